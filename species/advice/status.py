"""Current status by each method. An F is only ever compared with reference points on its own basis."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from refpoints.core.result import Result
from refpoints.core.summary import WEIGHT
from refpoints.reporting.wording import method_label
from refpoints.riskbased.categories import CATEGORIES, risk
from species.advice.analyses import FITS, StockResults
from species.library.stock import Assessment

NAMES = {
    "grid": "Model ensemble",
    "age": "Age-structured model",
    "production": "Production model",
    "given": "Given F",
    "safe": "SAFE",
    "catch_curve": "Catch curve",
    "lengths": "Lengths",
    "catch_only": "Catch only",
    "index_proxy": "Index proxy",
}
LIFE_HISTORY = "life-history points"
_OWN = "its own points"
# These two largely repeat what they assume, so they never give a stock's status.
_PROVISOS = {
    "catch_only": ", as an instantaneous rate, given the depletion prior",
    "index_proxy": ", given an assumed F in the reference years",
}
_RATIOS = ("F/F_msy", "F/F_lim", "F/F_crash")


@dataclass(frozen=True, kw_only=True)
class MethodStatus:
    """One method's latest F. F_msm is F_msy under another name, and goes by that name here."""

    kind: str
    name: str
    source: str = ""
    period: str = ""
    basis: str = ""
    against: str = _OWN
    figures: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """A summary row for each of F, F/F_msy, F/F_lim and F/F_crash that is known."""
    passing: tuple[float, ...] = ()
    """The probabilities that F is at or past F_msy, F_lim and F_crash, if they are known."""
    usable: bool = True

    def estimate(self, quantity: str) -> float | None:
        return self.figures.get(quantity, {}).get("estimate")

    @property
    def category(self) -> str:
        """The category of the median."""
        if self.passing:
            return CATEGORIES[sum(probability >= 0.5 for probability in self.passing)]
        if self.estimate("F/F_msy") is None or not self.usable:
            return ""
        return CATEGORIES[sum((self.estimate(quantity) or 0) >= 1 for quantity in _RATIOS)]


def statuses(findings: StockResults, interval: float) -> tuple[list[MethodStatus], list[str]]:
    """Every status that the stock's own analyses give, the best founded first, and warnings from comparing them."""
    found: list[MethodStatus] = []
    warnings: list[str] = []
    for kind in NAMES:
        current = findings.current_f if kind == "given" else findings.results.get(kind)
        if current is None or (isinstance(current, Result) and current.settings.get("method") == "prior"):
            continue
        if kind == "safe":
            # Later years may lack some of the fisheries, and would understate F.
            current = replace(current, draws=current.draws.sel(year=[current.diagnostics["current_year"]]))
        elif kind != "given" and (current.rows["quantity"] == "P(low)").any():
            # Its F and its points were drawn from one life history, so its own comparison is the right one.
            found += _against_life_history(kind, current)
            continue
        if kind in (*FITS, "catch_only"):
            found += _against_own_points(kind, current, interval)
        elif kind == "given" or "F" in current.draws:
            compared = risk(current, findings.points)
            warnings += compared.warnings
            found += _against_life_history(kind, compared)
    return found, warnings


def published_status(assessment: Assessment) -> MethodStatus:
    ratio = assessment.F_over_F_msy
    if ratio is None and assessment.F is not None and assessment.F_msy:
        ratio = assessment.F / assessment.F_msy
    cited = [assessment.F, ratio, assessment.F_over_F_lim, assessment.F_over_F_crash]
    against = _OWN
    if ratio is not None and ratio >= 1 and None in cited[2:]:
        against += ", with F_lim and F_crash taken as 1.5 and 2 times F_msy where it gives none"
        cited[2:] = cited[2] or ratio / 1.5, cited[3] or ratio / 2
    return MethodStatus(
        kind="published",
        name=f"{assessment.year} assessment: {assessment.model}",
        source=assessment.source,
        period=assessment.period,
        basis="as published",
        against=against,
        figures={name: {"estimate": x} for name, x in zip(("F", *_RATIOS), cited, strict=True) if x is not None},
    )


def _latest(result: Result, interval: float | None, key: str) -> Iterator[tuple[str, Any, dict[str, dict[str, Any]]]]:
    """For each method that gives the quantity `key`: its last year, and its rows of that year by quantity."""
    rows = result.summary(interval) if result.draws else result.rows
    for method, own in rows.groupby("method", sort=False):
        if (own["quantity"] == key).any():
            years = own.loc[own["quantity"] == key, "year"].dropna()
            last = own[own["year"].eq(years.max()).fillna(False)] if len(years) else own
            by_quantity = {row["quantity"].replace("F_msm", "F_msy"): row for row in last.to_dict("records")}
            yield str(method), int(years.max()) if len(years) else None, by_quantity


def _name(kind: str, method: str) -> str:
    plain = kind in (*FITS, "given", "safe")
    return NAMES[kind] if plain else f"{NAMES[kind]}: {method_label(method)}"


def _against_life_history(kind: str, compared: Result) -> Iterator[MethodStatus]:
    for method, year, rows in _latest(compared, None, "P(low)"):
        shares = [rows[f"P({category})"]["estimate"] for category in CATEGORIES]
        yield MethodStatus(
            kind=kind,
            name=_name(kind, method),
            period=str(year or ""),
            basis=compared.f_basis or "",
            against=LIFE_HISTORY + _PROVISOS.get(kind, ""),
            figures=rows,
            passing=tuple(math.fsum(shares[level:]) for level in (1, 2, 3)),
            usable=compared.converged,
        )


def _against_own_points(kind: str, result: Result, interval: float) -> Iterator[MethodStatus]:
    for method, year, rows in _latest(result, interval, "F/F_msy"):
        yield MethodStatus(
            kind=kind,
            name=_name(kind, method),
            period=str(year or ""),
            basis=result.f_basis or "",
            figures=rows,
            passing=_passing(result, method, year) if result.converged else (),
            usable=result.converged,
        )


def _passing(result: Result, method: str, year: int | None) -> tuple[float, ...]:
    if any(name not in result.draws for name in _RATIOS[:2]):
        return ()
    passing = []
    for name in _RATIOS:
        if name not in result.draws:
            # The curve has no finite F_crash, so no F passes it.
            passing.append(0.0)
            continue
        ratio = result.draws[name]
        past = (
            ratio.sel({dim: label for dim, label in (("year", year), ("approach", method)) if dim in ratio.dims}) >= 1
        )
        weights = past[WEIGHT].broadcast_like(past).transpose(*past.dims).to_numpy() if WEIGHT in past.coords else None
        passing.append(float(np.average(past.to_numpy(), weights=weights)))
    return tuple(passing)
