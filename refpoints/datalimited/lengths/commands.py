"""The `lengths` command."""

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
from refpoints.riskbased.command_options import MortalityOption, SexOption, StockOption

app = typer.Typer()


@app.command()
def lengths(
    file: Annotated[Path, typer.Argument(help="Lengths in cm, raw or binned, for one year or many.")],
    stock: StockOption = None,
    length_type: Annotated[str | None, typer.Option(help="How the fish were measured: TL, FL or PCL.")] = None,
    sex: SexOption = "both",
    linf: Annotated[str | None, typer.Option(help="Asymptotic length (cm): a number or a distribution.")] = None,
    k: Annotated[str | None, typer.Option("--k", help="The growth coefficient, per year.")] = None,
    m: MortalityOption = None,
    mk: Annotated[str | None, typer.Option(help="M/K, in place of --m.")] = None,
    length_maturity: Annotated[str | None, typer.Option("--length-maturity", "--l50", help="At 50% (cm).")] = None,
    length_maturity_95: Annotated[str | None, typer.Option("--length-maturity-95", "--l95", help="At 95%.")] = None,
    cv_linf: Annotated[float, typer.Option(help="How L∞ varies between fish, for LB-SPR and LIME.")] = 0.1,
    first_length: Annotated[
        float | None, typer.Option("--first-length", "--lc", help="Where selection is complete. Default: the mode.")
    ] = None,
    bin_width: Annotated[float | None, typer.Option(help="Group the lengths in classes this wide (cm).")] = None,
    bin_labels: Annotated[str | None, typer.Option(help="What names the file's classes: mid or lower.")] = None,
    sample_size: SampleSize = None,
    methods: Annotated[
        str | None,
        typer.Option(
            "--methods",
            "--method",
            help="Any of beverton_holt, length_converted, lbspr, lbb, caddy and lime. Default: all but lime.",
        ),
    ] = None,
    where: WhereOption = None,
    columns: ColumnsOption = None,
    unit: UnitOption = None,
    plus_group: PlusGroup = None,
    sheet: Sheet = None,
    catch: Annotated[Path | None, typer.Option(help="LIME: a table of catch by year.")] = None,
    index: Annotated[Path | None, typer.Option(help="LIME: a table of indices by year. It may be the same.")] = None,
    use_catches: UseCatches = None,
    use_indices: Annotated[str | None, typer.Option(help="The indices to fit, with commas between.")] = None,
    catch_in: Annotated[str | None, typer.Option(help="LIME: weight or numbers. Default: as its unit shows.")] = None,
    steepness: Annotated[str | None, typer.Option(help="LIME: above 0.2, up to 1. Default: from the stock.")] = None,
    t0: Annotated[float | None, typer.Option("--t0", help="LIME: the age at length 0. Default: the stock's.")] = None,
    weight_exponent: Annotated[float | None, typer.Option(help="LIME. Default: the stock's, or 3.")] = None,
    f_sd: Annotated[float, typer.Option(help="LIME: the SD of F's change from year to year.")] = 0.2,
    catch_sd: Annotated[float, typer.Option(help="LIME: the SD of the log catch.")] = 0.2,
    index_sd: Annotated[float, typer.Option(help="LIME: the SD of each log index.")] = 0.2,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Mortality, SPR and a traffic light from lengths."""
    options = keywords(locals())
    from refpoints.datalimited.lengths.analysis import lengths

    emit_estimate(lengths(file, **options), format, out)
