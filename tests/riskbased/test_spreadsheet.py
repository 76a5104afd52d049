import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints.core.tables.write import to_excel
from refpoints.riskbased.spreadsheet import read_life_histories


def read(tmp_path, text):
    (tmp_path / "traits.csv").write_text(text, encoding="utf-8")
    return read_life_histories(tmp_path / "traits.csv")


def values(history):
    return {value.parameter: (value.low, value.high) for value in history.values}


EXPECTED = {"linf": (310, 310), "k": (0.09, 0.09), "t0": (-3, -2.5), "age_maturity": (8, 10)}


@pytest.mark.parametrize(
    "text",
    [
        "Species,L∞ (cm),K,t₀,Tmat\nA,310,0.09,-3 to -2.5,8-10\n",
        "Life history\n\nSTOCK;Linf_cm;k;T0;Age at maturity\nA;310;0,09;-3--2,5;8 – 10\n",
        "stock\tparameter\tvalue\tlow\thigh\nA\tLinf\t310\nA\tK\t0.09\na\tt0\t\t-3\t-2.5\nA\ttmat\t8-10\n",
    ],
)
def test_long_and_wide_tables_in_usual_spellings(tmp_path, text):
    [history] = read(tmp_path, text)
    assert (history.code, values(history)) == ("A", EXPECTED)


def test_excel_gives_what_csv_gives(tmp_path, examples):
    path = examples / "life-history" / "wide.csv"
    (tmp_path / "wide.xlsx").write_bytes(to_excel({"Sheet1": pd.read_csv(path)}))
    assert read_life_histories(tmp_path / "wide.xlsx") == read_life_histories(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stock,linf\nA,3100", 'row 2, column "linf".*in mm'),
        ("stock,linf (spans)\nA,310", '"spans" is not a known unit'),
        ("stock,linf\nA,200\nA,2000", "row 3.*another study"),
        ("stock,t0\nA,2.7", 'column "t0".*minus sign'),
        ("stock,k\nA,-0.1", "k cannot be -0.1"),
        ("stock,tmat,tmax\nA,30,9", 'column "tmat".*not below the maximum age'),
        ("stock,linf,l0\nA,3.1,60", "not below L∞"),
        ("stock,tmat\nA,10-8", "runs backwards"),
        ("stock,tmat\nA,2026-08-10", "is a date"),
        ("stock,cycle\nA,24", "not months"),
        ("stock,k,max_agee\nA,0.1,30", 'Did you mean "max_age"'),
        ("stock,k,sex\nA,0.1,x", "not a sex"),
        ("stock,k\nA,0.1\n,0.2", "row 3.*Name the stock"),
        ("stock,parameter,value,low,high\nA,k,,0.1,", "both ends"),
        ("stock,parameter,value,low,high\nA,k,0.5,0.1,0.2", "outside its own"),
        ("year,catch\n1990,5", 'no column "parameter"'),
    ],
)
def test_impossible_values_and_slips_name_the_cell(tmp_path, text, message):
    with pytest.raises(refpoints.InputError, match=f"traits.csv.*{message}"):
        read(tmp_path, text)


def test_doubtful_and_unused_values_are_reported(tmp_path):
    [history] = read(tmp_path, "stock,linf,family\nA,950,Squalidae\n")
    assert "left out" in history.notes[0]
    assert "If it is in mm" in history.notes[1]


@given(st.text("0123456789.,-–e to", max_size=9))
def test_any_cell_gives_a_possible_value_or_names_the_cell(cell):
    try:
        [history] = read_life_histories(pd.DataFrame({"k": [0.1], "tmax": [cell]}))
        assert all(1 <= value.low <= value.high <= 600 for value in history.of("max_age"))
    except refpoints.InputError as error:
        assert 'row 1, column "tmax"' in str(error)


def test_the_reference_cases_run_as_they_are(reference_cases):
    wide = refpoints.estimate(reference_cases / "life-history-wide.csv")
    assert wide.diagnostics["pooled"] == {
        "Example shark": ["empirical", "euler_lotka", "literature_r"],
        "Example ray": ["empirical", "euler_lotka"],
        "Example dogfish": [],
    }
    assert len(refpoints.estimate(reference_cases / "life-history-long.csv").rows.query("quantity == 'M'")) == 8
