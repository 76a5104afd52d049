"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from refpoints.reporting.waiting import line_hidden

Progress: TypeAlias = Callable[[str, int, int], None]
"""Called with what is going on, the work done, and the work in all."""


def silent(stage: str, done: int, total: int) -> None:
    """Show no progress."""


@contextmanager
def progress_bar(wanted: bool) -> Iterator[Progress]:
    """A bar that clears itself. Logs and pipes get none."""
    if not wanted or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield silent
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with line_hidden(), progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total or None)
