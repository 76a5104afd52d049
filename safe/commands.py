"""The `safe` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.riskbased.command_options import AsPublishedOption, RiskOption

app = typer.Typer()


@app.command()
def safe(
    config: Annotated[Path, typer.Argument(help="A TOML file: see `refpoints example safe`.")],
    risk: RiskOption = defaults.RISK,
    as_published: AsPublishedOption = False,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Current F, and its risk, from a species' range and fishing effort."""
    from refpoints.core.tables.write import to_text
    from refpoints.riskbased.verdicts import terminal_verdicts
    from safe.assessment import fishing_mortality
    from safe.overview import overview

    result = fishing_mortality(config, seed=seed, draws=draws, interval=interval, risk=risk, as_published=as_published)
    shown = "\n".join([to_text(overview(result, months=True)), *terminal_verdicts(result)])
    options.emit(result, format, out, shown=shown)
