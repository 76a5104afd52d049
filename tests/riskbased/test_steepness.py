from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.riskbased.steepness import equations as model
from refpoints.riskbased.steepness.analysis import steepness
from refpoints.riskbased.steepness.inputs import BLUE_SHARK
from refpoints.riskbased.stocks import life_history

SIMPLE = {"linf": 300, "k": 0.1, "t0": -2, "m": 0.15, "max_age": 30, "age_maturity": 8}
SIMPLE |= {"litter_size": 10, "reproductive_cycle": 2}


def estimate(result, method, quantity):
    return result.rows.set_index(["method", "quantity"])["estimate"][method, quantity]


def printed_alpha(linf, k, t0, m, max_age, age_maturity, litter_size, reproductive_cycle):
    """§5.4.1 year by year, as the paper prints it."""
    length = linf * (1 - np.exp(-k * (np.arange(max_age + 1) - t0)))
    scale = m * max_age / np.log(length[0] / (length[0] + linf * (np.exp(k * max_age) - 1)))
    mortality = scale * np.log(length / (length + linf * (np.exp(k) - 1)))
    alive = np.exp(-np.cumsum(mortality))[:-1]
    return alive[np.arange(1, max_age + 1) >= age_maturity].sum() * litter_size / reproductive_cycle / 2


@pytest.mark.parametrize(
    ("change", "h"),
    [
        ({}, 0.7071),
        ({"recruitment_age": 0}, 0.5239),
        ({"max_age": 12}, 0.7260),
        ({"m": 0.2}, 0.7890),
        ({"m": 0.3}, 0.4714),
    ],
)
def test_the_papers_blue_shark(change, h):
    assert estimate(steepness(draws=10, **change), "beverton_holt", "h_base") == pytest.approx(h, abs=5e-5)
    fixed = steepness(draws=10, **{"m": 0.23, "max_age": 20} | change)
    assert estimate(fixed, "beverton_holt", "h") == pytest.approx(h, abs=5e-5)


@given(st.floats(0.03, 0.5), st.floats(-6, -0.2), st.floats(0.03, 0.5), st.integers(10, 70), st.floats(1, 10))
def test_the_closed_form_is_the_papers_sum(k, t0, m, max_age, age_maturity):
    inputs = SIMPLE | {"k": k, "t0": t0, "m": m, "max_age": max_age, "age_maturity": age_maturity}
    assert estimate(steepness(inputs, draws=10), "life_history", "alpha") == pytest.approx(printed_alpha(**inputs))


@given(st.floats(1.01, 50))
def test_steepness_is_recruitment_at_a_fifth_of_the_spawners(alpha):
    assert model.beverton_holt(alpha) == pytest.approx(alpha * 0.2 / (1 + (alpha - 1) * 0.2))
    assert model.ricker(alpha) == pytest.approx(alpha * 0.2 * np.exp(-np.log(alpha) * 0.2))


@given(st.floats(0, 1), st.floats(0.3, 5), st.floats(0.1, 6))
def test_conversion_follows_the_survival_curve_and_inverts(s_frac, beta, z0):
    z_min = z0 * (1 - s_frac)
    survival = np.exp(-z0 + (z0 - z_min) * (1 - 0.2**beta))
    h = model.steepness_from_survival(s_frac, beta, z0)
    assert h == pytest.approx(0.2 * survival / np.exp(-z0))
    assert model.survival_from_steepness(h, beta, z0) == pytest.approx(s_frac, abs=1e-9)


def test_the_survival_parameters_of_a_life_history_give_back_its_steepness():
    result = steepness(SIMPLE, beta=1, draws=10)
    s_frac, z0 = (estimate(result, "survival", name) for name in ("s_frac", "z0"))
    converted = steepness(s_frac=s_frac, z0=z0, beta=1, draws=10)
    assert estimate(converted, "survival", "h") == pytest.approx(estimate(result, "ricker", "h"))


def test_draws_below_replacement_stay_and_are_counted():
    from scipy.optimize import brentq

    edge = brentq(lambda m: printed_alpha(**SIMPLE | {"m": m}) - 1, 0.05, 0.4)
    result = steepness(SIMPLE, m={"dist": "uniform", "low": 0.1, "high": 0.3}, draws=50_000)
    assert result.diagnostics["below_replacement"] == pytest.approx((0.3 - edge) / 0.2, abs=0.01)
    assert (result.draws["h"].sel(approach="ricker") < 0.2).mean() == result.diagnostics["below_replacement"]
    assert "premature" in result.warnings[-1]


def test_negative_m_is_left_out_and_reported():
    result = steepness(SIMPLE, m={"dist": "normal", "mean": 0.101, "sd": 0.1}, draws=20_000)
    assert float(result.draws["alpha"].isnull().mean()) == pytest.approx(0.1587, abs=0.01)
    assert any("impossible m" in warning for warning in result.warnings)


def test_a_stock_is_used_draw_by_draw():
    stock = replace(life_history(pd.DataFrame([SIMPLE | {"stock": "X"}])), as_published=True)
    m = refpoints.estimate(stock, seed=2, draws=30).draws["M"].sel(stock="X", estimator="combined").to_numpy()
    expected = [printed_alpha(**SIMPLE | {"m": drawn}) for drawn in m]
    np.testing.assert_allclose(steepness(stock=stock, seed=2, draws=30).draws["alpha"], expected)


def test_the_first_settings_format_opens(fixtures):
    result = steepness(fixtures / "datalimited" / "steepness-v1.toml", draws=100)
    pd.testing.assert_frame_equal(result.rows, steepness(BLUE_SHARK, draws=100).rows)


def test_the_command_converts(run, tmp_path):
    outcome = run("steepness", "--h", 0.5, "--z0", 2, "--beta", 2, "--format", "json", "--out", tmp_path)
    rows = {row["quantity"]: row["estimate"] for row in outcome.json()["results"]}
    assert rows["s_frac"] == pytest.approx(np.log(2.5) / (2 * 0.96))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"h": 0.9, "z0": 0.5}, "at most 0.3232"),
        ({"h": 0.5}, "needs z0"),
        ({"s_frac": 1.5, "z0": 2}, "from 0 to 1"),
        ({"h": 0.5, "z0": 2, "stock": "OCS"}, "no life history"),
        ({"settings": SIMPLE, "stock": "OCS"}, "not both"),
        ({"settings": SIMPLE | {"t0": 2}}, "t0 is 2"),
        ({"settings": SIMPLE | {"length_maturity": 200}}, "one of age_maturity"),
        ({"settings": SIMPLE | {"lin": 200}}, 'Did you mean "linf"'),
        ({"max_age": []}, "neither a number"),
        ({"recruitment_age": 3}, "Use 1"),
        ({"stock": pd.DataFrame([{"stock": "X", "max_age": 20}])}, "needs linf"),
    ],
)
def test_bad_input_gets_a_message(options, message):
    with pytest.raises(InputError, match=message):
        steepness(draws=10, **options)
