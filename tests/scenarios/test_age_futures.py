"""Sampling and projecting the age-structured model."""

import numpy as np
import pytest

import refpoints
from refpoints.inference.evaluation import evaluate
from refpoints.inference.fitting import missing_points
from refpoints.inference.model import Policy
from refpoints.inference.objective import Objective
from refpoints.inference.sources import load_model
from tests.differences import jacobian

RAMP = {"years": [1999, 2005, 2010, 2020], "most": 0.3}


@pytest.fixture(scope="module")
def model(examples):
    return load_model(examples / "whitetip" / "age.toml")


@pytest.fixture(scope="module")
def optimum(model):
    return refpoints.fit(model, starts=1)


@pytest.fixture(scope="module")
def sampled(model):
    return refpoints.fit(model.changed({"recruitment.bias_ramp": RAMP}), mcmc=True, starts=1)


def row(result, quantity):
    return result.rows[result.rows["quantity"] == quantity].iloc[-1]


def test_sampling_converges_to_what_the_hessian_gives_where_the_posterior_is_near_normal(sampled, optimum):
    assert sampled.converged
    assert sampled.diagnostics["max_rhat"] < 1.02
    assert sampled.diagnostics["min_ess"] > 400
    for quantity in ("SB/SB0", "F/F_msy", "MSY"):
        drawn, delta = row(sampled, quantity), row(optimum, quantity)
        assert drawn["estimate"] == pytest.approx(delta["estimate"], abs=0.4 * delta["sd"])
        assert drawn["sd"] == pytest.approx(delta["sd"], rel=0.2)
    points = sampled.draws
    assert ((points["F_msy"] < points["F_lim"]) & (points["F_lim"] < points["F_crash"])).all()


def test_the_yield_curve_of_a_sampled_fit_peaks_near_the_median_msy(sampled):
    (curve,) = (arrays for arrays in sampled.arrays.values() if "yield" in arrays)
    msy = row(sampled, "MSY")
    assert float(curve["yield"].max()) == pytest.approx(msy["estimate"], abs=0.3 * msy["sd"])


def test_draws_get_the_full_bias_correction_and_keep_it_when_saved(sampled):
    assert set(load_model(sampled).assembled[1].recruitment.bias) == {0, 1}
    assert any("full bias correction" in warning for warning in sampled.warnings)


def test_following_the_ridge_keeps_the_posterior_and_the_trend(model):
    problem = model.problem()
    slot, theta, surface = problem.names.index("recruitment.log_r0"), problem.start.copy(), Objective(problem)
    for theta[slot] in np.arange(6, 5, -0.005):
        if surface.quantities(theta)["SB/SB0"][-1] < 0.04:
            break
    sampler = problem.for_sampling.around(theta)
    points = sampler.start + np.random.default_rng(1).normal(0, 0.05, (6, theta.size)) * (np.arange(theta.size) != slot)
    points[0] = sampler.start
    step = 1e-6 * (np.arange(theta.size) == slot)
    thetas, above, below = (evaluate(sampler.quantities, sampler, points + move)["theta"] for move in (0, step, -step))
    assert thetas[0] == pytest.approx(theta)
    # The density changes by the slope of the map, and by a constant.
    offsets = [Objective(sampler)(point)[0] - surface(own)[0] for point, own in zip(points, thetas, strict=True)]
    assert np.ptp(offsets + np.log((above - below)[:, slot])) < 1e-6
    gradient = jacobian(lambda at: Objective(sampler)(at)[0], points[1])
    assert Objective(sampler)(points[1])[1] == pytest.approx(gradient, rel=1e-3, abs=1e-4 * np.abs(gradient).max())
    unmoved = np.where(step > 0, theta, thetas)
    followed, held = ([surface.quantities(one)["biomass"][-1] for one in some] for some in (thetas, unmoved))
    assert np.std(followed) < np.std(held) / 5


def test_draws_without_a_crash_point_are_counted():
    (warning,) = missing_points(
        {"F_msy": np.ones(4), "F_crash": np.array([1, np.nan, 1, np.nan]), "SB": np.ones((4, 2))}
    )
    assert "F_crash does not exist in 2 of 4 draws" in warning


def test_a_fit_whose_stock_cannot_be_crashed_says_so(model):
    fit = refpoints.fit(model.changed({"recruitment.steepness": 1.0}), prior_only=True, draws=40)
    assert any("F_crash does not exist in 40 of 40 draws" in warning for warning in fit.warnings)


def test_without_recruitment_variation_policies_reach_the_equilibria(model):
    fit = refpoints.fit(model.changed({"recruitment.sigma": 1e-3}), starts=1, hessian=False)
    result = refpoints.project(fit, f_msy=[0, 1], f=float(row(fit, "F_lim")["estimate"]), years=200, draws=10)
    end = result.draws.isel(year=-1).mean("draw")
    assert float(end["SB/SB0"].sel(approach="0 × F_msy")) == pytest.approx(1, abs=0.002)
    assert float(end["SB/SB_msy"].sel(approach="F_msy")) == pytest.approx(1, abs=0.01)
    assert float(end["SB/SB_msy"][0]) == pytest.approx(0.5, abs=0.02)
    closed = result.draws["SB/SB_msy"].sel(approach="0 × F_msy").median("draw").to_numpy()
    assert row(fit, "SB/SB_msy")["estimate"] < 1
    waits = result.tables["policies"].set_index("policy")["years to rebuild"]
    assert waits["0 × F_msy"] == 1 + np.argmax(closed > 1)
    assert waits.isna().iloc[0]


def test_recruitment_varies_by_sigma_and_is_unbiased(optimum):
    pups = refpoints.project(optimum, f=0, years=200, draws=50).draws["recruitment"].isel(year=slice(100, None))
    assert float(np.log(pups).std()) == pytest.approx(0.1, abs=0.006)
    assert float(pups.mean()) == pytest.approx(row(optimum, "R0")["estimate"], rel=0.01)


def test_a_sampled_fit_gives_a_decision_table_in_its_own_units(sampled, tmp_path):
    result = refpoints.project(sampled, years=200, draws=20)
    policies = result.tables["policies"].set_index("policy")
    for label, (kind, value) in policies[["kind", "value"]].iterrows():
        first = result.draws["F/F_msy" if kind == "F_msy" else kind].sel(approach=label, year=2024)
        assert first.to_numpy() == pytest.approx(value)
    assert result.tables["decision table"]["year"].tolist() == [2023, *[2028, 2033, 2043, 2223] * 7]
    page = refpoints.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "dead catch in numbers" in page


def test_a_multiple_of_f_msy_is_held_on_a_harvest_rate_basis(model):
    changed = model.changed({"reference.f_basis": "harvest_weight"})
    future = changed.project(changed.problem().start, Policy("F_msy", 0.75), 5, np.random.default_rng(1))
    assert future["F/F_msy"].to_numpy() == pytest.approx(0.75)


def test_a_catch_that_the_stock_cannot_supply_is_reported(optimum):
    result = refpoints.project(optimum, catch=500, years=200, draws=10)
    assert any("cannot supply the full catch in 100%" in warning for warning in result.warnings)
    assert np.isfinite(result.draws["SB"]).all()


def test_prior_draws_of_the_initial_offset_obey_its_penalty(model):
    offset = {"value": 0, "low": -10, "high": 10, "prior": {"dist": "normal", "mean": 0, "sd": 5}}
    changed = model.changed({"recruitment.initial_offset": offset})
    slot = changed.problem().names.index("recruitment.initial_offset")
    drawn = changed.draw_prior(np.random.default_rng(1), 200)[:, slot]
    assert drawn.std() == pytest.approx(0.1 / (1 / 0.18 - 0.5), rel=0.15)
