"""A large file is read by another route, which must give the same table or step aside."""

import zipfile

import numpy as np
import pytest

from refpoints import InputError
from refpoints.core.tables import Reading, packed, read_table

ROWS = [f"{2000 + n % 7},{n / 4 - 9},{('JP', ' tw ', 'NA', '')[n % 4]},{n % 3:03},{n * 10}" for n in range(100)]
TEXT = "\n".join(["year,lat,flag,code,hooks", *ROWS]) + "\n"


def contents(path):
    try:
        reading = Reading(read_table(path, expect=["year"]))
        reading.choose_rows({"flag": ["TW", "jp"]})
        table = reading.table
        numbers = [table.years("year"), table.numbers("lat"), table.amounts("hooks"), table.row_numbers]
        return np.nan_to_num(numbers, nan=-1).tolist(), list(table.text("code")), reading.notes
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("text", "quick"),
    [
        (TEXT, True),
        ("\ufeffA title\r\n\r\n" + TEXT.replace("\n", "\r\n").replace(",", ";") + "\r\n", True),
        (TEXT.replace("JP", '"JP"').replace(",12.0,", ",,").replace(",880", ",-999"), True),
        (TEXT.replace(",880", ",many"), True),
        (TEXT.replace(",12.0,", ",NA,"), False),
        (TEXT.replace(",12.0,", ",inf,"), False),
        (TEXT.replace(",880", ",880,1"), False),
        (TEXT.replace(",880\n", ",880\n\n"), False),
        (TEXT.replace(",880\n", ",880\n,,,,\n"), False),
        (TEXT.replace(",880\n", ",880\n# a remark,,,,\n"), False),
        (TEXT.replace(",880\n", ",880\nTotal,,JP,,5\n"), False),
        (TEXT + "Source: a report,,,,\n", False),
    ],
)
def test_both_routes_agree(text, quick, tmp_path, monkeypatch):
    (path := tmp_path / "effort.csv").write_bytes(text.encode())
    expected = contents(path)
    monkeypatch.setattr(packed, "LEAST_BYTES", 0)
    assert contents(path) == expected
    if quick:
        assert isinstance(read_table(path, expect=["year"]).text("lat"), packed.PackedColumn)


def test_files_for_each_date_are_joined_and_others_are_not(tmp_path):
    for name, members in {"dated": ("a-2020-01-01", "a-2020-01-02"), "rival": ("a-v2", "a-v3")}.items():
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            for member in members:
                archive.writestr(f"{member}.csv", TEXT.rstrip())
            archive.extractall(tmp_path / name)
    for source in ("dated.zip", "dated"):
        assert read_table(tmp_path / source, join=True).numbers("hooks").sum() == 2 * 49_500
    with pytest.raises(InputError, match="could each be the table"):
        read_table(tmp_path / "rival.zip", join=True)
