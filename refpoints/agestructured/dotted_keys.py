"""Changing nested settings by dotted key."""

import re
from collections.abc import Mapping

from refpoints.core.errors import InputError
from refpoints.core.types import Content

_ITEM = re.compile(r"(.+)\[(\d{1,6})\]")


def with_key(content: Content, key: str, value: object) -> dict[str, object]:
    """A copy in which `key` has `value`. None or an empty table removes it.

    "log_values[2]" is the second of a list, and "*" stands for every name at its level, such as every fleet.
    """
    # A fleet's name may hold dots.
    names = [name for name in content if key == name or key.startswith(f"{name}.")]
    head = max(names, key=len) if names else key.partition(".")[0]
    rest, changed = key[len(head) + 1 :], dict(content)
    if head == "*":
        return {name: _replaced(item, rest, value) for name, item in content.items()}
    if head not in content and (match := _ITEM.fullmatch(head)):
        items, position = content.get(match[1]), int(match[2]) - 1
        if not isinstance(items, list | tuple) or not 0 <= position < len(items):
            raise InputError(f'there is no item "{head}" to change. Items of a list are counted from 1.')
        changed[match[1]] = [*items[:position], _replaced(items[position], rest, value), *items[position + 1 :]]
    elif value is None or (isinstance(value, Mapping) and not value):
        if head in content and (item := changed.pop(head)) is not None and rest:
            changed[head] = _replaced(item, rest, value)
    else:
        changed[head] = _replaced(content.get(head, {}), rest, value)
    return changed


def _replaced(item: object, key: str, value: object) -> object:
    if not key:
        return value
    # The short forms of a parameter become tables, to have keys.
    if not isinstance(item, Mapping):
        item = {"value": item}
    elif "dist" in item and key.partition(".")[0] in ("value", "prior", "estimate", "phase"):
        item = {"prior": item}
    return with_key(item, key, value)
