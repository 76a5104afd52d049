"""The options of the commands that fit a model many times."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from refpoints.reporting.options import tell

if TYPE_CHECKING:
    from refpoints.core.result import Result
WorkersOption: TypeAlias = Annotated[int | None, typer.Option(help="Fits to run at once. Default: one for each core.")]
SchedulerOption: TypeAlias = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler, given as tcp://HOST:PORT.")
]
StoreOption: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where finished fits are kept, to resume from. Default: the cache.")
]


def tell_work(result: "Result") -> None:
    work = result.inputs["work"]
    tell(f"Runs fitted: {work['fitted']:,}. Reused from before: {work['reused']:,}.")
