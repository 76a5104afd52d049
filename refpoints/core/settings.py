"""Typed, frozen settings, from a TOML file or a mapping."""

import os
from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Annotated, Self, TypeAlias

import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables.problems import is_gathering, report
from refpoints.core.tables.reading import pairs
from refpoints.core.toml import read_toml
from refpoints.core.types import Content, SettingsSource

_BOUNDS = {"gt": "greater than", "ge": "at least", "lt": "less than", "le": "at most"}
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text in quotes",
    "bool": "true or false",
    **dict.fromkeys(("list", "tuple"), "a list in square brackets"),
    **dict.fromkeys(("dict", "model", "mapping"), "a table of keys and values"),
}


class Settings(BaseModel):
    """The base of every group of settings. A validator raises ValueError with the cause and the mend."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: object, info: ValidationInfo) -> object:
        if not isinstance(content, Mapping):
            return content
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in content:
            if key not in known:
                problem = f'unknown key "{key}". {suggest(str(key), known)}'
                if not is_gathering():
                    raise ValueError(problem)
                report(InputError(f"{(info.context or {}).get('name', 'settings')}: {problem}"))
        return {key: value for key, value in content.items() if key in known}

    @classmethod
    def read(cls, source: "SettingsSource | Self") -> Self:
        """From a TOML file, with paths relative to it, or from a mapping with the same keys."""
        if isinstance(source, cls):
            return source
        if isinstance(source, Mapping):
            return cls.parse(source)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"settings must be a TOML file or a dict, not a {type(source).__name__}.")
        return cls.parse(read_toml(source), name=str(source), folder=Path(source).parent)

    @classmethod
    def parse(cls, content: Content, *, name: str = "settings", folder: Path = Path()) -> Self:
        try:
            return cls.model_validate(content, context={"folder": folder, "name": name})
        except ValidationError as error:
            first, *others = _explain(error, content)
            for problem in (first, *others) if is_gathering() else ():
                report(InputError(f"{name}{problem}"))
            raise InputError(f"{name}{first}") from None


def _explain(error: ValidationError, content: object) -> list[str]:
    """One problem for each key, with the most telling first."""
    # A union reports one failure for each of its forms. Our own message, or else the deepest, is the telling one.
    problems = sorted(error.errors(), key=lambda item: (item["type"] != "value_error", -len(item["loc"])))
    found: dict[str, str] = {}
    for problem in problems:
        key, within = "", content
        for step in problem["loc"]:
            if isinstance(within, Mapping) and step in within:
                key, within = f"{key}.{step}", within[step]
            elif isinstance(within, list | tuple) and isinstance(step, int) and step < len(within):
                key, within = f"{key}[{step + 1}]", within[step]
        place = f', key "{key[1:]}"' if key else ""
        if problem["type"] == "missing":
            found[f"{key}.{problem['loc'][-1]}"] = f'{place}: "{problem["loc"][-1]}" is missing. Add it.'
        elif not any(f"{other}.".startswith((f"{key}.", f"{key}[")) for other in found):
            found[key] = f"{place}: {in_plain_words(problem)}"
    return list(found.values())


def in_plain_words(problem: ErrorDetails) -> str:
    """What pydantic found wrong with a value, in the terms of a TOML file."""
    kind, limits, given = problem["type"], problem.get("ctx", {}), problem["input"]
    if kind == "value_error":
        return problem["msg"].removeprefix("Value error, ")
    if kind.endswith(("too_long", "too_short")):
        what, size = "letters" if isinstance(given, str) else "items", len(given) if isinstance(given, Sized) else 0
        if "max_length" in limits:
            return f"it has {size:,} {what}, over the limit of {limits['max_length']:,}. Give fewer."
        return f"it has {size:,} {what}, and needs at least {limits['min_length']:,}."
    bounds = [f"{words} {limits[key]:,g}" for key, words in _BOUNDS.items() if key in limits]
    wanted = (
        next(iter(bounds), "") or limits.get("expected") or _WANTED.get(kind.partition("_")[0], "another kind of value")
    )
    written = str(given).lower() if isinstance(given, bool) else f'"{given}"' if isinstance(given, str) else repr(given)
    return f"it should be {wanted}, not {written:.80}."


def _resolve(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{value!r:.60} is not a file name. Give a path in quotes.")
    # Settings written on Windows should run anywhere.
    path = Path(value.replace("\\", "/") if isinstance(value, str) else value).expanduser()
    return (info.context or {}).get("folder", Path()) / path


def table_source(value: object, info: ValidationInfo) -> Path | pd.DataFrame:
    return value if isinstance(value, pd.DataFrame) else _resolve(value, info)


def _describe_source(value: object) -> str:
    return str(value) if isinstance(value, Path) else f"in-memory {type(value).__name__}"


_AS_TEXT = PlainSerializer(_describe_source, when_used="json")

InputPath: TypeAlias = Annotated[Path, PlainValidator(_resolve), _AS_TEXT]
"""A path relative to the settings file."""

InputTable: TypeAlias = Annotated[Path | pd.DataFrame, PlainValidator(table_source), _AS_TEXT]
"""A table's path relative to the settings file or, from Python, a DataFrame."""

RowChoice: TypeAlias = Annotated[dict[str, list[str]], PlainValidator(lambda given: pairs(given, "where"))]
"""By column, the values of the rows to keep."""
