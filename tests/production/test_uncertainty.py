"""Standard errors, intervals and the Jacobian of the production model, against closed forms and differences."""

import jax
import numpy as np
import pytest
from scipy import optimize, stats

import refpoints
from refpoints.inference.fitting import _delta_interval, choose_method
from refpoints.inference.solution import Solution
from refpoints.production import details
from refpoints.production.priors import fit_lognormal
from tests.differences import jacobian, log_volume

CATCH, INDEX = np.array([50, 80, 0, 120, 60]), np.array([2.1, 1.7, np.nan, 1.9, 1.4])
SHARES = (np.arange(200) + 0.5) / 200


def biomass(r, k):
    found = [0.8 * k]
    for taken in CATCH[:-1]:
        found.append(found[-1] * (1 + r * (1 - found[-1] / k)) - taken)
    return np.array(found)


def objective(logs):
    """The five-year model without process error, with q integrated out."""
    gaps = np.log(INDEX / biomass(*np.exp(logs)))
    priors = stats.norm.logpdf(logs, np.log([0.3, 500]), [0.4, 0.6])
    return np.nansum((gaps - np.nanmean(gaps)) ** 2) / (2 * 0.2**2) - priors.sum()


@pytest.mark.parametrize("interval", [0.8, 0.95])
def test_the_delta_method_matches_the_model_written_out(tiny, interval):
    def reported(logs):
        r, k = np.exp(logs)
        return np.array([r, k, r * k / 4, CATCH[-1] / biomass(r, k)[-1] / (r / 2)])

    best = optimize.minimize(objective, np.log([0.3, 500]), jac=lambda at: jacobian(objective, at), tol=1e-8).x
    covariance = np.linalg.inv(jacobian(lambda at: jacobian(objective, at, 1e-4), best, 1e-4))
    slopes, estimates = jacobian(reported, best), reported(best)
    errors = np.sqrt(np.diag(slopes @ covariance @ slopes.T))

    result = refpoints.fit(tiny(process_sd=0), mcmc=False, starts=1, interval=interval)
    rows = result.rows.groupby("quantity").last().loc[["r", "K", "MSY", "F/F_msy"]]
    assert rows["estimate"].tolist() == pytest.approx(estimates, rel=1e-4)
    assert rows["sd"].tolist() == pytest.approx(errors, rel=1e-4)
    assert result.tables["parameters"]["sd"][:2].tolist() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    for row, cv in zip(rows.itertuples(), errors / estimates, strict=True):
        # The interval is that of the lognormal with this median and CV.
        log_sd = optimize.brentq(lambda s, cv=cv: stats.lognorm.std(s) / stats.lognorm.mean(s) - cv, 0.01, 3)
        limits = stats.lognorm.interval(interval, log_sd, scale=row.estimate)
        assert (row.lower, row.upper) == pytest.approx(limits, rel=1e-4)


@pytest.mark.parametrize("estimate", [-3.0, 0.0])
def test_the_interval_is_normal_where_the_estimate_is_not_positive(estimate):
    found = _delta_interval(estimate, 0.7, stats.norm.ppf(0.95))
    assert (found["lower"], found["upper"]) == pytest.approx(stats.norm.interval(0.9, estimate, 0.7))


def test_the_band_of_a_fitted_index_is_the_normal_posterior_of_log_q(tiny):
    model, known = tiny(process_sd=0), biomass(0.35, 600)
    thetas = np.column_stack([np.tile(np.log([0.35, 600]), (200, 1)), stats.norm.ppf(SHARES)])
    fitted = Solution(model=model, method=choose_method(model, True), thetas=thetas[None], quantities={}).fitted(0.8)
    posterior = stats.lognorm(0.2 / np.sqrt(4), scale=np.exp(np.nanmean(np.log(INDEX / known))))
    for column, share in {"lower": 0.1, "expected": 0.5, "upper": 0.9}.items():
        assert fitted[column].tolist() == pytest.approx(known[np.isfinite(INDEX)] * posterior.ppf(share), rel=2e-3)


def test_the_bands_of_production_and_process_error_are_their_quantiles(tiny):
    r = np.linspace(0.2, 0.6, 201)
    state = {"r": r, "K": np.full(201, 500.0), "n": np.full(201, 2.0), "process_error": np.outer(r, np.arange(5))}
    found = details.arrays(tiny(), state)
    curve = found["production_curve"]["production"].sel(depletion=0.5, method="nearest")
    assert curve.to_numpy() == pytest.approx((0.2 + 0.4 * curve["quantile"].to_numpy()) * 500 / 4)
    errors = found["process_error"]["error"].sel(year=2003)
    assert errors.to_numpy() == pytest.approx(2 * (0.2 + 0.4 * errors["quantile"].to_numpy()))


def test_a_lognormal_fitted_to_draws_has_the_sample_sd_of_their_logs():
    fitted = fit_lognormal(np.exp([1.0, 2.0, 6.0]))
    assert (fitted.median, fitted.log_sd) == pytest.approx((np.exp(3), np.sqrt(7)))


@pytest.mark.parametrize("bias", [False, True])
def test_measuring_k_from_its_edge_leaves_the_posterior_as_it_was(tiny, bias):
    model = tiny(parameterisation="non-centred", bias_correction=bias)
    problem = model.problem()
    easier = problem.for_sampling

    @jax.jit
    def at(point):
        theta = easier.quantities(easier.structure, point, easier.data)["theta"]
        plain = sum(problem.components(problem.structure, theta, problem.data).values())
        return theta, sum(easier.components(easier.structure, point, easier.data).values()) - plain

    for rate, share, seed in [(0.1, 0.05, 1), (0.3, 0.3, 2), (0.9, 0.7, 3)]:
        point = np.array([np.log(rate), share, *np.random.default_rng(seed).normal(size=6)])
        assert -at(point)[1] == pytest.approx(log_volume(lambda one: at(one)[0], point), abs=1e-6)

    # The edge comes from a search, and the sampler needs its gradient all the same.
    def log_k(point):
        return at(point)[0][1]

    assert jax.jit(jax.jacfwd(log_k))(point) == pytest.approx(jacobian(log_k, point), abs=1e-5)

    point[1] = 0
    state = {name: values[0] for name, values in model.states(np.array([at(point)[0]])).items()}
    x = state["depletion"]
    assert min(1 + rate * (1 - x) - CATCH / (state["K"] * x)) == pytest.approx(0.02, abs=1e-6)
    point[1] = 1
    assert stats.norm.sf(log_k(point), np.log(500), 0.6) == pytest.approx(1e-12, rel=0.01, abs=0)
