"""The `index-proxy` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.datalimited.command_options import (
    READING,
    FirstYear,
    LastYear,
    Sheet,
    UseCatches,
    WhereOption,
    emit_estimate,
)
from refpoints.reporting.options import (
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    keywords,
)
from refpoints.riskbased.command_options import SexOption, StockOption

app = typer.Typer()


@app.command("index-proxy")
def index_proxy(
    file: Annotated[Path, typer.Argument(metavar="TABLE", help="Catch and catch per unit of effort (CPUE) by year.")],
    reference: Annotated[
        str | None,
        typer.Option(metavar="FIRST-LAST", help="The years to compare with, such as 2005-2015. Default: all."),
    ] = None,
    index: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="The CPUE, if it has a table of its own.", rich_help_panel=READING),
    ] = None,
    cv: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER",
            help="The coefficient of variation of the CPUE, such as 0.2. Default: the table's, or from its scatter.",
        ),
    ] = None,
    reference_f: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="F in the reference years, per year: a number or a distribution. Default: the stock's F_msm.",
        ),
    ] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    first_year: FirstYear = None,
    last_year: LastYear = None,
    use_catches: UseCatches = None,
    use_indices: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The columns of CPUE to use, with commas between.", rich_help_panel=READING),
    ] = None,
    where: WhereOption = None,
    sheet: Sheet = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Follow the trend in F, from catch divided by CPUE.

    Examples:
        refpoints example index-proxy
        refpoints index-proxy index-proxy/series.csv --reference 2000-2011
    """
    options = keywords(locals())
    from refpoints.datalimited.index_proxy.analysis import index_proxy

    emit_estimate(index_proxy(file, **options), format, out)
