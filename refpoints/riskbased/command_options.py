"""The options by which a command takes a life history or a current F."""

from typing import Annotated, TypeAlias

import typer

StockOption: TypeAlias = Annotated[
    str | None, typer.Option(metavar="STOCK|FILE", help="Take the life history from this stock, draw by draw.")
]
SexOption: TypeAlias = Annotated[str, typer.Option(help="Which of the stock's values to use: female, male or both.")]
MortalityOption: TypeAlias = Annotated[
    str | None, typer.Option("--m", help="M per year: 0.1, or '{ dist = \"uniform\", low = 0.08, high = 0.14 }'.")
]
CurrentOption: TypeAlias = Annotated[
    str | None,
    typer.Option(help="The current F, for the risk: 0.1, or '{ dist = \"uniform\", low = 0.05, high = 0.2 }'."),
]
