"""The published error of each estimator of M, and the interval of F over a reference point, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from refpoints.riskbased import mortality
from refpoints.riskbased.categories import ratio_figures
from refpoints.riskbased.estimators import draw_mortality
from refpoints.riskbased.sampling import Draws, Streams

SIZE = 100_000
KNOWN = {"k": 0.1, "linf": 300, "t0": -2.5, "max_age": 30, "age_maturity": 8}


def drawn(name):
    known = Draws({key: np.full(SIZE, float(value)) for key, value in KNOWN.items()})
    return draw_mortality(known, {name: 1}, Streams(1, SIZE), as_published=True)[0][name]


@pytest.mark.parametrize(
    ("name", "m"),
    [
        ("frisk1", mortality.frisk_growth(0.1)),
        ("frisk2", mortality.frisk_maturity(8)),
        ("hisano", mortality.hisano(8, -2.5)),
        ("chen", mortality.chen(0.1, -2.5, 30)),
    ],
)
def test_process_error_keeps_the_mean_and_has_a_cv_of_a_fifth(name, m):
    draws = drawn(name)
    assert draws.mean() == pytest.approx(m, rel=0.003)
    assert stats.variation(draws) == pytest.approx(0.2, rel=0.008)


@pytest.mark.parametrize(
    ("name", "factor", "powers"),
    [
        ("then1", (4.899, 0.11), [(30, -0.916, 0.02)]),
        ("then2", (4.118, 0.8), [(0.1, 0.73, 0.08), (300, -0.33, 0.08)]),
    ],
)
def test_the_errors_of_thens_coefficients_make_m_lognormal(name, factor, powers):
    """Each coefficient has the mean and SD that Zhou et al. (2019, §2.2) give."""
    terms = [stats.lognorm(sd * abs(np.log(base)), scale=base**power) for base, power, sd in powers]
    mean = factor[0] * np.prod([term.mean() for term in terms])
    square = np.sum(np.square(factor)) * np.prod([term.moment(2) for term in terms])
    draws = drawn(name)
    assert draws.mean() == pytest.approx(mean, rel=0.005)
    assert draws.std() == pytest.approx(np.sqrt(square - mean**2), rel=0.015)


@pytest.mark.parametrize("lowest", [0.01, -0.005, -0.02])
def test_the_interval_of_f_over_a_point_counts_a_point_below_zero_as_far_exceeded(lowest):
    point = stats.uniform(lowest, 0.1)
    found = ratio_figures(np.full(1001, 0.06), point.ppf(np.linspace(0, 1, 1001)), 0.8)
    expected = [0.06 / value if value > 0 else np.inf for value in point.ppf([0.9, 0.5, 0.1])]
    assert [found["lower"], found["estimate"], found["upper"]] == pytest.approx(expected)
