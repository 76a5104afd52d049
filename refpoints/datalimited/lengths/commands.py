"""The `lengths` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.datalimited.command_options import (
    READING,
    ColumnsOption,
    PlusGroup,
    SampleSize,
    Sheet,
    UnitOption,
    UseCatches,
    WhereOption,
    emit_estimate,
)
from refpoints.reporting.help import one_of
from refpoints.reporting.options import (
    DrawsOption,
    Format,
    FormatOption,
    IntervalOption,
    OutOption,
    SeedOption,
    keywords,
)
from refpoints.riskbased.command_options import LIFE_HISTORY, MortalityOption, SexOption, StockOption

_LIME = "For --method lime only"

app = typer.Typer()


@app.command()
def lengths(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="Lengths in cm, of single fish or counted in classes, for one year or many."
        ),
    ],
    stock: StockOption = None,
    length_type: Annotated[
        str | None,
        typer.Option(help="How the fish were measured: total, fork or precaudal length.", **one_of("TL", "FL", "PCL")),
    ] = None,
    sex: SexOption = "both",
    linf: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="Asymptotic length L∞, in cm: a number or a distribution.",
            rich_help_panel=LIFE_HISTORY,
        ),
    ] = None,
    k: Annotated[
        str | None,
        typer.Option("--k", metavar="VALUE", help="The growth coefficient K, per year.", rich_help_panel=LIFE_HISTORY),
    ] = None,
    m: MortalityOption = None,
    mk: Annotated[
        str | None, typer.Option(metavar="VALUE", help="The ratio M/K, in place of --m.", rich_help_panel=LIFE_HISTORY)
    ] = None,
    length_maturity: Annotated[
        str | None,
        typer.Option(
            "--length-maturity",
            "--l50",
            metavar="VALUE",
            help="The length at which 50% are mature, in cm.",
            rich_help_panel=LIFE_HISTORY,
        ),
    ] = None,
    length_maturity_95: Annotated[
        str | None,
        typer.Option(
            "--length-maturity-95",
            "--l95",
            metavar="VALUE",
            help="The length at which 95% are mature, in cm.",
            rich_help_panel=LIFE_HISTORY,
        ),
    ] = None,
    cv_linf: Annotated[
        float,
        typer.Option(
            metavar="NUMBER",
            help="How L∞ varies between fish, as a coefficient of variation. For LB-SPR and LIME.",
            rich_help_panel=LIFE_HISTORY,
        ),
    ] = 0.1,
    first_length: Annotated[
        float | None,
        typer.Option(
            "--first-length",
            "--lc",
            metavar="CM",
            help="The first length that the gear takes fully, in cm. Default: the commonest.",
        ),
    ] = None,
    bin_width: Annotated[
        float | None, typer.Option(metavar="CM", help="Group the lengths in classes this wide, in cm.")
    ] = None,
    bin_labels: Annotated[
        str | None,
        typer.Option(
            help="Whether the table names a class by its middle or its lower edge.",
            rich_help_panel=READING,
            **one_of("mid", "lower"),
        ),
    ] = None,
    sample_size: SampleSize = None,
    methods: Annotated[
        str | None,
        typer.Option(
            "--methods",
            "--method",
            metavar="NAMES",
            help="Any of beverton_holt, length_converted, lbspr, lbb, caddy and lime, with commas between. "
            "Default: all but lime.",
        ),
    ] = None,
    where: WhereOption = None,
    columns: ColumnsOption = None,
    unit: UnitOption = None,
    plus_group: PlusGroup = None,
    sheet: Sheet = None,
    catch: Annotated[Path | None, typer.Option(metavar="TABLE", help="Catch by year.", rich_help_panel=_LIME)] = None,
    index: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="Indices of biomass by year. It may be the same table as --catch.",
            rich_help_panel=_LIME,
        ),
    ] = None,
    use_catches: UseCatches = None,
    use_indices: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The indices to fit, with commas between.", rich_help_panel=_LIME),
    ] = None,
    catch_in: Annotated[
        str | None,
        typer.Option(
            help="How the catch is measured. Default: as its unit shows.",
            rich_help_panel=_LIME,
            **one_of("weight", "numbers"),
        ),
    ] = None,
    steepness: Annotated[
        str | None,
        typer.Option(
            metavar="VALUE",
            help="Stock-recruit steepness: above 0.2, up to 1. Default: from the stock.",
            rich_help_panel=_LIME,
        ),
    ] = None,
    t0: Annotated[
        float | None,
        typer.Option(
            "--t0", metavar="YEARS", help="The age at length 0, in years. Default: the stock's.", rich_help_panel=_LIME
        ),
    ] = None,
    weight_exponent: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER",
            help="The power of length that gives weight. Default: the stock's, or 3.",
            rich_help_panel=_LIME,
        ),
    ] = None,
    f_sd: Annotated[
        float,
        typer.Option(
            metavar="NUMBER",
            help="The standard deviation of the change in F from one year to the next, per year.",
            rich_help_panel=_LIME,
        ),
    ] = 0.2,
    catch_sd: Annotated[
        float, typer.Option(metavar="NUMBER", help="The standard deviation of the log catch.", rich_help_panel=_LIME)
    ] = 0.2,
    index_sd: Annotated[
        float, typer.Option(metavar="NUMBER", help="The standard deviation of each log index.", rich_help_panel=_LIME)
    ] = 0.2,
    seed: SeedOption = defaults.SEED,
    draws: DrawsOption = defaults.DRAWS,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Estimate F and spawning potential from lengths in the catch.

    Examples:
        refpoints example lengths
        refpoints lengths lengths/lengths.csv --stock lengths/shark.csv --length-type TL
    """
    options = keywords(locals())
    from refpoints.datalimited.lengths.analysis import lengths

    emit_estimate(lengths(file, **options), format, out)
