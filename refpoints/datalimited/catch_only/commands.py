"""The `catch-only` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.datalimited.command_options import FirstYear, LastYear, Sheet, UseCatches, WhereOption, emit_estimate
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

app = typer.Typer()


@app.command("catch-only")
def catch_only(
    file: Annotated[Path, typer.Argument(help="Catch by year.")],
    id_file: Annotated[
        Path | None, typer.Option(help="CMSY's ID file, with each stock's years and priors. FILE is its catch file.")
    ] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    r: Annotated[str | None, typer.Option("--r", help="The prior of r. Default: from the stock's F_msm.")] = None,
    depletion: Annotated[
        str | None,
        typer.Option(
            help="B/K in the last year: '{ dist = \"uniform\", low = 0.2, high = 0.6 }'. "
            "Or by year: '{ 2005 = { dist = ... }, 2020 = { dist = ... } }'."
        ),
    ] = None,
    b_over_bmsy: Annotated[str | None, typer.Option(help="B/B_msy in the last year, or by year.")] = None,
    f_over_fmsy: Annotated[str | None, typer.Option(help="F/F_msy in the last year, or by year.")] = None,
    initial_depletion: Annotated[str | None, typer.Option(help="B/K in the first year.")] = None,
    curve: Annotated[str, typer.Option(help="schaefer, fox, pella_tomlinson or fletcher_schaefer.")] = "schaefer",
    bmsy_over_k: Annotated[float | None, typer.Option(help="The peak of the last two curves.")] = None,
    methods: Annotated[str | None, typer.Option(help="catch_msy or ocom. Default: both.")] = None,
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
    """MSY and F from catches and an assumed depletion, by Catch-MSY and OCOM."""
    options = keywords(locals())
    from refpoints.datalimited.catch_only.analysis import catch_only

    result = catch_only(file, **options)
    if result.analysis == "catch_only":
        return emit_estimate(result, format, out)
    from refpoints.core.tables.write import to_text
    from refpoints.datalimited.catch_only.catch_only_stocks_view import overview, verdict

    return emit(result, format, out, shown=f"{verdict(result)}\n\n{to_text(overview(result).drop(columns='species'))}")
