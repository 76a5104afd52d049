"""The `screen` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options

app = typer.Typer()


@app.command()
def screen(
    config: Annotated[Path, typer.Argument(help="A TOML file: see `refpoints example safe`.")],
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Rank many species by F/F_lim, in the base case and under scenarios."""
    from species.screening import analysis as screening

    result = screening.screen(config, seed=seed, draws=draws, interval=interval)
    options.emit(result, format, out, shown=screening.side_by_side(result).drop(columns="name"))
