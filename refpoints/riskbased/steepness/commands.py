"""The `steepness` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.riskbased.command_options import MortalityOption, SexOption, StockOption

app = typer.Typer()


@app.command()
def steepness(
    file: Annotated[Path | None, typer.Argument(help="A life history in TOML. Default: the blue shark's.")] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    m: MortalityOption = None,
    max_age: Annotated[str | None, typer.Option(help="In years: a number or a distribution.")] = None,
    recruitment_age: Annotated[int | None, typer.Option(help="1, the default, or 0.")] = None,
    beta: Annotated[str, typer.Option(help="The shape of the survival-based relation.")] = "2",
    h: Annotated[str | None, typer.Option("--h", help="Convert this steepness to s_frac.")] = None,
    s_frac: Annotated[str | None, typer.Option(help="Convert this s_frac to steepness.")] = None,
    z0: Annotated[str | None, typer.Option("--z0", help="To convert: the log of unfished pups per recruit.")] = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = 200_000,
    interval: options.IntervalOption = defaults.INTERVAL,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
) -> None:
    """Stock-recruit steepness from life history, or to and from the survival-based parameters."""
    given = options.keywords(locals())
    from refpoints.reporting.estimates import by_method
    from refpoints.riskbased.steepness.analysis import steepness

    result = steepness(file, **given)
    for assumption in result.diagnostics["assumptions"] if format is options.Format.table else ():
        options.tell(f"Assumes: {assumption}")
    options.emit(result, format, out, shown=by_method(result.rows))
