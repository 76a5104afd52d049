"""Cross-validation of the indices, and the runs test of process errors."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import refpoints
from refpoints.inference.residuals import process_runs

LOGS = np.random.default_rng(5).normal(0, 0.2, 20)


@pytest.fixture(scope="module")
def compared():
    """With no catch the stock stays at K, so the log index is normal about an unknown mean."""
    table = pd.DataFrame({"year": range(2001, 2021), "catch": 0, "cpue": np.exp(LOGS)})
    content = {"model": "production", "catch": table, "index": table, "process_sd": 0, "priors": {"r": 0.2, "K": 100}}
    changes = {"right": {"observation_sd": 0.2}, "wide": {"observation_sd": 1.0}}
    changes["last apart"] = {"observation_sd": 0.2, "q_break": 2020}
    return refpoints.compare({name: refpoints.fit(content | own, draws=4000) for name, own in changes.items()})


def test_each_value_left_out_has_its_closed_form(compared):
    others = (LOGS.sum() - LOGS) / 19
    for run, sd in (("right", 0.2), ("wide", 1.0)):
        found = compared.tables["left out"].query(f"run == {run!r}")["elpd"].to_numpy()
        assert found == pytest.approx(stats.norm.logpdf(LOGS, others, sd * np.sqrt(20 / 19)), abs=0.04)
    assert compared.tables["cross-validation"]["verdict"].tolist()[:2] == ["reference", "predicts worse"]


def test_a_value_that_alone_sets_its_q_is_unreliable_and_there_is_no_bayes_factor(compared, tmp_path):
    assert compared.tables["left out"].query("not reliable")[["run", "year"]].to_numpy().tolist() == [
        ["last apart", 2020]
    ]
    assert compared.tables["cross-validation"]["verdict"].iloc[2].endswith("but unreliable")
    assert compared.tables["Bayes factors"]["verdict"].iloc[2] == "no Bayes factor"
    refpoints.write_report(compared, tmp_path)
    assert "Pareto k" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_runs_are_found_in_errors_that_persist_and_not_in_those_that_do_not():
    noise = np.random.default_rng(1).standard_normal((200, 40))
    assert process_runs(noise)["p"] > 0.3
    assert process_runs(signal.lfilter([1], [1, -0.8], noise))["p"] < 0.01
    assert process_runs(np.abs(noise))["p"] < 1e-6
    assert process_runs(np.where(np.arange(40) < 9, noise, np.nan)) == {}


def test_the_check_fails_a_stock_that_swings_with_no_cause(examples):
    model = refpoints.load_model(examples / "production" / "model.toml")
    index, se = (pd.read_csv(examples / "production" / name) for name in ("index.csv", "se.csv"))
    index["logbook"] = index["logbook"] * 0 + np.exp(0.4 * np.sin(np.arange(len(index)) / 4))
    index["observer"] = index["observer"] * 0 + index["logbook"].ffill()
    swinging = model.changed({"index": index, "se": se.assign(logbook=se["logbook"] / 5, observer=se["observer"] / 5)})
    outcomes = [refpoints.diagnose(own, checks="process", draws=400).diagnostics["passed"] for own in (model, swinging)]
    assert outcomes == [{"process": True}, {"process": False}]
    assert refpoints.diagnose(model, checks="process", mcmc=False).diagnostics["passed"] == {"process": None}
