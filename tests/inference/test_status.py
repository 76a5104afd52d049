"""The figures of a weighted ensemble, against the mixture of normals that its draws stand for."""

import numpy as np
import pytest
from scipy import optimize, stats

from refpoints.inference.status import PERCENTILES, StatusRatios


def test_the_spread_is_that_of_the_mixture():
    runs, weights = [stats.norm(1, 0.1), stats.norm(2, 0.4)], np.array([0.7, 0.3])
    sizes = np.array([4000, 10_000])
    draws = np.concatenate([run.ppf((np.arange(size) + 0.5) / size) for run, size in zip(runs, sizes, strict=True)])
    found = StatusRatios({"F/F_msy": np.append(draws, np.nan)}, np.append(np.repeat(weights / sizes, sizes), 0.5))

    def below(value):
        return weights @ [run.cdf(value) for run in runs]

    expected = {name: optimize.brentq(lambda x, p=share: below(x) - p, 0, 5) for name, share in PERCENTILES.items()}
    expected |= {"mean": 1.3, "sd": np.sqrt(weights @ [run.moment(2) for run in runs] - 1.3**2)}
    assert found.spread("F/F_msy") == pytest.approx(expected, rel=1e-3)
    assert list(PERCENTILES.values()) == [0.025, 0.25, 0.5, 0.75, 0.975]
