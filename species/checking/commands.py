"""The `check` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.datalimited.command_options import ColumnsOption, Sheet, UnitOption, WhereOption
from refpoints.reporting.options import BAD_INPUT, Format, FormatOption, OutOption, emit, keywords, tell

app = typer.Typer()

_KINDS = (
    "What it is: life-history, ages, lengths, catch, index, errors, series, cmsy, effort or range; "
    "model, grid, safe, screen, stock or steepness. Default: as it looks."
)


@app.command()
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table (CSV or Excel), or a TOML file of settings.")],
    kind: Annotated[str | None, typer.Option("--as", metavar="KIND", help=_KINDS)] = None,
    where: WhereOption = None,
    columns: ColumnsOption = None,
    unit: UnitOption = None,
    sheet: Sheet = None,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Show how a file will be read, and list its problems.

    Nothing is fitted, so it is quick.

    Examples:
        refpoints example production
        refpoints check production/model.toml
    """
    options = keywords(locals())
    from species.checking.analysis import check
    from species.checking.check_view import as_text

    result = check(file, **options)
    emit(result, format, out, shown=as_text(result))
    for problem in result.diagnostics["problems"] if format is Format.csv else ():
        tell(f"Problem: {problem}")
    if result.diagnostics["problems"]:
        raise typer.Exit(BAD_INPUT)
