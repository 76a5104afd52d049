"""What every analysis returns."""

import inspect
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import registry
from refpoints.core.calls import current_call, note_loaded
from refpoints.core.errors import InputError
from refpoints.core.files import RESULT_FILE, PathLike, write_file
from refpoints.core.storage import decode, encode, plain
from refpoints.core.summary import LABELS, latest, summarise
from refpoints.core.tables.write import display, plain_rows, printable, to_text
from refpoints.core.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FBasis: TypeAlias = Literal["instantaneous", "harvest rate", "summed apical", "mean over ages", "SPR-based"]
"""What kind of F a result holds. Values on unlike bases cannot be compared as they stand."""

_ROWS_SHOWN, _WARNINGS_SHOWN = 40, 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Draws, their summary, and a record of how they were made.

    Read `converged` and `warnings` before trusting `summary()`. `draws` holds each quantity's draws, and `tables` and
    `arrays` hold further results by name. `call`, `inputs`, `settings`, `seed` and `version` say how it was
    made.
    """

    analysis: str
    """Names the module that plots and describes the result."""
    rows: pd.DataFrame
    """The summary."""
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
    call: str = field(default_factory=current_call)
    """The command or the Python call that made it."""

    def summary(self, interval: float | None = None) -> pd.DataFrame:
        """A row for each stock, method, quantity and year.

        Args:
            interval: The share of the draws between `lower` and `upper`, such as 0.9, if not the one that the analysis
                was run with. Rows without draws then have null bounds.

        Returns:
            A table with the columns stock, method, quantity, year, estimate, mean, sd, lower and upper.
        """
        rows = self.rows.copy()
        if interval is None or interval == self.settings.get("interval"):
            return rows
        again = summarise(self.draws, interval, stock="\0", method="\0")
        bounds = {tuple(row[:4]): row[4:] for row in plain_rows(again[[*LABELS, "lower", "upper"]])}

        def look_up(stock: str, method: str, *rest: object) -> list[float]:
            keys = ((one, other, *rest) for one in (stock, "\0") for other in (method, "\0"))
            return next((bounds[key] for key in keys if key in bounds), [math.nan, math.nan])

        rows[["lower", "upper"]] = np.reshape([look_up(*row) for row in plain_rows(rows[LABELS])], (-1, 2))
        return rows

    def plot(self, *, kind: str | None = None, stock: str | None = None, check: str | None = None) -> "Figure":
        """The analysis's main figure, or another of its figures.

        Args:
            kind: Which figure of a fit, a grid or a calibration, such as "kobe". Each method's page lists them.
            stock: Which stock of an estimate of several.
            check: Which check of a diagnosis.

        Returns:
            A matplotlib figure, whose `savefig` writes it.
        """
        plot = registry.view(self.analysis).plot
        given = {name: value for name, value in (("kind", kind), ("stock", stock), ("check", check)) if value}
        if unknown := given.keys() - inspect.signature(plot).parameters.keys():
            raise InputError(f'a result of "{self.analysis}" has no choice of {min(unknown)}. Leave it out.')
        return plot(self, **given)

    def save(self, path: PathLike) -> Path:
        """Write one NetCDF file, which `refpoints.load` reads.

        Args:
            path: The file, whose name usually ends in .nc.

        Returns:
            Its path.
        """
        return write_file(path, encode(vars(self)))

    def to_json(self) -> str:
        """The summary, diagnostics and warnings, as `--format json` prints them."""
        records = [dict(zip(self.rows.columns, row, strict=True)) for row in plain_rows(self.rows)]
        content = {"results": records, "diagnostics": self.diagnostics, "warnings": self.warnings}
        return json.dumps(plain(content), indent=1, allow_nan=False) + "\n"

    def __repr__(self) -> str:
        title, alerts, rows, remarks = self._at_a_glance()
        return "\n".join([title, *map(printable, alerts), to_text(rows).rstrip("\n"), *remarks])

    def _repr_html_(self) -> str:
        title, alerts, rows, remarks = self._at_a_glance()
        shown = rows.dropna(axis=1, how="all")
        texts = pd.DataFrame([map(display, row) for row in plain_rows(shown)], columns=shown.columns)
        # The two classes keep a notebook from reading dollar signs in users' text as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>'
            f"<ul>{''.join(f'<li>{escape(alert)}</li>' for alert in alerts)}</ul>"
            f"{texts.to_html(index=False, border=0, escape=True)}<p>{escape(' '.join(remarks))}</p></div>"
        )

    def _at_a_glance(self) -> tuple[str, list[str], pd.DataFrame, list[str]]:
        """A title, what to read before the figures, the main rows, and where the rest is."""
        serious = [warning for warning in self.warnings if warning not in self.notes]
        alerts = ["It did not converge. Do not base advice on its figures."] * (not self.converged)
        alerts += [f"Warning: {warning}" for warning in serious[:_WARNINGS_SHOWN]]
        rows = latest(self.rows) if len(self.rows) > _ROWS_SHOWN else self.rows
        if len(rows) > _ROWS_SHOWN and (pooled := rows["method"] == "combined").any():
            # Advice rests on these, and the first stock's single methods would crowd them out.
            rows = rows[pooled | ~rows["stock"].isin(rows.loc[pooled, "stock"])]
        rows = rows.head(_ROWS_SHOWN)
        interval = self.settings.get("interval")
        remarks = [f"lower and upper bound the {100 * interval:g}% interval."] if interval else []
        for count, what, where in (
            (len(self.rows) - len(rows), "More rows", "summary()"),
            (len(serious[_WARNINGS_SHOWN:]), "More warnings", "warnings"),
            (len(self.notes), "Routine notes", "notes"),
        ):
            remarks += [f"{what}: {count:,}, in .{where}."] * bool(count)
        remarks += [f"In .tables: {printable(', '.join(self.tables))}."] * bool(self.tables)
        return f"Result of {printable(self.analysis)}", alerts, rows, remarks


def load(path: PathLike) -> Result:
    """Read a saved result.

    Args:
        path: The file that `Result.save` wrote, or an output folder that holds one.

    Returns:
        The result, whole.

    Examples:
        >>> import refpoints
        >>> saved = refpoints.estimate("OCS", draws=200).save("whitetip.nc")
        >>> refpoints.load(saved).analysis
        'reference_points'
    """
    given = str(path)
    path = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give the folder of a result, which --out writes.")
    result = Result(**decode(path))
    note_loaded(given, result.call)
    return result
