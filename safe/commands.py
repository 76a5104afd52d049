"""The `safe` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.reporting.help import one_of
from refpoints.riskbased.command_options import AsPublishedOption, RiskOption

app = typer.Typer()


@app.command()
def safe(
    config: Annotated[
        Path,
        typer.Argument(
            metavar="SETTINGS",
            help="A TOML file that names the range and the fisheries. See `refpoints template safe`.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(help="The method. Default: as in the file, or safe.", **one_of("safe", "easi-fish", "both")),
    ] = None,
    risk: RiskOption = defaults.RISK,
    as_published: AsPublishedOption = False,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Estimate F and its risk from a species' range and effort.

    The methods are SAFE and EASI-Fish. They need no catch data.

    Examples:
        refpoints example safe
        refpoints safe safe/safe.toml --out current-f
    """
    from refpoints.core.tables.write import to_text
    from refpoints.riskbased.verdicts import paragraph, terminal_verdicts
    from safe.assessment import fishing_mortality
    from safe.overview import overview, remarks

    result = fishing_mortality(
        config, seed=seed, draws=draws, interval=interval, risk=risk, as_published=as_published, method=method
    )
    shown = "\n".join(
        [to_text(overview(result, months=True)), *terminal_verdicts(result), *map(paragraph, remarks(result))]
    )
    options.emit(result, format, out, shown=shown)
