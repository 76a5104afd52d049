"""The `steepness` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.riskbased.command_options import LIFE_HISTORY, MortalityOption, SexOption, StockOption

_CONVERTING = "The survival-based relation"

app = typer.Typer()


@app.command()
def steepness(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="A life history in TOML (see `refpoints template steepness`). Default: the North Pacific "
            "blue shark's.",
        ),
    ] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    m: MortalityOption = None,
    max_age: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE", help="Maximum age, in years: a number or a distribution.", rich_help_panel=LIFE_HISTORY
        ),
    ] = None,
    recruitment_age: Annotated[
        int | None,
        typer.Option(metavar="YEARS", help="The age at recruitment: 0 or 1. Default: 1.", rich_help_panel=LIFE_HISTORY),
    ] = None,
    beta: Annotated[
        str,
        typer.Option(
            metavar="VALUE", help="The shape of the survival-based stock-recruit relation.", rich_help_panel=_CONVERTING
        ),
    ] = "2",
    h: Annotated[
        str | None,
        typer.Option(
            "--h",
            metavar="VALUE",
            help="Convert this steepness, from 0.2 to 1, to s_frac.",
            rich_help_panel=_CONVERTING,
        ),
    ] = None,
    s_frac: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE", help="Convert this s_frac, from 0 to 1, to steepness.", rich_help_panel=_CONVERTING
        ),
    ] = None,
    z0: Annotated[
        str | None,
        typer.Option(
            "--z0",
            metavar="VALUE",
            help="The log of pups per recruit without fishing, which a conversion needs.",
            rich_help_panel=_CONVERTING,
        ),
    ] = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = 200_000,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Work out stock-recruit steepness from life history.

    It also converts between steepness and the parameters of the survival-based relation.

    Examples:
        refpoints steepness --stock OCS
        refpoints steepness --h 0.6 --z0 3
    """
    given = options.keywords(locals())
    from refpoints.reporting.estimates import by_method
    from refpoints.riskbased.steepness.analysis import steepness

    result = steepness(file, **given)
    for assumption in result.diagnostics["assumptions"] if format is options.Format.table else ():
        options.tell(f"Assumes: {assumption}")
    options.emit(result, format, out, shown=by_method(result.rows))
