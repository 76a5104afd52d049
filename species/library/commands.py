"""The `species` commands."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from refpoints.reporting import options
from refpoints.reporting.options import (
    Format,
    FormatOption,
    tell,
)

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer()
library = typer.Typer(no_args_is_help=True, help="List the library's stocks, show one, or start your own.")
app.add_typer(library, name="species")


def _print(frame: "pd.DataFrame", format: Format) -> None:
    from refpoints.core.tables.write import to_csv, to_text

    if format is Format.json:
        options.show(
            json.dumps({"results": frame.to_dict("records"), "diagnostics": {}, "warnings": []}, indent=1) + "\n"
        )
    else:
        options.show(to_csv(frame) if format is Format.csv else to_text(frame))


@library.command("list")
def list_stocks(format: FormatOption = Format.table) -> None:
    """List the stocks in the library.

    Examples:
        refpoints species list
    """
    import pandas as pd

    from species.library.catalogue import stocks

    rows = [{"stock": s.code, "name": s.name, "scientific_name": s.scientific_name} for s in stocks()]
    _print(pd.DataFrame(rows), format)


@library.command()
def show(
    stock: Annotated[
        str,
        typer.Argument(metavar="STOCK|FILE", help="A library stock, by its code or any name, or a file of your own."),
    ],
    format: FormatOption = Format.table,
) -> None:
    """Show a stock's values and their sources.

    Examples:
        refpoints species show OCS
    """
    import pandas as pd

    from species.library.catalogue import as_stocks

    stocks = as_stocks(stock).all_sound()
    for note in (note for found in stocks for note in found.notes):
        tell(f"Warning: {note}")
    _print(pd.DataFrame([row for found in stocks for row in found.listing()]), format)


@library.command()
def new(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="The file to write. End it in .toml for a stock file, or in .csv for a spreadsheet."
        ),
    ],
) -> None:
    """Write a commented template for a stock of your own.

    Examples:
        refpoints species new my-shark.csv
    """
    from species.library.templates import write_template

    options.show(f"{write_template(file)}\n")
