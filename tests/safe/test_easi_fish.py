"""EASI-Fish against its equations and the worked case of Hill and colleagues."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import refpoints
import safe
from refpoints import InputError


def easi(result):
    return result.draws["F_EASI"].sel(fishery="total").mean("draw").to_numpy()


@pytest.mark.parametrize(("stock", "expected"), [("ALV", 0.12266), ("OCS", 0.15357)])
def test_the_worked_case(reference_data, stock, expected):
    folder = reference_data / "easi-fish"
    life = pd.read_csv(folder / "life_history.csv", index_col=0).loc[stock]
    fisheries = [
        {"name": row.fishery, "selectivity": folder / "selectivity.csv"}
        | {"depth_range_m": [row.gear_min_depth, row.gear_max_depth]}
        | {"at_vessel_mortality": row.AVM, "post_release_survival": 1 - row.PRM}
        | {"easi_fish": {"overlap": row.olap_pa_annual, "season": row.season, "availability": row.avail}}
        for row in pd.read_csv(folder / "fisheries.csv").query("species == @stock").itertuples()
    ]
    settings = {"stock": stock, "depth_range_m": [life.min_depth, life.max_depth], "fishery": fisheries}
    result = safe.fishing_mortality(settings | {"easi_fish": {"linf_cm": life.Linf}}, method="easi-fish", draws=10)
    assert easi(result) == approx(expected, abs=5e-6)


def test_the_equation_with_no_maps(tmp_path):
    """The classes have middles 5 to 95 cm. Two are below the gear, and three are released."""
    own = {"name": "line", "selectivity": {"length_first_capture": 20}, "depth_range_m": [0, 100], "survival": 0.2}
    own |= {"minimum_size_cm": 50, "released_survival": 0.6, "easi_fish": {"overlap": 0.8, "season": 0.5}}
    settings = {"stock": "x", "method": "EASI-Fish", "depth_range_m": [0, 200], "fishery": [own]}
    result = safe.fishing_mortality(settings | {"easi_fish": {"linf_cm": 108, "class_width_cm": 10}}, draws=10)
    assert easi(result) == approx(-0.3 * np.log(1 - 0.2 * 0.4) - 0.5 * np.log(1 - 0.2 * 0.8))
    result.save(tmp_path / "a.nc")
    assert refpoints.load(tmp_path / "a.nc").plot().axes
    with pytest.raises(InputError, match="linf_cm"):
        safe.fishing_mortality(settings)
    with pytest.raises(InputError, match='"effort" is missing'):
        safe.fishing_mortality(settings, method="both")


def test_overlap_from_the_maps_beside_safe(assess, fishery, box_area):
    line = fishery([(2020, 0, 175, 1), (2020, 0, 175, 9), (2020, 5, 175, 0), (2021, 0, 175, 1), (2021, 0, 180, 1e4)])
    density = pd.DataFrame({"lat": 2.5, "lon": [172.5, 177.5, 182.5, 187.5], "density": [9, 1, 2, 3]})
    where = {"distribution": {"file": density, "cell_size": 5}}
    both = assess(line, method="both", **where)
    assert easi(both) == approx(-np.log([0.75, 0.5]))
    assert both.draws["F"].equals(assess(line, **where).draws["F"])
    line.pop("area_per_effort_km2")
    assert easi(assess(line, method="easi-fish", **where)) == approx(easi(both))


def test_cells_of_two_sizes_count_once_and_a_full_overlap_is_capped(assess):
    effort = pd.DataFrame({"YearC": 2020, "SquareTypeCode": ["5x5", "1x1"], "QuadID": 1, "Lat": 0, "Lon": 0, "Eff1": 1})
    line, box = {"name": "line", "effort": effort}, {"west": 0, "south": 0, "north": 5}
    assert easi(assess(line, method="easi-fish", distribution=box | {"east": 10})) == approx(np.log(2))
    assert any("capped" in note for note in assess(line, method="easi-fish", distribution=box | {"east": 5}).warnings)
