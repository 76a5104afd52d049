import numpy as np
import pandas as pd
import pytest
from scipy import stats

import refpoints
from refpoints.diagnostics.bayes_factors.analysis import compare
from refpoints.inference.fitting import choose_method
from refpoints.inference.solution import solve
from refpoints.inference.sources import load_model
from refpoints.scenarios.simulation import simulate


def last(result, quantity):
    return result.rows.loc[result.rows["quantity"] == quantity, "estimate"].iloc[-1]


@pytest.mark.parametrize(
    ("case", "folder"),
    [
        ("albacore", "albacore_satl"),
        ("hake", "hake_namibia"),
        ("blue-shark", "blueshark_npac"),
        ("whitetip", "whitetip_wcpo"),
    ],
)
def test_medians_match_jabba(reference_cases, reference_data, case, folder):
    result = refpoints.fit(reference_cases / f"production-{case}.toml")
    jabba = pd.read_csv(reference_data / "production" / folder / "jabba_posterior.csv", index_col=0)["q50"]
    for ours, theirs in {"r": "r", "K": "K", "MSY": "MSY", "B/B_msy": "B_Bmsy", "F/F_msy": "F_Fmsy"}.items():
        assert last(result, ours) == pytest.approx(jabba[theirs], rel=0.05)
    assert result.converged
    assert result.diagnostics["max_rhat"] < 1.01
    assert result.diagnostics["min_ess"] > 1000


def test_the_bsp_case_matches_an_independent_fit(reference_cases):
    result = refpoints.fit(reference_cases / "production-blue-shark-bsp.toml")
    for quantity, value in {"r": 0.27, "K": 943_000, "MSY": 57_700, "B/B_msy": 1.41, "F/F_msy": 0.41}.items():
        assert last(result, quantity) == pytest.approx(value, rel=0.1)
    assert result.converged


def test_without_process_error_the_posterior_and_evidence_match_quadrature(tiny):
    log_r, log_k = np.meshgrid(np.linspace(-3.4, 0.8, 700), np.linspace(4, 9.5, 900), indexing="ij")
    r, k = np.exp(log_r), np.exp(log_k)
    x, alive, gaps = np.full(r.shape, 0.8), np.ones(r.shape, bool), []
    for catch, index in zip([50, 80, 0, 120, 60], [2.1, 1.7, None, 1.9, 1.4], strict=True):
        gaps += [np.log(index / (k * x))] if index else []
        following = x + r * x * (1 - x) - catch / k
        alive &= following > 0.02 * x
        x = np.where(alive, following, 1.0)
    fits, evidences = {}, []
    for sd in (0.2, 0.05):
        likelihood = stats.norm.pdf(gaps, np.mean(gaps, axis=0), sd).prod(axis=0) * np.sqrt(2 * np.pi * sd**2 / 4)
        mass = alive * likelihood * stats.norm.pdf(log_r, np.log(0.3), 0.4) * stats.norm.pdf(log_k, np.log(500), 0.6)
        evidences.append(np.log(mass.sum() * (4.2 / 699) * (5.5 / 899)))
        fits[str(sd)] = result = refpoints.fit(tiny(process_sd=0, observation_sd=sd))
        for name, grid in (("r", log_r), ("K", log_k)):
            mean = np.average(grid, weights=mass)
            spread = np.sqrt(np.average((grid - mean) ** 2, weights=mass))
            assert np.log(result.draws[name]).mean() == pytest.approx(mean, abs=0.1 * spread)
            assert np.log(result.draws[name]).std() == pytest.approx(spread, rel=0.08)
    table = compare(fits).tables["Bayes factors"]
    assert (np.abs(table["log evidence"] - evidences) < 4 * table["its MC error"]).all()
    assert table["Bayes factor"][1] == pytest.approx(np.exp(evidences[1] - evidences[0]), rel=0.05)


@pytest.mark.parametrize("parameterisation", ["centred", "non-centred"])
def test_a_depleted_stock_converges_at_very_small_process_error(example, parameterisation):
    result = refpoints.fit(example.changed({"process_sd": 0.01, "parameterisation": parameterisation}))
    assert result.converged
    assert result.diagnostics["min_ess"] > 1000


def test_intervals_cover_simulated_truths(example):
    ranks = []
    for seed in range(40):
        simulated = simulate(example, truth="prior", seed=seed)
        model = load_model(simulated)
        found = solve(model, choose_method(model, True, draws=300, chains=2, warmup=200), seed=seed)
        draws = {name: found.pooled(name).reshape(300, -1)[:, -1] for name in ("r", "K", "MSY", "B/K", "F/F_msy")}
        ranks.append([np.mean(values < last(simulated, name)) for name, values in draws.items()])
    assert 0.7 < np.mean(np.abs(np.array(ranks) - 0.5) < 0.4) < 0.9
    assert all(stats.kstest(column, "uniform").pvalue > 0.002 for column in np.transpose(ranks))


def test_a_prior_only_run_gives_the_prior_where_the_catch_is_slight(tiny):
    for result in (
        refpoints.fit(tiny(catch_multiplier=0.05), prior_only=True),
        refpoints.fit(tiny(index=None, catch_multiplier=0.05)),
    ):
        assert stats.kstest(np.log(result.draws["K"]).to_numpy().ravel(), "norm", (np.log(500), 0.6)).pvalue > 0.01
        assert "q[cpue]" not in result.draws
        assert any("prior-only" in warning for warning in result.warnings)


def test_prior_filtering_moves_the_priors_to_the_stocks_that_end_in_range(example):
    model = example.changed({"prior_filter": {"high": 0.3}})
    prior = refpoints.fit(example, prior_only=True, draws=10_000, seed=5).draws
    kept = np.log(prior["K"].where(prior["B/K"].isel(year=-1) < 0.3))
    assert np.log(model.priors["K"].median) == pytest.approx(float(kept.mean()), abs=0.04)
    assert model.priors["K"].log_sd == pytest.approx(float(kept.std()), rel=0.1)
    assert model.priors["K"].log_sd < example.priors["K"].log_sd / 2


def test_reweighting_ends_with_inputs_a_little_wider_than_the_residuals(example):
    model = example.changed({"se": None, "observation_sd": "reweighted"})
    fitted = refpoints.fit(model, mcmc=False, hessian=False).tables["fitted"]
    spread = np.sqrt((np.log(fitted["observed"] / fitted["expected"]) ** 2).groupby(fitted["series"]).mean())
    for name, output in spread.items():
        assert 1.1 <= model.priors[f"observation_sd[{name}]"].value / output <= 1.5


def test_r_from_a_stock_follows_euler_lotka(tiny):
    draws = 2 * refpoints.estimate("BSH-N").draws["F_msm"].sel(approach="euler_lotka")
    model = tiny({"r": {"from_stock": "BSH-N"}})
    assert model.priors["r"].median == pytest.approx(float(draws.median()), rel=0.15)
    assert model.priors["r"].quantile(0.975) == pytest.approx(float(draws.quantile(0.975)), rel=0.3)
    paper = 2 * refpoints.estimate("BSH-N", as_published=True).draws["F_msm"].sel(approach="euler_lotka")
    fitted = tiny({"r": {"from_stock": "BSH-N", "as_published": True}}).priors["r"]
    assert np.log(fitted.median) == pytest.approx(float(np.log(paper.where(paper > 0)).mean()))
    assert any("Euler-Lotka" in note for note in model.changed({"process_sd": 0.2}).notes)


def test_an_estimated_peak_keeps_its_prior_and_reports_infinite_f_crash(tiny):
    peak = {"bmsy_over_k": {"dist": "uniform", "low": 0.25, "high": 0.6}}
    result = refpoints.fit(tiny(peak, shape="pella-tomlinson", catch_multiplier=0.05), prior_only=True)
    draws = result.draws
    assert stats.kstest(draws["bmsy_over_k"].to_numpy().ravel(), "uniform", (0.25, 0.35)).pvalue > 0.01
    np.testing.assert_allclose(draws["B_msy"] / draws["K"], draws["bmsy_over_k"], atol=1e-5)
    assert (draws["F_crash"].isnull() == (draws["bmsy_over_k"] < 1 / np.e)).all()
    assert any("F_crash is infinite" in warning for warning in result.warnings)


def test_a_fit_that_strains_the_prior_of_k_says_so(example):
    result = refpoints.fit(example.changed({"priors.K.median": 9000, "priors.K.log_sd": 0.2}), draws=800)
    assert any("K is estimated at" in warning for warning in result.warnings)
