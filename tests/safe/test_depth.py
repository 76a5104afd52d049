"""Encounterability from depths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from refpoints import InputError
from safe import depth


@pytest.mark.parametrize(
    ("gear", "species", "share"),
    [([0, 150], [0, 400], 0.375), ([100, 900], [0, 400], 0.75), ([0, 150], [0, 120], 1), ([0, 50], [60, 90], 0)],
)
def test_share_of_the_depths(total, fishery, gear, species, share):
    assert total(fishery(depth_range_m=gear), depth_range_m=species) == approx(share * total(), rel=1e-12)


def test_an_uncertain_bound_is_shared_by_the_fisheries(assess, total, fishery):
    fisheries = [fishery(name=name, depth_range_m=[0, 100]) for name in "ab"]
    result = assess(*fisheries, depth_range_m=[0, {"dist": "uniform", "low": 200, "high": 400}], draws=5000)
    f = result.draws["F"].squeeze("year").to_numpy() / total()
    assert f[0] == approx(f[1])
    assert f[0].mean() == approx(np.log(2) / 2, rel=0.01)
    row = result.tables["assumptions"].set_index("assumption").loc[depth.SPECIES_BOUNDS[1]]
    assert [row["F at low end"], row["F at high end"]] == approx(200 * total() / np.array([220, 380]))


@pytest.mark.parametrize(
    "table",
    [
        {"from": [0, 50, 100], "to": [50, 100, 400], "time": [0.6, 0.3, 0.1]},
        {"Depth max (m)": [50, 100, 400], "Depth min (m)": [0, 50, 100], "% time": [60, 30, 10]},
        {"depth": ["<50", "50-100", "100+"], "hours": [6, 3, 1]},
        {"tag": [1, 1, 2, 2], "depth bin": ["0-50", "50–100", "0 to 50", "100-400"], "Time (%)": [40, 60, 80, 20]},
        {"top_ft": np.array([0, 50, 100]) / 0.3048, "bottom_ft": np.array([50, 100, 400]) / 0.3048, "share": [6, 3, 1]},
        {"species": ["test"] * 3 + ["x"], "depth": ["0-50", "50-100", "100-400", "0-9"], "time": [6, 3, 1, 9]},
    ],
)
def test_time_at_depth(total, fishery, table):
    found = total(fishery(depth_range_m=[25, 250]), time_at_depth=pd.DataFrame(table), depth_range_m=[0, 400])
    assert found == approx((0.3 + 0.3 + 0.05) * total())


@pytest.mark.parametrize(
    ("own", "species", "message"),
    [
        ({"depth_range_m": [0, 100]}, {}, "the species has none"),
        ({"depth_range_m": [100, 0]}, {}, "must be shallower"),
        ({"depth_range_m": [-100, 0]}, {}, "below the surface"),
        ({"depth_range_m": 100}, {}, "the top and the bottom"),
        ({"depth_range_m": [0, 100], "encounterability": "low"}, {}, "Keep one"),
        ({}, {"time_at_depth": pd.DataFrame({"depth": [10, 50], "time": [1, 2]})}, "one number could be either"),
        ({}, {"time_at_depth": pd.DataFrame({"depth": ["0-10", ">10"], "time": [1, 2]})}, "has no bottom"),
    ],
)
def test_refusals(assess, fishery, own, species, message):
    with pytest.raises(InputError, match=message):
        assess(fishery(**own), **species)


@given(
    st.lists(st.integers(0, 2000), min_size=3, max_size=3),
    st.lists(st.integers(0, 2000), min_size=2, max_size=2, unique=True),
)
def test_two_gears_one_above_the_other_meet_as_many_as_one_that_spans_both(cuts, species):
    def share(top, bottom):
        return depth.encounterability(
            dict(zip(depth.GEAR_BOUNDS + depth.SPECIES_BOUNDS, (top, bottom, *species), strict=True)), None
        )

    top, middle, bottom = sorted(cuts)
    assert share(top, middle) + share(middle, bottom) == approx(share(top, bottom))
    assert 0 <= share(top, bottom) <= 1


def test_day_and_night_must_be_chosen_and_a_running_total_is_not_time(total, fishery):
    classes, gear = {"from": [0, 50, 100], "to": [50, 100, 400]}, fishery(depth_range_m=[0, 75])
    diel = pd.DataFrame(classes | {"day": [60, 30, 10], "night": [1, 1, 1]})
    with pytest.raises(InputError, match="which column"):
        total(gear, time_at_depth=diel)
    assert total(gear, time_at_depth={"file": diel, "column": "day"}) == approx(0.75 * total())
    running = pd.DataFrame(classes | {"cumulative %": [60, 90, 100]})
    with pytest.raises(InputError, match="running total"):
        total(gear, time_at_depth=running)
    assert total(gear, time_at_depth=running.assign(time=[6, 3, 1])) == approx(0.75 * total())
