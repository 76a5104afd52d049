"""The `screen` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.riskbased.command_options import AsPublishedOption, KeepGoingOption, RiskOption

app = typer.Typer()


@app.command()
def screen(
    config: Annotated[Path, typer.Argument(help="A TOML file: see `refpoints example safe`.")],
    risk: RiskOption = defaults.RISK,
    as_published: AsPublishedOption = False,
    keep_going: KeepGoingOption = False,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Rank many species by F/F_lim, in the base case and under scenarios."""
    from refpoints.core.tables.write import to_text
    from refpoints.riskbased.verdicts import terminal_verdicts
    from species.screening import analysis as screening

    result = screening.screen(
        config, seed=seed, draws=draws, interval=interval, risk=risk, as_published=as_published, keep_going=keep_going
    )
    shown = [to_text(screening.side_by_side(result).drop(columns="name")), "".join(terminal_verdicts(result))]
    options.emit(result, format, out, shown="\n".join(filter(None, shown)))
