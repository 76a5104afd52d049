"""The options of the commands that fit a model many times."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from refpoints.reporting.options import tell

if TYPE_CHECKING:
    from refpoints.core.result import Result

_MANY = "Running many fits"

WorkersOption: TypeAlias = Annotated[
    int | None,
    typer.Option(metavar="N", help="How many fits to run at once. Default: one for each core.", rich_help_panel=_MANY),
]
SchedulerOption: TypeAlias = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on this Dask scheduler, given as tcp://HOST:PORT.", rich_help_panel=_MANY
    ),
]
StoreOption: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="Where finished fits are kept, to resume from. Default: the cache.", rich_help_panel=_MANY
    ),
]


def tell_work(result: "Result") -> None:
    work = result.inputs["work"]
    tell(f"Runs fitted: {work['fitted']:,}. Reused from before: {work['reused']:,}.")
