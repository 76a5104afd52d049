"""Public effort files as published. Made-up rows test each rule, and real extracts give the check totals."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import species
from refpoints import InputError
from safe.fishery_settings import Fishery
from safe.inputs import effort_places
from safe.inputs.effort import read_efforts

ICCAT = "DSetID,GearGrpCode,YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,"
ICCAT += "Eff1,Eff1Type,Eff2,Eff2Type,DSetTypeID,CatchUnit\n"
IOTC = "YEAR,QUARTER,MONTH_START,MONTH_END,FISHING_GROUND_CODE,GEAR_CODE,EFFORT,EFFORT_UNIT_CODE\n"
OLD_IOTC = "Fleet,Gear,Year,MonthStart,MonthEnd,iGrid,Grid,Effort,EffortUnits\n"
CCSBT = "YEAR,MONTH,CCSBT STATISTICAL AREA,LATITUDE,LONGITUDE,NUMBER OF HOOKS\n"
GFW = "date,cell_ll_lat,cell_ll_lon,flag,geartype,hours,fishing_hours,mmsi_present\n"


def iccat(place="5x5,3,10,20", effort="100,NO.HOOKS,,", kind=".w,kg", period=1, gear="LL"):
    return f"1,{gear},2020,{period},{place},{effort},{kind}\n"


def box(west, east, south, north):
    return {"west": west, "east": east, "south": south, "north": north}


@pytest.fixture
def run(assess, tmp_path):
    def run(text, bounds=(-25, -20, -15, -10), top=None, **more):
        (path := tmp_path / "effort.csv").write_text(text)
        fishery = {"name": "line", "effort": path, "area_per_effort_km2": 1} | more
        return assess({k: v for k, v in fishery.items() if v is not None}, distribution=box(*bounds), **(top or {}))

    return run


def within(result):
    """The effort that fell within the range."""
    return float(result.draws["F"].sel(fishery="total").mean("draw").sum()) * result.diagnostics["range_km2"]


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        (ICCAT + iccat("5x5,1,10,20"), (20, 25, 10, 15)),
        (ICCAT + iccat("5x5,2,10,20"), (20, 25, -15, -10)),
        (ICCAT + iccat("1x1,3,0,0"), (-1, 0, -1, 0)),
        (ICCAT + iccat("5x10,4,10,20"), (-30, -20, 10, 15)),
        (ICCAT + iccat("LatLon,3,10.6,20.2"), (-21, -20, -11, -10)),
        ("YearC,Trimester,FleetCode,yLat5,xLon5,TotalEstimatedEffort\n2020,2,JPN,-12.5,-2.5,100\n", (-5, 0, -15, -10)),
        (IOTC + "2020,Q1,1,3,6205060,LL,100,HOOKS\n", (60, 65, -10, -5)),
        (IOTC + "2020,Q1,1,1,2110060,LL,100,HOOKS\n", (60, 80, 10, 20)),
        (OLD_IOTC + '"JPN  ",LL,2020,1,1,5100051,5100051,100,HOOKS\n', (51, 52, 0, 1)),
        (CCSBT + "2020,1,9,-40,-5,100\n", (-5, 0, -45, -40)),
        (CCSBT.replace("HOOKS", "HOURS SEARCHED") + "2020,1,4,-37,150,100\n", (150, 151, -38, -37)),
        (GFW + "2020-01-01,-0.01,-20.03,ESP,trawlers,900,100,1\n", (-20.03, -20.02, -0.01, 0)),
        ("date,cell_ll_lat,cell_ll_lon,mmsi,hours,fishing_hours\n2020-01-01,5.1,7,1,900,100\n", (7, 7.1, 5.1, 5.2)),
        ("date,year,month," + GFW[5:] + "2020-01-01,2020,1,5.1,7,ESP,trawlers,900,100,1\n", (7, 7.1, 5.1, 5.2)),
        ("date,lat_bin,lon_bin,mmsi,fishing_hours\n2020-01-01,-28,-1746,1,100\n", (-174.6, -174.5, -2.8, -2.7)),
        (
            "date,lat_bin,lon_bin,geartype,vessel_hours,fishing_hours\n2020-01-01,-28,50,a,900,100\n",
            (0.5, 0.51, -0.28, -0.27),
        ),
    ],
)
def test_each_layout_fills_its_cell_and_no_more(run, text, bounds):
    west, east, south, north = bounds
    assert within(run(text, bounds)) == approx(100)
    assert within(run(text, ((west + east) / 2, east, south, north))) == approx(50)
    assert within(run(text, (west, east, south, (south + north) / 2))) == approx(50, rel=0.02)


@settings(max_examples=8, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from([1, 5, 10, 20]), st.integers(1, 4), st.integers(0, 3), st.integers(0, 8)),
        min_size=2,
        max_size=4,
    )
)
def test_mixed_sizes_give_the_sum_of_each_alone(total, squares):
    rows = [(2020, f"{size}x{size}", quadrant, 5 * lat, 20 * lon, 100) for size, quadrant, lat, lon in squares]
    table = pd.DataFrame(rows, columns=["YearC", "SquareTypeCode", "QuadID", "Lat", "Lon", "Eff1"])

    def f(effort):
        return total({"name": "line", "effort": effort, "area_per_effort_km2": 1}, distribution=box(-27, 170.5, -12, 8))

    assert f(table) == approx(sum(f(table.iloc[[row]]) for row in range(len(table))), abs=1e-15)


def test_a_record_listed_twice_counts_once(run):
    pair, alone = iccat(kind="nw,kg") + iccat(kind="nw,nr"), iccat(kind="nw,nr", period=2)
    assert within(run(ICCAT + pair + alone)) == approx(200)
    assert within(run(ICCAT + 2 * iccat(kind="nw,") + 2 * iccat(kind=".w,"))) == approx(300)
    assert within(run(ICCAT + 2 * pair + 2 * iccat())) == approx(400)


def test_periods_are_spread_over_their_months(run):
    result = run(ICCAT + iccat(period=14) + iccat(period=17) + iccat(period=19), top={"by_month": True})
    months = (
        result.rows.query("quantity == 'F_month' and method == 'total'")["estimate"] * result.diagnostics["range_km2"]
    )
    assert months.to_numpy() == approx(100 / 12 + np.array([0] * 3 + [100 / 3] * 3 + [100 / 6] * 6))


def test_units_are_chosen_from_any_column_and_never_added(run):
    text = ICCAT + iccat() + iccat(effort="7,D.FISH,50,NO.HOOKS") + iccat(effort="3,D.FISH,,")
    with pytest.raises(InputError, match=r"2 units.*NO\.HOOKS, D\.FISH"):
        run(text)
    result = run(text, effort_unit="hooks")
    assert within(result) == approx(150)
    assert any("3 D.FISH" in note for note in result.warnings)
    assert within(run(text, effort_unit="D.FISH")) == within(run(text, where={"Eff1Type": "d.fish"})) == approx(10)
    assert within(run(text, effort_unit="1000 hooks")) == approx(0.15)
    with pytest.raises(InputError, match="needs effort in sets"):
        run(text, area_per_effort_km2=None, gear={"type": "purse_seine", "net_length_km": 2})


def test_gears_are_never_added(run):
    text = ICCAT + iccat() + iccat(gear="PS", effort="3,NO.SETS,,")
    with pytest.raises(InputError, match=r"LL \(NO\.HOOKS\), PS \(NO\.SETS\)"):
        run(text)
    assert within(run(text, where={"GearGrpCode": "PS"})) == approx(3)
    own = "year,lat,lon,gear,effort\n2020,-12,-22,LL,1\n2020,-12,-22,ELL,2\n2021,-12,-22,trawl,4\n"
    with pytest.raises(InputError, match="3 gears"):
        run(own, coordinates="positions")
    assert within(run(own, coordinates="positions", top={"years": 2020})) == approx(3)


@pytest.mark.parametrize(
    ("text", "more"),
    [
        (ICCAT + 3 * iccat() + iccat("none,0,,"), {}),
        (ICCAT + 3 * iccat() + iccat("ICCAT,3,10,20"), {}),
        (IOTC + "2020,Q1,1,1,6310020,LL,300,HOOKS\n2020,Q1,1,1,IRALB01,LL,100,HOOKS\n", {}),
        (CCSBT + "2020,1,9,-10,-25,300\n2020,1,9,,,100\n", {}),
        ("year,lat,lon,hooks\n2020,-12,-22,300\n2020,NA,,100\n", {"coordinates": "positions"}),
    ],
)
def test_effort_with_no_place_is_reported(run, text, more):
    result = run(text, **more)
    assert within(result) == approx(300)
    assert any("25% of its effort cannot be placed" in note for note in result.warnings)
    assert result.tables["effort"][["effort", "not placed"]].to_numpy().tolist() == [[400, 100]]
    assert result.diagnostics["lower_bound"]


@pytest.mark.parametrize(("column", "values"), [("Quadrant", (3, 1)), ("cuadrante", (3, 1)), ("part", ("SW", "NE"))])
def test_an_unknown_table_with_quadrants_is_questioned(run, column, values):
    text = f"year,{column},lat,lon,hooks\n2020,{values[0]},10,20,100\n2020,{values[1]},10,20,7\n"
    corners = {"coordinates": "corners", "cell_size": 5}
    with pytest.raises(InputError, match="looks like their quadrant"):
        run(text, **corners)
    assert within(run(text, **corners, columns={"quadrant": column})) == approx(100)
    assert within(run(text.replace("10,20,100", "-15,-25,100"), **corners)) == approx(100)


def test_corners_can_be_named(run):
    assert within(run(CCSBT + "2020,1,9,-10,-25,100\n", coordinates="corners")) == approx(100)
    assert within(run(CCSBT + "2020,1,9,-15,-25,100\n", coordinates="South-west corners")) == approx(100)
    assert within(run("year,lat,lon,hooks\n2020,-10,-25,100\n", coordinates="northwest corner", cell_size=5)) == approx(
        100
    )


@pytest.mark.parametrize("footprint", [{}, {"area_per_effort_km2": None, "cells_fished_above": 1}])
def test_fine_cells_at_their_middles_agree_with_the_grid(run, monkeypatch, footprint):
    rng = np.random.default_rng(1)
    rows = (
        f"2020-01-01,{lat / 100},{lon / 100},ESP,trawlers,9,{2 + lat % 2},1\n"
        for lat, lon in rng.integers(-30, 30, (300, 2))
    )
    text, bounds = GFW + "".join(rows), (-0.2, 0.1, -0.25, 0.15)
    exact = within(run(text, bounds, **footprint))
    monkeypatch.setattr(effort_places, "_MOST_GFW_CELLS", 0)
    assert within(run(text, bounds, **footprint)) == approx(exact, rel=1e-9)
    monkeypatch.setattr("safe.overlap._MANY_POINTS", 0)
    assert within(run(text, bounds, **footprint)) == approx(exact, rel=1e-9)


def test_an_archive_of_daily_files(total, box_area, tmp_path):
    with zipfile.ZipFile(tmp_path / "gfw.zip", "w") as archive:
        for day in (1, 2, 3):
            archive.writestr(f"fleet-2020-01-0{day}.csv", GFW + f"2020-01-0{day},5,175,ESP,trawlers,9,{day},1\n")
    fishery = {"name": "trawl", "effort": tmp_path / "gfw.zip", "area_per_effort_km2": 1}
    assert total(fishery) == approx(6 / box_area(170, 190, 0, 10))


@pytest.mark.parametrize(
    "text", [ICCAT + iccat(), IOTC + "2020,Q1,1,3,6205060,LL,9,HOOKS\n", GFW + "2020-01-01,0,0,A,b,9,1,1\n"]
)
def test_check_knows_them(text, tmp_path):
    (tmp_path / "table.csv").write_text(text)
    assert "the layout of" in species.check(tmp_path / "table.csv").inputs["read"][0]["summary"]


@pytest.mark.parametrize(
    ("file", "where", "expected"),
    [
        (
            "iccat_t2ce_longline.csv",
            {},
            {(0, 180, 0, 90): 1200, (0, 180, -90, 0): 234_489, (180, 360, -90, 0): 402_155, (180, 360, 0, 90): 71_211},
        ),
        ("iccat_t2ce_first_rows.csv", {"GearGrpCode": "TP"}, {None: 13}),
        ("iccat_t2ce_first_rows.csv", {"Eff1Type": "NO.BOATS"}, {None: 44}),
        ("iccat_t2ce_first_rows.csv", {"GearCode": "BB"}, {None: 4800}),
        ("iccat_t2ce_purse_seine.xlsx", {}, {None: 1777.2, (0, 360, -90, 0): 1738.2}),
        (
            "iotc_EF_RAW.csv",
            {},
            {None: 43, (113, 114, -26, -25): 1, (129, 130, -33, -32): 10, (130, 131, -33, -32): 32},
        ),
        (
            "ccsbt_CEData_Longline.xlsx",
            {},
            {None: 649_307, (0, 360, -20, -15): 320_774, (0, 360, -15, -10): 303_039, (0, 360, -10, -5): 25_494},
        ),
        ("gfw_fleet_daily_100_v3.csv", {"geartype": "trawlers"}, {None: 4.5752}),
        ("gfw_fleet_daily_100_v3.csv", {"geartype": ["trawlers", "squid_jigger"]}, {None: 7.7442}),
        ("gfw_mmsi_daily_10_v1.csv", {}, {None: 309.742, (0, 360, -90, 0): 215.528}),
    ],
)
def test_check_totals_of_real_extracts(reference_data, file, where, expected):
    content = {
        "name": "a",
        "effort": reference_data / "spatial-formats" / file,
        "where": where,
        "area_per_effort_km2": 1,
    }
    effort = read_efforts([Fishery.parse(content)], None)["a"]
    lon, lat = effort.sites.lon[effort.site] % 360, effort.sites.lat[effort.site]
    for bounds, amount in expected.items():
        west, east, south, north = bounds or (0, 360, -90, 90)
        found = effort.amount[(lon > west) & (lon < east) & (lat > south) & (lat < north)].sum()
        assert round(found, len(str(amount).partition(".")[2])) == amount


def test_a_pacific_stock_in_another_ocean_is_questioned(run, assess):
    assert any("Pacific stock" in note for note in run(ICCAT + iccat(), top={"stock": "OCS"}).warnings)
    assert not any("Pacific stock" in note for note in assess(stock="OCS").warnings)


@pytest.mark.parametrize(
    ("column", "one", "other"),
    [("EffortType", "hooks", "days"), ("measurement_unit", "NO.HOOKS", "D.FISH"), ("Metier", "LLD_LPF", "OTB_DEF")],
)
def test_unlike_effort_under_other_headings_is_not_added(run, column, one, other):
    text = f"year,lat,lon,effort,{column}\n2020,-15,-25,1000,{one}\n2020,-15,-25,10,{other}\n"
    cells = {"coordinates": "corners", "cell_size": 5}
    with pytest.raises(InputError, match="cannot be added"):
        run(text, **cells)
    assert within(run(text, where={column: one}, **cells)) == approx(1000)


def test_signs_added_to_iccats_corners_are_questioned(run):
    text = ICCAT + iccat("5x5,3,-10,-20")
    with pytest.raises(InputError, match="Remove the signs"):
        run(text)
    assert any("have signs" in note for note in run(text, coordinates="corners", cell_size=5).warnings)
