"""The `report` and `table` commands."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from refpoints.core import defaults
from refpoints.core.files import PAGE_FILE
from refpoints.reporting.help import OUTPUT, one_of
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

LimitOption: TypeAlias = Annotated[
    str,
    typer.Option(
        help="The limit for a stock with no assessment (tier 3). F_msm is the more cautious.",
        **one_of("F_lim", "F_msm"),
    ),
]


@app.command()
def report(
    stock: Annotated[
        str,
        typer.Argument(
            metavar="STOCK|FILE", help="A library stock (such as OCS), a stock file or a life-history table."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder for the page and its files. Default: STOCK-report.",
            callback=checked_folder,
            rich_help_panel=OUTPUT,
        ),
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
    """Write one page on a stock: its limit, and its status.

    The page covers every analysis that the stock has data for. `refpoints template stock` starts a file for your own
    stock.

    Examples:
        refpoints report OCS
        refpoints report OCS --current-f 0.1 --out whitetip
    """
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
        list[str] | None,
        typer.Argument(
            metavar="[STOCK|FILE]...", help="Library stocks, or your own files. Default: the whole library."
        ),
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
        typer.Option(
            metavar="DIR",
            help="Also write the table in this folder, as Excel, Markdown and a page.",
            callback=checked_folder,
            rich_help_panel=OUTPUT,
        ),
    ] = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
) -> None:
    """Make a table of limits for many stocks.

    Each stock's limit comes from the best tier that it has data for, with its status where that is known.

    Examples:
        refpoints table OCS FAL POR --out limits
    """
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
