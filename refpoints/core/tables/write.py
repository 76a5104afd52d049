"""Tables as CSV, Excel, Markdown and aligned text. Users' text stays text in each."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def plain_rows(frame: "pd.DataFrame") -> list[list[Any]]:
    """Rows of Python values, with None for a gap."""
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def display(value: object) -> str:
    """A value as people read it: numbers to four figures, and nothing for a gap."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
    return str(value)


def display_column(values: Sequence[object]) -> list[str]:
    """`display` for a column. Numbers already rounded to three places or fewer all get the same number of places."""
    numbers = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    for places in (1, 2, 3):
        if all(round(value, places) == value and abs(value) < 100 for value in numbers):
            if all(value.is_integer() for value in numbers):
                break
            return [f"{value + 0:.{places}f}" if isinstance(value, float) else display(value) for value in values]
    return [display(value) for value in values]


def to_csv(frame: "pd.DataFrame") -> str:
    """CSV with an apostrophe before any text that a spreadsheet would run as a formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        map(_guarded, row) for row in [list(frame.columns), *plain_rows(frame)]
    )
    return out.getvalue()


def _guarded(value: object) -> object:
    # The reader takes one apostrophe off, so text that already starts with one needs another.
    return f"'{value}" if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA_STARTS) else value


def to_excel(
    sheets: Mapping[str, "pd.DataFrame"], shades: Mapping[str, Callable[[float], tuple[str, str]]] | None = None
) -> bytes:
    """In a sheet that has a shade, fractions are percentages, with the colours that it gives to the cell and text."""
    import xlsxwriter

    out = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True, "in_memory": True}
    with xlsxwriter.Workbook(out, options) as workbook:
        for title, frame in sheets.items():
            sheet = workbook.add_worksheet(title)
            # The library still takes "{=...}" for an array formula unless strings have a handler of their own.
            sheet.add_write_handler(str, lambda target, *cell: target.write_string(*cell))
            sheet.write_row(0, 0, [str(column) for column in frame.columns], workbook.add_format({"bold": True}))
            shade, looks = (shades or {}).get(title), {}
            for number, row in enumerate(plain_rows(frame), 1):
                sheet.write_row(number, 0, row)
                for column, value in enumerate(row):
                    if shade and isinstance(value, float):
                        if (colours := shade(value)) not in looks:
                            look = {"bg_color": colours[0], "font_color": colours[1], "num_format": "0.0%"}
                            looks[colours] = workbook.add_format(look)
                        sheet.write_number(number, column, value, looks[colours])
            sheet.freeze_panes(1, 1 if shade else 0)
            sheet.autofit()
    return out.getvalue()


def to_markdown(frame: "pd.DataFrame") -> str:
    def line(row: Sequence[object]) -> str:
        texts = (re.sub(r"([\\|`*\[\]]|\b_|_\b)", r"\\\1", " ".join(display(value).split())) for value in row)
        return "| " + " | ".join(texts).replace("&", "&amp;").replace("<", "&lt;") + " |\n"

    return "".join(map(line, [list(frame.columns), ["---"] * frame.shape[1], *plain_rows(frame)]))


def to_text(frame: "pd.DataFrame") -> str:
    """Aligned columns for a terminal, without those that are empty throughout."""
    columns = []
    for name, values in zip(frame.columns, zip(*plain_rows(frame), strict=True), strict=False):
        texts = list(map(printable, display_column(values)))
        if any(texts):
            align = str.rjust if all(value is None or isinstance(value, Real) for value in values) else str.ljust
            texts.insert(0, printable(str(name)))
            width = max(map(len, texts))
            columns.append([align(text, width) for text in texts])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def printable(text: str) -> str:
    """Text without the control characters that a terminal would act on."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)
