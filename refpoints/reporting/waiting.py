"""A line on a terminal that shows a command is still at work. Imports nothing heavy: `--help` reads it."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

_QUIET_SECONDS, _SECONDS_BETWEEN = 2.0, 0.5
_Item = TypeVar("_Item")


class _WaitingLine:
    def __init__(self) -> None:
        self.stage = ""
        self.lock = threading.RLock()
        self._shown = 0

    def write(self, text: str) -> None:
        if text or self._shown:
            # The cursor goes back to the start, so that a message from a library replaces the line.
            with suppress(OSError, ValueError):
                sys.stderr.write(f"\r{text.ljust(self._shown)}\r")
                sys.stderr.flush()
        self._shown = len(text)

    def tick(self, done: threading.Event) -> None:
        began, pause = time.monotonic(), _QUIET_SECONDS
        while not done.wait(pause):
            pause = _SECONDS_BETWEEN
            if self.lock.acquire(blocking=False):
                minutes, seconds = divmod(int(time.monotonic() - began), 60)
                self.write(f"{minutes}:{seconds:02} {self.stage}..."[: shutil.get_terminal_size().columns - 1])
                self.lock.release()


_LINE = _WaitingLine()


def doing(stage: str) -> None:
    """Say what the work has come to, if the line is being shown."""
    _LINE.stage = stage


def counted(items: Sequence[_Item], what: str) -> Iterator[_Item]:
    """Each item, while the line says how many are done."""
    for number, item in enumerate(items, 1):
        doing(f"{what} {number:,} of {len(items):,}")
        yield item
    doing("Working")


@contextmanager
def line_hidden() -> Iterator[None]:
    """Leave the terminal to other output."""
    with _LINE.lock:
        _LINE.write("")
        yield


@contextmanager
def waiting() -> Iterator[None]:
    """Show the time taken and the stage, once the work is no longer quick. Logs and pipes get nothing."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    doing("Working")
    done = threading.Event()
    ticker = threading.Thread(target=_LINE.tick, args=(done,), daemon=True)
    ticker.start()
    try:
        yield
    finally:
        done.set()
        ticker.join()
        _LINE.write("")
