"""The settings reference, from the classes that read the settings.

`<!-- keys: MODULE.CLASS -->` becomes the table of that class's keys. A section follows for each class within it that
the page has not placed elsewhere.
"""

import importlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from types import NoneType
from typing import Annotated, Literal, get_args, get_origin

from pydantic import PlainValidator
from pydantic.fields import FieldInfo

from docs.hooks.tables import key_table, plain
from refpoints.core.distributions import Distribution, Fixed
from refpoints.core.settings import Settings
from refpoints.core.settings_keys import keys_of

_MARK = re.compile(r"^<!-- keys: ([\w.]+)\.(\w+) -->$", re.MULTILINE)
_HEADING = re.compile(r"^#+ (.+)$", re.MULTILINE)
_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a file",
    Distribution: "a number or [distribution](../inputs.md#distributions)",
}
_LIMITS = {"gt": "above {:,g}", "ge": "at least {:,g}", "lt": "below {:,g}", "le": "at most {:,g}"}


def anchor(settings: type) -> str:
    return "keys" + re.sub("([A-Z])", r"-\1", settings.__name__).lower()


def filled(markdown: str) -> str:
    titles = {_marked(mark): _HEADING.findall(markdown[: mark.start()])[-1] for mark in _MARK.finditer(markdown)}
    return _MARK.sub(lambda mark: "\n\n".join(_sections(_marked(mark), "", titles)), markdown)


def _marked(mark: re.Match[str]) -> type[Settings]:
    return getattr(importlib.import_module(mark[1]), mark[2])


def _sections(settings: type[Settings], path: str, titles: dict[type, str]) -> Iterator[str]:
    """`titles` has every class that has a place on the page, and gains those placed here."""
    bases = [base for base in settings.__mro__[1:] if base in titles]
    keys = [key for key in keys_of(settings) if not any(issubclass(base, key.owner) for base in bases)]
    keys.sort(key=lambda key: (not key.field.is_required(), key.owner is not settings))
    inner = {}
    for key in keys:
        for found, suffix in _classes(key.field.annotation):
            if found not in titles:
                inner[found] = f"{path}{key.name}{suffix}"
                titles[found] = f"`{inner[found]}`"
    yield f'<span id="{anchor(settings)}"></span>' + plain(vars(settings).get("__doc__") or "")
    if nearest := [base for base in bases if not any(base in other.__mro__[1:] for other in bases)]:
        links = " and ".join(f"[{titles[base]}](#{anchor(base)})" for base in nearest)
        yield f"It {'also ' * bool(keys)}takes the keys under {links}."
    yield key_table("Key", ((f"`{key.name}`", plain(key.meaning), _small_print(key.field, titles)) for key in keys))
    for found, name in inner.items():
        yield f"### {titles[found]}"
        yield from _sections(found, f"{name}.", titles)


def _is_table(kind: object) -> bool:
    return isinstance(kind, type) and Settings in kind.__mro__[1:] and not issubclass(kind, Distribution)


def _classes(kind: object, suffix: str = "") -> Iterator[tuple[type[Settings], str]]:
    if _is_table(kind):
        yield kind, suffix
    for part in get_args(kind):
        yield from _classes(part, suffix + ".NAME" * (get_origin(kind) is dict))


def _small_print(field: FieldInfo, titles: dict[type, str]) -> str:
    kind = _in_words(Annotated[field.annotation, None, *field.metadata], titles)
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    default = default.value if isinstance(default, Fixed) or hasattr(default, "estimated") else default
    is_shown = isinstance(default, str | int | float | tuple) and default not in ("", ())
    need = "Required." if field.is_required() else f"Default: `{json.dumps(default)}`." if is_shown else ""
    return " ".join(filter(None, (kind and f"{kind[0].upper()}{kind[1:]}.", need)))


def _in_words(kind: object, titles: dict[type, str]) -> str:
    origin, parts = get_origin(kind), [part for part in get_args(kind) if part not in (NoneType, ...)]
    if origin is Annotated:
        rules = [rule for note in parts[1:] for rule in getattr(note, "metadata", [note])]
        # Such a validator takes whatever it likes, so a bare type says nothing.
        if parts[0] in (str, float) and any(isinstance(rule, PlainValidator) for rule in rules):
            return ""
        found = [(text, getattr(rule, key, None)) for rule in rules for key, text in _LIMITS.items()]
        limits = [text.format(limit) for text, limit in found if limit is not None]
        unit = "letters" if parts[0] is str else "items"
        limits += [f"with up to {rule.max_length:,} {unit}" for rule in rules if getattr(rule, "max_length", None)]
        return ", ".join(filter(None, (_in_words(parts[0], titles), *limits)))
    if origin is Literal:
        return f"one of {', '.join(f'`{json.dumps(part)}`' for part in parts)}" if parts[1:] else f'`"{parts[0]}"`'
    if _is_table(kind):
        return f"see [{titles[kind]}](#{anchor(kind)})"
    words = [word for word in dict.fromkeys(_in_words(part, titles) for part in parts) if word]
    if origin is dict:
        each = _in_words(parts[1], titles)
        return f"a table by name ({each})" if each.startswith("see") else "a table by name"
    if origin in (tuple, list):
        size = "" if origin is list or ... in get_args(kind) else f" of {len(parts)}"
        each = words[0] if len(words) == 1 and not words[0].startswith("a list") else ""
        if each.startswith("see"):
            return f"a list of tables ({each})"
        return f"a list{size} of texts" if each == "text" else f"a list{size}" + f" (each is {each})" * bool(each)
    return "; or ".join(words) if origin else _WORDS.get(kind, "")
