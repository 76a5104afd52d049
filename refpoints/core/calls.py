"""The command or Python call that made a result, kept so that its page can say how to make it again.

Imports nothing heavy: `--help` reads it.
"""

import dataclasses
import functools
import inspect
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

_LINES: ContextVar[list[str] | None] = ContextVar("lines", default=None)
_LONGEST_VALUE = 4000
_Arguments = ParamSpec("_Arguments")
_Made = TypeVar("_Made")


def current_call() -> str:
    """The outermost call that is running, after any comments on where its inputs came from."""
    return "\n".join(_LINES.get() or ())


def is_command(call: str) -> bool:
    return any(line.startswith("refpoints ") for line in call.split("\n"))


@contextmanager
def calling(*lines: str) -> Iterator[None]:
    """Within this, every new result records these lines as its call."""
    token = _LINES.set(list(lines))
    try:
        yield
    finally:
        _LINES.reset(token)


def note_loaded(path: str, call: str) -> None:
    """A saved result that the running call names is a step before it."""
    lines = _LINES.get()
    if lines and call and path in lines[-1] and (comment := _made_by(path, call)) not in lines:
        lines.insert(-1, comment)


def _made_by(name: str, call: str) -> str:
    return "\n#   ".join([f"# {' '.join(name.split())} was made by:", *call.splitlines()])


def reproducible(function: Callable[_Arguments, _Made]) -> Callable[_Arguments, _Made]:
    """Record the call of a public function in the result that it returns."""
    name = f"{function.__module__.partition('.')[0]}.{function.__name__}"

    @functools.wraps(function)
    def recording(*values: _Arguments.args, **keywords: _Arguments.kwargs) -> _Made:
        if _LINES.get():
            return function(*values, **keywords)
        comments: list[str] = []
        names = inspect.signature(function).parameters
        words = [_argument(value, key, comments) for key, value in zip(names, values, strict=False)]
        words += [f"{key}={_argument(value, key, comments)}" for key, value in keywords.items() if key != "progress"]
        with calling(*comments, f"{name}({', '.join(words)})"):
            result: Any = function(*values, **keywords)
            call = current_call()
        return result if result.call == call else dataclasses.replace(result, call=call)

    return recording


def _argument(value: Any, name: str, comments: list[str]) -> str:
    """As Python. What cannot be written out is a variable, and a comment says what it held."""
    if (text := _literal(value)) is not None and len(text) <= _LONGEST_VALUE:
        return text
    if dataclasses.is_dataclass(value) and (call := getattr(value, "call", "")):
        comments.append(_made_by(name, call))
    else:
        comments.append(f"# {name} is the {type(value).__name__} that was given in memory.")
    return name


def _literal(value: Any) -> str | None:
    if value is None or isinstance(value, bool):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        return repr(str(value))
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value)) if math.isfinite(value) else f"float('{float(value)}')"
    if dataclasses.is_dataclass(value) and isinstance(call := getattr(value, "call", None), str):
        return call if call and "\n" not in call and not is_command(call) else None
    if not isinstance(value, Mapping | Sequence) or len(value) > _LONGEST_VALUE:
        return None
    if isinstance(value, Mapping):
        pairs = [(_literal(key), _literal(item)) for key, item in value.items()]
        return "{" + ", ".join(f"{key}: {item}" for key, item in pairs) + "}" if all(map(all, pairs)) else None
    items = [_literal(item) or "" for item in value]
    if not all(items):
        return None
    return f"({', '.join(items)}{',' * (len(items) == 1)})" if isinstance(value, tuple) else f"[{', '.join(items)}]"
