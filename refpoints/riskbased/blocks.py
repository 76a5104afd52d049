"""Checks of a stock file's TOML tables. They do without pydantic, whose import would take a fifth of a run."""

import math
from collections.abc import Mapping

from refpoints.core.errors import InputError, suggest
from refpoints.core.types import Record

_KINDS: dict[type, str] = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    list: "a list",
    dict: "a table",
}


def checked(block: object, kinds: Mapping[str, type], place: str) -> Record:
    """A table whose every key is among `kinds`, with a value of that type."""
    if not isinstance(block, dict):
        raise InputError(f"{place}: this should be a table of keys and values, not {block!r:.60}.")
    for key, value in block.items():
        if key not in kinds:
            raise InputError(f'{place}: unknown key "{key}". {suggest(key, kinds)}')
        if not _is(value, kinds[key]):
            raise InputError(f'{place}, key "{key}": it should be {_KINDS[kinds[key]]}, not {value!r:.60}.')
    return block


def _is(value: object, kind: type) -> bool:
    if kind in (float, int):
        return type(value) in (int, kind) and isinstance(value, int | float) and math.isfinite(value)
    return isinstance(value, kind)
