"""What every command does around its own work. Imports nothing heavy: `--help` reads it."""

import os
import shlex
import subprocess
from collections.abc import Iterator, Sequence
from typing import Any

from refpoints.core.calls import calling
from refpoints.reporting.help import ExplainedCommand
from refpoints.reporting.waiting import waiting

_TYPED = "refpoints.typed"


def _without_destination(words: Sequence[str]) -> Iterator[str]:
    """So that a result is the same wherever it was written, and however it was printed."""
    remaining = iter(words)
    for word in remaining:
        if word in ("--out", "--format"):
            next(remaining, None)
        elif not word.startswith(("--out=", "--format=")):
            yield word


class RecordedCommand(ExplainedCommand):
    """Its results record what was typed, and a terminal shows that it is at work."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = [*ctx.command_path.split(), *_without_destination(args)]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        with calling(join(ctx.meta[_TYPED])), waiting():
            return super().invoke(ctx)
