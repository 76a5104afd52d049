"""A commented settings file, written from the settings classes so that it has every key and no other.

A subject offers one with a file `KIND_template.py`, whose `text()` gives it and whose docstring says what it is for.
"""

import json
import re
import textwrap
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from refpoints.core.settings import Settings
from refpoints.core.settings_keys import SettingsKey, keys_of
from refpoints.core.toml import SETTINGS_FORMAT_VERSION

_WIDTH = 100
_HOW = (
    "The file names and figures below are made up: replace them with your own. Files are found from the folder of this "
    "one. A key behind a # is optional: to use it, remove the # and give its value. The value shown is its default."
)


def commented(settings: type[Settings], start: str, command: str) -> str:
    """The keys of `start`, which is TOML that runs, then the other keys as comments. Each has its meaning above it."""
    opening = [*_comment(f"Settings for: refpoints {command}"), "#", *_comment(_HOW)]
    lines = [*opening, f"format_version = {SETTINGS_FORMAT_VERSION}", *_table(settings, tomllib.loads(start), "")]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    # Broken over two lines, an example in backticks would look like an optional key.
    joined = re.sub(r"`[^`]*`", lambda code: code[0].replace(" ", "\0"), text)
    lines = textwrap.wrap(joined, _WIDTH, break_on_hyphens=False, break_long_words=False)
    return ["# " + line.replace("\0", " ") for line in lines]


def _table(settings: type[Settings], given: Mapping[str, Any], path: str) -> Iterator[str]:
    """TOML wants a table's own keys before any table within it."""
    keys = {key.name: key for key in keys_of(settings)}
    inner = {name: list(_sections(keys[name], value, path)) for name, value in given.items()}
    for name in (name for name in given if not inner[name]):
        yield from ("", *_comment(keys[name].meaning), f"{name} = {_value(given[name])}")
    for key in (key for key in keys.values() if key.name not in given):
        yield from ("", *_comment(key.meaning + _inner_keys(key)), f"# {key.name} = {_default(key)}".rstrip())
    for name, sections in inner.items():
        for heading, group, content in sections:
            yield from ("", "", *_comment(keys[name].meaning), heading)
            yield from _table(group, content, f"{heading.strip('[]')}.")


def _group(annotation: object) -> type[Settings] | None:
    """The group of keys that a value is, or holds."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        # A distribution or a parameter may be a plain number, and is written on one line.
        return None if hasattr(annotation, "quantile") or "prior" in annotation.model_fields else annotation
    return next(filter(None, map(_group, get_args(annotation))), None)


def _sections(key: SettingsKey, value: Any, path: str) -> Iterator[tuple[str, type[Settings], Mapping[str, Any]]]:
    if not (group := _group(key.field.annotation)):
        return
    if isinstance(value, list):
        yield from ((f"[[{path}{key.name}]]", group, item) for item in value)
    elif get_origin(key.field.annotation) is dict:
        yield from ((f"[{path}{key.name}.{name}]", group, item) for name, item in value.items())
    elif isinstance(value, dict):
        yield f"[{path}{key.name}]", group, value


def _inner_keys(key: SettingsKey) -> str:
    group = _group(key.field.annotation)
    return f" Keys within it: {', '.join(own.name for own in keys_of(group))}." if group else ""


def _default(key: SettingsKey) -> str:
    """Nothing if there is none, or if it is a marker that a user cannot write."""
    default = key.field.default
    if isinstance(default, str) and key.field.metadata:
        try:
            TypeAdapter(key.field.rebuild_annotation(), config=Settings.model_config).validate_python(default)
        except ValidationError:
            return ""
    return _value(default) if isinstance(default, bool | int | float | str | tuple) and default not in ("", ()) else ""


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        names = (name if re.fullmatch(r"[\w-]+", name) else json.dumps(name) for name in value)
        return "{ " + ", ".join(f"{name} = {_value(v)}" for name, v in zip(names, value.values(), strict=True)) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
