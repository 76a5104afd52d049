"""Draws gathered by method, quantity and year, and the Result that they make."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.result import FBasis, Result
from refpoints.core.summary import figures, summary_frame
from refpoints.core.types import SummaryRow
from refpoints.datalimited.biology import DrawnStock, MonteCarlo
from refpoints.riskbased.categories import risk

Year = int | None


def in_year(year: Year) -> str:
    return "" if year is None else f" in {year}"


def percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.0995 else f"{100 * share:.2g}%"


@dataclass
class Findings:
    sampling: MonteCarlo
    stock: DrawnStock | None
    warnings: list[str] = field(default_factory=list)
    converged: bool = True
    _rows: list[SummaryRow] = field(default_factory=list)
    _draws: dict[str, dict[tuple[str, Year], FloatArray]] = field(default_factory=lambda: defaultdict(dict))
    _shares: dict[tuple[str, str], list[float]] = field(default_factory=lambda: defaultdict(list))

    @property
    def is_empty(self) -> bool:
        return not self._rows

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.warnings, *self._counted()]))

    def add(self, method: str, quantity: str, year: Year, draws: FloatArray, **exact: float) -> None:
        """Keep draws, NaN where there is none. `exact` replaces figures of their summary that have a closed form."""
        if found := figures(draws, self.sampling.interval):
            self._draws[quantity][method, year] = draws
            self.add_row(method, quantity, year, **(found | exact))

    def add_row(self, method: str, quantity: str, year: Year, **found: float) -> None:
        stock = self.stock.history.code if self.stock else ""
        self._rows.append({"stock": stock, "method": method, "quantity": quantity, "year": year, **found})

    def count(self, method: str, problem: str, affected: np.ndarray) -> None:
        """Report, once for all years, the share of draws that met a problem. "{}" in `problem` stands for the share."""
        self._shares[method, problem].append(float(np.mean(affected)) if affected.size else 0.0)

    def not_below_zero(self, method: str, excess: FloatArray) -> FloatArray:
        """Z − M, on any scale, as a fishing mortality."""
        self.count(method, "Z is below M in {} of draws, where F was set to 0.", excess[np.isfinite(excess)] < 0)
        return np.maximum(excess, 0)

    def result(
        self,
        analysis: str,
        *,
        assumptions: Sequence[str],
        inputs: Mapping[str, object],
        settings: Mapping[str, object],
        tables: Mapping[str, pd.DataFrame],
        diagnostics: Mapping[str, object],
        f_basis: FBasis = "instantaneous",
    ) -> Result:
        """The Result, with rows of risk if there is a stock."""
        result = Result(
            analysis=analysis,
            rows=summary_frame(self._rows),
            draws=self._dataset(),
            tables=tables,
            diagnostics={**diagnostics, "assumptions": list(assumptions)},
            warnings=self.all_warnings,
            inputs={**inputs, "stock": self.stock.history.code if self.stock else None},
            settings={**settings, "draws": self.sampling.draws, "interval": self.sampling.interval},
            seed=self.sampling.seed,
            converged=self.converged,
            f_basis=f_basis,
        )
        return _with_risk(result, self.stock) if self.stock and "F" in self._draws else result

    def _counted(self) -> Iterable[str]:
        for (method, problem), shares in self._shares.items():
            if max(shares) > 0:
                share = ("" if min(shares) == max(shares) else "up to ") + percent(max(shares))
                yield f"{method}: {problem.format(share)}"

    def _dataset(self) -> xr.Dataset:
        keys = [key for series in self._draws.values() for key in series]
        methods = list(dict.fromkeys(method for method, _ in keys))
        years = sorted({year for _, year in keys if year is not None})
        variables = {}
        for quantity, series in self._draws.items():
            yearly = any(year is not None for _, year in series)
            own = list(dict.fromkeys(method for method, _ in series))
            # A quantity that only one of several methods gives would be mostly gaps if it were laid out by method.
            by_method = quantity == "F" or len(own) > 1 or len(methods) == 1
            labels = methods if by_method else own
            values = np.full((len(labels), len(years) if yearly else 1, self.sampling.draws), np.nan)
            for (method, year), draws in series.items():
                values[labels.index(method), 0 if year is None else years.index(year)] = draws
            variable = xr.Variable(("approach", "year", "draw"), values, {} if by_method else {"method": own[0]})
            variables[quantity] = variable.squeeze(["approach"] * (not by_method) + ["year"] * (not yearly))
        return xr.Dataset(variables, {"approach": methods} | ({"year": years} if years else {}))


def _with_risk(result: Result, stock: DrawnStock) -> Result:
    status = risk(result, stock.points)
    return replace(
        result,
        rows=pd.concat([result.rows, status.rows[status.rows["quantity"] != "F"]], ignore_index=True),
        tables={**result.tables, **status.tables},
        warnings=tuple(dict.fromkeys(result.warnings + stock.points.warnings + status.warnings)),
        notes=(*result.notes, *stock.points.notes, *status.notes),
    )
