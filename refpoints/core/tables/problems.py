"""Problems in input: raised at the first, or gathered so that `check` can list them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from refpoints.core.errors import InputError

_gathered: ContextVar[dict[str, str] | None] = ContextVar("gathered", default=None)


class CannotGoOnError(Exception):
    """The problems gathered so far are all that can be found."""


def is_gathering() -> bool:
    return _gathered.get() is not None


@contextmanager
def gathering() -> Iterator[dict[str, str]]:
    """Within this, readers go on past a problem where they can. Yields the messages, by place."""
    found: dict[str, str] = {}
    token = _gathered.set(found)
    try:
        yield found
    finally:
        _gathered.reset(token)


def report(error: InputError) -> None:
    """Raise the error, unless problems are being gathered."""
    found = _gathered.get()
    if found is None:
        raise error from None
    # A cell that is no number would next be called empty, so only its first problem counts.
    place, separator, _ = str(error).partition('": ')
    found.setdefault(place if separator and ", row " in place else str(error), str(error))


@contextmanager
def going_on() -> Iterator[None]:
    """Around a step that later steps can do without."""
    try:
        yield
    except InputError as error:
        report(error)


def stop_if_any() -> None:
    """Before a step that needs sound input, and would only find false problems without it."""
    if _gathered.get():
        raise CannotGoOnError
