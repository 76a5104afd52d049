"""The `grid` command."""

from pathlib import Path
from typing import Annotated

import typer

from refpoints.core import defaults
from refpoints.parallel.command_options import SchedulerOption, StoreOption, WorkersOption, tell_work
from refpoints.reporting.options import Format, FormatOption, IntervalOption, OutOption, SeedOption, emit

app = typer.Typer()


@app.command()
def grid(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="SETTINGS",
            help="A TOML file that names a base model and what to vary. See `refpoints template grid`.",
        ),
    ],
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    store: StoreOption = None,
    seed: SeedOption = defaults.SEED,
    interval: IntervalOption = defaults.INTERVAL,
    format: FormatOption = Format.table,
    out: OutOption = None,
) -> None:
    """Fit a weighted grid of models, and pool their results.

    If it is stopped, run it again: it goes on from the fits that it has finished.

    Examples:
        refpoints example grid
        refpoints grid grid/grid.toml --out ensemble
    """
    from refpoints.ensembles.analysis import grid
    from refpoints.inference.fit_text import status_table

    result = grid(file, workers=workers, scheduler=scheduler, store=store, progress=True, seed=seed, interval=interval)
    tell_work(result)
    emit(result, format, out, shown=status_table(result))
