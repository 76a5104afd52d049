"""The `catch-curve` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.datalimited.command_options import (
    ColumnsOption,
    PlusGroup,
    SampleSize,
    Sheet,
    UnitOption,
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
from refpoints.riskbased.command_options import MortalityOption, SexOption, StockOption

app = typer.Typer()


@app.command("catch-curve")
def catch_curve(
    file: Annotated[Path, typer.Argument(metavar="TABLE", help="Counts at age, or the age of each fish, in years.")],
    first_age: Annotated[
        int | None,
        typer.Option(metavar="YEARS", help="The first age that the gear takes fully. Default: the commonest age."),
    ] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    m: MortalityOption = None,
    sample_size: SampleSize = None,
    where: WhereOption = None,
    columns: ColumnsOption = None,
    unit: UnitOption = None,
    plus_group: PlusGroup = None,
    sheet: Sheet = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Estimate total mortality, and F, from the ages in the catch.

    F needs --m or --stock. A stock also gives the risk.

    Examples:
        refpoints example catch-curve
        refpoints catch-curve catch-curve/ages.csv --stock OCS
    """
    options = keywords(locals())
    from refpoints.datalimited.catch_curve.analysis import catch_curve

    emit_estimate(catch_curve(file, **options), format, out)
