"""The options of the commands that fit a model."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

SAMPLING = "Sampling by MCMC"

ModelArgument: TypeAlias = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL", help="A model's TOML file (see `refpoints template`), or a Stock Synthesis folder."
    ),
]
AtOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        metavar="PARFILE", help="Use the parameters' values in this Stock Synthesis par file, without fitting."
    ),
]
McmcOption: TypeAlias = Annotated[
    bool | None,
    typer.Option(
        help="Sample by MCMC, or only find the best fit, which is quicker. Default: only production models are sampled."
    ),
]
StartsOption: TypeAlias = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="From how many starting points to look for the best fit. Default: 4, and more if they disagree.",
    ),
]
PosteriorDrawsOption: TypeAlias = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="How many draws, over all chains. Default: as many as convergence needs.",
        rich_help_panel=SAMPLING,
    ),
]
ChainWorkersOption: TypeAlias = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="How many chains to run at once. Default: one for each core.", rich_help_panel=SAMPLING
    ),
]
