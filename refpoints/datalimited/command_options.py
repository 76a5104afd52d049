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


SampleSize: TypeAlias = Annotated[
    float | None, typer.Option(help="The number of fish behind each year, if the table holds raised figures or shares.")
]
Sheet: TypeAlias = Annotated[str | None, typer.Option(help="The sheet to read, in a workbook of several.")]
FirstYear: TypeAlias = Annotated[int | None, typer.Option(help="Leave out the years before this one.")]
LastYear: TypeAlias = Annotated[int | None, typer.Option(help="Leave out the years after this one.")]
UseCatches: TypeAlias = Annotated[str | None, typer.Option(help="The catch series to add up, with commas between.")]
WhereOption: TypeAlias = Annotated[
    str | None, typer.Option("--where", help='The rows to use, such as "Stock=north" or "gear=LL,PS; area=3".')
]
ColumnsOption: TypeAlias = Annotated[
    str | None, typer.Option("--columns", help='What the columns are, such as "count=CatchNo" or "count=none".')
]
UnitOption: TypeAlias = Annotated[str | None, typer.Option("--unit", help="The table's unit. Default: its heading's.")]
PlusGroup: TypeAlias = Annotated[
    bool | None, typer.Option(help="Whether the last class holds every fish from there up. Default: as it looks.")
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
