"""The options that commands share, and how they print. Imports nothing heavy: `--help` reads it."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from refpoints.reporting.manifest import EarlierOutput

if TYPE_CHECKING:
    import pandas as pd

    from refpoints.core.result import Result

BAD_INPUT = 2
NOT_CONVERGED = 3


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def checked_folder(context: typer.Context, out: Path | None) -> Path | None:
    """A folder that cannot take the result is refused before a long fit, and not after it."""
    if out is not None:
        EarlierOutput.of(out).check(context.command.name or "")
    return out


FormatOption: TypeAlias = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print.")]
OutOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="DIR", callback=checked_folder, help="Also write the result, tables, figures and a page here."
    ),
]
SeedOption: TypeAlias = Annotated[int, typer.Option("--seed", help="The same seed gives the same result.")]
DrawsOption: TypeAlias = Annotated[int, typer.Option("--draws", help="How many random draws.")]
IntervalOption: TypeAlias = Annotated[
    float, typer.Option("--interval", help="Width of the interval: 0.8 gives the 10th and 90th percentiles.")
]


def tell(message: str) -> None:
    """Progress and warnings go to standard error, so that results can be piped."""
    from refpoints.core.tables.write import printable

    print(printable(message), file=sys.stderr)


def emit(result: "Result", format: Format, out: Path | None, *, shown: "pd.DataFrame | str | None" = None) -> None:
    """Print a result, write its folder if asked, and exit with status 3 if it did not converge.

    `shown` replaces the summary rows in the `table` format, which is for people. The other formats never vary.
    """
    from refpoints.core.tables.write import to_csv, to_text

    for warning in result.warnings:
        tell(f"Warning: {warning}")
    if format is Format.json:
        sys.stdout.write(result.to_json())
    elif format is Format.csv:
        sys.stdout.write(to_csv(result.rows))
    elif isinstance(shown, str):
        sys.stdout.write(shown)
    else:
        sys.stdout.write(to_text(result.rows if shown is None else shown))
    if out is not None:
        from refpoints.reporting.folder import write_report

        tell(f"Wrote {write_report(result, out)}")
    if not result.converged:
        raise typer.Exit(NOT_CONVERGED)


def keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's flags are its function's keywords, but for the file and how to print."""
    return {name: value for name, value in arguments.items() if name not in ("file", "format", "out")}
