from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints.diagnostics.analysis import diagnose
from refpoints.diagnostics.retrospective import skill_table
from refpoints.inference import compiled
from refpoints.inference.evaluation import evaluate
from refpoints.inference.residuals import runs_test
from refpoints.inference.sources import load_model


@given(st.lists(st.sampled_from([-1.0, 1.0]), min_size=2, max_size=11).filter(lambda signs: len(set(signs)) == 2))
def test_the_runs_test_counts_every_order(signs):
    places = range(len(signs))
    orders = [np.isin(places, chosen) for chosen in combinations(places, signs.count(1.0))]
    counts = np.array([1 + (order[1:] != order[:-1]).sum() for order in orders])
    runs, p = runs_test(np.array(signs))
    assert runs == 1 + np.count_nonzero(np.diff(signs))
    assert p == pytest.approx(np.mean(counts <= runs))


def test_mase_is_the_ratio_of_log_errors():
    logs = {"observed": [0, 0], "predicted": [0.1, -0.3], "naive": [0.5, 0.3]}
    forecasts = pd.DataFrame({name: np.exp(values) for name, values in logs.items()}).assign(component="i", series="s")
    assert skill_table(forecasts)["MASE"].item() == pytest.approx(0.5)


@pytest.fixture(scope="module")
def checked(production_file, production_fit):
    # The check of process errors has one function of its own, which no peel uses.
    problem = load_model(production_file).problem()
    evaluate(problem.pointwise, problem, np.tile(problem.start, (400, 1)))
    before = compiled.compilations()
    result = diagnose(production_file, peels=10, draws=1600)
    return result, compiled.compilations() - before


def test_ten_peels_compile_nothing_beyond_the_fit(checked):
    result, compilations = checked
    assert len(result.tables["peels"]) == 10
    assert compilations == 0


def test_a_true_model_has_sound_residuals_and_coverage(checked):
    result, _ = checked
    assert result.diagnostics["passed"]["residuals"]
    assert result.diagnostics["passed"]["priors"]
    assert (result.tables["retrospective"]["predictive coverage"] > 0.8).all()


def test_a_peel_gives_what_a_shorter_model_does(checked, production_file, production_fit):
    shorter = refpoints.fit(load_model(production_file).changed({"last_year": 2017}))
    then, now = (float(fit.draws["B/K"].sel(year=2017).median()) for fit in (shorter, production_fit))
    errors = checked[0].tables["retrospective errors"].set_index(["quantity", "year"])["relative error"]
    assert errors["B/K", 2017] == pytest.approx(then / now - 1, abs=0.03)
    rho = checked[0].rows.set_index(["quantity", "method"])["estimate"]["mohn_rho", "B/K"]
    assert rho == pytest.approx(errors["B/K"].mean())


def test_an_index_whose_catchability_creeps_is_flagged(production_file):
    index = pd.read_csv(production_file.with_name("index.csv"))
    index["observer"] *= np.exp(0.15 * (index["year"] - 2002))
    result = diagnose(load_model(production_file).changed({"index": index}), checks="residuals", draws=800)
    assert result.diagnostics["passed"] == {"residuals": False}


def test_the_report_has_a_figure_for_each_check(checked, tmp_path):
    refpoints.write_report(checked[0], tmp_path)
    assert {path.stem for path in tmp_path.glob("*.png")} == {
        "residuals",
        "process",
        "priors",
        "retrospective",
        "hindcast",
    }
    assert refpoints.load(tmp_path).plot(check="hindcast").axes


def test_the_command_checks_an_optimum_and_refuses_bad_options(run, production_file):
    done = run("diagnose", production_file, "--no-mcmc", "--starts", 1, "--peels", 2, "--format", "json")
    assert done.status == 0
    assert {row["quantity"] for row in done.json()["results"]} == {"SDNR", "runs_p", "mohn_rho", "MASE"}
    assert 'Did you mean "hindcast"' in run("diagnose", production_file, "--check", "hindcats").err
    assert "from 1 to 31" in run("diagnose", production_file, "--peels", 40, "--draws", 40).err


def test_peels_go_back_from_the_last_observation_so_that_a_late_drift_in_q_shows(production_file):
    table = pd.read_csv(production_file.parent / "index.csv").set_index("year")
    last = table.index.max() - 6
    table = table.loc[:last].mul(1.2 ** np.maximum(table.loc[:last].index - (last - 7), 0), axis=0)
    model = load_model(production_file).changed({"index": table.reset_index(), "observation_sd": 0.15, "se": None})
    result = diagnose(model, checks=["retrospective"], mcmc=False, starts=1)
    errors = result.tables["retrospective errors"]
    assert sorted(set(errors["year"])) == list(range(last - 5, last))
    assert result.tables["retrospective"]["Mohn's rho"].abs().max() > 0.2
