"""Made-up life-history and effort tables, as people lay them out."""

import numpy as np
import pytest

from refpoints import InputError
from refpoints.core.tables import read_table
from refpoints.riskbased.spreadsheet import read_batch, read_life_histories
from safe.fishery_settings import Fishery
from safe.inputs.effort import read_efforts

TRAITS = {"linf": 310, "k": 0.12, "t0": -2.5, "max_age": 30}
LIFE_HISTORIES = {
    "units": ["Linf (mm),K (per month),t0 (yr),Longevity (months)", "3100,0.01,-2.5,360"],
    "metres": ["L∞ (m TL),K (yr⁻¹),t₀,Max. age (y)", "3.1,0.12,–2.5,30"],
    "a row of units": ["Species,Linf,K,t0,tmax", ",mm,1/yr,yr,yr", "A,3100,0.12,−2.5,30"],
    "units in cells": ["Linf,K,t0,tmax", "3.1 m,0.12,-2.5,30 years"],
    "errors in cells": ["Linf,K,t0,tmax", "310 ± 12,0.12 (0.02),-2.5 (-3.1 to -1.9),~30"],
    "errors beside": ["Linf,SE,K,SE,t0,tmax,n", "310,12,0.12,0.02,-2.5,30,214"],
    "errors by name": ["Linf,Linf SE,K,K (SD),K_lower,K_upper,t0,tmax,M (CV)", "310,12,0.12,0.02,0.1,0.2,-2.5,30,0.2"],
    "an author and a symbol": ["Asymptotic length (L∞),K (Pauly),t0,Maximum age (tmax)", "310,0.12,-2.5,30"],
    "two header rows": ["Species,Growth,,,Longevity", ",Linf (cm),K,t0,", "A,310,0.12,-2.5,30"],
    "estimates under parameters": ["Species,Linf,,K,,t0,tmax", ",Mean,SE,Mean,SE,,", "A,310,12,0.12,0.02,-2.5,30"],
    "gap codes and notes": [
        "Species,Linf,K,t0,tmax,M,tmat",
        "A,310,0.12,-2.5,30ᵃ,-999,n.d.",
        "ᵃ From tagging only",
        "Source: none",
    ],
    "long, units": [
        "Parameter,Value,Unit,SE",
        "Linf,3100,mm TL,120",
        "K,0.12,year-1,",
        "t0,-2.5,years,",
        "tmax,360,months,",
    ],
    "long, errors as rows": ["Parameter,Estimate", "Linf (cm),310", "Linf SE,12", "K,0.12", "t0,-2.5", "tmax,30"],
    "dashes for units": ["Species,Linf,K,t0,tmax", ",mm,-,-,-", "A,3100,0.12,-2.5,30"],
    "headings for both": ["Linf ± SE,K (SE),t0 (95% CI),tmax", "310 ± 12,0.12 (0.02),-2.5 (-3.1 to -1.9),30"],
    "the fit's R²": ["Linf,K,t0,tmax,R²", "310,0.12,-2.5,30,0.95"],
    "more in cells": ["Linf,K,t0,tmax", "3100 ± 120 mm TL,0.12 yr-1,− 2.5,30"],
    "a column of units": ["Linf,K,t0,tmax,Length unit", "3100,0.12,-2.5,30,mm"],
    "a unit in the title": ["Table 1. Lengths are in metres.", "Linf,K,t0,tmax", "3.1,0.12,-2.5,30"],
    "a family above": ["Species,Linf,K,t0,tmax", "Carcharhinidae,,,,", "A,310,0.12,-2.5,30"],
    "another curve": ["Model,Linf,K,t0,tmax", "VBGF,310,0.12,-2.5,30", "Gompertz,280,0.25,,"],
    "long, a column of statistics": [
        "Parameter,Statistic,Value",
        *("Linf,mean,310", "K,mean,0.12", "K,SE,0.02", "t0,mean,-2.5", "tmax,max,30"),
    ],
    "a mean of studies": ["Study,Linf,K,t0,tmax", "A,310,0.12,,", "B,,,-2.5,30", "Mean,310,0.12,-2.5,30"],
}


@pytest.mark.parametrize("layout", LIFE_HISTORIES)
def test_every_life_history_gives_the_same_values(save, layout):
    [history] = read_life_histories(save(LIFE_HISTORIES[layout]))
    assert sorted((own.parameter, own.low, own.high) for own in history.values) == sorted(
        (name, own, own) for name, own in TRAITS.items()
    )


@pytest.mark.parametrize(
    ("rows", "merges"),
    [
        (["Linf (F),Linf (M),K (F),K (M)", "310,270,0.1,0.14"], None),
        (["Female Linf,Female K,Male Linf,Male K", "310,0.1,270,0.14"], None),
        (["Species,Females,,Males,", ",Linf,K,Linf,K", "A,310,0.1,270,0.14"], None),
        (["Species,Linf,,K,", ",♀,♂,♀,♂", "A,310,270,0.1,0.14"], None),
        (["Parameter,Female,Male", "Linf,310,270", "K,0.1,0.14"], None),
        (["Parameter,Value", "Linf (F),310", "K (F),0.1", "Linf (M),270", "K (M),0.14"], None),
        (["Gender,Parameter,Value", "F,Linf,310", "F,K,0.1", "M,Linf,270", "M,K,0.14"], None),
        (
            [
                ["Stock", "Sex", "Parameter", "Value"],
                ["A", "F", "Linf", 310],
                ["", "", "K", 0.1],
                ["", "M", "Linf", 270],
                ["", "", "K", 0.14],
            ],
            ["A2:A5", "B2:B3", "B4:B5"],
        ),
    ],
)
def test_each_sex_keeps_its_own_curve(save, rows, merges):
    [history] = read_life_histories(save(rows, merges=merges))
    curves = {}
    for own in history.values:
        curves.setdefault((own.record, own.source.sex), {})[own.parameter] = own.low
    assert {sex: curve for (_, sex), curve in curves.items()} == {
        "female": {"linf": 310, "k": 0.1},
        "male": {"linf": 270, "k": 0.14},
    }


@pytest.mark.parametrize(
    "rows",
    [
        ["Species name,Parameter,Value", "Blue shark,tmax,20", "Mako,tmax,30"],
        ["Parameter,Blue shark,Mako", "tmax,20,30"],
        ["Species_code,tmax", "Blue shark,20", "Mako,30"],
    ],
)
def test_species_are_not_pooled(save, rows):
    assert {own.code: own.values[0].low for own in read_life_histories(save(rows))} == {"Blue shark": 20, "Mako": 30}


def test_two_ends_in_two_columns_are_a_range(save):
    [history] = read_life_histories(save(["Litter size min,Litter size max,Natural mortality (M)", "4,12,0.2"]))
    assert {own.parameter: (own.low, own.high) for own in history.values} == {"litter_size": (4, 12), "m": (0.2, 0.2)}


@pytest.mark.parametrize("heading", ["K (x10^-2)", "tmat (cm)", "Cycle (litters per year)", "M (%)", "Linf (fathoms)"])
def test_a_unit_that_cannot_be_converted_is_named(save, heading):
    with pytest.raises(InputError, match=r"known unit|cannot be its unit"):
        read_life_histories(save([f"{heading},tmax", "2,30"]))


@pytest.mark.parametrize(
    ("rows", "message"),
    [(["L50,tmax", "999,30"], "999 looks like a code"), (["Litter size (female pups)", "3"], "female pups alone")],
)
def test_a_figure_that_may_mean_something_else_is_questioned(save, rows, message):
    with pytest.raises(InputError, match=message):
        read_life_histories(save(rows))


def test_three_header_rows_with_merged_cells(save):
    rows = [
        ["Species", "Growth", "", "", "Longevity"],
        ["", "L∞", "K", "t0", ""],
        ["", "(mm)", "(/yr)", "(yr)", "(months)"],
        ["A", 3100, 0.12, -2.5, 360],
    ]
    [history] = read_life_histories(save(rows, merges=["A1:A3", "B1:D1", "E1:E2"]))
    assert {own.parameter: own.low for own in history.values} == TRAITS


def test_a_list_of_names_is_not_split_at_its_spaces(save):
    rows = ["Scientific name", "Raja clavata", "Squalus blainville"]
    assert read_table(save(rows)).cells == {rows[0]: rows[1:]}


def test_a_cell_keeps_its_length_type(save):
    [history] = read_life_histories(save(["Linf,K", "310 TL,0.1", "2.6 m FL,0.1"]))
    found = [(own.low, own.source.length_type) for own in history.values if own.parameter == "linf"]
    assert found == [(310, "TL"), (260, "FL")]


def test_a_row_with_no_stock_is_a_fault_of_that_row_alone(save):
    batch = read_batch(save(["Stock,tmax", "A,30", ",20", "B,25"]))
    assert [own.code for own in batch.settled(keep_going=True)] == ["A", "B"]
    assert list(batch.faults) == ["row 3"]


GEAR = {"gear": {"type": "longline", "hook_spacing_m": 40, "attraction_width_km": 1}}


def effort(path, **settings):
    footprint = GEAR if "area_per_effort_km2" not in settings else {}
    fishery = Fishery.parse(
        {"name": "line", "effort": path, "coordinates": "corners", "cell_size": 5, **footprint, **settings}
    )
    found = read_efforts([fishery], None)["line"]
    return np.transpose(
        [found.year, found.sites.lat[found.site], found.sites.lon[found.site] % 360, found.amount]
    ).tolist()


RECORD = [[2020, -7.5, 192.5, 2_100_000]]
EFFORTS = {
    **{
        heading: [f"year,lat,lon,{heading}", f"2020,-10,-170,{value}"]
        for heading, value in {
            "Effort (1000 hooks)": 2100,
            "Hooks ('000s)": 2100,
            "hooks_x1000": 2100,
            "Hooks (thousands)": 2100,
            "Effort (×10⁶ hooks)": 2.1,
            "Million hooks": 2.1,
            "Hundreds of hooks": 21000,
            "No. of hooks": 2100000,
            "Total hooks": 2100000,
        }.items()
    },
    "a row of units": ["year,lat,lon,effort", ",°,°,1000 hooks", "2020,-10,-170,2100"],
    "a column of units": ["year,lat,lon,effort,unit", "2020,-10,-170,2100,1000 hooks"],
    "a unit in the title": ["Longline effort in thousands of hooks", "year,lat,lon,effort", "2020,-10,-170,2100"],
    "hemispheres in headings": ["Year,Latitude (°S),Lon W,Hooks", "2020,10,170,2100000"],
    "hemispheres in columns": ["Year,Lat,NS,Lon,EW,Hooks", "2020,10,S,170,W,2100000"],
    "minutes": ["Year,Lat,Lon,Hooks", "2020*,10°00'S,W170,2100000"],
    "other counts of hooks": ["Year,Lat,Lon,Hooks per basket,Hooks observed,Hooks", "2020,–10,190,20,500,2100000"],
    "a total and a note": ["Year,Lat,Lon,Hooks", "2020,-10,190,2100000", "Total,,,2100000", "Source: none"],
    "a total of flags": ["Year,Flag,Lat,Lon,Hooks", "2020,JP,-10,190,2100000", "2020,ALL,-10,190,2100000"],
}


@pytest.mark.parametrize("layout", EFFORTS)
def test_every_effort_table_gives_the_same_hooks(save, layout):
    assert effort(save(EFFORTS[layout])) == RECORD


def test_an_area_for_each_unit_must_say_which_unit(save):
    path = save(EFFORTS["Effort (1000 hooks)"])
    with pytest.raises(InputError, match='effort_unit = "hooks" or effort_unit = "1000 hooks"'):
        effort(path, area_per_effort_km2=1)
    assert effort(path, area_per_effort_km2=1, effort_unit="hooks") == RECORD
    assert effort(path, area_per_effort_km2=1, effort_unit="1000 hooks")[0][3] == 2100


@pytest.mark.parametrize(
    ("rows", "message", "where"),
    [
        (
            ["year,lat,lon,effort,unit", "2020,-10,190,2100000,HOOKS", "2020,-10,190,7,DAYS"],
            "2 units",
            {"unit": "hooks"},
        ),
        (
            ["year,lat,lon,hooks,species", "2020,-10,190,2100000,BSH", "2020,-10,190,2100000,FAL"],
            "several times",
            {"species": "BSH"},
        ),
    ],
)
def test_effort_that_cannot_be_added_up_needs_a_choice_of_rows(save, rows, message, where):
    with pytest.raises(InputError, match=f"{message}.*where = "):
        effort(save(rows))
    assert effort(save(rows), where=where) == RECORD


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["year,lat,lon,Effort (baskets)", "2020,-10,190,5"], '"baskets" is not a known unit'),
        (["year,lat (radians),lon,hooks", "2020,0,0,5"], '"radians" is not a known unit'),
        (["year,QuadID,lat,lon,hooks", "2020,3,10,170,5"], "looks like their quadrant"),
    ],
)
def test_effort_that_would_be_misread_is_refused(save, rows, message):
    with pytest.raises(InputError, match=message):
        effort(save(rows))
