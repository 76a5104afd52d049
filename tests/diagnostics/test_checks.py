"""Each check passes a model fitted to its own simulated data, and catches a fault planted in them."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints.diagnostics.analysis import diagnose
from refpoints.diagnostics.check import CheckOptions, FitUnderCheck
from refpoints.diagnostics.checks import calibration, jitter, profiles
from refpoints.inference.fitting import choose_method
from refpoints.inference.model import Problem
from refpoints.inference.solution import solve
from refpoints.inference.sources import load_model

R0 = "recruitment.log_r0"


def simulate(model, seed=1, **truth):
    """A data set from the starting values, a log R0 of 6, and recruitment deviations drawn at their own SD."""
    rng, problem = np.random.default_rng(seed), model.problem()
    theta = np.where(["deviations" in name for name in problem.names], rng.normal(0, 0.1, problem.start.size), 0)
    theta += problem.start
    for name, value in truth.items():
        theta[problem.names.index(name)] = value
    return model.simulated(theta, rng)


def with_index(model, factor):
    index = model.indices.frame()
    return model.changed({"index": index.assign(index=index["index"] * factor(index["year"]))})


def run_check(model, check, **options):
    result = diagnose(model, checks=check, starts=1, **options)
    return result.diagnostics["passed"][check], result.tables["verdicts"]["verdict"].item(), result


@pytest.fixture(scope="module")
def template(examples):
    prior = {"dist": "normal", "mean": 6, "sd": 0.3}
    return load_model(examples / "whitetip" / "age.toml").changed({f"{R0}.prior": prior})


@pytest.fixture(scope="module")
def sound(template):
    return simulate(template)


@pytest.fixture(scope="module")
def checked(sound):
    # MASE is expected to be 0.7, but five predictions often leave it over 1 by chance.
    return diagnose(sound, starts=1, jitters=4, peels=14)


def test_a_sound_model_passes_every_check(checked):
    assert checked.converged
    assert checked.tables["verdicts"].set_index("check")["outcome"].to_dict() == {
        "priors": "skipped",
        **dict.fromkeys(["jitter", "residuals", "retrospective", "hindcast", "profiles"], "passes"),
        **dict.fromkeys(["francis", "aspm", "prior-predictive"], "passes"),
    }


def test_the_report_has_a_figure_for_each_check_that_ran(checked, tmp_path):
    refpoints.write_report(checked, tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == set(checked.settings["checks"]) - {"priors"}
    assert refpoints.load(tmp_path).plot(check="prior-predictive").axes


def test_a_late_jump_in_catchability_fails_residuals_retrospective_and_hindcast(sound):
    model = with_index(sound, lambda year: np.where(year > 2016, 3.0, 1.0))
    result = diagnose(model, checks="residuals,retrospective,hindcast", starts=1)
    assert result.diagnostics["passed"] == {"residuals": False, "retrospective": False, "hindcast": False}


def test_profiles_show_lengths_and_an_index_from_different_stocks(template, sound):
    larger = simulate(template, **{R0: 7.5})
    passed, verdict, result = run_check(sound.changed({"index": larger.indices.frame()}), "profiles")
    row = result.tables["profiles"].iloc[0]
    assert passed is False
    assert "pull against the fit" in verdict
    assert row["best for length"] < row["estimate"] < row["best for index"]


def test_francis_recovers_a_sample_size_overstated_twentyfold(sound, checked):
    passed, verdict, result = run_check(sound.changed({"compositions.length.scale": 20}), "francis")
    assert passed is False
    assert "too much weight" in verdict
    row = result.tables["francis"].iloc[0]
    assert row["lower"] < 1 / 20 < row["upper"]
    assert 20 * row["last scale"] == pytest.approx(checked.tables["francis"]["last scale"].item(), rel=0.05)


def test_francis_stops_when_weight_feeds_on_itself(template, sound):
    # These lengths have almost no noise, so the more they outweigh the index of another stock, the better they fit.
    exact = simulate(template.changed({"compositions.length.scale": 1e5}), **{R0: 7.5})
    model = exact.changed({"compositions.length.scale": 0.05, "index": sound.indices.frame()})
    passed, verdict, _ = run_check(model, "francis")
    assert passed is False
    assert "ran away" in verdict


def test_the_production_diagnostic_fails_a_stock_driven_by_recruitment(template):
    model = template.changed({"recruitment.sigma": 1.0})
    pulses = {f"recruitment.deviations[{year}]": 2.0 for year in (2005, 2006, 2017)}
    passed, verdict, _ = run_check(simulate(model, **pulses), "aspm")
    assert passed is False
    assert "do not explain" in verdict


def test_the_production_form_is_the_model_without_deviations(sound):
    simple, start, free = sound.production_form(sound.problem().start + 0.01)
    names = np.array(sound.problem().names)
    assert names[free].tolist() == [R0]
    assert not simple.fitted(start).query("component == 'length'")["used"].any()
    assert not simple.evaluate(start)[0].draw.log_multipliers.any()


def test_a_prior_that_makes_the_stock_huge_is_flagged_and_filtered(sound):
    passed, _, result = run_check(sound.changed({f"{R0}.prior.mean": 9, f"{R0}.prior.sd": 1.3}), "prior-predictive")
    drawn, row = result.arrays["prior_predictive"], result.tables["prior predictive"].iloc[0]
    assert passed is False
    assert drawn["SB/SB0"][drawn["kept"]].max() < 0.6
    assert row["prior median"] == pytest.approx(9, abs=0.1)
    assert 5.5 < row["lognormal median"] < 7


def wells(structure, theta, data):
    """Two optima in the first parameter, of which the negative is the better, and a normal in the other two."""
    x, y, z = theta
    return {"index": 4 * (x**2 - 1) ** 2 + x, "priors": ((y - z) ** 2 / 0.3**2 + z**2 / 0.4**2) / 2}


def status(structure, theta, data):
    return {"B/K": theta[:1] + 2, "F/F_msy": theta[:1] + 2}


@dataclass
class Wells:
    start: float

    def problem(self):
        limits = np.full(3, -9.0), np.full(3, 9.0)
        return Problem("wells", {}, wells, status, ("x", "y", "z"), np.array([self.start, 0, 0]), *limits)

    def fitted(self, theta):
        return pd.DataFrame({"component": ["index"], "used": [True]})


def study_of(model, **options):
    fit = solve(model, choose_method(model, False, starts=1, hessian=False), seed=1)
    return FitUnderCheck(fit, CheckOptions(seed=1, interval=0.95, **options))


def test_jitter_finds_the_optimum_that_one_start_missed():
    missed = jitter.check(study_of(Wells(0.2), jitters=40))
    assert missed.passed is False
    assert missed.tables["jitter"]["difference"].min() == pytest.approx(-2, abs=0.01)
    assert jitter.check(study_of(Wells(-0.2))).passed


def test_profile_limits_are_those_of_the_marginal_normal():
    found = profiles.check(study_of(Wells(-1.0), profile=("y",)))
    assert found.passed
    assert found.tables["profiles"][["lower", "upper"]].iloc[0].tolist() == pytest.approx([-0.98, 0.98], abs=0.002)


def test_checks_that_a_production_model_cannot_have_are_skipped_with_a_reason(production_file):
    result = diagnose(production_file, checks="francis,aspm,prior-predictive", mcmc=False, starts=1)
    verdicts = result.tables["verdicts"]
    assert verdicts["outcome"].tolist()[:2] == ["skipped", "skipped"]
    assert "no compositions" in verdicts["verdict"][0]
    assert "K" in result.tables["prior predictive"]["quantity"].tolist()


@pytest.mark.parametrize(("multiplier", "passed"), [(1, True), (5, False)])
def test_calibration_flags_only_a_biased_fit(production_file, monkeypatch, tmp_path, multiplier, passed):
    monkeypatch.setattr(
        calibration, "calibrate", partial(calibration.calibrate, fit_with={"catch_multiplier": multiplier})
    )
    result = diagnose(production_file, checks="calibration", simulations=20, draws=400, workers=1)
    assert result.diagnostics["passed"] == {"calibration": passed}
    assert result.plot().axes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--profile", "recruitment.logr0"], 'Did you mean "recruitment.log_r0"'),
        (["--jitters", 0], "jitters is 0"),
        (["--plausible", 0.6, 0.1], "the lower first"),
        (["--simulations", 3], "simulations is 3"),
        (["--check", "aspm", "--jitters", 3], 'belongs to the check "jitter"'),
    ],
)
def test_bad_options_are_refused(run, examples, options, message):
    assert message in run("diagnose", examples / "whitetip" / "age.toml", *options).err
