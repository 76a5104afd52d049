"""The error that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place, the cause and the mend."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    names = list(known)
    if match := nearest(word, names):
        return f'Did you mean "{match}"?'
    more = ", ..." if len(names) > 30 else "."
    return f"Choose from: {', '.join(names[:30])}{more}"


def check_between(name: str, value: float | None, low: float, high: float) -> None:
    """Refuse a value outside its limits. None is one that was not given."""
    if value is not None and not low <= value <= high:
        raise InputError(f"{name} is {value:,.10g}. Use between {low:,.10g} and {high:,.10g}.")
