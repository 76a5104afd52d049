import io
import math
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints import InputError, grid
from refpoints.ensembles.design import Design
from refpoints.ensembles.discards import dead_removals
from refpoints.inference.sources import load_model
from refpoints.parallel.digests import model_digest

R = {"name": "r", "key": "priors.r", "values": [0.1, 0.2]}


@pytest.fixture(scope="module")
def folder(fixtures):
    return fixtures / "grid"


@pytest.fixture(scope="module")
def design(folder):
    return lambda **keys: Design.read({"model": folder / "model.toml"} | keys)


@pytest.mark.parametrize(
    ("name", "runs", "weight"), [("whitetip-2012", 648, 0.6 * 0.75), ("silky-2013", 2592, 0.3 / 6)]
)
def test_the_examples_have_the_papers_runs_and_weights(examples, name, runs, weight):
    design = Design.read(examples / name / "grid.toml")
    assert len(design.cells) == runs
    assert design.weights[design.reference] == pytest.approx(weight * 0.5 * 0.5 * 0.4 * 0.5 * 0.67)
    assert model_digest(design.model) == model_digest(load_model(examples / name / "model.toml"))
    changed = [design.job(number).model for number in range(runs) if len(design.departures(number)) == 1]
    assert len({model_digest(model) for model in changed}) == {648: 11, 2592: 16}[runs]
    assert {model.problem().structure for model in changed} == {design.model.problem().structure}


@given(st.lists(st.lists(st.floats(0.01, 100), min_size=1, max_size=4), max_size=4))
def test_each_level_keeps_its_share_of_the_weight(design, weights):
    axes = [
        {"name": f"a{at}", "level": [{"name": n, "weight": w} for n, w in enumerate(own)]}
        for at, own in enumerate(weights)
    ]
    made = design(axis=axes)
    assert len(made.cells) == math.prod(map(len, weights)) and made.weights.sum() == pytest.approx(1)
    for at, own in enumerate(weights):
        assert made.weights[[cell[at] == 0 for cell in made.cells]].sum() == pytest.approx(own[0] / sum(own))


@pytest.mark.parametrize(
    "changes",
    [
        {"priors.K.median": 3000},
        {"priors": {"K": {"median": 3000}}},
        {"priors": {"K": {"dist": "lognormal", "median": 3000, "log_sd": 0.6}}},
    ],
)
def test_a_key_means_the_same_with_or_without_quotes(design, changes):
    priors = design(set=changes).model.content["priors"]
    assert priors == {"r": 0.2, "K": {"dist": "lognormal", "median": 3000, "log_sd": 0.6}, "initial_depletion": 1}


def test_one_axis_changes_a_value_within_the_table_that_another_sets(design):
    inner = {"name": "median", "key": "priors.r.median", "values": [0.15]}
    outer = {
        "name": "form",
        "key": "priors.r",
        "values": [{"dist": "lognormal", "median": 1, "log_sd": 0.3}],
        "names": ["log"],
    }
    made = design(axis=[inner, outer], set={"priors.r.log_sd": 9})
    assert made.model.content["priors"]["r"] == {"dist": "lognormal", "median": 0.15, "log_sd": 0.3}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"axes": []}, 'Did you mean "axis"?'),
        ({"method": "mcm"}, 'Did you mean "mcmc"?'),
        ({"axis": [R | {"weights": [1]}]}, "1 weights for 2 values"),
        ({"axis": [R | {"weights": [1, -1]}]}, "at least 0"),
        ({"axis": [R | {"weights": [0, 0]}]}, "add up to 0"),
        ({"axis": [R | {"values": [0.1, 0.1]}]}, 'more than one level is called "0.1"'),
        ({"axis": [R | {"values": [{"dist": "uniform"}]}]}, 'need "names"'),
        ({"axis": [R | {"reference": 0.3}]}, '"0.3" is not a level'),
        ({"axis": [R | {"level": [{"name": "a"}]}]}, 'give "key" and "values", or else'),
        (
            {"axis": [R | {"key": "priors.rr"}]},
            'the reference run (r = 0.1): the changed model, key "priors": unknown key',
        ),
        ({"axis": [R | {"values": [0.1, "fast"]}]}, "the run with r = fast"),
        ({"axis": [R, R]}, 'more than one axis is called "r"'),
        ({"axis": [R, R | {"name": "again"}]}, 'both change "priors.r"'),
        ({"axis": [R | {"name": "weight"}]}, "a column of the results"),
        ({"axis": [R], "design": "one at a time"}, 'needs a "reference"'),
        ({"axis": [R | {"name": n, "key": str(n)} for n in range(15)]}, "32,768 runs, over the limit"),
        ({"axis": [{"name": "end", "key": "last_year", "values": [2015, 2014]}]}, "cannot be pooled"),
        ({"recent": [2014, 2016]}, "use years from 2001 to 2015"),
        ({"draws": 5}, "draws is 5"),
        ({"compare": ["absent.toml"]}, "no such file"),
        ({"set": {"index": {}}}, "fits no observation"),
        ({"discards": {"released_alive": 0.5}}, '"discards.post_release_mortality" is missing'),
        ({"discards": {"released": 0.5}}, 'Did you mean "released_alive"?'),
        ({"discards": {"released_alive": 50, "post_release_mortality": 0}}, "50 is not a share"),
        ({"discards": {"released_alive": {"longline": 0.5}, "post_release_mortality": 0}}, 'no share for "seine"'),
        ({"discards": {"released_alive": {"longlin": 0.5}, "post_release_mortality": 0}}, 'Did you mean "longline"?'),
    ],
)
def test_a_slip_is_named_before_anything_is_fitted(folder, tmp_path, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        grid({"model": folder / "model.toml"} | keys, workers=1, store=tmp_path)
    assert not list(tmp_path.iterdir())


def test_kinds_of_model_are_never_pooled(design, examples):
    levels = [{"name": "production"}, {"name": "age", "model": examples / "silky-2013" / "model.toml"}]
    with pytest.raises(InputError, match=r'its kind of model is age.*"compare"'):
        design(axis=[{"name": "type", "level": levels}]).job(1)


@given(st.floats(0, 1e6), st.floats(0, 1), st.floats(0, 1))
def test_the_dead_and_the_survivors_are_the_interactions(interactions, released, mortality):
    survivors = interactions * released * (1 - mortality)
    assert dead_removals(interactions, released, mortality) + survivors == pytest.approx(interactions)


def test_discards_of_the_format_1_file(folder):
    catch = Design.read(folder / "grid-1.toml").job(1).model.series.catch
    # 2010: none released. 2015: half of 80 released and 8% of those die; a quarter of 16, and 85% of those.
    assert catch[[9, 14]] == pytest.approx([180, 40 + 3.2 + 12 + 3.4])


@pytest.mark.parametrize(
    "text",
    [
        "Year;Longline;SEINE\n" + "".join(f"{year};0,5;0,5\n" for year in range(2015, 1990, -1)),
        "year,released_alive,Remarks\n" + "".join(f"{year},0.5,checked\n" for year in range(2001, 2016)),
        "fleet,year,share\n"
        + "".join(f"{own},{year},0.5\n" for year in range(2001, 2016) for own in ("seine", "Longline")),
    ],
)
def test_every_layout_of_shares_gives_the_same_catch(design, tmp_path, text):
    (tmp_path / "shares.csv").write_text(text)
    made = design(discards={"released_alive": tmp_path / "shares.csv", "post_release_mortality": 0.2})
    assert made.model.series.catch == pytest.approx(0.6 * design().model.series.catch)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,share\n2001,60\n", 'row 2, column "share": 60 is not a share'),
        ("year,share\n2001,0.6\n", 'no share for "longline" in 2002'),
        ("year,share\n2001,0.6\n2001,0.5\n", "2001 is also in row 2"),
        ("year,trawl\n2001,0.6\n", '"trawl" is not a fleet'),
    ],
)
def test_a_faulty_table_of_shares_is_refused(design, tmp_path, text, message):
    (tmp_path / "shares.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        design(discards={"released_alive": tmp_path / "shares.csv", "post_release_mortality": 0.2})


def test_interactions_replace_a_catch_table_of_one_column(design):
    interactions = pd.DataFrame({"year": range(2001, 2016), "catch": 100})
    made = design(discards={"interactions": interactions, "released_alive": 0.5, "post_release_mortality": 0.2})
    assert made.model.series.catch == pytest.approx(60)


def test_discards_agree_with_the_age_models_own_and_are_never_applied_twice(examples):
    file, shares = examples / "whitetip-2012" / "model.toml", {"released_alive": 0.6, "post_release_mortality": 0.15}
    own = {
        f"fleets.{name}.{key}": value
        for name in load_model(file).settings.fisheries
        for key, value in (("released_alive", 0.6), ("release_mortality", 0.15))
    }
    ours, theirs = (Design.read({"model": file} | keys).model for keys in ({"discards": shares}, {"set": own}))
    assert ours.problem().data.fishing.catch == pytest.approx(theirs.problem().data.fishing.catch)
    assert "se" in pd.read_csv(io.StringIO(ours.files()["catch.csv"]))
    with pytest.raises(InputError, match="taken off twice"):
        Design.read({"model": file, "discards": shares, "set": own})
