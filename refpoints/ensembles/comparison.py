"""Ensembles and fits of different kinds side by side, never pooled (Table 5 of Neubauer & Large 2025)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from refpoints.core.files import RESULT_FILE
from refpoints.core.result import Result
from refpoints.core.toml import read_toml
from refpoints.ensembles.design import Design
from refpoints.ensembles.ensemble import Ensemble
from refpoints.ensembles.settings import GridSettings
from refpoints.inference.sources import KINDS, load_fit
from refpoints.inference.status import PERCENTILES, StatusRatios


@dataclass(frozen=True, kw_only=True)
class ComparedResult:
    name: str
    kind: str
    f_basis: str
    runs: int
    lost_weight: float
    draws: xr.Dataset
    converged: bool

    @classmethod
    def of_ensemble(cls, name: str, ensemble: Ensemble) -> Self:
        return cls(
            name=name,
            kind=ensemble.design.model.kind,
            f_basis=ensemble.design.model.f_basis,
            runs=int(ensemble.converged.sum()),
            lost_weight=ensemble.lost_weight,
            draws=xr.Dataset() if ensemble.is_empty else ensemble.draws,
            converged=ensemble.is_trusted,
        )

    @classmethod
    def of_result(cls, name: str, result: Result) -> Self:
        draws = result.draws
        if not draws and len(result.rows):
            yearly = result.rows.dropna(subset="year").astype({"year": int})
            draws = yearly.pivot(index="year", columns="quantity", values="estimate").to_xarray().expand_dims("draw")
        return cls(
            name=name,
            kind=result.inputs["kind"],
            f_basis=str(result.f_basis),
            runs=result.diagnostics.get("converged_runs", 1),
            lost_weight=result.diagnostics.get("weight_lost", 0.0),
            draws=draws,
            converged=result.converged,
        )

    def warnings(self) -> Iterator[str]:
        if self.lost_weight:
            yield f"{self.name} lost {100 * self.lost_weight:.3g}% of its weight to failed runs. Run it to see which."
        if not self.converged:
            yield f"{self.name} did not converge, so it is no fair comparison."

    def rows(self, recent: tuple[int, int]) -> Iterator[dict[str, object]]:
        """Over the `recent` years if it has them, and else in its last year."""
        if not self.draws:
            return
        years = self.draws["year"].to_numpy().tolist()
        first, last = recent if set(recent) <= set(years) else (years[-1], years[-1])
        status = StatusRatios.of(self.draws, (first, last))
        label = {"model": self.kind, "source": self.name, "runs": self.runs, "F basis": self.f_basis}
        label["years"] = f"{first}-{last}" if first < last else str(last)
        for name, values in status.ratios.items():
            found = status.spread(name) | {"P(>1)": status.chance(values > 1)}
            if values.size == 1:
                # A lone optimum has no spread to show, which is not the same as having none.
                found = dict.fromkeys(["mean", "sd", *PERCENTILES, "P(>1)"], np.nan) | {"median": values[0]}
            yield label | {"quantity": name} | found


def open_entry(source: Any, place: int) -> tuple[str, Design | Result]:
    """A name, and a saved result or else a grid to run. A model is a grid without axes."""
    path = source if isinstance(source, Path) else None
    name = f"comparison {place}"
    if path:
        name = "/".join(path.parts[-2:]) if path.name in (RESULT_FILE, "model.toml", "grid.toml") else path.name
    if isinstance(source, Result) or (path and (path.suffix.lower() == ".nc" or (path / RESULT_FILE).is_file())):
        return name, load_fit(source, grids=True)
    content = read_toml(path) if path and path.suffix.lower() == ".toml" else source
    kind = content.get("model", KINDS[0]) if isinstance(content, Mapping) else KINDS[0]
    if isinstance(kind, str) and kind.casefold() in KINDS:
        return name, Design(GridSettings.parse({"model": source}), name, Path())
    return name, Design.read(source)
