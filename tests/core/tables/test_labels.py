import pytest

from refpoints.core.tables import read_table


@pytest.mark.parametrize("kinds", [["20 hooks"] * 150 + ["all hooks"] * 20, ["20"] * 120 + ["all"] * 130])
def test_a_label_that_begins_with_all_is_no_summary(tmp_path, kinds):
    rows = "".join(f"{2000 + at % 9},{kind},{at % 7}\n" for at, kind in enumerate(kinds))
    (tmp_path / "sets.csv").write_text("year,sampled,catch\n" + rows)
    assert len(read_table(tmp_path / "sets.csv")) == len(kinds)
