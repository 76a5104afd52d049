"""The `report` and `table` commands."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from refpoints.core import defaults
from refpoints.core.files import PAGE_FILE
from refpoints.reporting.options import (
    FEW_WARNINGS,
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    SeedOption,
    checked_folder,
    emit,
    tell,
)
from refpoints.riskbased import command_options as shared

app = typer.Typer()

LimitOption: TypeAlias = Annotated[str, typer.Option(help="The limit in tier 3: F_lim, or the more cautious F_msm.")]


@app.command()
def report(
    stock: Annotated[str, typer.Argument(metavar="STOCK|FILE", help="A library stock, a stock file or a table.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", callback=checked_folder, help="Default: STOCK-report.")
    ] = None,
    current_f: shared.CurrentOption = None,
    limit: LimitOption = "F_lim",
    risk: shared.RiskOption = defaults.RISK,
    age_first_capture: shared.AgeCaptureOption = None,
    length_first_capture: shared.LengthCaptureOption = None,
    selectivity: shared.SelectivityOption = None,
    length_type: shared.GearLengthOption = None,
    first_year_survival: shared.SurvivalOption = None,
    fill_from_relatives: shared.FillOption = False,
    max_length: shared.MaxLengthOption = None,
    trait_model: shared.TraitModelOption = None,
    as_published: shared.AsPublishedOption = False,
    format: FormatOption = Format.table,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Write one page on a stock, through every tier that it has data for."""
    from refpoints.reporting.page import file_stem
    from species.advice.limit_tables import as_text
    from species.advice.reports import report

    out = out or Path(f"{file_stem(Path(stock).stem)}-report")
    result = report(
        stock,
        out,
        limit=limit,
        current_f=current_f,
        risk=risk,
        age_first_capture=age_first_capture,
        length_first_capture=length_first_capture,
        selectivity=selectivity,
        length_type=length_type,
        first_year_survival=first_year_survival,
        fill_from_relatives=fill_from_relatives,
        max_length=max_length,
        trait_model=trait_model,
        as_published=as_published,
        seed=seed,
        draws=draws,
        interval=interval,
        progress=tell,
    )
    try:
        emit(result, format, None, shown=as_text(result), most_warnings=FEW_WARNINGS)
    finally:
        tell(f"Wrote {out / PAGE_FILE}")


@app.command()
def table(
    stocks: Annotated[
        list[str] | None, typer.Argument(metavar="[STOCK|FILE]...", help="Default: the whole library.")
    ] = None,
    limit: LimitOption = "F_lim",
    risk: shared.RiskOption = defaults.RISK,
    fill_from_relatives: shared.FillOption = False,
    trait_model: shared.TraitModelOption = None,
    as_published: shared.AsPublishedOption = False,
    keep_going: shared.KeepGoingOption = False,
    format: FormatOption = Format.table,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", callback=checked_folder, help="Also write Excel, Markdown and a page here."),
    ] = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Tabulate limit reference points by tier, with status where it is known."""
    from species.advice.limit_tables import as_text
    from species.advice.reports import table

    result = table(
        stocks or None,
        limit=limit,
        risk=risk,
        fill_from_relatives=fill_from_relatives,
        trait_model=trait_model,
        as_published=as_published,
        keep_going=keep_going,
        seed=seed,
        draws=draws,
        interval=interval,
        progress=tell,
    )
    emit(result, format, out, shown=as_text(result), most_warnings=FEW_WARNINGS)
