"""Scenarios of closed months, hook depth and size limits."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import safe
import species

RANGE = {"west": 170, "east": 180, "south": 0, "north": 5}
EFFORT = pd.DataFrame({"year": 2020, "month": [1, 1, 7], "lat": 0, "lon": [170, 175, 175], "hooks": [1e4, 3e4, 6e4]})
LINE = {"name": "line", "effort": EFFORT, "coordinates": "corners", "cell_size": 5, "area_per_effort_km2": 1}
LINE |= {"depth_range_m": [0, 200]}
SHARK = {"stock": "OCS", "distribution": RANGE, "depth_range_m": [0, 400]}
STUDY = {"exclude_land": False, "length_type": "TL"}


def screen(scenario, line=LINE, **more):
    settings = STUDY | {"fishery": [line], "species": [SHARK], "scenario": [{"name": "x", **scenario}]}
    return species.screen(settings | more, draws=300)


@pytest.mark.parametrize(
    ("scenario", "ratio"),
    [
        ({"closed_months": [1, 2]}, 0.6),
        ({"closed_months": ["July"], "redistribute": True}, 1),
        ({"closed_months": [1], "closed_area": RANGE | {"west": 175}}, 0.7),
        ({"depth_range_m": [100, 200]}, 0.5),
        ({"depth_range_m": [350, 600]}, 0.25),
    ],
)
def test_f_and_its_ratio(scenario, ratio):
    base, changed = screen(scenario).tables["ranking"][["F", "F/F_lim"]].to_numpy()
    assert changed == approx(ratio * base)


def test_closed_months_with_effort_by_year():
    result = screen({"closed_months": [1, 2, 3]}, LINE | {"effort": EFFORT.drop(columns="month")})
    assert np.divide(*result.tables["ranking"]["F"][::-1]) == approx(0.75)
    assert any("spread evenly" in note for note in result.warnings)


def test_a_size_limit_raises_the_limit_as_it_does_for_one_species():
    measure = {"minimum_size_cm": 180, "released_survival": 0.9}
    ranking = screen(measure).tables["ranking"]
    assert ranking["F"][1] == approx(ranking["F"][0])
    assert ranking["F/F_lim"][1] < 0.7 * ranking["F/F_lim"][0]
    alone = safe.fishing_mortality(STUDY | SHARK | {"fishery": [LINE | measure]}, draws=300)
    assert ranking["F/F_lim"][1] == approx(alone.rows.query("quantity == 'F/F_lim'")["estimate"].item())


def test_easi_fish_beside_the_ranking():
    ranking = screen({"closed_months": [1, 2, 3], "effort_multiplier": 0.8}, method="both").tables["ranking"]
    assert ranking["F_EASI"].tolist() == approx([-np.log(0.5), -np.log(1 - 0.5 * 0.75 * 0.8)])
