"""What a parameter vector implies, and the forward model, against the equations in plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from refpoints.inference.model import Policy
from refpoints.inference.objective import Objective

CATCH, INDEX = np.array([50, 80, 0, 120, 60]), np.array([2.1, 1.7, np.nan, 1.9, 1.4])
R, K, X = 0.35, 600.0, np.array([0.85, 0.75, 0.7, 0.8, 0.6])
THETA = np.array([np.log(R), np.log(K), 0.4, *np.log(X)])


def test_every_reported_quantity_with_an_index_of_uneven_precision(tiny):
    se = np.array([0.1, 0.3, np.nan, 0.2, 0.15])
    index = pd.DataFrame({"year": range(2001, 2006), "cpue": INDEX, "se": se})
    surface = Objective(tiny(index=index).problem())
    sd, gaps = np.hypot(se, 0.2)[INDEX > 0], np.log(INDEX / (K * X))[INDEX > 0]
    log_q, spread = np.average(gaps, weights=sd**-2), np.sum(sd**-2) ** -0.5
    marginal = stats.norm.logpdf(gaps, log_q, sd).sum() - stats.norm.logpdf(0, 0, spread)
    assert surface.components(THETA)["index"] == pytest.approx(-marginal)
    f = CATCH / (K * X)
    expected = {"r": R, "K": K, "initial_depletion": 0.8, "q[cpue]": np.exp(log_q + 0.4 * spread), "MSY": R * K / 4}
    expected |= {"B_msy": K / 2, "F_msy": R / 2, "F_lim": 0.75 * R, "F_crash": R, "catch": CATCH, "F": f}
    expected |= {
        "B": K * X,
        "B/K": X,
        "B/B_msy": 2 * X,
        "F/F_msy": 2 * f / R,
        "F/F_lim": f / 0.75 / R,
        "F/F_crash": f / R,
    }
    found = surface.quantities(THETA)
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        assert found[name] == pytest.approx(value), name


@pytest.mark.parametrize("bias", [False, True])
def test_projected_biomass_is_lognormal_about_the_schaefer_step(tiny, bias):
    thetas = np.tile(THETA, (4000, 1))
    model = tiny(process_sd=0.3, bias_correction=bias)
    future = model.project(thetas, Policy("F_msy", 0.5), 2, np.random.default_rng(1))
    x, catch = future["B/K"].to_numpy().T, future["catch"].to_numpy().T
    assert catch == pytest.approx(R / 4 * K * x)
    for before, taken, after in ((X[-1], CATCH[-1], x[0]), (x[0], catch[0], x[1])):
        errors = np.log(after / (before + R * before * (1 - before) - taken / K))
        assert stats.kstest(errors, "norm", (-bias * 0.3**2 / 2, 0.3)).pvalue > 0.01
