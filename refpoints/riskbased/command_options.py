"""The options by which a command takes a life history or a current F."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from refpoints.reporting.help import one_of

LIFE_HISTORY, _GEAR, _RELATIVES = "Life history", "The gear", "Traits from relatives"

StockOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="STOCK|FILE",
        help="Take the life history from this library stock (such as OCS), stock file or table.",
        rich_help_panel=LIFE_HISTORY,
    ),
]
SexOption: TypeAlias = Annotated[
    str,
    typer.Option(
        help="Which of the stock's values to use.", rich_help_panel=LIFE_HISTORY, **one_of("female", "male", "both")
    ),
]
MortalityOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--m",
        metavar="VALUE",
        help="Natural mortality M, per year: 0.1, or '{ dist = \"uniform\", low = 0.08, high = 0.14 }'.",
        rich_help_panel=LIFE_HISTORY,
    ),
]
RiskOption: TypeAlias = Annotated[
    float,
    typer.Option(
        metavar="SHARE", help="The chance of passing F_lim that you accept, from 0 to 1. It sets F_precautionary."
    ),
]
AsPublishedOption: TypeAlias = Annotated[
    bool,
    typer.Option(
        "--as-published",
        help="Follow Zhou et al. (2019) without our corrections. Use it to reproduce that paper, and not for advice.",
    ),
]
KeepGoingOption: TypeAlias = Annotated[
    bool,
    typer.Option("--keep-going", help="If some stocks have faults, answer for the others. The exit status is then 4."),
]
FillOption: TypeAlias = Annotated[
    bool,
    typer.Option(
        "--fill-from-relatives",
        help="Predict missing traits from related species. A scientific name is then enough.",
        rich_help_panel=_RELATIVES,
    ),
]
TraitModelOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH",
        help="Predict with a model of your own, from `refpoints traits --fit`.",
        rich_help_panel=_RELATIVES,
    ),
]
MaxLengthOption: TypeAlias = Annotated[
    float | None,
    typer.Option(
        metavar="CM",
        help="The species' maximum length, in cm. It narrows what is predicted.",
        rich_help_panel=_RELATIVES,
    ),
]
AgeCaptureOption: TypeAlias = Annotated[
    float | None,
    typer.Option(metavar="YEARS", help="The gear takes fish from this age, in years.", rich_help_panel=_GEAR),
]
LengthCaptureOption: TypeAlias = Annotated[
    float | None, typer.Option(metavar="CM", help="The gear takes fish from this length, in cm.", rich_help_panel=_GEAR)
]
SelectivityOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="CURVE",
        help="The gear's selectivity, in cm: 'length_50=120, length_95=150' or 'length_peak=170, "
        "sd_below=30, sd_above=50'. Write age for length to give it in years.",
        rich_help_panel=_GEAR,
    ),
]
GearLengthOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        help="How the lengths are measured: total, fork or precaudal length, or disc width.",
        rich_help_panel=_GEAR,
        **one_of("TL", "FL", "PCL", "DW"),
    ),
]
SurvivalOption: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="VALUE", help="The share of pups that reach age 1 without fishing: 0.6, or a distribution."),
]
CurrentOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="VALUE",
        help="The current fishing mortality F, per year, which adds the risk: 0.1, or '{ dist = "
        '"uniform", low = 0.05, high = 0.2 }\'.',
    ),
]
