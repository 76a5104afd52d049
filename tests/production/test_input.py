import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints import InputError
from refpoints.inference.sources import load_model
from refpoints.production.production_loader import loader
from refpoints.production.series import select
from refpoints.production.settings import Selection
from refpoints.production.tables import read_cells

CATCH = "year,LL,PS\n2001,10,1\n2002,0,0\n2003,30,3\n2004,40,4\n"
INDEX = "year,A,B\n2001,1.5,\n2002,1.4,7\n2004,1.1,6\n"


@pytest.fixture
def read(tmp_path):
    def read(catch=CATCH, index=INDEX, selection=(), **errors):
        cells = {}
        for kind, text in {"catch": catch, "index": index, **errors}.items():
            (tmp_path / f"{kind}.csv").write_text(text)
            cells |= read_cells(tmp_path / f"{kind}.csv", kind, None)[0]
        return select(cells, Selection(**dict(selection)), "model.toml")

    return read


def assert_usual(series):
    assert series.years.tolist() == [2001, 2002, 2003, 2004]
    assert series.catch.tolist() == [11, 0, 33, 44]
    by_name = dict(zip(series.indices, series.index, strict=True))
    np.testing.assert_array_equal([by_name["A"], by_name["B"]], [[1.5, 1.4, np.nan, 1.1], [np.nan, 7, np.nan, 6]])


def test_wide_tables_are_matched_by_year(read):
    assert_usual(read())


@given(st.randoms(), st.booleans(), st.sampled_from(["fleet", "Series", "source"]))
def test_order_and_layout_do_not_matter(rng, long, label):
    cells = {}
    for kind, text in (("catch", CATCH), ("index", INDEX)):
        frame = pd.read_csv(io.StringIO(text))
        if long:
            frame = frame.melt("year", var_name=label, value_name=kind).dropna()
        frame = frame.iloc[rng.sample(range(len(frame)), len(frame))][rng.sample(list(frame), frame.shape[1])]
        cells |= read_cells(frame.reset_index(drop=True), kind, None)[0]
    assert_usual(select(cells, Selection(), "model"))


@pytest.mark.parametrize(
    "catch",
    [
        "year,LL,PS,Total\n2001,10,1,11\n2002,0,0,0\n2003,30,3,33\n2004,40,4,44\n",
        "year,fleet,catch\n2001,1,11\n2002,1,0\n2003,1,33\n2004,1,44\n",
        "year,catch,Remarks\n2001,11,checked\n2002,0,\n2003,33,\n2004,44,2 logbooks lost\n",
        "X,Yr,catch\n1,2001,11\n2,2002,0\n3,2003,33\n4,2004,44\n",
        "year,catch,cpue,effort\n2001,11,2,5\n2002,0,2,0\n2003,33,2,5\n2004,44,2,5\n",
        "year,LL,PS\n2001,11,\n2002,0,\n2003,30,3\n2004,40,4\n",
        "Year;LL;PS\n2001;10,5;0,5\n2002;0;0\n2003;30;3\n2004;40;4\n",
    ],
)
def test_only_catches_are_added_up(read, catch):
    assert_usual(read(catch))


def test_errors_come_from_a_table_or_a_column(read):
    errors = "year,b,a\n2004,0.4,0.3\n2002,0.5,0.2\n2001,,0.1\n"
    expected = np.array([[0.1, 0.2, 0, 0.3], [0, 0.5, 0, 0.4]])
    assert read(se=errors).se == pytest.approx(expected)
    assert read(cv=errors).se == pytest.approx(np.sqrt(np.log(1 + expected**2)))
    assert read(index="year,index,value,se\n2001,A,1,0.1\n2002,A,2,0.2\n2004,A,3,0.3\n").se[0] == pytest.approx(
        expected[0]
    )
    assert read(index="year,A,A_se\n2001,1,0.1\n2002,2,0.2\n2004,3,0.3\n").se == pytest.approx(expected[:1])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"catch": CATCH.replace("2003,30,3\n", "")}, 'row 4, column "LL": this is 2004, and there is no row for 2003'),
        ({"catch": CATCH.replace("2003,30,3", "2003,,")}, 'row 4, column "LL": the catch of 2003 is empty'),
        ({"catch": CATCH.replace("2003", "2002")}, 'row 4, column "year": 2002 is also in row 3'),
        ({"catch": CATCH.replace(",3\n", ",-3\n")}, 'catch.csv, row 4, column "PS": the catch is -3'),
        ({"catch": CATCH.replace("PS", "total")}, '"total" looks like a total, but it is not the sum'),
        ({"catch": CATCH + "20050,1,1\n"}, '"20050" is not a year'),
        ({"index": INDEX.replace(",7", ",0")}, 'index.csv, row 3, column "B": the index is 0'),
        ({"index": INDEX.replace(",7", ",-7")}, 'row 3, column "B": the index is -7'),
        ({"index": INDEX.replace(",7", ",seven")}, 'row 3, column "B": "seven" is not a number'),
        ({"index": "year,fleet,cpue\n2001,A,1\n2001,a.,2\n"}, "2001 of A is also in row 2"),
        ({"index": INDEX.replace("200", "190")}, "has no value from 2001 to 2004"),
        ({"index": "year,LL\n2001,10\n2003,30\n"}, "both a catch and an index"),
        ({"se": "year,A,B\n2001,.1,\n2002,.1,\n2004,.1,.1\n"}, 'se.csv, row 3, column "B": the cell is empty'),
        ({"se": "year,A\n2001,.1\n2002,.1\n2004,.1\n"}, 'there is no SE for "B" in 2002'),
        ({"cv": "year,A,B\n2001,20,\n2002,20,20\n2004,20,20\n"}, "0.2 for 20%"),
        ({"selection": {"use_indices": ["C"]}}, 'there is no series "C"'),
        ({"selection": {"last_year": 2010}}, "the catch ends in 2004"),
        ({"selection": {"first_year": 1000}}, "over the limit of 300 years"),
    ],
)
def test_bad_tables_are_refused_by_cell(read, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**tables)


def test_what_is_not_used_may_be_bad_and_what_is_dropped_is_reported(read):
    series = read(index=INDEX.replace(",7", ",0"), selection={"use_indices": "a", "last_year": 2003})
    assert series.indices == ("A",)
    assert 'of the index "A" lie outside 2001 to 2003' in series.notes[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"proces_sd": 0.1}, 'Did you mean "process_sd"'),
        ({"shape": "shaefer"}, 'Did you mean "schaefer"'),
        ({"shape": "fox", "n": 2}, "fixes n"),
        ({"shape": "pella-tomlinson"}, "needs either n or bmsy_over_k"),
        ({"shape": "pella-tomlinson", "bmsy_over_k": 47}, "Use a share"),
        ({"process_sd": 5}, "Write 5% as 0.05"),
        ({"process_sd": -0.1}, "must be above 0"),
        ({"observation_sd": 0}, "has an error of 0"),
        ({"observation_sd": "estimate"}, 'Did you mean "estimated"'),
        ({"observation_sd": {"cpu": 0.1}}, 'Did you mean "cpue"'),
        ({"observation_sd": "reweighted", "process_sd": "estimated"}, "needs a fixed process_sd"),
        ({"first_year": 1990}, "early_catch"),
        ({"priors": {"early_catch": 5}}, "no years to fill"),
        ({"priors": {"K": 0}}, "must be above 0"),
        ({"priors": {"r": {"from_stock": "OCS", "sd": 1}}}, "from_stock"),
        ({"catch": None}, '"catch" is missing'),
        ({"catch_multiplier": 1000}, "no plausible K can supply the catches"),
    ],
)
def test_bad_settings_are_refused(tiny, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        tiny(**settings)


def test_a_model_is_the_same_after_each_way_of_keeping_it(example, tmp_path):
    model = example.changed({"priors.r.median": 0.2, "observation_sd": {"logbook": 0.1}, "last_year": 2020})
    for name, text in model.files().items():
        (tmp_path / name).write_text(text)
    assert model.priors["r"].median == 0.2
    assert example.priors["r"].median == 0.18
    for kept in (
        loader.restore(model.record()),
        pickle.loads(pickle.dumps(model)),
        load_model(tmp_path / "model.toml"),
    ):
        assert kept.structure == model.structure
        np.testing.assert_equal(kept.problem().data, model.problem().data)


def test_changing_values_keeps_the_structure(example):
    changes = {"priors.K": {"dist": "loguniform", "low": 5e3, "high": 1e6}, "process_sd": 0.1, "bias_correction": True}
    assert example.changed(changes).peeled(4).structure == example.structure


def test_settings_of_the_first_format_open(fixtures):
    model = load_model(fixtures / "production" / "model.toml")
    assert model.years.tolist() == list(range(1999, 2007))
    assert model.priors["n"].value == pytest.approx(1.72, abs=0.01)
    assert model.structure.estimated == ("r", "K", "process_sd", "early_catch", "observation_sd[survey]")


def test_jabbas_own_files_are_read_untouched(reference_data, tiny):
    folder = reference_data / "production" / "swordfish_satl"
    files = {"catch": folder / "CatchSWO_SA.csv", "index": folder / "cpueSWO_SA.csv", "se": folder / "seSWO_SA.csv"}
    series = tiny({"K": {"dist": "lognormal", "median": 2e5, "log_sd": 0.8}}, **files).series
    index, se = (pd.read_csv(files[kind], index_col=0).to_numpy().T for kind in ("index", "se"))
    np.testing.assert_allclose(series.index, index)
    np.testing.assert_allclose(series.se[index > 0], se[index > 0])


@pytest.mark.parametrize(
    ("shape", "n"),
    [({"shape": "fox"}, 1), ({"shape": "pella-tomlinson", "n": 3}, 3), ({"shape": "fletcher-schaefer", "n": 3}, 2)],
)
def test_a_life_history_r_gives_one_f_msy_in_every_shape(tiny, tmp_path, shape, n):
    schaefer = tiny({"r": {"from_stock": "OCS"}})
    model = schaefer.changed(shape)
    for name, text in model.files().items():
        (tmp_path / name).write_text(text)
    for same in (model, load_model(tmp_path / "model.toml"), model.changed({"process_sd": 0.2})):
        assert same.priors["r"].median / n == pytest.approx(schaefer.priors["r"].median / 2)
    assert model.changed({"priors.r": 0.3}).priors["r"].value == 0.3
