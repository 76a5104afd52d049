"""The options of the commands that fit a model."""

from pathlib import Path
from typing import Annotated, TypeAlias

import typer

ModelArgument: TypeAlias = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A production or age TOML file, or a Stock Synthesis folder.")
]
AtOption: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="PARFILE", help="Use the values in this Stock Synthesis file, without fitting.")
]
McmcOption: TypeAlias = Annotated[
    bool | None, typer.Option(help="Sample, or find the optimum. Default: only production models are sampled.")
]
StartsOption: TypeAlias = Annotated[
    int | None, typer.Option(help="Starts of the optimiser. Default: 4, more if they disagree.")
]
PosteriorDrawsOption: TypeAlias = Annotated[
    int | None, typer.Option(help="Draws over all chains. Default: as many as convergence needs.")
]
ChainWorkersOption: TypeAlias = Annotated[
    int | None, typer.Option(help="Chains to run at once. Default: one for each core.")
]
