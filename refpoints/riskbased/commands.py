"""The `estimate` command."""

from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.reporting.help import one_of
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
    stocks: Annotated[
        list[str],
        typer.Argument(
            metavar="STOCK|FILE...",
            help="Library stocks (see `refpoints species list`), or your own stock files or tables.",
        ),
    ],
    current_f: shared.CurrentOption = None,
    risk: shared.RiskOption = defaults.RISK,
    age_first_capture: shared.AgeCaptureOption = None,
    length_first_capture: shared.LengthCaptureOption = None,
    selectivity: shared.SelectivityOption = None,
    length_type: shared.GearLengthOption = None,
    first_year_survival: shared.SurvivalOption = None,
    estimators: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help="The estimators of M, with weights if wanted: then1=2,frisk2,hisano. Choose from then1, "
            "then2, frisk1, frisk2, hisano, chen and literature. Default: all, equally.",
        ),
    ] = None,
    sex: Annotated[
        str,
        typer.Option(
            help="Whose values give M. Reproduction always uses females'.", **one_of("female", "male", "both")
        ),
    ] = "both",
    independent_growth: Annotated[
        bool,
        typer.Option(
            "--independent-growth",
            help="Draw L∞, K and t0 separately, as Zhou et al. (2019) do, and not one growth curve at a time.",
        ),
    ] = False,
    include_spr: Annotated[
        bool,
        typer.Option("--include-spr", help="Pool the method of spawning potential ratio (SPR) with the other three."),
    ] = False,
    spr: Annotated[
        list[float] | None,
        typer.Option(metavar="PERCENT", help="Also give the F that leaves this SPR, such as 40. Repeat for more."),
    ] = None,
    rescale: Annotated[
        bool, typer.Option("--rescale", help="Scale the empirical and literature points to the gear too.")
    ] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Rank the inputs by how much of the uncertainty in F_lim each causes.")
    ] = False,
    fill_from_relatives: shared.FillOption = False,
    max_length: shared.MaxLengthOption = None,
    trait_model: shared.TraitModelOption = None,
    as_published: shared.AsPublishedOption = False,
    keep_going: shared.KeepGoingOption = False,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet to read, in a workbook of several.")
    ] = None,
    format: FormatOption = Format.table,
    out: OutOption = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Estimate natural mortality and limits to F from life history.

    F_msm is the fishing mortality of the highest sustainable catch. F_lim holds the stock at half of that biomass.
    Above F_crash the stock dies out. All are per year.

    Examples:
        refpoints estimate OCS
        refpoints estimate OCS FAL --current-f 0.1 --out limits
    """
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
