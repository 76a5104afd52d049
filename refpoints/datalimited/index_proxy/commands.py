"""The `index-proxy` command."""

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
    keywords,
)
from refpoints.riskbased.command_options import SexOption, StockOption

app = typer.Typer()


@app.command("index-proxy")
def index_proxy(
    file: Annotated[Path, typer.Argument(help="Catch and CPUE by year.")],
    reference: Annotated[str | None, typer.Option(help="The reference years, such as 2005-2015.")] = None,
    index: Annotated[Path | None, typer.Option(metavar="FILE", help="The CPUE, if it has a table of its own.")] = None,
    cv: Annotated[float | None, typer.Option(help="The index's CV. Default: the table's, or its scatter.")] = None,
    reference_f: Annotated[str | None, typer.Option(help="F in those years. Default: the stock's F_msm.")] = None,
    stock: StockOption = None,
    sex: SexOption = "both",
    first_year: FirstYear = None,
    last_year: LastYear = None,
    use_catches: UseCatches = None,
    use_indices: Annotated[str | None, typer.Option(help="The indices to use, with commas between.")] = None,
    where: WhereOption = None,
    sheet: Sheet = None,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Catch over CPUE as a proxy for F, against a reference period."""
    options = keywords(locals())
    from refpoints.datalimited.index_proxy.analysis import index_proxy

    emit_estimate(index_proxy(file, **options), format, out)
