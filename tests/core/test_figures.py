"""Distributions and the figures of a summary, against SciPy and the standard library."""

import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from refpoints.core.distributions import as_distribution
from refpoints.core.summary import figures

VALUES = st.lists(st.integers(-50, 50), min_size=2, max_size=30)


@pytest.mark.parametrize(
    ("spec", "peer"),
    [
        ({"dist": "uniform", "low": -2, "high": 3}, stats.uniform(-2, 5)),
        ({"dist": "loguniform", "low": 0.2, "high": 30}, stats.loguniform(0.2, 30)),
        ({"dist": "triangular", "low": 2, "mode": 5, "high": 7}, stats.triang(0.6, 2, 5)),
        ({"dist": "normal", "mean": 3, "sd": 2, "low": 1, "high": 4}, stats.truncnorm(-1, 0.5, 3, 2)),
        ({"dist": "normal", "mean": 3, "sd": 2, "low": 4, "high": 8}, stats.truncnorm(0.5, 2.5, 3, 2)),
        ({"dist": "normal", "mean": 3, "sd": 2, "high": -20}, stats.truncnorm(-np.inf, -11.5, 3, 2)),
    ],
)
def test_quantiles_support_and_draws_match_scipy(spec, peer):
    distribution, shares = as_distribution(spec, "x"), np.linspace(0.01, 0.99, 50)
    assert distribution.quantile(shares) == pytest.approx(peer.ppf(shares))
    assert (*distribution.support, distribution.centre) == pytest.approx((*peer.support(), peer.median()))
    assert stats.kstest(distribution.sample(np.random.default_rng(1), 3000), peer.cdf).pvalue > 0.01


def test_a_truncated_lognormal_is_a_truncated_normal_in_logs():
    distribution = as_distribution({"dist": "lognormal", "median": 2, "log_sd": 0.5, "low": 1.5, "high": 6}, "x")
    peer = stats.truncnorm(*np.log([1.5 / 2, 6 / 2]) / 0.5, np.log(2), 0.5)
    assert np.log(distribution.quantile([0.1, 0.7])) == pytest.approx(peer.ppf([0.1, 0.7]))


@given(VALUES)
def test_figures_are_those_of_the_finite_draws(values):
    deciles = statistics.quantiles(values, n=10, method="inclusive")
    expected = {"lower": deciles[0], "estimate": deciles[4], "upper": deciles[8]}
    expected |= {"mean": statistics.mean(values), "sd": statistics.pstdev(values)}
    assert figures([np.nan, *values, np.inf], 0.8) == pytest.approx(expected, abs=1e-9)


@given(VALUES, st.randoms())
def test_a_weight_counts_as_so_many_copies_of_a_draw(values, random):
    copies = np.array([random.randint(0, 4) for _ in values[1:]] + [1])
    pooled = np.repeat(values, copies)
    limits = np.quantile(pooled, [0.125, 0.5, 0.875], method="inverted_cdf")
    expected = dict(zip(("lower", "estimate", "upper"), limits, strict=True))
    expected |= {"mean": pooled.mean(), "sd": pooled.std()}
    assert figures(values, 0.75, copies / 8) == pytest.approx(expected, abs=1e-9)
