"""Retention and discard mortality, against what follows from their definitions."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints import InputError
from refpoints.agestructured import rate_warnings
from refpoints.diagnostics.checks import francis
from refpoints.inference.model import CatchHandling, Policy
from refpoints.inference.objective import Objective
from refpoints.inference.sources import load_model

FATES = ["landed", "dead_discards", "live_discards"]
KEPT, DYING = 0.6, 0.25


@pytest.fixture(scope="module")
def example(examples):
    return load_model(examples / "retention" / "model.toml")


@pytest.fixture(scope="module")
def fitted(example):
    return refpoints.fit(example, starts=1)


@pytest.fixture(scope="module")
def level(example):
    return example.changed({"fleets.longline.retention": KEPT, "fleets.longline.discard_mortality": DYING})


def at_start(model):
    return Objective(model.problem()).quantities(model.problem().start)


def test_level_shares_split_the_catch_and_only_the_dead_leave_the_stock(level, examples):
    found, hooked = at_start(level), pd.read_csv(examples / "retention" / "catch.csv")
    shares = [KEPT, (1 - KEPT) * DYING, (1 - KEPT) * (1 - DYING)]
    for name, share in zip(FATES, shares, strict=True):
        assert found[name] == pytest.approx(share * hooked["longline"].to_numpy(), rel=1e-3)
    dead = hooked.assign(longline=hooked["longline"] * (1 - shares[2]))
    no_releases = at_start(level.changed({"catch": dead, "fleets.longline.discard_mortality": 1}))
    for name in ("SB", "MSY", "SB_msy", "F/F_msy"):
        assert found[name] == pytest.approx(no_releases[name], rel=1e-3)


def test_the_example_finds_the_values_that_its_data_were_drawn_from(example, fitted):
    assert fitted.converged
    truth = dict(zip(example.problem().names, example.problem().start, strict=True))
    table = fitted.tables["parameters"].set_index("name")
    chosen = [name for name in truth if "retention" in name or name.endswith(("log_r0", ".k"))]
    assert len(chosen) == 4
    for name in chosen:
        assert table.loc[name, "estimate"] == pytest.approx(truth[name], abs=2.5 * table.loc[name, "sd"])


def test_landings_and_discards_are_series_apart(fitted):
    titles = [axes.get_title("left") for axes in fitted.plot(kind="length").axes]
    assert titles == ["longline, landed", "longline, discarded"]


def test_a_ban_lands_nothing_and_helps_only_as_far_as_releases_live(fitted):
    draws = refpoints.project(fitted, f=0.05, retention=0, release_mortality=[1, 0.3, 0], years=5, draws=20).draws
    today, all_die, some_die, none_die = (draws.isel(approach=at, year=-1).mean() for at in range(4))
    assert all_die["SB/SB_msy"] < today["SB/SB_msy"] < some_die["SB/SB_msy"] < none_die["SB/SB_msy"]
    assert some_die["landed"] == 0
    assert some_die["dead_discards"] / some_die["live_discards"] == pytest.approx(0.3 / 0.7)
    unfished = refpoints.project(fitted, f=0, years=5, draws=20).draws.isel(year=-1).mean()
    assert none_die["SB/SB_msy"] == pytest.approx(float(unfished["SB/SB_msy"]))


def test_a_ban_on_a_fleet_that_kept_everything_meets_its_discard_mortality(example):
    never_discards = {"inflection": -1000, "width": 10, "share.value": 1, "share.high": 1}
    never_discards["share.blocks"] = [{"first_year": 2014, "last_year": 2022, "value": 1, "low": 0.01, "high": 1}]
    model = example.changed({f"fleets.longline.retention.{key}": value for key, value in never_discards.items()})
    policy = Policy("F", 0.05, CatchHandling(0, None, ()))
    found = model.project(model.problem().start, policy, 5, np.random.default_rng(1))
    assert (found["dead_discards"] / found["live_discards"]).to_numpy() == pytest.approx(0.35 / 0.65)


def test_an_index_counts_the_sharks_that_it_says(example, examples):
    index = pd.read_csv(examples / "retention" / "index.csv").assign(fleet="longline")
    with pytest.raises(InputError, match="which sharks its index counts"):
        example.changed({"index": index})
    drops = {}
    for partition in ("caught", "landed"):
        changes = {"index": index.assign(month=7), "fleets.longline.index.partition": partition}
        fitted = example.changed(changes).fitted(example.problem().start).query("component == 'index'")
        by_year = fitted.set_index("year")["expected"]
        drops[partition] = by_year[2014] / by_year[2013]
    assert drops["landed"] / drops["caught"] == pytest.approx(0.3 / 0.85, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "block", "message"),
    [
        ({}, 0.3, None),
        ({}, 1.2, "outside 0 to 1 in 2014, 2015"),
        ({"fleets.longline.catch_counts": "landed"}, 0, "lands nothing in 2014, 2015"),
        ({"reference.f_basis": "summed_apical"}, 0.3, "F/F_msy misleads"),
        ({"reference.f_basis": "summed_apical"}, 0.85, None),
    ],
)
def test_rates_that_mislead_get_a_warning(example, changes, block, message):
    theta = example.problem().start.copy()
    theta[example.problem().names.index("fleets.longline.retention.share.blocks[1]")] = block
    found = list(rate_warnings.warnings(example.changed(changes), example.evaluate(theta)[0]))
    assert [message in warning for warning in found] == [True] * bool(message)


def test_a_share_is_a_parameter_that_stays_between_0_and_1(example):
    key = "fleets.longline.discard_mortality"
    assert f"{key}.share" in example.changed({key: {"dist": "beta", "a": 2, "b": 5}}).problem().names
    with pytest.raises(InputError, match="reaches past 0 or 1"):
        example.changed({key: {"dist": "normal", "mean": 0.2, "sd": 0.2}})


def test_francis_leaves_a_dirichlet_alone(example):
    study = SimpleNamespace(base=SimpleNamespace(model=example), optimum=example.problem().start)
    assert "Dirichlet" in francis.check(study).verdict


def test_a_model_in_toml_form_is_not_converted(examples, tmp_path):
    with pytest.raises(InputError, match="TOML form already"):
        refpoints.convert(examples / "retention" / "model.toml", tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"retention": 25}, "from 0 to 1"),
        ({"retention": 0, "fleets": "longlin"}, 'Did you mean "longline"'),
        ({"fleets": "longline"}, "only for --retention"),
    ],
)
def test_a_faulty_policy_is_refused(fitted, options, message):
    with pytest.raises(InputError, match=message):
        refpoints.project(fitted, f=0.05, years=5, draws=20, **options)


def test_a_production_model_has_no_retention_to_vary(production_fit):
    with pytest.raises(InputError, match="knows only the dead catch"):
        refpoints.project(production_fit, retention=0, release_mortality=0.2)


def test_simulated_observations_scatter_as_their_errors_say(example):
    theta, rng = example.problem().start, np.random.default_rng(1)
    residuals = pd.concat(example.simulated(theta, rng).fitted(theta) for _ in range(30)).groupby("component")
    for name in ("discards", "mean_sizes", "sizes_at_age"):
        own = residuals.get_group(name)["residual"]
        assert own.mean() == pytest.approx(0, abs=4 / np.sqrt(own.size))
        assert own.std() == pytest.approx(1, abs=4 / np.sqrt(2 * own.size))


@pytest.fixture
def rewritten(examples, tmp_path):
    def rewritten(file, change):
        folder = shutil.copytree(examples / "retention", tmp_path / "model")
        change(pd.read_csv(folder / file)).to_csv(folder / file, index=False, sep=";", decimal=",")
        return load_model(folder / "model.toml")

    return rewritten


def scaled(factor, **names):
    return lambda table: table.assign(**{key: table[key] * factor for key in names}).rename(columns=names)


@pytest.mark.parametrize(
    ("file", "change"),
    [
        ("discards.csv", scaled(100, discards="Discards (%)", se="SE (%)")),
        ("discards.csv", lambda table: table.assign(se=table["se"] / table["discards"]).rename(columns={"se": "CV"})),
        ("mean_sizes.csv", scaled(1000, mean_weight="Mean weight (g)", se="SE (g)")),
        ("mean_sizes.csv", lambda table: scaled(1000, se="SE (g)")(scaled(1, mean_weight="Mean weight (kg)")(table))),
        ("sizes_at_age.csv", scaled(10, mean_length="Mean length (mm)")),
    ],
)
def test_other_units_give_the_same_objective(example, rewritten, file, change):
    theta = example.problem().start
    ours = Objective(rewritten(file, change).problem())(theta)[0]
    assert ours == pytest.approx(Objective(example.problem())(theta)[0], rel=1e-9)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("discards.csv", scaled(100, discards="discards"), "above 1"),
        ("discards.csv", scaled(1, discards="Discards (t)"), "discards.unit"),
        ("discards.csv", lambda table: table.assign(fleet="observers"), '"retention"'),
        ("mean_sizes.csv", lambda table: table.assign(partition="thrown"), "thrown"),
        ("mean_sizes.csv", scaled(1, mean_weight="mean"), "mean_length"),
        ("sizes_at_age.csv", lambda table: table.assign(age=table["age"] + 0.5), "age bin"),
    ],
)
def test_a_table_that_cannot_be_what_the_model_says_is_refused(rewritten, file, change, message):
    with pytest.raises(InputError, match=message):
        rewritten(file, change)


@pytest.mark.parametrize("unit", ["catch_unit", "numbers"])
def test_discards_and_their_errors_come_in_the_models_unit(example, unit):
    table = pd.DataFrame({"year": [2010], "fleet": "longline", "Discards (individuals)": 3000, "SE (individuals)": 600})
    for error, se in (("normal", 0.6), ("lognormal", np.sqrt(np.log(1.04)))):
        model = example.changed({"discards": table, "fleets.longline.discards": {"unit": unit, "error": error}})
        assert [*model.observed.discards.discards, *model.observed.discards.se] == pytest.approx([3, se])


@pytest.mark.parametrize(
    ("change", "message"),
    [(scaled(10, mean_length="mean_length"), "Check its unit"), (lambda table: pd.concat([table, table]), "repeat")],
)
def test_a_likely_slip_in_a_table_gets_a_warning(rewritten, change, message):
    assert any(message in note for note in rewritten("sizes_at_age.csv", change).notes)
