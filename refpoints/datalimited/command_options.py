"""What the data-limited commands share: their options, and how they print."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from refpoints.reporting.options import (
    Format,
    emit,
    tell,
)

if TYPE_CHECKING:
    from refpoints.core.result import Result


READING = "Reading the table"

SampleSize: TypeAlias = Annotated[
    float | None,
    typer.Option(
        metavar="N",
        help="The number of fish behind each year, if the table holds raised figures or shares.",
        rich_help_panel=READING,
    ),
]
Sheet: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The sheet to read, in a workbook of several.", rich_help_panel=READING),
]
FirstYear: TypeAlias = Annotated[
    int | None, typer.Option(metavar="YEAR", help="Leave out the years before this one.", rich_help_panel=READING)
]
LastYear: TypeAlias = Annotated[
    int | None, typer.Option(metavar="YEAR", help="Leave out the years after this one.", rich_help_panel=READING)
]
UseCatches: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="NAMES", help="The columns of catch to add up, with commas between.", rich_help_panel=READING),
]
WhereOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--where",
        metavar="COLUMN=VALUE",
        help='The rows to use, such as "Stock=north" or "gear=LL,PS; area=3".',
        rich_help_panel=READING,
    ),
]
ColumnsOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="ROLE=COLUMN",
        help='What the columns are, if their headings do not show it: "count=CatchNo", or "count=none" '
        "for one fish a row.",
        rich_help_panel=READING,
    ),
]
UnitOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--unit",
        metavar="UNIT",
        help="The table's unit, such as mm. Default: as in its heading.",
        rich_help_panel=READING,
    ),
]
PlusGroup: TypeAlias = Annotated[
    bool | None,
    typer.Option(
        help="Whether the last class holds every fish from there up. Default: as it looks.", rich_help_panel=READING
    ),
]

_YEARS_SHOWN = 8


def emit_estimate(result: "Result", format: Format, out: Path | None) -> None:
    """People get the assumptions, Caddy's light and, of a long series, each method's last year."""
    from refpoints.reporting.estimates import by_method, latest

    rows = result.rows
    if format is Format.table:
        for assumption in result.diagnostics["assumptions"]:
            tell(f"Assumes: {assumption}")
        if lights := [own["light"] for own in result.diagnostics.get("samples", ()) if "light" in own]:
            rows = rows.assign(light="")
            rows.loc[rows["quantity"] == "Pr(Z>Z_lim)", "light"] = lights
        if rows["year"].nunique() > _YEARS_SHOWN:
            tell("Only the last year is shown. --format csv gives every year.")
            rows = latest(rows)
    emit(result, format, out, shown=by_method(rows))
