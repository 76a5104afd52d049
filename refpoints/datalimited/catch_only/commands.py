"""The `catch-only` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.datalimited.command_options import FirstYear, LastYear, Sheet, UseCatches, WhereOption, emit_estimate
from refpoints.reporting.help import one_of
from refpoints.reporting.options import (
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    emit,
    keywords,
)
from refpoints.riskbased.command_options import SexOption, StockOption

_PRIORS = "Priors, each a number or a distribution"

app = typer.Typer()


@app.command("catch-only")
def catch_only(
    file: Annotated[Path, typer.Argument(metavar="TABLE", help="Catch by year.")],
    id_file: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="CMSY's ID file, with each stock's years and priors. The first table is then CMSY's catch file.",
        ),
    ] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    r: Annotated[
        str | None,
        typer.Option(
            "--r",
            metavar="VALUE",
            help="The population's growth rate r, per year. Default: from the stock's F_msm.",
            rich_help_panel=_PRIORS,
        ),
    ] = None,
    depletion: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help='Biomass as a share of the unfished level (B/K) in the last year: \'{ dist = "uniform", low = '
            "0.2, high = 0.6 }'. Or by year: '{ 2005 = { dist = ... }, 2020 = { dist = ... } }'.",
            rich_help_panel=_PRIORS,
        ),
    ] = None,
    b_over_bmsy: Annotated[
        str | None, typer.Option(metavar="VALUE", help="B/B_msy in the last year, or by year.", rich_help_panel=_PRIORS)
    ] = None,
    f_over_fmsy: Annotated[
        str | None, typer.Option(metavar="VALUE", help="F/F_msy in the last year, or by year.", rich_help_panel=_PRIORS)
    ] = None,
    initial_depletion: Annotated[
        str | None,
        typer.Option(metavar="VALUE", help="B/K in the first year: 1 if fishing began then.", rich_help_panel=_PRIORS),
    ] = None,
    curve: Annotated[
        str,
        typer.Option(metavar="NAME", help="The production curve: schaefer, fox, pella_tomlinson or fletcher_schaefer."),
    ] = "schaefer",
    bmsy_over_k: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Where the last two curves peak, as a share of the unfished biomass."),
    ] = None,
    methods: Annotated[
        str | None, typer.Option(help="Run only this method. Default: both.", **one_of("catch_msy", "ocom"))
    ] = None,
    first_year: FirstYear = None,
    last_year: LastYear = None,
    use_catches: UseCatches = None,
    where: WhereOption = None,
    sheet: Sheet = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Estimate MSY and F from catches and an assumed depletion.

    The methods are Catch-MSY and OCOM. The status that they give mostly repeats the depletion that you assume.

    Examples:
        refpoints example catch-only
        refpoints catch-only catch-only/catch.csv --stock OCS --initial-depletion 1 --depletion 0.4
    """
    options = keywords(locals())
    from refpoints.datalimited.catch_only.analysis import catch_only

    result = catch_only(file, **options)
    if result.analysis == "catch_only":
        return emit_estimate(result, format, out)
    from refpoints.core.tables.write import to_text
    from refpoints.datalimited.catch_only.catch_only_stocks_view import overview, verdict

    return emit(result, format, out, shown=f"{verdict(result)}\n\n{to_text(overview(result).drop(columns='species'))}")
