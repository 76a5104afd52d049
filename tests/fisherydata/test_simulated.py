"""The analyses of records, against the truth behind simulated ones."""

import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints.core.tables import Reading, read_table
from refpoints.ensembles.discards import changed
from refpoints.fisherydata.cpue import index
from refpoints.fisherydata.inquiry import with_years
from refpoints.fisherydata.mixed import nuts
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.model import Glmm, ModelForm
from refpoints.fisherydata.records import RecordTable
from refpoints.inference.sources import load_model

YEARS, TREND = np.arange(2001, 2007), np.array([0.5, 0.3, 0.0, 0.0, -0.3, -0.5])
FORMULA = "catch ~ year + depth + (1|vessel) + offset(log(hooks))"


def sets(seed, size=600, family="negative-binomial"):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"year": rng.choice(YEARS, size), "vessel": rng.integers(15, size=size)})
    table = table.assign(depth=rng.normal((table["year"] - 2003) / 4).round(2), hooks=rng.integers(500, 2000, size))
    effect = TREND[table["year"] - 2001] + 0.5 * table["depth"] + rng.normal(0, 0.4, 15)[table["vessel"]]
    mean, present = table["hooks"] / 400 * np.exp(effect), rng.random(size) < 0.7
    catches = {
        "negative-binomial": rng.poisson(rng.gamma(2, mean / 2)),
        "zero-inflated-poisson": present * rng.poisson(mean),
        "delta-lognormal": present * mean * rng.lognormal(0, 0.6, size),
    }
    return table.assign(catch=np.round(catches[family], 3))


def index_of(records, **settings):
    return refpoints.cpue({"records": records, "formula": FORMULA, "steps": False} | settings, draws=10)


@pytest.mark.parametrize("family", ["negative-binomial", "zero-inflated-poisson", "delta-lognormal"])
def test_the_80_percent_interval_of_an_index_holds_the_truth(family):
    form, errors = ModelForm(Formula.read(FORMULA, response=True), family), []
    for seed in range(30):
        records = with_years(RecordTable(Reading(read_table(sets(seed, family=family))), np.arange(600)), "year")
        standard, rng = index.Standard.of(records, "year", {}), np.random.default_rng(1)
        logs, covariance, _ = index.with_errors(Glmm.fit(form, records), standard, rng, 2)
        errors.append((logs - TREND) / np.sqrt(np.diag(covariance)))
    assert 0.7 < np.mean(np.abs(errors) < 1.2816) < 0.9


def test_nuts_agrees_with_the_normal_approximation(monkeypatch):
    monkeypatch.setattr(nuts, "DRAWS", 150)
    monkeypatch.setattr(nuts, "WARMUP", 40)
    settings = {"records": sets(1).query("year < 2004"), "formula": FORMULA, "steps": False, "family": "poisson"}
    sampled, approximate = (refpoints.cpue(settings, mcmc=mcmc).tables["index"] for mcmc in (True, False))
    assert sampled["index"].tolist() == pytest.approx(approximate["index"].tolist(), rel=0.01)
    assert sampled["se"].tolist() == pytest.approx(approximate["se"].tolist(), rel=0.2)


def test_a_year_with_no_catch_is_named_and_changes_no_other_ratio():
    table = sets(2)
    result = index_of(table.assign(catch=table["catch"] * (table["year"] != 2004)))
    assert "no catch in 2004" in result.warnings[0]
    assert result.tables["index"].equals(index_of(table[table["year"] != 2004]).tables["index"])


def test_separation_and_repeated_effects_are_named():
    table = sets(3).assign(
        bait=lambda own: np.where(own.index % 9, "fish", "squid"), fathoms=lambda own: own["depth"] / 2
    )
    table["catch"] *= table["bait"] == "fish"
    result = index_of(table, formula=f"{FORMULA} + bait + fathoms")
    assert "every record is 0 where bait is squid" in " ".join(result.warnings)
    assert "already give fathoms" in " ".join(result.warnings)
    assert result.tables["index"]["index"].tolist() == pytest.approx(
        index_of(table.query("bait == 'fish'")).tables["index"]["index"].tolist(), rel=1e-4
    )
    with pytest.raises(refpoints.InputError, match="cannot be told apart from year"):
        index_of(table, formula=f"{FORMULA} + I(year > 2003)")
    assert not index_of(
        table.assign(sure=(table["catch"] == 0) * (table.index % 2)), formula=f"{FORMULA} + sure"
    ).converged


def test_filters_are_counted_and_one_on_the_catch_is_doubted():
    table = sets(4)
    result = index_of(table, filters=["hooks > 700", "catch < 15"])
    removed = [0, (table["hooks"] <= 700).sum(), ((table["hooks"] > 700) & (table["catch"] >= 15)).sum()]
    assert result.tables["filters"]["removed"].tolist() == removed
    assert "by their response" in result.warnings[0]


def test_too_narrow_a_family_is_doubted():
    assert "times as wide" in " ".join(index_of(sets(5), family="poisson").warnings)


def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_index(tmp_path):
    table = sets(6)
    text = table.assign(hooks=table["hooks"] / 1000).rename(columns=str.title).rename(columns={"Hooks": "Hooks (1000)"})
    (tmp_path / "sets.csv").write_text("Observer sets\n\n" + text.to_csv(sep=";", decimal=",", index=False), "utf-16")
    ours, clean = index_of(tmp_path / "sets.csv"), index_of(table)
    assert ours.tables["parameters"]["estimate"].tolist() == pytest.approx(
        clean.tables["parameters"]["estimate"].tolist(), rel=1e-4
    )


def test_a_gap_in_the_effort_is_refused_or_imputed():
    table = sets(7, 1500).assign(floats=lambda own: np.round(10 + 2 * own["depth"]).clip(1))
    settings = {"records": table[:500], "formula": FORMULA.replace("depth", "floats"), "folds": 0}
    settings["effort"] = table.assign(floats=table["floats"].where(table.index % 3 > 0))
    with pytest.raises(refpoints.InputError, match="floats is missing"):
        refpoints.reconstruct(settings)
    settings |= {
        "effort": settings["effort"].fillna(0),
        "impute": {"floats": {"predictors": ["depth"], "missing": [0]}},
    }
    total = refpoints.reconstruct(settings, draws=100).rows.query("quantity == 'total_catch'")["estimate"].iloc[0]
    assert total == pytest.approx(table["catch"].sum(), rel=0.08)


def test_unknown_fate_and_dying_releases_are_not_survival():
    fates = ["released"] * 40 + ["retained"] * 40 + [""] * 20
    table = pd.DataFrame({"year": 2020, "fate": fates, "state": ["lively"] * 30 + ["dying"] * 10 + [""] * 60})
    settings = {"records": table, "fate": "fate", "terms": "~ 1", "condition": "state", "post_release_mortality": 0.2}
    for unknown, share in {"as_modelled": 30 / 80, "dead": 30 / 100}.items():
        found = refpoints.fate(settings | {"unknown_fate": unknown}).rows.set_index("quantity")["estimate"]
        assert found[["released_alive", "dead_removals"]].tolist() == pytest.approx([share, 100 - 80 * share], rel=1e-4)
    with pytest.raises(refpoints.InputError, match="escaped must each be listed"):
        refpoints.fate(settings | {"records": table.replace("retained", "escaped")})


def test_the_effective_size_of_clustered_samples_is_that_of_the_design_effect():
    rng, tow = np.random.default_rng(1), np.repeat(np.arange(400), 10)
    table = pd.DataFrame(
        {"year": 2020, "tow": tow, "length": rng.normal(100 + rng.normal(0, 10, 400)[tow], 10).round()}
    )
    result = refpoints.compositions({"records": table, "sample": "tow", "bins": list(range(40, 170, 10))})
    assert result.tables["compositions"]["sample_size"].item() == pytest.approx(4000 / (1 + 9 * 0.5), rel=0.1)


def test_the_example_goes_from_records_to_a_fit_that_finds_the_fall(run, tmp_path, monkeypatch):
    refpoints.copy_example("observers", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert run("check", "cpue.toml").status == 0
    for command, out in (("cpue", "index"), ("reconstruct", "caught"), ("fate", "fate"), ("compositions", "lengths")):
        assert run(command, f"{command}.toml", "--out", out, "--draws", 100).status == 0
    assert run("fit", "model.toml", "--no-mcmc", "--out", "fit").status == 0
    truth, rows = pd.read_csv("truth.csv"), refpoints.load("index").rows.groupby("quantity")["estimate"].apply(list)
    true, found, nominal = (
        np.polyfit(range(20), np.log(own), 1)[0] for own in (truth["sharks"], rows["index"], rows["nominal"])
    )
    slope = np.polyfit(range(20), np.eye(20), 1)[0]
    se = np.sqrt(slope @ refpoints.load("index").arrays["index_covariance"]["log"].to_numpy() @ slope)
    assert abs(found - true) < 2.5 * se < abs(true) / 3
    assert nominal > true / 3
    assert pd.read_csv("fate/dead-catch.csv")["catch"].sum() == pytest.approx(truth["dead"].sum(), rel=0.1)
    depletion = refpoints.load("fit").rows.query("quantity == 'B/K'")["estimate"].iloc[-1]
    assert depletion == pytest.approx(truth["sharks"].iloc[-1] / truth["sharks"].iloc[0], rel=0.2)

    discards = {
        "interactions": "caught/catch.csv",
        "released_alive": "fate/released-alive.csv",
        "post_release_mortality": 0.2,
    }
    dead = changed(load_model("model.toml"), {f"discards.{key}": value for key, value in discards.items()}, tmp_path)[0]
    assert dead.catch_table()["catch"].sum() == pytest.approx(pd.read_csv("fate/dead-catch.csv")["catch"].sum())
    assert run("check", "lengths/lengths.csv", "--as", "lengths").status == 0
    efficiency = refpoints.gear_efficiency("gear.toml").rows.query("quantity == 'gear_efficiency'")
    assert (np.abs(efficiency["estimate"] - [0.55, 0.3]) < 2.5 * efficiency["sd"]).all()


def test_fate_prints_the_dead_catch_of_the_fishery_and_not_of_the_sharks_recorded(run, tmp_path):
    (tmp_path / "sharks.csv").write_text("year,fleet,fate\n" + "2020,A,released alive\n2020,A,dead\n" * 20)
    (tmp_path / "catch.csv").write_text("year,fleet,catch\n2019,A,700\n2020,A,1000\n")
    keys = 'records = "sharks.csv"\nfate = "fate"\nfleet = "fleet"\nterms = "~ 1"\ncatch = "catch.csv"\n'
    (tmp_path / "fate.toml").write_text(keys + "post_release_mortality = 0.2\n")
    printed = run("fate", tmp_path / "fate.toml", "--draws", 100).out
    # Half are released, and a fifth of those die. No fate is known for 2019, so all of its catch is dead.
    assert [line.split() for line in printed.splitlines()[2:4]] == [["2019", "700"], ["2020", "0.5", "600"]]
    assert "dead_removals" not in printed
