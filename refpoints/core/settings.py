"""Typed, frozen settings, from a TOML file or a mapping."""

import os
from collections.abc import Mapping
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

from refpoints.core.errors import InputError, suggest
from refpoints.core.tables.reading import pairs
from refpoints.core.toml import read_toml
from refpoints.core.types import Content, SettingsSource


class Settings(BaseModel):
    """The base of every group of settings. A validator raises ValueError with the cause and the mend."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: object) -> object:
        if isinstance(content, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in content:
                if key not in known:
                    raise ValueError(f'unknown key "{key}". {suggest(str(key), known)}')
        return content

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
            return cls.model_validate(content, context={"folder": folder})
        except ValidationError as error:
            raise InputError(f"{name}{_explain(error, content)}") from None


def _explain(error: ValidationError, content: object) -> str:
    # A union reports one failure for each of its forms. Our own message, or else the deepest, is the telling one.
    problem = max(error.errors(), key=lambda item: (item["type"] == "value_error", len(item["loc"])))
    key = ""
    for step in problem["loc"]:
        if isinstance(content, Mapping) and step in content:
            key, content = f"{key}.{step}", content[step]
        elif isinstance(content, list | tuple) and isinstance(step, int) and step < len(content):
            key, content = f"{key}[{step + 1}]", content[step]
    place = f', key "{key[1:]}"' if key else ""
    if problem["type"] == "missing":
        return f'{place}: "{problem["loc"][-1]}" is missing. Add it.'
    if problem["type"] == "value_error":
        return f"{place}: {problem['msg'].removeprefix('Value error, ')}"
    return f"{place}: {problem['msg'].replace('Input should', 'it should')}, not {problem['input']!r:.80}."


def _resolve(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{value!r:.60} is not a file name. Give a path in quotes.")
    # Settings written on Windows should run anywhere.
    path = Path(value.replace("\\", "/") if isinstance(value, str) else value).expanduser()
    return (info.context or {}).get("folder", Path()) / path


def _resolve_table(value: object, info: ValidationInfo) -> Path | pd.DataFrame:
    return value if isinstance(value, pd.DataFrame) else _resolve(value, info)


def _describe_source(value: object) -> str:
    return str(value) if isinstance(value, Path) else f"in-memory {type(value).__name__}"


_AS_TEXT = PlainSerializer(_describe_source, when_used="json")

InputPath: TypeAlias = Annotated[Path, PlainValidator(_resolve), _AS_TEXT]
"""A path relative to the settings file."""

InputTable: TypeAlias = Annotated[Path | pd.DataFrame, PlainValidator(_resolve_table), _AS_TEXT]
"""A table's path relative to the settings file or, from Python, a DataFrame."""

RowChoice: TypeAlias = Annotated[dict[str, list[str]], PlainValidator(lambda given: pairs(given, "where"))]
"""By column, the values of the rows to keep."""
