"""The `estimate` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting.options import (
    FEW_WARNINGS,
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    emit,
)
from refpoints.riskbased import command_options as shared

app = typer.Typer()


@app.command()
def estimate(
    stocks: Annotated[list[str], typer.Argument(metavar="STOCK|FILE...", help="Library stocks, or your own files.")],
    current_f: shared.CurrentOption = None,
    risk: shared.RiskOption = defaults.RISK,
    age_first_capture: shared.AgeCaptureOption = None,
    length_first_capture: shared.LengthCaptureOption = None,
    selectivity: shared.SelectivityOption = None,
    length_type: shared.GearLengthOption = None,
    first_year_survival: shared.SurvivalOption = None,
    estimators: Annotated[
        list[str] | None, typer.Option(help="The estimators of M, with weights if wanted: then1=2,frisk2,hisano.")
    ] = None,
    sex: Annotated[str, typer.Option(help="Whose values give M: female, male or both.")] = "both",
    independent_growth: Annotated[
        bool, typer.Option("--independent-growth", help="Draw L∞, K and t0 apart, as the paper does.")
    ] = False,
    include_spr: Annotated[bool, typer.Option("--include-spr", help="Pool SPR with the other methods.")] = False,
    spr: Annotated[list[float] | None, typer.Option(help="Also give F at this percent SPR. Can be repeated.")] = None,
    rescale: Annotated[
        bool, typer.Option("--rescale", help="Scale the other methods' points to the gear too.")
    ] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Rank the inputs by their share of F_lim's variance.")
    ] = False,
    fill_from_relatives: shared.FillOption = False,
    max_length: shared.MaxLengthOption = None,
    trait_model: shared.TraitModelOption = None,
    as_published: shared.AsPublishedOption = False,
    keep_going: shared.KeepGoingOption = False,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    format: FormatOption = Format.table,
    out: OutOption = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Estimate M, F_msm, F_lim and F_crash from life history."""
    from refpoints.core.tables.write import to_text
    from refpoints.riskbased.estimation import estimate
    from refpoints.riskbased.verdicts import terminal_verdicts, with_ages

    result = estimate(
        stocks,
        seed=seed,
        draws=draws,
        interval=interval,
        current_f=current_f,
        risk=risk,
        age_first_capture=age_first_capture,
        length_first_capture=length_first_capture,
        selectivity=selectivity,
        length_type=length_type,
        first_year_survival=first_year_survival,
        estimators=estimators or None,
        sex=sex,
        independent_growth=independent_growth,
        include_spr=include_spr,
        spr=spr or (),
        rescale=rescale,
        sensitivity=sensitivity,
        fill_from_relatives=fill_from_relatives,
        trait_model=trait_model,
        max_length=max_length,
        as_published=as_published,
        keep_going=keep_going,
        sheet=sheet,
    )
    shown = ""
    if format is Format.table:
        rows = with_ages(result.rows, result.diagnostics["ages"]).drop(columns="predicted", errors="ignore")
        parts = ["".join(terminal_verdicts(result)), to_text(rows)]
        if "predicted" in result.tables:
            parts.append(f"Predicted from relatives, for females\n{to_text(result.tables['predicted'].round(3))}")
        if "variance" in result.tables:
            parts.append(f"Share of the variance of F_lim\n{to_text(result.tables['variance'])}")
        shown = "\n".join(filter(None, parts))
    emit(result, format, out, shown=shown, most_warnings=FEW_WARNINGS)
