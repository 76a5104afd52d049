"""What every check is given, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.diagnostics import retrospective
from refpoints.inference.quantities import QuantityNames
from refpoints.inference.solution import Solution, solve
from refpoints.reporting.progress import Progress, silent

PEELS = 5
JITTERS = 10
PLAUSIBLE = (0.0005, 0.6)
"""The range of last depletions that Neubauer & Large (2025) kept."""


@dataclass(frozen=True)
class Finding:
    """With a verdict alone, it is that of a check that was skipped, and the verdict says why."""

    passed: bool | None
    """None where there is nothing to pass or fail."""
    verdict: str
    rows: list[dict[str, object]] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    arrays: dict[str, xr.Dataset] = field(default_factory=dict)

    @property
    def outcome(self) -> str:
        if self.passed is None:
            return "for information" if self.tables else "skipped"
        return "passes" if self.passed else "fails"


@dataclass(frozen=True, kw_only=True)
class CheckOptions:
    seed: int
    interval: float
    peels: int | None = None
    jitters: int = JITTERS
    profile: tuple[str, ...] = ()
    plausible: tuple[float, float] = PLAUSIBLE
    simulations: int | None = None


@dataclass
class FitUnderCheck:
    """A fit, and the refits that its checks share."""

    base: Solution
    options: CheckOptions
    progress: Progress = silent
    warnings: list[str] = field(default_factory=list)
    converged: bool = True

    def not_converged(self, warning: str) -> None:
        self.warnings.append(warning)
        self.converged = False

    @cached_property
    def optimum(self) -> FloatArray:
        """The best parameters, which a sampled fit does not keep."""
        fit = self.base
        if fit.method.has_draws:
            fit = solve(fit.model, replace(fit.method, kind="optimum", hessian=False), seed=self.options.seed)
            if not fit.converged:
                self.not_converged("The optimum, from which some checks start, did not converge.")
        return fit.pooled_thetas[0]

    @cached_property
    def peeled(self) -> list[retrospective.Peel]:
        options = self.options
        count = min(PEELS, retrospective.most_peels(self.base)) if options.peels is None else options.peels
        if not count and options.peels is None:
            return []
        refits = retrospective.peel_back(
            self.base, count, seed=options.seed, interval=options.interval, progress=self.progress
        )
        peels = list(refits)
        for peel in peels:
            if not peel.converged:
                self.not_converged(f"Peel {peel.years} did not converge.")
        return peels


def last_status(quantities: Mapping[str, FloatArray]) -> dict[str, float]:
    """The last year's depletion and F/F_MSY, from the quantities of one parameter vector."""
    return {name: float(quantities[name][-1]) for name in (QuantityNames.among(quantities).depletion, "F/F_msy")}


def series_names(table: pd.DataFrame) -> pd.Series:
    return table["series"].where(table["component"] == "index", table["series"] + " (" + table["component"] + ")")


def summary_rows(table: pd.DataFrame, methods: pd.Series, columns: dict[str, str]) -> list[dict[str, object]]:
    """Summary rows for the `columns` of a table, which map to quantities."""
    return [
        {"method": method, "quantity": quantity, "estimate": value}
        for column, quantity in columns.items()
        for method, value in zip(methods, table[column], strict=True)
        if np.isfinite(value)
    ]
