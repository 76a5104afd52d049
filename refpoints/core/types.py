"""The types of what users write, and of what a result records. Array types are in `arrays`."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from refpoints.core.files import PathLike

Content: TypeAlias = Mapping[str, object]
"""Keys and values as a user wrote them, not yet checked."""

SettingsSource: TypeAlias = PathLike | Content
"""A TOML file, or a dict with its keys."""

UncertainValue: TypeAlias = float | str | Content
"""A number, or a distribution as a dict or as its TOML text: `{ dist = "uniform", low = 0.3, high = 0.7 }`."""

SummaryRow: TypeAlias = Mapping[str, object]
"""One row of a table, by column."""

Record: TypeAlias = dict[str, Any]
"""Nested values in the types of JSON or TOML. Only the code that wrote one knows its shape."""
