"""The `estimate` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting.options import (
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    emit,
)
from refpoints.riskbased.command_options import CurrentOption

app = typer.Typer()


@app.command()
def estimate(
    stocks: Annotated[list[str], typer.Argument(metavar="STOCK|FILE...", help="Library stocks, or your own files.")],
    current_f: CurrentOption = None,
    estimators: Annotated[
        list[str] | None, typer.Option(help="The estimators of M, with weights if wanted: then1=2,frisk2,hisano.")
    ] = None,
    sex: Annotated[str, typer.Option(help="Use only values for: female, male or both.")] = "both",
    independent_growth: Annotated[
        bool, typer.Option("--independent-growth", help="Draw L∞, K and t0 apart, as the paper does.")
    ] = False,
    include_spr: Annotated[bool, typer.Option("--include-spr", help="Pool SPR with the other methods.")] = False,
    spr: Annotated[list[float] | None, typer.Option(help="Also give F at this percent SPR. Can be repeated.")] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Rank the inputs by their share of F_lim's variance.")
    ] = False,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    format: FormatOption = Format.table,
    out: OutOption = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Estimate M, F_msm, F_lim and F_crash from life history."""
    from refpoints.riskbased.estimation import estimate

    result = estimate(
        stocks,
        seed=seed,
        draws=draws,
        interval=interval,
        current_f=current_f,
        estimators=estimators or None,
        sex=sex,
        independent_growth=independent_growth,
        include_spr=include_spr,
        spr=spr or (),
        sensitivity=sensitivity,
        sheet=sheet,
    )
    shown = None
    if "variance" in result.tables:
        from refpoints.core.tables.write import to_text

        shown = f"{to_text(result.rows)}\nShare of the variance of F_lim\n{to_text(result.tables['variance'])}"
    emit(result, format, out, shown=shown)
