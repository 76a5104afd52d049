"""Made-up catch and index tables, as people lay them out."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from refpoints import InputError
from refpoints.core.tables.write import to_csv
from refpoints.datalimited.series import Choice, read_catch, read_catch_and_index
from refpoints.production.series import select
from refpoints.production.settings import Selection
from refpoints.production.tables import read_cells

YEAR = np.arange(2011, 2021)
LL = np.array([310, 425, 561, 702, 829, 903, 866, 781, 644, 527])
PS = np.array([41, 58, 52, 87, 76, 113, 94, 61, 72, 49])
GN = np.array([12, 9, 25, 17, 33, 21, 8, 19, 27, 14])
ALL = LL + PS
OTHER = np.array([77, 71, 92, 64, 85, 58, 99, 60, 73, 81])
CPUE = np.array([3.12, 2.87, 2.95, 2.41, 2.52, 2.03, 1.84, 1.97, 1.66, 1.71])
SURVEY = np.array([0.61, 0.66, 0.52, 0.55, 0.41, 0.47, 0.38, 0.33, 0.39, 0.31])
CV = np.array([0.21, 0.18, 0.25, 0.19, 0.22, 0.3, 0.17, 0.24, 0.2, 0.26])
LOW, HIGH = (np.round(CPUE * np.exp(z * CV), 2) for z in (-1.96, 1.96))


def wide(header, *columns, above=(), below=(), years=YEAR):
    return [*above, header, *map(list, zip(years, *columns, strict=True)), *below]


def long(header, *blocks):
    """Each block is the cells after the year: text, or a value for each year."""
    return [header] + [
        [year, *(own if isinstance(own, str) else own[at] for own in block)]
        for block in blocks
        for at, year in enumerate(YEAR)
    ]


def across(corner, *rows, more=()):
    return [[*corner.split(","), *YEAR, *more], *([*label.split(","), *values] for label, values in rows)]


CATCHES = {
    "a total by any name": wide("Year,LL,PS,Fishery", LL, PS, ALL),
    "a total first": wide("Year,Total (t),Japan,Korea", ALL, LL, PS),
    "a rounded total": wide("Year,A,B,TOTAL_MT", LL + 0.3, PS - 0.3, ALL + np.arange(10) % 2),
    "subtotals": wide("Year,LL north,LL south,LL,PS,All", LL - GN, GN, LL, PS, ALL),
    "by gear and by area": wide("Year,LL,PS,North,South,Total", LL, PS, ALL - OTHER, OTHER, ALL),
    "a total for the early years alone": wide("Year,LL,PS,Total", ["", "", *LL[2:]], ["", "", *PS[2:]], ALL),
    "total landings and discards": wide("Year,Total landings,Discards", LL, PS),
    "a subtotal and discards": wide("Year,Trawl,Gillnet,Total landings,Discards", LL - GN, GN, LL, PS),
    "all other gears": wide("Year,Longline,All other gears", LL, PS),
    "catch and a part of it": wide("Year,Catch,Landings", ALL, LL),
    "effort": wide("Year,Longline,Purse seine,No. of vessels,Hooks (millions),Fishing days", LL, PS, GN, CPUE, OTHER),
    "a quota": wide("Year,Longline,Purse seine,TAC (t)", LL, PS, OTHER * 10),
    "money": wide("Year,Landings (t),Discards (t),Value (USD),Price per kg", LL, PS, LL * 900, CPUE),
    "shares": wide("Year,LL,PS,% LL,Observer coverage", LL, PS, np.round(100 * LL / ALL), CV),
    "a running sum": wide("Year,LL,PS,To date", LL, PS, np.cumsum(ALL)),
    "limits": wide("Year,Catch,Catch lower,Catch upper,Catch CV", ALL, ALL - GN, ALL + GN, CV),
    "an unknown beside the catch": wide("Year,Catch,Zeta", ALL, OTHER),
    "row numbers": wide("Year,No.,LL,PS", range(1, 11), LL, PS),
    "an area's number": wide("Year,FAO area,LL,PS", [71] * 10, LL, PS),
    "a source and a flag": wide("Year,Source,LL,PS,Provisional", ["logbook"] * 10, LL, PS, [0] * 9 + [1]),
    "places that sound like statistics": wide("Year,High seas,SE Pacific", LL, PS),
    "Hawaii": wide("Year,JP,HI", PS, LL),
    "points of the compass": wide("Year,NE,SE", LL, PS),
    "kinds of set": wide("Year,Associated sets,Unassociated sets", LL, PS),
    "two units": wide("Year,Longline (t),Purse seine (kg)", LL, PS * 1000),
    "thousands": wide("Year,Longline ('000 t),Purse seine (t)", LL / 1000, PS),
    "the same in two units": wide("Year,Catch (t),Catch (kg)", ALL, ALL * 1000),
    "a row of units": wide("Year,LL,PS", LL, PS * 1000)[:1] + wide(",t,kg", LL, PS * 1000),
    "two header rows": wide(",Longline,Purse seine,Total,", LL, PS, ALL, OTHER, above=["Year,Catch (t),,,Effort"]),
    "groups above": wide("Year,LL,PS,LL,PS", LL, PS, OTHER, GN, above=[",Catch (t),,Effort (days),"]),
    "a title and notes": wide(
        "Year,LL,PS",
        LL,
        PS,
        above=["Table 3. Catch of a made-up shark, 2011-2020", "Species:,Made-up shark", ""],
        below=[
            ["Total", LL.sum(), PS.sum()],
            ["Mean 2016-2020", 744, 78],
            "",
            "* provisional",
            "Source: SPC, 2021, p. 4",
        ],
    ),
    "an unnamed total row": wide("Year,LL,PS", LL, PS, below=[["", LL.sum(), PS.sum()]]),
    "marked years and values": wide(
        "Year,Catch¹", [*ALL[:9], f"{ALL[9]}²"], years=[*YEAR[:8], "2019p", "2020 (prov.)"]
    ),
    "seasons": wide("Season,Catch", ALL, years=[f"{year}-{year - 1999}" for year in YEAR]),
    "dates": wide("Date,Catch", ALL, years=[f"31/12/{year}" for year in YEAR]),
    "unnamed years": wide(",LL,PS", LL, PS),
    "Spanish": wide("Año,Palangre,Cerco,Total", LL, PS, ALL),
    "years across": across(
        "Fleet", ("Longline", [*LL, LL.sum()]), ("Purse seine", [*PS, PS.sum()]), ("Total", [*ALL, 1]), more=["Total"]
    ),
    "years across, no corner": across("", ("LL", LL), ("PS", PS)),
    "years across, variables": across("Year", ("Catch (t)", ALL), ("Effort", OTHER), ("CPUE", CPUE)),
    "years across, FAO": across("Country,Species,Area,Unit", ("Fiji,BSH,71,t", LL), ("Tonga,BSH,71,t", PS)),
    "years across, alone": [list(YEAR), list(ALL)],
    "long, with totals": long("Year,Fleet,Catch", ("LL", LL), ("PS", PS), ("All", ALL)),
    "long, two labels": long("Year,Flag,Gear,Catch_t", ("JP", "LL", LL - GN), ("JP", "PS", PS), ("KR", "LL", GN)),
    "long, with effort": long("Year,Fleet,Tonnes,Effort", ("LL", LL, OTHER), ("PS", PS, GN)),
    "long, landings and discards": long("Year,Fleet,Landings,Discards", ("LL", LL - GN, GN), ("PS", PS, 0 * GN)),
    "long, units": long("Year,Fleet,Catch,Unit", ("LL", LL, "t"), ("PS", PS * 1000, "kg")),
    "long, variables": long("Year,Variable,Value", ("catch", ALL), ("cpue", CPUE), ("effort", OTHER)),
    "long, a research fleet": long("Year,Fleet,Catch", ("Longline", LL), ("Research survey", PS)),
    "long, numbered areas": long("Year,Area,Catch", ("61", LL), ("71", PS)),
    "quarters": long("Year,Quarter,Catch", ("1", LL - GN), ("2", GN), ("3", PS), ("Total", ALL)),
    "years, flags and lags": wide(
        "Year,Decade,Japan,Korea,Closed,Lag", YEAR // 10 * 10, LL, PS, (YEAR > 2015) * 1, ["", *ALL[:-1]]
    ),
    "long, with the year's total": long("Year,Fleet,Landings,Total landings", ("LL", LL, ALL), ("PS", PS, ALL)),
    **{
        names: wide(f"Year,{names}", LL, PS)
        for names in ("Long line,Set net", "NO,DK", "Tuna longline,Swordfish fishery", "Longline,NSW", "Age 0,Adults")
    },
    "dashes for units, in a fence": ["```", "Year,Catch", *wide(",-", ALL), "```"],
    "the size of the stock": wide("Year,Catch,Stock", ALL, LL * 10),
    "of which": wide("Year,Longline,of which Japan,Purse seine", LL, GN, PS),
    "a mean of fleets": wide("Year,Japan,Korea,Mean", LL, PS, ALL / 2),
    "codes and factors": wide("Year,Japan,Korea,Gear code,Raising factor,Crew", LL, PS, GN, CPUE, OTHER),
    "a unit in each cell": wide("Year,LL,PS", [f"{own} t" for own in LL], [f"{own}000 kg" for own in PS]),
    "a span of years, and numbered notes": wide(
        "Year,Catch", ALL, below=[["2011-2020", ALL.sum()], ["% change", "-4%"], "1 Provisional data"]
    ),
    "years still to come": wide("Year,Catch", ALL, below=[[2021, ""], [2022, ""]]),
    "other marks": wide("Year,Catch", ALL, years=[*YEAR[:7], "*2018", "(2019)", "2020#"]),
    "a year written once": ["Year,Fleet,Catch"]
    + [
        row for y, a, b in zip(YEAR, LL, PS, strict=True) for row in ([y, "LL", a], ["", "PS", b], ["", "Total", a + b])
    ],
    "years within headings": [["Fleet", *(f"Catch {year}" for year in YEAR)], ["LL", *LL], ["PS", *PS]],
    "years across, FAO's flags": [
        ["Country", *(cell for year in YEAR for cell in (f"[{year}]", "S"))],
        ["Fiji", *(cell for own in ALL for cell in (own, "E"))],
    ],
    "years across, subtotals": across(
        "Area,Gear", ("North,LL", LL - GN), (",PS", PS), (",Total", ALL - GN), ("South,LL", GN), ("Total,", ALL)
    ),
    "deaths after release": wide("Year,Landings,Post-release mortality", LL, PS),
    "a rate of death after release": wide("Year,Landings,Post-release mortality", ALL, [20] * 10),
    "a total in tens": wide("Year,Japan,Korea,Pacific", LL, PS, np.round(ALL, -1)),
    "weight, and then numbers": wide("Year,Catch (t),Catch (numbers)", ALL, ALL * 31 + GN),
    "tonnes, and then pounds": wide("Year,Catch (t),Catch (lb)", ALL, np.round(ALL * 2204.6)),
    "the target beside the catch": wide("Year,Catch (t),Tuna catch", ALL, LL * 20),
    **{
        names: wide(f"Year,{names}", LL, PS)
        for names in (
            *("N,S", "Longline,Shark control", "Gillnet,Drumline", "Quota fishery,Non-quota fishery", "TW,KR"),
            *("Catch (kelong),Catch (bagan)", "Longline (Hokkaido),Gillnet (preliminary)", "Japan,Hokkaido"),
        )
    },
    **{
        remark: wide(f"Year,Catch ({remark})", ALL)
        for remark in ("round weight", "ICCAT", "all gears", "incl. discards", "unraised", "best estimate")
    },
    "one stock": wide("Year,Stock,Catch", ["north"] * 10, ALL),
}


@pytest.mark.parametrize("layout", CATCHES)
def test_only_the_catch_is_added_up(save, layout):
    series, _ = read_catch(save(CATCHES[layout]), Choice(), None)
    assert series.years.tolist() == YEAR.tolist()
    np.testing.assert_allclose(series.catch, ALL)


def fitted(save, index, catch=None, **settings):
    cells = read_cells(
        save(catch or wide("year,catch", ALL), name="catch"), "catch", None, where=settings.get("where")
    ).cells
    cells |= read_cells(save(index), "index", None, where=settings.get("where")).cells
    return select(cells, Selection(**settings), "model.toml")


def choices(error):
    """The settings that a message offers."""
    return [tomllib.loads(text) for text in re.findall(r"use_\w+ = \[.*?\]|where = \{.*?\}", str(error.value))]


DOUBTFUL_CATCHES = {
    "an unknown beside gears": wide("Year,Longline,Purse seine,Zeta", LL, PS, OTHER),
    "vessels of a gear": wide("Year,Longline,Purse seine,Longline vessels", LL, PS, GN),
    "Sweden": wide("Year,DK,SE", LL, PS),
    "catch and discards": wide("Year,Catch,Discards", LL, PS),
    "a total with a slip": wide("Year,LL,PS,Fishery", LL, PS, ALL + 90 * (YEAR == 2015)),
    "a total of something more": wide("Year,LL,PS,Total", LL, PS, ALL + GN),
    "weight and numbers": wide("Year,Longline (t),Gillnet (numbers)", ALL, GN),
    "an unknown beside countries": wide("Year,Japan,Korea,Zeta", LL, PS, OTHER),
    "large initials": wide("Year,Longline,Gillnet,DAS", LL, PS, OTHER * 50),
    "a large unknown weight": wide("Year,Longline (t),Gillnet (t),Zeta (t)", LL, PS, OTHER * 50),
    "an unknown in capitals": wide("YEAR,LONGLINE,GILLNET,ZETA", LL, PS, OTHER),
    "an unknown unit": wide("Year,Catch (firkins)", ALL),
    "an unknown unit beside none": wide("Year,Longline,Gillnet (Boxes)", ALL, GN),
    "nearly a total": wide("Year,Japan,Korea,Pacific", LL, PS, ALL + GN // 2),
    "a reconstruction": long("Year,Source,Catch", ("FAO", ALL), ("Sea Around Us", ALL + OTHER)),
    "an odd unit": wide("Year,Longline (t),Gillnet (boxes)", ALL, GN),
    "two species": wide("Year,Blue shark,Mako", ALL, GN),
    "live releases": wide("Year,Retained,Discarded dead,Released alive", LL, PS, GN),
    "divided twice": wide("Year,LL,PS,North,South", LL, PS, ALL - OTHER, OTHER),
    "tenths": wide("Year,Longline (t),Gillnet (t/10)", ALL, GN),
    "another species": wide("Year,Longline (t),Purse seine (t),Tuna catch (t)", LL, PS, OTHER),
    "Latin names": wide("Year,Prionace glauca,Isurus oxyrinchus", ALL, GN),
    "stocks side by side": wide("Year,North stock,South stock", ALL, GN),
    "scenarios": wide("Year,Scenario 1,Scenario 2", ALL, ALL + GN),
    "whole and dressed": wide("Year,Landings (t ww),Landings (t dw)", ALL, np.round(ALL / 1.39)),
    "all discards and the dead": wide("Year,Landings,Discards,Discards (dead)", LL, PS + GN, PS),
    "two sources": long("Year,Source,Catch", ("FAO", ALL), ("Logbook", ALL + GN)),
    "two populations": long("Year,Population,Catch", ("north", ALL), ("south", GN)),
    "two stocks": long("Year,Stock,Catch", ("north", ALL), ("south", GN)),
    "two species, long": long("Year,Species name,Gear,Catch", ("A", "LL", LL), ("A", "PS", PS), ("B", "LL", GN)),
}


@pytest.mark.parametrize("layout", DOUBTFUL_CATCHES)
def test_a_doubtful_catch_is_refused_with_a_setting_that_reads_it(save, layout):
    index = wide("year,cpue", CPUE)
    with pytest.raises(InputError) as error:
        fitted(save, index, DOUBTFUL_CATCHES[layout])
    catches = [fitted(save, index, DOUBTFUL_CATCHES[layout], **choice).catch for choice in choices(error)]
    assert any(np.allclose(catch, ALL) for catch in catches)


AS_SE = np.sqrt(np.log1p(CV**2))
INDICES = {
    **{
        heading: (wide(f"Year,CPUE,{heading}", CPUE, CV), CV)
        for heading in ("CPUE (SE)", "Std. Error", "stderr", "standard error", "s.e.", "se_log", "SE of log CPUE")
    },
    "a CV": (wide("Year,Index,CPUE (CV)", CPUE, CV), AS_SE),
    "a CV in percent": (wide("Year,CPUE,CV (%)", CPUE, CV * 100), AS_SE),
    "a CV formatted as a percentage": (wide("Year,CPUE,CV (%)", CPUE, CV), AS_SE),
    "a CV with signs": (wide("Year,CPUE,C.V.", CPUE, [f"{cv:.0%}" for cv in CV]), AS_SE),
    "an SE and a CV": (wide("Year,CPUE,SE,CV", CPUE, CV * CPUE, CV), AS_SE),
    "an SE in the index's unit": (
        wide("Year,CPUE,SE,LCL,UCL", CPUE, CV * CPUE, CPUE * (1 - 1.96 * CV), CPUE * (1 + 1.96 * CV)),
        AS_SE,
    ),
    **{
        limits: (wide(f"Year,CPUE,{limits}", CPUE, LOW, HIGH), 0)
        for limits in (
            "Lower 95% CI,Upper 95% CI",
            "2.5%,97.5%",
            "conf.low,conf.high",
            "cpue_lwr,cpue_upr",
            "LI,LS",
            "LL,UL",
            "P10,P90",
            "CPUE-2SE,CPUE+2SE",
            "5th percentile,95th percentile",
            "IC inf,IC sup",
            "95% CI,",
            "a,b",
        )
    },
    "an SE with the index's unit": (wide("Year,CPUE (kg/h),SE (kg/h)", CPUE, CV * CPUE), AS_SE),
    "a heading for both": (wide("Year,CPUE (SE)", [f"{a} ({b})" for a, b in zip(CPUE, CV, strict=True)]), 0),
    "a model's figures": (wide("Year,Japan,Nominal,Catchability,Zeta", CPUE, SURVEY, CV, 0 * CV + 2), 0),
    "its log": (wide("year,est,lwr,upr,log_est,se", CPUE, LOW, HIGH, np.log(CPUE), CV), CV),
    "limits in one cell": (wide("Year,CPUE,95% CI", CPUE, [f"{a}-{b}" for a, b in zip(LOW, HIGH, strict=True)]), 0),
    "an error in the cell": (wide("Year,CPUE", [f"{a} ± {b}" for a, b in zip(CPUE, CV, strict=True)]), 0),
    "sample sizes": (wide("Year,CPUE,N,No. of sets,Prop. positive,Sharks caught", CPUE, LL, PS, CV, GN), 0),
    "an ICCAT table": (wide("Year,N obs,Nominal,Standardized,CV,Lower,Upper", LL, SURVEY, CPUE, CV, LOW, HIGH), AS_SE),
    "covariates": (wide("Year,Survey index,SST,Mean depth (m),Mean length", CPUE, GN, PS, OTHER), 0),
    "a scaled copy": (wide("Year,CPUE,Relative CPUE", CPUE, np.round(CPUE / CPUE.mean(), 3)), 0),
    "fitted values": (wide("Year,Observed,Predicted,Residual", CPUE, SURVEY, CV), 0),
    "CMSY's columns": (wide("yr,ct,bt", ALL, CPUE), 0),
    "two header rows": (
        wide(",Estimate,CV,Lower,Upper", CPUE, CV, LOW, HIGH, above=["Year,CPUE (n/1000 hooks),,,"]),
        AS_SE,
    ),
    "years across": (across("", ("CPUE", CPUE), ("CV", CV), ("n", LL)), AS_SE),
    "long": (long("Year,Survey,Estimate,CV,Lower,Upper,Tows", ("A", CPUE, CV, LOW, HIGH, LL)), AS_SE),
    "long, statistics": (long("Year,Statistic,Value", ("index", CPUE), ("cv", CV)), AS_SE),
}


@pytest.mark.parametrize("layout", INDICES)
def test_only_the_index_is_fitted(save, layout):
    rows, se = INDICES[layout]
    series = fitted(save, rows)
    np.testing.assert_allclose(series.index, [CPUE])
    np.testing.assert_allclose(series.se[0], se)


@pytest.mark.parametrize(
    "rows",
    [
        wide("Year,JPN,JPN_cv,TWN,cv TWN", CPUE, CV, SURVEY, CV),
        wide("Year,Logbook,CV,Observer,CV", CPUE, CV, SURVEY, CV),
        wide("Year,Logbook,CV,Observer,CV.1", CPUE, CV, SURVEY, CV),
        wide("Year,Index,CV,Index,CV", CPUE, CV, SURVEY, CV, above=[",Japan,,Taiwan,"]),
        wide("Year,CPUE (Japan),CPUE (Taiwan),CV (Japan),CV (Taiwan)", CPUE, SURVEY, CV, CV),
        wide("Year,Upper Gulf,Gulf,Upper Gulf CV,Gulf CV", CPUE, SURVEY, CV, CV),
        long("Year,Fleet,CPUE,CV,Catch", ("A", CPUE, CV, LL), ("B", SURVEY, CV, PS)),
    ],
)
def test_each_error_goes_with_its_own_index(save, rows):
    series = fitted(save, rows)
    np.testing.assert_allclose(series.index, [CPUE, SURVEY])
    np.testing.assert_allclose(series.se, [AS_SE, AS_SE])


@pytest.mark.parametrize(
    "rows",
    [
        wide("Year,CPUE,Zeta", CPUE, OTHER),
        wide("Year,CPUE,CPUE std", CPUE, CV),
        wide("Year,CPUE,Survey (log scale)", CPUE, np.log(SURVEY * 9)),
        wide("Year,CPUE,Biomass", CPUE, LL),
        wide("Year,CPUE,Zeta,Eta", CPUE, OTHER, GN),
        wide("Year,CPUE (n/1000 hooks),CPUE (kg/1000 hooks)", CPUE, CPUE * 30 + GN),
        long("Year,Stock,CPUE", ("north", CPUE), ("south", SURVEY)),
        long("Year,Season,CPUE", ("spring", SURVEY), ("autumn", CPUE)),
    ],
)
def test_a_doubtful_index_is_refused_with_a_setting_that_reads_it(save, rows):
    with pytest.raises(InputError) as error:
        fitted(save, rows)
    assert any(np.array_equal(fitted(save, rows, **choice).index, [CPUE]) for choice in choices(error))


@pytest.mark.parametrize("gap", ["-999", "-99", "−9999", "-999.0", "n.d.", "N.A.", "ND", "--", "…", "no data"])
def test_a_gap_code_is_a_gap_with_a_warning(save, gap):
    series, _ = read_catch_and_index(
        save(wide("year,catch,cpue", ALL, [*CPUE[:4], gap, *CPUE[5:]])), None, Choice(), None
    )
    np.testing.assert_array_equal(series.index[0], np.where(YEAR == 2015, np.nan, CPUE))
    assert any("row 6" in note and "a gap" in note for note in series.notes)


@pytest.mark.parametrize("name", ["NMFS", "SEAMAP", "JPN_LL"])
def test_a_survey_known_by_its_initials_is_an_index(save, name):
    series, _ = read_catch_and_index(save(wide(f"Year,Catch,CPUE,{name}", ALL, CPUE, SURVEY)), None, Choice(), None)
    np.testing.assert_allclose([series.catch, *series.index], [ALL, CPUE, SURVEY])


@pytest.mark.parametrize(
    ("catch", "index", "message"),
    [
        (wide("Year,Catch (cumulative)", np.cumsum(ALL)), wide("Year,CPUE", CPUE), "running sum"),
        (wide("Year,LL,PS", LL, (YEAR == 2015) * 9999), wide("Year,CPUE", CPUE), "looks like a code"),
        (wide("Year,Catch,Year,Catch", LL, YEAR + 10, PS), wide("Year,CPUE", CPUE), "one below the other"),
        (None, wide("Year,Hooks per shark", 1000 / CPUE), "Give its inverse"),
        (None, wide("Year,CPUE,UB2", CPUE, np.round(CPUE * (1 + CV), 2)), 'Nothing says that "UB2"'),
    ],
)
def test_figures_that_are_not_the_plain_series_are_named(save, catch, index, message):
    with pytest.raises(InputError, match=message):
        fitted(save, index, catch)


def test_a_model_may_state_a_unit_that_is_not_known(save):
    series = fitted(save, wide("year,cpue", CPUE), wide("Year,Catch (boxes)", ALL), unit="boxes")
    assert (series.catch.tolist(), series.catch_unit, series.notes) == (ALL.tolist(), "boxes", ())


def test_a_column_that_is_neither_catch_nor_index_is_named_once(save):
    series, _ = read_catch_and_index(save(wide("Year,Catch,CPUE,Sets", ALL, CPUE, GN)), None, Choice(), None)
    assert sum("Sets" in note for note in series.notes) == 1


def test_a_code_above_the_values_is_questioned(save):
    with pytest.raises(InputError, match='row 6, column "cpue": 999 is far above'):
        fitted(save, wide("year,cpue", [*CPUE[:4], 999, *CPUE[5:]]))


@pytest.mark.parametrize(
    "rows",
    [
        wide("Year,Longline,Purse seine,Total catch,CPUE", LL, PS, ALL, CPUE),
        wide("Year,Longline (t),Purse seine (t),CPUE,Effort", LL, PS, CPUE, OTHER),
        wide("Year,Landings,Discards,Catch per trip,Trips", LL, PS, CPUE, OTHER),
        wide("Year,LL,PS,LL", LL, PS, CPUE, above=[",Catch,,CPUE"]),
        wide("yr,Stock,ct,bt", ["a"] * 10, ALL, CPUE),
        across("Year", ("Catch", ALL), ("CPUE", CPUE)),
        long("Year,Variable,Value", ("catch", ALL), ("cpue", CPUE)),
    ],
)
def test_one_table_holds_both(save, rows):
    series, _ = read_catch_and_index(save(rows), None, Choice(), None)
    np.testing.assert_allclose([series.catch, *series.index], [ALL, CPUE])


def test_the_account_says_what_was_read(save):
    _, [account] = read_catch(
        save(wide("Year,longline (t),purse seine (t),All fleets", LL, PS, ALL, below=["Source: none"])), Choice(), None
    )
    assert account["summary"] == "catch = longline (t) + purse seine (t), in t; left out: All fleets, a total"
    assert [column["role"] for column in account["columns"]] == ["year", "value", "value", "total"]
    assert (account["rows"], account["dropped"]) == (10, ["row 12: a note"])


def test_a_setting_overrides_the_guess_and_is_warned_of_a_total(save):
    series, _ = read_catch(
        save(wide("Year,LL,PS,Total,Effort", LL, PS, ALL, GN)), Choice(use_catches="total,LL,effort"), None
    )
    np.testing.assert_allclose(series.catch, ALL + LL + GN)
    assert any("count twice" in note for note in series.notes)


@pytest.mark.parametrize(
    ("settings", "factor"), [({}, 1), ({"unit": "t"}, 1e-3), ({"unit": "t", "catch_multiplier": 1e-3}, 1e-3)]
)
def test_catch_keeps_its_unit_unless_the_model_names_another(save, settings, factor):
    series = fitted(save, wide("year,cpue", CPUE), wide("year,catch (kg)", ALL), **settings)
    np.testing.assert_allclose(series.catch, ALL * factor)


def test_an_index_table_with_no_index_is_not_fitted_as_if_there_were_no_table(save):
    with pytest.raises(InputError, match=r"no index.*landings, a catch"):
        fitted(save, wide("year,landings,discards", CPUE, SURVEY))


@pytest.mark.parametrize(
    ("rows", "choice"),
    [
        (across("Stock", ("north", ALL), ("south", GN)), {"where": "Stock=north"}),
        (long("Year,Stock,Catch", ("Mako, north", ALL), ("Mako", GN)), {"where": "Stock=Mako, north"}),
        (wide(["Year", "Japan, early", "Korea", "Zeta"], LL, PS, GN), {"use_catches": "Japan, early,Korea"}),
    ],
)
def test_a_flag_chooses_in_any_layout_and_by_any_name(save, rows, choice):
    np.testing.assert_allclose(read_catch(save(rows), Choice(**choice), None)[0].catch, ALL)


def test_species_that_a_setting_names_are_pooled(save):
    rows = long("Year,Species,Catch", ("BSH", LL), ("SMA", PS), ("FAL", GN))
    np.testing.assert_allclose(read_catch(save(rows), Choice(where="Species=BSH,SMA"), None)[0].catch, ALL)


def test_merged_headings_and_labels(save):
    rows = wide(
        ["", "Longline", "Purse seine", "Longline"],
        LL,
        PS,
        CPUE,
        above=["A made-up shark", ["Year", "Catch (t)", "", "CPUE"]],
    )
    series, _ = read_catch_and_index(save(rows, merges=["A1:D1", "A2:A3", "B2:C2"]), None, Choice(), None)
    np.testing.assert_allclose([series.catch, *series.index], [ALL, CPUE])
    rows = [["Year", "Fleet", "Catch"]]
    for year, ll, ps in zip(YEAR, LL, PS, strict=True):
        rows += [[year, "LL", ll], ["", "PS", ps]]
    series, _ = read_catch(save(rows, merges=[f"A{row}:A{row + 1}" for row in range(2, 22, 2)]), Choice(), None)
    np.testing.assert_allclose(series.catch, ALL)


def test_a_merged_catch_is_not_counted_twice(save):
    with pytest.raises(InputError, match=r"row 4.*merged"):
        read_catch(save(wide(["Year", "Catch"], [5, 6, "", *ALL[3:]]), merges=["B3:B4"]), Choice(), None)


def test_a_gap_in_aligned_text_does_not_shift_the_next_value(save):
    rows = ["year  logbook  observer"]
    rows += [f"{year}  {a if year < 2016 else '':>7}  {b:>8}" for year, a, b in zip(YEAR, CPUE, SURVEY, strict=True)]
    np.testing.assert_array_equal(fitted(save, rows).index, [np.where(YEAR < 2016, CPUE, np.nan), SURVEY])


def test_a_stray_far_cell_does_not_fill_the_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "catch.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["Year", *YEAR])
        sheet.write_column("B1", ["Catch", *ALL])
        # Filled out, this sheet would have 17 billion cells.
        sheet.write("XFD1048576", " ")
    np.testing.assert_allclose(read_catch(tmp_path / "catch.xlsx", Choice(), None)[0].catch, ALL)


@pytest.mark.parametrize("name", ["+150 cm", "=A1", "-north", "@sea", "Japan, early", "ヨゴレ"])
def test_a_name_that_we_write_is_read_back(save, name):
    written = to_csv(pd.DataFrame({"year": YEAR, name: CPUE}))
    assert fitted(save, written.splitlines()).indices == (name,)
