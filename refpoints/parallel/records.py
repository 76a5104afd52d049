"""The models of a grid's runs, with each part that they share kept once."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from refpoints.core.types import Content

_DEPTH = 3


class Records:
    """A table is kept as the numbers of its parts, down to a depth at which parts are kept as they are."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def add(self, value: object, depth: int = _DEPTH) -> int:
        if depth and isinstance(value, Mapping):
            part: Content = {"parts": {key: self.add(item, depth - 1) for key, item in value.items()}}
        else:
            part = {"value": value}
        return self._numbers.setdefault(json.dumps(part), len(self._numbers))

    @property
    def parts(self) -> list[str]:
        return list(self._numbers)


def unpack(parts: Sequence[str], number: int) -> Any:
    part = json.loads(parts[number])
    return {key: unpack(parts, own) for key, own in part["parts"].items()} if "parts" in part else part["value"]
