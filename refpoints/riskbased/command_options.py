"""The options by which a command takes a life history or a current F."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

StockOption: TypeAlias = Annotated[
    str | None, typer.Option(metavar="STOCK|FILE", help="Take the life history from this stock, draw by draw.")
]
SexOption: TypeAlias = Annotated[str, typer.Option(help="Which of the stock's values to use: female, male or both.")]
MortalityOption: TypeAlias = Annotated[
    str | None, typer.Option("--m", help="M per year: 0.1, or '{ dist = \"uniform\", low = 0.08, high = 0.14 }'.")
]
RiskOption: TypeAlias = Annotated[float, typer.Option(help="The chance of passing F_lim that F_precautionary allows.")]
AsPublishedOption: TypeAlias = Annotated[
    bool, typer.Option("--as-published", help="Follow Zhou et al. (2019) without our corrections, to reproduce it.")
]
KeepGoingOption: TypeAlias = Annotated[
    bool, typer.Option("--keep-going", help="Answer for the sound stocks, list the others, and exit with status 4.")
]
FillOption: TypeAlias = Annotated[
    bool,
    typer.Option("--fill-from-relatives", help="Predict missing traits from relatives. A scientific name is enough."),
]
TraitModelOption: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Predict with this model, from `traits --fit`.")
]
MaxLengthOption: TypeAlias = Annotated[
    float | None, typer.Option(help="The species' maximum length in cm, which narrows what is predicted.")
]
AgeCaptureOption: TypeAlias = Annotated[float | None, typer.Option(help="The gear takes fish from this age, in years.")]
LengthCaptureOption: TypeAlias = Annotated[float | None, typer.Option(help="Or from this length, in cm.")]
SelectivityOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="CURVE",
        help="Or by a curve: 'length_50=120, length_95=150' or 'length_peak=170, sd_below=30, sd_above=50'. "
        "Write age for length to give it by age.",
    ),
]
GearLengthOption: TypeAlias = Annotated[
    str | None, typer.Option(help="How the lengths are measured: TL, FL, PCL or DW.")
]
SurvivalOption: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="The share of pups that reach age 1 unfished: 0.6, or a distribution."),
]
CurrentOption: TypeAlias = Annotated[
    str | None,
    typer.Option(help="The current F, for the risk: 0.1, or '{ dist = \"uniform\", low = 0.05, high = 0.2 }'."),
]
