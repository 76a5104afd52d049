"""The `traits` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.reporting import options
from refpoints.reporting.help import one_of
from refpoints.riskbased import command_options as shared

app = typer.Typer()
_FITTING = "Fitting a model of your own"


@app.command()
def traits(
    stocks: Annotated[
        list[str] | None, typer.Argument(metavar="NAME|FILE...", help="Scientific names in quotes, or tables of them.")
    ] = None,
    max_length: shared.MaxLengthOption = None,
    length_type: Annotated[
        str | None,
        typer.Option(
            help="How --max-length is measured: total, fork or precaudal length, or disc width.",
            **one_of("TL", "FL", "PCL", "DW"),
        ),
    ] = None,
    family: Annotated[
        str | None, typer.Option(metavar="NAME", help="The species' family, if the model does not know its genus.")
    ] = None,
    order: Annotated[
        str | None, typer.Option(metavar="NAME", help="The species' order, if the model does not know its family.")
    ] = None,
    reproductive_mode: Annotated[
        str | None,
        typer.Option(
            help="Whether it lays eggs or bears live young, if that is known.", **one_of("oviparous", "viviparous")
        ),
    ] = None,
    sex: Annotated[str, typer.Option(help="Whose traits to predict.", **one_of("female", "male", "both"))] = "both",
    trait_model: shared.TraitModelOption = None,
    keep_going: shared.KeepGoingOption = False,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet to read, in a workbook of several.")
    ] = None,
    fit: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="Fit the model to this table of many species' traits. It is written to --out, or else to the "
            "folder trait-model.",
            rich_help_panel=_FITTING,
        ),
    ] = None,
    taxonomy: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="A table with the columns order, family and genus.", rich_help_panel=_FITTING
        ),
    ] = None,
    synonyms: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="A table with the columns synonym and species.", rich_help_panel=_FITTING),
    ] = None,
    credit: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="The sources of the traits, in a sentence.", rich_help_panel=_FITTING),
    ] = None,
    format: options.FormatOption = options.Format.table,
    out: options.OutOption = None,
    seed: options.SeedOption = defaults.SEED,
    draws: options.DrawsOption = defaults.DRAWS,
    interval: options.IntervalOption = defaults.INTERVAL,
) -> None:
    """Predict a species' life history from its relatives and size.

    It serves for any shark, ray or chimaera.

    Examples:
        refpoints traits "Carcharhinus leucas" --max-length 360 --length-type TL
    """
    if fit is not None:
        if any((stocks, max_length, length_type, family, order, reproductive_mode, trait_model)):
            raise InputError("--fit only fits the model. Then predict in a second run, with --trait-model FOLDER.")
        from species.traits.refit import fit_traits

        result = fit_traits(fit, taxonomy=taxonomy, synonyms=synonyms, credit=credit, sheet=sheet)
        sds = result.rows.pivot_table("estimate", "quantity", "method", sort=False).round(2).reset_index()
        options.emit(result, format, out or Path("trait-model"), shown=sds)
        return
    if taxonomy or synonyms or credit:
        raise InputError("--taxonomy, --synonyms and --credit go with --fit TABLE.")
    if not stocks:
        raise InputError('give a scientific name in quotes, such as "Carcharhinus leucas", or a table of names.')
    from refpoints.riskbased.relatives.accounts import readable_traits
    from species.traits.analysis import predict_traits

    result = predict_traits(
        stocks,
        max_length=max_length,
        length_type=length_type,
        family=family,
        order=order,
        reproductive_mode=reproductive_mode,
        sex=sex,
        trait_model=trait_model,
        keep_going=keep_going,
        sheet=sheet,
        seed=seed,
        draws=draws,
        interval=interval,
    )
    shown = readable_traits(result.rows.drop(columns=["mean", "sd"]), interval)
    options.emit(result, format, out, shown=shown, most_warnings=options.FEW_WARNINGS)
