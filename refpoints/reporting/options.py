"""The options that commands share, and how they print. Imports nothing heavy: `--help` reads it."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO, TypeAlias

import typer

from refpoints.core.defaults import LEFT_OUT
from refpoints.core.errors import InputError
from refpoints.reporting.help import DRAWS, OUTPUT
from refpoints.reporting.manifest import EarlierOutput
from refpoints.reporting.waiting import line_hidden

if TYPE_CHECKING:
    import pandas as pd

    from refpoints.core.result import Result

BAD_INPUT = 2
NOT_CONVERGED = 3
SOME_LEFT_OUT = 4
NOT_VERIFIED = 5
_MOST_TABLES = 6
FEW_WARNINGS = 10
"""How many lines of warnings a command on many stocks prints."""


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def checked_folder(context: typer.Context, out: Path | None) -> Path | None:
    """A folder that cannot take the result is refused before a long fit, and not after it."""
    if out is not None and not context.resilient_parsing:
        EarlierOutput.of(out).check(context.command.name or "")
    return out


FormatOption: TypeAlias = Annotated[
    Format,
    typer.Option(
        "--format",
        metavar="table|csv|json",
        help="How to print: a table for people, or CSV or JSON for programs.",
        case_sensitive=False,
        rich_help_panel=OUTPUT,
    ),
]
OutOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Also write a page (report.html), its figures and tables, and the saved result in this folder.",
        callback=checked_folder,
        rich_help_panel=OUTPUT,
    ),
]
SeedOption: TypeAlias = Annotated[
    int,
    typer.Option(
        "--seed",
        metavar="N",
        help="Starts the random numbers. The same seed gives the same result.",
        rich_help_panel=DRAWS,
    ),
]
DrawsOption: TypeAlias = Annotated[
    int,
    typer.Option(
        "--draws",
        metavar="N",
        help="How many random draws. More are slower, and give steadier figures.",
        rich_help_panel=DRAWS,
    ),
]
IntervalOption: TypeAlias = Annotated[
    float,
    typer.Option(
        "--interval",
        metavar="SHARE",
        help="The width of the intervals, from 0 to 1. 0.8 gives the 10th and 90th percentiles.",
        rich_help_panel=DRAWS,
    ),
]


def _send(text: str, stream: TextIO | None) -> OSError | None:
    """Write to a stream that may be closed or full, and return what went wrong."""
    try:
        if stream is not None:
            with line_hidden():
                stream.write(text)
                stream.flush()
    except OSError as error:
        # Python flushes the stream again as it exits, and would fail there with a traceback.
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # type: ignore[union-attr]
        return error
    return None


def tell(message: str) -> None:
    """Progress and warnings go to standard error, so that results can be piped."""
    from refpoints.core.tables.write import printable

    _send("".join(printable(line) + "\n" for line in message.split("\n")), sys.stderr)


def show(text: str) -> None:
    """Print a result. A reader that stops early, as `head` does, is no fault."""
    if (error := _send(text, sys.stdout)) and not isinstance(error, BrokenPipeError):
        raise InputError(f"the result could not be printed ({error.strerror}).")


def emit(
    result: "Result",
    format: Format,
    out: Path | None,
    *,
    shown: "pd.DataFrame | str | None" = None,
    most_warnings: int | None = None,
) -> None:
    """Print a result, write its folder if asked, and exit with the status that it calls for.

    `shown` replaces the summary rows in the `table` format, which is for people. The other formats never vary.
    """
    from refpoints.core.tables.write import printable, to_csv, to_text

    left_out = [
        printable(f"Left out: {stock}: {cause}") for stock, cause in result.diagnostics.get(LEFT_OUT, {}).items()
    ]
    if format is Format.table:
        text = shown if isinstance(shown, str) else to_text(result.rows if shown is None else shown)
        text += "".join(f"\n{line}" for line in left_out) + "\n" * bool(left_out)
    else:
        text = result.to_json() if format is Format.json else to_csv(result.rows)
    for line in (*_what_was_read(result), *_warning_lines(result, most_warnings), *left_out * (format is Format.csv)):
        tell(printable(line))
    try:
        show(text)
    finally:
        if out is not None:
            from refpoints.reporting.folder import write_report

            tell(f"Wrote {write_report(result, out)}")
    if not result.converged or left_out:
        raise typer.Exit(SOME_LEFT_OUT if result.converged else NOT_CONVERGED)


def _what_was_read(result: "Result") -> Iterator[str]:
    read = result.inputs.get("read", [])
    yield from (f"Read {table['table']}: {table['summary']}" for table in read[:_MOST_TABLES])
    if len(read) > _MOST_TABLES:
        yield f"Read {len(read) - _MOST_TABLES:,} more tables, which the page from --out lists."


def _warning_lines(result: "Result", most: int | None) -> Iterator[str]:
    """Those that could change a decision, and a count of the rest."""
    routine = set(result.notes)
    decisive = [warning for warning in result.warnings if warning not in routine]
    shown = decisive if most is None or len(decisive) + bool(routine) <= most else decisive[: most - 1]
    yield from (f"Warning: {warning}" for warning in shown)
    counts = {"more warning": len(decisive) - len(shown), "routine note": len(result.warnings) - len(decisive)}
    if rest := " and ".join(f"{count:,} {name}{'s' * (count > 1)}" for name, count in counts.items() if count):
        yield f"Not shown: {rest}. --format json and the page from --out give them all."


def keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """A command's flags are its function's keywords, but for the file and how to print."""
    return {name: value for name, value in arguments.items() if name not in ("file", "format", "out")}
