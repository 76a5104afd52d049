"""What every analysis returns."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import registry
from refpoints.core.files import PathLike
from refpoints.core.summary import LABELS, summarise
from refpoints.core.tables.write import plain_rows, to_text
from refpoints.core.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FBasis: TypeAlias = Literal["instantaneous", "harvest rate", "summed apical", "mean over ages", "SPR-based"]
"""What kind of F a result holds. Values on unlike bases cannot be compared as they stand."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Draws, their summary, and a record of how they were made."""

    analysis: str
    """Names the module that plots and describes the result."""
    rows: pd.DataFrame
    draws: xr.Dataset = field(default_factory=xr.Dataset)
    """One variable for each quantity, by `draw` and, where they apply, `chain`, `stock`, method and `year`."""
    arrays: Mapping[str, xr.Dataset] = field(default_factory=dict)
    """Other labelled arrays, such as maps, curves and sampler statistics."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Those of `warnings` that are routine and change no decision."""
    inputs: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    converged: bool = True
    f_basis: FBasis | None = None
    version: str = __version__

    def summary(self, interval: float | None = None) -> pd.DataFrame:
        """A row for each stock, method, quantity and year.

        With `interval`, `lower` and `upper` are worked out again from the draws, and are null for rows without any.
        """
        rows = self.rows.copy()
        if interval is None or interval == self.settings.get("interval"):
            return rows
        again = summarise(self.draws, interval, stock="\0", method="\0")
        bounds = {tuple(row[:4]): row[4:] for row in plain_rows(again[[*LABELS, "lower", "upper"]])}

        def look_up(stock: str, method: str, *rest: Any) -> list[float]:
            keys = ((one, other, *rest) for one in (stock, "\0") for other in (method, "\0"))
            return next((bounds[key] for key in keys if key in bounds), [math.nan, math.nan])

        rows[["lower", "upper"]] = np.reshape([look_up(*row) for row in plain_rows(rows[LABELS])], (-1, 2))
        return rows

    def plot(self, **options: Any) -> "Figure":
        """The analysis's main figure."""
        return registry.view(self.analysis).plot(self, **options)

    def save(self, path: PathLike) -> Path:
        """Write one NetCDF file, which `refpoints.load` reads."""
        from refpoints.core.storage import save

        return save(self, path)

    def to_json(self) -> str:
        records = [dict(zip(self.rows.columns, row, strict=True)) for row in plain_rows(self.rows)]
        content = {"results": records, "diagnostics": self.diagnostics, "warnings": self.warnings}
        return json.dumps(plain(content), indent=1, allow_nan=False) + "\n"

    def __repr__(self) -> str:
        more = f"... and {len(self.rows) - 40} more rows: see .summary()\n" if len(self.rows) > 40 else ""
        return f"Result of {self.analysis}, with {len(self.warnings)} warnings\n{to_text(self.rows.head(40))}{more}"


def plain(value: Any, *, strict: bool = True) -> Any:
    """A value in JSON's types. If `strict`, NaN and infinity become None, as the JSON standard requires."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item, strict=strict) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, strict=strict) for item in value]
    if isinstance(value, float) and strict and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
