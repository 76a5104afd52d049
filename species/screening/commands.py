"""The `screen` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting import options
from refpoints.riskbased.command_options import (
    AsPublishedOption,
    FillOption,
    KeepGoingOption,
    RiskOption,
    TraitModelOption,
)

app = typer.Typer()


@app.command()
def screen(
    config: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A TOML file (see `refpoints template screen`), or a table of species."),
    ],
    risk: RiskOption = defaults.RISK,
    fill_from_relatives: FillOption = False,
    trait_model: TraitModelOption = None,
    as_published: AsPublishedOption = False,
    keep_going: KeepGoingOption = False,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Rank a fishery's species by their risk of overfishing.

    Species are ranked by F/F_lim, now and under each scenario in the file. A table of species alone is ranked by F_lim.

    Examples:
        refpoints example safe
        refpoints screen safe/screen.toml --out screening
    """
    from refpoints.core.tables.write import to_text
    from refpoints.riskbased.verdicts import terminal_verdicts
    from species.screening import analysis as screening
    from species.screening.ranking import readable_ranking

    result = screening.screen(
        config,
        seed=seed,
        draws=draws,
        interval=interval,
        risk=risk,
        fill_from_relatives=fill_from_relatives,
        trait_model=trait_model,
        as_published=as_published,
        keep_going=keep_going,
    )
    if result.analysis == "ranking":
        table = readable_ranking(result).drop(columns=["name", "order", "measure first"])
        options.emit(result, format, out, shown=table, most_warnings=options.FEW_WARNINGS)
        return
    shown = [to_text(screening.side_by_side(result).drop(columns="name")), "".join(terminal_verdicts(result))]
    options.emit(result, format, out, shown="\n".join(filter(None, shown)))
