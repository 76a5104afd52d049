import io

import pytest
import xlsxwriter


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    """Write rows as CSV text, or with `merges` as a workbook. A row is a list of cells, or a line of text."""
    folder = tmp_path_factory.mktemp("tables")

    def save(rows, *, merges=None, name="table"):
        if merges is None:
            lines = [row if isinstance(row, str) else ",".join(map(_quoted, row)) for row in rows]
            (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
            return folder / f"{name}.csv"
        out = io.BytesIO()
        with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for span in merges:
                sheet.merge_range(span, "")
            for at, row in enumerate(rows):
                sheet.write_row(
                    at, 0, [None if cell == "" else cell for cell in ([row] if isinstance(row, str) else row)]
                )
        (folder / f"{name}.xlsx").write_bytes(out.getvalue())
        return folder / f"{name}.xlsx"

    return save


def _quoted(cell):
    text = str(cell)
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
