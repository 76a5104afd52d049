import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints import InputError
from refpoints.core.tables import read_table
from refpoints.core.tables.write import to_csv, to_excel, to_markdown, to_text

CLEAN = "Year,Catch,Área\n1990,1234.5,Açores\n1991,0.25,Nouméa\n"
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "grouped": "Year;Catch;Área\n1990;1.234,5;Açores\n1991;0,25;Nouméa\n".encode(),
    "grouped and quoted": CLEAN.replace("1234.5", '"1,234.5"').encode(),
    "declared separator": ("sep=;\n" + CLEAN.replace(",", ";")).encode(),
    "title and gaps": ("Landings, 1990 to 1991,\n,,\n" + CLEAN.replace("\n1991", "\n\n,,\n1991")).encode(),
    "padding and case": CLEAN.replace("Year,Catch", " YEAR , catch (t) ").replace(",0", ", 0").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "comments": ("# made up\n" + CLEAN + "# the end\n").encode(),
    "units and totals": (CLEAN.replace("\n", "\n,(t),\n", 1) + "Total,1234.75,\n").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
}


def read(tmp_path, content, **options):
    path = tmp_path / "data.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, **{"expect": ["year", "catch"]} | options)


def assert_clean(table):
    assert table.integers(table.require("year")).tolist() == [1990, 1991]
    assert table.numbers(table.require("catch")).tolist() == [1234.5, 0.25]
    assert table.text(table.require("área")) == ["Açores", "Nouméa"]


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_values(tmp_path, form):
    assert_clean(read(tmp_path, SAVED_AS[form]))


def test_a_dataframe_and_its_named_index():
    assert_clean(read_table(pd.read_csv(io.StringIO(CLEAN), index_col="Year")))


def test_the_right_sheet_and_archive_member_are_found_and_the_rest_reported(tmp_path):
    notes = pd.DataFrame({"note": ["made up"], "by": ["nobody"]})
    table = read(tmp_path, to_excel({"Notes": notes, "Data": pd.read_csv(io.StringIO(CLEAN))}))
    assert_clean(table)
    assert 'Only "Data"' in table.notes[0]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("coverage.csv", "Year,share\n1990,1\n")
        archive.writestr("catch.csv", CLEAN)
    assert_clean(read(tmp_path, packed.getvalue()))


def test_two_likely_sheets_need_a_choice(tmp_path):
    frame = pd.read_csv(io.StringIO(CLEAN))
    workbook = to_excel({"North": frame.assign(Catch=0), "South": frame})
    with pytest.raises(InputError, match='"North" and "South"'):
        read(tmp_path, workbook)
    assert_clean(read(tmp_path, workbook, sheet="south"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('Year,Catch\n1990,"1,234"\n', r'row 2, column "Catch": "1,234" could be 1.234 or 1234'),
        ("Year;Catch\n1990;1.234\n", "could be 1.234 or 1234"),
        ("Year,Catch\n\n1990,1,5\n", "row 3: there are more cells"),
        ("Year,Catch\n1990,10-Aug\n", "is a date"),
        ("Year,Catch\n1990,5%\n", "is a percentage"),
        ("Year,Catch\n1990,1e999\n", "not a number"),
        ('Year,Catch\n1990,"5\n1991,6\n', "quotation mark"),
        ("Year,Catch,Catch\n1990,1,2\n", "two columns"),
        ("Year,Cach\n1990,1\n", 'Is it "Cach"'),
        ("1990,1\n1991,2\n", "column names"),
        ("", "no table"),
        (b"PK\x03\x04broken", "cannot be opened"),
        (CLEAN.encode() + "1992,1,Açaí é é é é\n".encode() + b"1993,1,\xe9\n", "line 5"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        table = read(tmp_path, content)
        table.numbers(table.require("catch"))


def test_another_cell_settles_the_decimal_mark(tmp_path):
    assert read(tmp_path, "Year;Catch\n1990;1,234\n1991;0,5\n").numbers("Catch").tolist() == [1.234, 0.5]
    assert read(tmp_path, "Year;Catch\n1990;1.234\n1991;0,5\n").numbers("Catch").tolist() == [1234, 0.5]


def test_limits_hold_for_rows_and_unpacked_size(tmp_path):
    with pytest.raises(InputError, match="limit of 1 rows"):
        read(tmp_path, CLEAN, max_rows=1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(tmp_path, gzip.compress(b"0" * 2**21), max_bytes=2**20)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8), st.sampled_from([",.", ";,", "\t,", "\t.", ";."]))
def test_numbers_survive_any_separator_and_decimal_mark(tmp_path_factory, values, style):
    values = [0.5, *values]
    lines = [f"{1990 + n}{style[0]}{repr(value).replace('.', style[1])}" for n, value in enumerate(values)]
    table = read(tmp_path_factory.mktemp("table"), "\n".join([f"Year{style[0]}Catch", *lines]))
    np.testing.assert_array_equal(table.numbers("Catch"), values)


@given(st.one_of(st.binary(max_size=80), st.text('ab1.,;"#\t\r\n -', max_size=60).map(str.encode)))
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, content):
    try:
        table = read(tmp_path_factory.mktemp("table"), content)
        assert all(len(table.numbers(column)) == len(table) for column in table.columns)
    except InputError as error:
        assert "data.csv" in str(error)


def test_users_text_stays_text():
    frame = pd.DataFrame({"=name": ["=1+1", "{=A1}", "@x", "a|<b>\x1b"], "F": [-0.5, 1, 2, 3]})
    assert to_csv(frame).splitlines()[:2] == ["'=name,F", "'=1+1,-0.5"]
    sheet = zipfile.ZipFile(io.BytesIO(to_excel({"Data": frame}))).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in sheet
    assert r"a\|&lt;b>" in to_markdown(frame)
    assert "\x1b" not in to_text(frame)


def test_the_mean_and_sd_below_studies_are_not_more_studies(save):
    table = read_table(save(["study,linf,k", "A,300,0.1", "SE,320,0.12", "C,310,0.08", "Mean,310,0.1", "SD,10,0.02"]))
    assert list(table.text("study")) == ["A", "SE", "C"]
    assert any('"Mean"' in note for note in table.notes)
