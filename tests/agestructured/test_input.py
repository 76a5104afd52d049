"""The TOML form and its tables."""

import re

import numpy as np
import pytest

from refpoints import InputError
from refpoints.inference.sources import load_model


def test_the_fixture_opens(model):
    assert (model.stock, model.years[-1], model.settings.fisheries) == ("Invented", 2008, ["longline", "seine"])
    assert model.frequencies["length"].sex.tolist() == ["both", "both", "unsexed", "female"]


def test_a_long_catch_table_in_any_order_is_the_same_as_a_wide_one(model):
    rows = model.tables["catch"].frame()[::-1].rename(columns=str.title)
    long = model.changed({"catch": rows.assign(Fleet=rows["Fleet"].str.upper())})
    assert np.array_equal(long.assembled[1].fishing.catch, model.assembled[1].fishing.catch)


def test_a_column_of_remarks_is_skipped_with_a_note(model):
    changed = model.changed({"index": model.indices.frame().assign(Remarks="checked")})
    assert changed.files() == model.files()
    assert changed.notes == ('index.csv: the column "Remarks" is not used.',)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("catch.csv", "2004,18,3\n", "", '"longline" has no catch for 2004'),
        ("catch.csv", "2004,18,3", "2003,18,3", 'row 5, column "year": 2003 is there twice'),
        ("catch.csv", "2004,18,3", "2004,-18,3", 'row 5, column "longline": the catch is -18'),
        ("catch.csv", "2004,18,3", "2004,,3", 'row 5, column "longline": the catch is missing'),
        ("catch.csv", "seine", "siene", 'the column "siene" is not one that is read. Did you mean "seine"?'),
        ("index.csv", "1.02,", "0,", 'row 5, column "index": the index is 0'),
        ("index.csv", "1.02,0.1", "1.02,", 'row 5, column "se"'),
        ("index.csv", "2004,survey", "2004,survy", '"survy" is not a fleet in the settings. Did you mean "survey"?'),
        ("index.csv", "2004,", "2003,", "already has an index for 2003"),
        ("index.csv", "2004,", "2014,", "2014 is outside the model's years"),
        (
            "lengths.csv",
            "seine,unsexed,20,8,7,4,1,0",
            "seine,unsexed,20,8,7,4,1,3",
            "sharks in the other set of columns",
        ),
        ("lengths.csv", "20,8,7,4,1", "20,0,0,0,0", "row 4"),
        ("lengths.csv", "m180", "m190", "the males' bins (m...) are not the same"),
        ("lengths.csv", "both,40", "both,0", "the sample size is 0"),
        ("model.toml", "steepness = 0.5", "steepness = 0.1", "steepness is 0.1"),
        ("model.toml", "steepness = 0.5", "beta = 2", 'the form "beverton_holt" needs "steepness"'),
        (
            "model.toml",
            "low = 2, high = 10",
            "low = 5, high = 10",
            'key "recruitment.log_r0": the value 4.5 is outside',
        ),
        ("model.toml", "low = 2, high = 10", "low = 2", 'needs both "low" and "high"'),
        ("model.toml", "k = 0.25, ", "", '"female.k" is missing'),
        ("model.toml", "k = 0.25", "k = -0.25", "female.k is -0.25"),
        ("model.toml", "length_old = 220", "length_old = 50", "growth"),
        ("model.toml", "slope = -2", "slope = 2", "the slope must be below 0"),
        ("model.toml", 'fleet = "longline"', 'fleet = "survey"', "leads in a circle"),
        ("model.toml", "width = 30", "width = 30, peak = 4", 'the form "logistic" does not use "peak"'),
        ("model.toml", "width = 10", "width = 0.001", "Use between 3 and 500"),
        ("model.toml", "max_age = 10", "max_age = 1000", 'key "max_age"'),
        (
            "model.toml",
            "first_year = 1999",
            "first_year = 1900",
            '"recruitment.deviations" must lie within 1991 to 2008',
        ),
        ("model.toml", "max_age = 10", "max_age = 10\nsexes = 1", "one sex cannot have settings for males"),
    ],
)
def test_faults_are_named(toml_folder, edit, file, old, new, message):
    edit(toml_folder / file, old, new)
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load_model(toml_folder / "model.toml")
    assert file in str(caught.value)
