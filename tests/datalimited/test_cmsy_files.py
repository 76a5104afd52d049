import numpy as np
import pandas as pd
import pytest

import refpoints
from refpoints import InputError, catch_only
from refpoints.core.defaults import LEFT_OUT

TRUE_MSY = {"slope-dogfish": 250, "coastal-smoothhound": 300, "shelf-skate": 225}
TRUE_STATUS = {"slope-dogfish": 2, "coastal-smoothhound": 0.5, "shelf-skate": 1.6}
SMOOTHHOUND = {"Stock": "coastal-smoothhound"}


@pytest.fixture(scope="module")
def files(examples):
    return examples / "cmsy/catch.csv", examples / "cmsy/id.csv"


@pytest.fixture
def tables(files):
    return [pd.read_csv(file, dtype=str, keep_default_na=False) for file in files]


@pytest.fixture(scope="module")
def every(files):
    return catch_only(files[0], id_file=files[1], draws=2000)


def one(catch, ids, changes=(), **options):
    return catch_only(catch, id_file=ids.assign(**dict(changes)), **{"where": SMOOTHHOUND, "draws": 200} | options)


def test_the_simulated_stocks_are_recovered(every):
    last = every.rows.groupby(["quantity", "stock", "method"]).last()
    for quantity, truth in (("MSY", TRUE_MSY), ("F/F_msy", TRUE_STATUS)):
        assert len(last.loc[quantity]) == 6
        for (stock, _), own in last.loc[quantity].iterrows():
            assert own["lower"] < truth[stock] < own["upper"]
    assert every.tables["stocks"]["stock"].tolist() == ["slope-dogfish", "shelf-skate", "coastal-smoothhound"]


def test_a_stock_is_the_same_alone_among_others_and_with_its_priors_typed(files, every):
    alone = catch_only(files[0], id_file=files[1], where=SMOOTHHOUND, draws=2000)
    typed = catch_only(
        files[0],
        where=SMOOTHHOUND,
        r={"dist": "lognormal", "range": [0.1, 0.35], "high": 1.5},
        initial_depletion={"dist": "uniform", "low": 0.6, "high": 0.9},
        depletion={2005: {"dist": "uniform", "range": [0.1, 0.4]}, 2020: {"dist": "uniform", "range": [0.4, 0.7]}},
        draws=2000,
    )
    assert alone.rows.equals(typed.rows.assign(stock="coastal-smoothhound"))
    assert alone.rows.equals(every.rows.query("stock == 'coastal-smoothhound'").reset_index(drop=True))


@pytest.mark.parametrize(
    ("name", "ends"), [("High", (0.6, 1.5)), ("medium", (0.2, 0.8)), ("Low", (0.05, 0.5)), ("Very Low", (0.015, 0.1))]
)
def test_r_comes_from_the_class_of_resilience(tables, name, ends):
    empty = dict.fromkeys(("r.low", "r.hi", "intb.low", "intb.hi", "int.yr"), "NA")
    prior = one(*tables, empty | {"Resilience": name}, methods="ocom").settings["r"]
    assert prior["median"] * np.exp(np.array([-1.96, 1.96]) * prior["log_sd"]) == pytest.approx(ends, rel=1e-3)


def test_the_years_are_honoured_and_what_is_assumed_or_unused_is_said(tables):
    catch, ids = tables
    catch.loc[catch["yr"] == "1985", "ct"] = "NA"
    changes = {"StartYear": "1990", "EndYear": "2015", "endb.low": "", "endb.hi": "", "btype": "CPUE", "Mine": "1"}
    result = one(catch.assign(bt="2.5"), ids, changes | {"r.hi": "1.7"})
    assert result.tables["catch"]["year"].tolist() == list(range(1990, 2016))
    for words in ("Martell and Froese's rule", "index (bt) that was not used", "cut at 1.5", "below a quarter of K"):
        assert any(words in warning for warning in result.warnings), words
    assert result.inputs["read"][1]["summary"].endswith("columns not used: Region, Name, btype, Comment, Mine")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"r.hi": "NA"}, 'column "r.hi": it is empty'),
        ({"r.low": "0"}, "must be above 0"),
        ({"r.low": "", "r.hi": "", "Resilience": "Meduim"}, 'Did you mean "Medium"'),
        ({"endb.low": "40", "endb.hi": "70"}, "It is B/K"),
        ({"stb.low": "0.95"}, "must be below stb.hi"),
        ({"int.yr": "NA"}, 'column "int.yr": it is empty'),
        ({"int.yr": "2021"}, "from 1982 to 2020"),
        ({"StartYear": "1950"}, "the catch starts in 1981"),
        ({"EndYear": "2024"}, "the catch ends in 2020"),
        ({"Stock": "coastal-smoothhound"}, "is also in row"),
    ],
)
def test_a_fault_in_the_id_file_is_located(tables, changes, message):
    with pytest.raises(InputError, match=message):
        one(*tables, changes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": 0.1}, "r cannot be given with an ID file"),
        ({"last_year": 2010}, "last_year cannot be given"),
        ({"curve": "fox"}, "that of the Schaefer curve"),
        ({"stock": "OCS", "where": None}, "--where"),
        ({"where": "Stock=shelf-skat"}, 'Did you mean "shelf-skate"'),
    ],
)
def test_settings_that_clash_with_the_id_file_are_refused(tables, options, message):
    with pytest.raises(InputError, match=message):
        one(*tables, **options)


def test_a_misspelt_column_or_swapped_files_are_refused(tables):
    catch, ids = tables
    with pytest.raises(InputError, match=r'no column "endb\.hi"\. Is it "endb\.high"'):
        one(catch, ids.rename(columns={"endb.hi": "endb.high"}))
    with pytest.raises(InputError, match="is a catch file"):
        one(ids, catch)


def test_the_run_goes_on_past_faulty_stocks(tables, run, tmp_path):
    catch, ids = tables
    skate, copies = catch.query("Stock == 'shelf-skate'"), ids.query("Stock == 'shelf-skate'")
    faulty = {
        "gap": skate.query("yr != '2000'"),
        "twice": pd.concat([skate, skate.tail(1)]),
        "<b>word": skate.assign(ct=skate["ct"].where(skate["yr"] != "2000", "many")),
        "absent": skate.head(0),
    }
    pd.concat([catch, *(own.assign(Stock=name) for name, own in faulty.items())]).to_csv(
        tmp_path / "c.csv", index=False
    )
    pd.concat([*(copies.assign(Stock=name) for name in faulty), ids]).to_csv(tmp_path / "id.csv", index=False)
    outcome = run("catch-only", tmp_path / "c.csv", "--id-file", tmp_path / "id.csv", "--draws", 500, "--out", tmp_path)
    assert outcome.status == 4
    assert outcome.out.startswith("3 of 7 stocks were estimated. In their last year, F above F_msy is likely for 2,")
    causes = refpoints.load(tmp_path).diagnostics[LEFT_OUT]
    for name, words in zip(faulty, ("no row for 2000", "2020 twice", '"many"', "no catch of"), strict=True):
        assert words in causes[name]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;word" in page
    assert "<b>word" not in page


def test_cells_under_no_heading_are_left_out_unless_the_row_is_too_long(files, tables, write):
    lines = [f"{line},," for line in files[0].read_text(encoding="utf-8").splitlines()]
    lines[60] += "57.9"
    result = one(write("\n".join(lines)), tables[1])
    assert result.rows.equals(one(*tables).rows)
    assert any("under no heading" in warning for warning in result.warnings)
    lines[60] = lines[60].replace(",NA", ",5,NA")
    with pytest.raises(InputError, match="row 61: there are more cells"):
        one(write("\n".join(lines)), tables[1])
