import dataclasses
import shutil

import numpy as np
import pytest
import xarray as xr

import refpoints
import species
from refpoints.core.summary import summarise


@pytest.fixture(autouse=True)
def own_result_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("species.advice.analyses.cache_folder", lambda: tmp_path / "cache")


def saved_fit(path, kind, f_msy, converged=True):
    """A fit whose F/F_msy in its last year is uniform from 0 to 2."""
    ratio = (("year", "draw"), [np.zeros(1000), np.linspace(0.001, 1.999, 1000)])
    draws = xr.Dataset({"F_msy": ("draw", np.full(1000, f_msy)), "F/F_msy": ratio}, {"year": [2022, 2023]})
    draws = draws.assign({"F/F_lim": draws["F/F_msy"] / 1.5, "F": draws["F/F_msy"] * f_msy})
    rows = summarise(draws, 0.8, stock="OCS", method=kind)
    refpoints.Result(analysis=kind, rows=rows, draws=draws, converged=converged, f_basis="harvest rate").save(path)


def advice(tmp_path, analyses, stock="OCS"):
    (tmp_path / "stock.toml").write_text(f'stock = "{stock}"\n[analyses]\n{analyses}\n')
    return species.table(tmp_path / "stock.toml", draws=1000)


def test_a_trusted_fit_is_tier_1_and_is_judged_against_its_own_points(tmp_path):
    saved_fit(tmp_path / "age.nc", "age", 0.2)
    result = advice(tmp_path, 'current_f = 0.9\nage = { file = "age.nc", stock_recruit = "trusted" }')
    row = result.rows.iloc[0]
    assert row[["tier", "estimate", "basis", "status period"]].tolist() == [1, 0.2, "harvest rate", "2023"]
    assert row[["current F", "F/limit", "P(F>limit)"]].tolist() == pytest.approx([0.2, 1, 0.5])
    assert "your F of 0.9: extreme risk" in row["status"]
    assert "The F that you gave, 0.90" in result.diagnostics["verdicts"]["OCS"]["status"]
    compared = result.tables["comparison"].set_index("method")
    assert compared.loc["Age-structured model", "P(F>F_lim)"] == pytest.approx(0.25)
    assert compared.loc["Given F", ["against", "risk"]].tolist() == ["life-history points", "extreme"]


def test_a_fit_that_did_not_converge_gives_way_with_the_reason(tmp_path):
    saved_fit(tmp_path / "age.nc", "age", 0.2, converged=False)
    saved_fit(tmp_path / "production.nc", "production", 0.1)
    row = advice(tmp_path, 'age = "age.nc"\nproduction = "production.nc"').rows.iloc[0]
    assert row[["tier", "method", "estimate"]].tolist() == [2, "production", 0.1]
    assert row["F60%SPR"] > 0
    alone = advice(tmp_path, 'age = "age.nc"')
    assert alone.rows.loc[0, ["tier", "quantity"]].tolist() == [3, "F_lim"]
    assert "did not converge" in alone.rows.loc[0, "reason"]
    assert not alone.converged


def test_a_harvest_rate_is_converted_and_other_bases_are_refused():
    points = refpoints.estimate("OCS", draws=100)
    draws = xr.Dataset({"F": ("draw", np.full(100, 0.5))})
    rows = summarise(draws, 0.8, stock="OCS", method="mine")
    current = refpoints.Result(analysis="catch_only", rows=rows, draws=draws, f_basis="harvest rate")
    assert refpoints.risk(current, points).rows.loc[0, "estimate"] == pytest.approx(np.log(2))
    with pytest.raises(refpoints.InputError, match="not on the basis"):
        refpoints.risk(dataclasses.replace(current, f_basis="summed apical"), points)


@pytest.mark.parametrize(
    ("analyses", "message"),
    [
        ('saef = "ages.csv"', 'Did you mean "safe"'),
        ('catch_curve = "gone.csv"', "there is no .*gone.csv"),
        ('catch_curve = { file = "ages.csv", frist_age = 3 }', 'Did you mean "first_age"'),
        ('catch_curve = { file = "ages.csv", first_age = "three" }', "first_age.*whole number"),
        ("life_history = { sex = 1 }", "sex.*text in quotes"),
        ('production = "age.nc"', 'gives a result of "age"'),
        ('age = { file = "age.nc", mcmc = true }', "cannot change a saved result"),
    ],
)
def test_mistakes_in_the_list_of_analyses_are_named(tmp_path, analyses, message):
    saved_fit(tmp_path / "age.nc", "age", 0.2)
    (tmp_path / "ages.csv").write_text("age,count\n1,5\n")
    with pytest.raises(refpoints.InputError, match=message):
        advice(tmp_path, analyses)


def test_only_analyses_whose_inputs_changed_run_again(tmp_path, examples):
    shutil.copytree(examples / "whitetip", tmp_path, dirs_exist_ok=True)
    (tmp_path / "stock.toml").write_text('stock = "OCS"\n[analyses]\nsafe = "safe.toml"\ncatch_curve = "ages.csv"\n')

    def ran(**options):
        told = []
        result = species.table(tmp_path / "stock.toml", draws=200, progress=told.append, **options)
        return [text.split()[-1] for text in told if "running" in text], result.tables["comparison"]

    first, again = ran(), ran()
    assert (first[0], again[0]) == (["safe.", "catch_curve."], [])
    assert first[1].equals(again[1])
    with (tmp_path / "effort.csv").open("a") as effort:
        effort.write("2023,15,170,9000000\n")
    changed = ran()
    assert changed[0] == ["safe."]
    assert changed[1].loc[0, "F"] > first[1].loc[0, "F"]
    assert ran(seed=2)[0] == ["safe.", "catch_curve."]


def test_the_whitetip_example_finds_its_simulated_truth_in_one_command(run, tmp_path, examples):
    outcome = run(
        "report", examples / "whitetip" / "whitetip.toml", "--out", tmp_path, "--draws", 500, "--format", "json"
    )
    assert outcome.status == 0
    [row] = outcome.json()["results"]
    assert (row["tier"], row["F60%SPR source"]) == (2, "the same model")
    assert [row["estimate"], row["current F"]] == pytest.approx([0.061, 0.058], rel=0.15)
    assert row["ages"].startswith("mainly ages")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(name in page for name in ("Age-structured model", "Production model", "SAFE", "Catch curve", "Lengths"))
    assert refpoints.load(tmp_path / "production").draws["r"].size >= 1000
