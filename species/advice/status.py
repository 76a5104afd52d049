"""Current status by each method. Each F is compared only with reference points that are measured in the same way."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.result import Result
from refpoints.core.summary import FIGURES, WEIGHT
from refpoints.reporting.wording import method_label
from refpoints.riskbased.categories import CATEGORIES, risk
from refpoints.riskbased.stock import Assessment, StockSize
from species.advice.analyses import FITS, StockResults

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
RATIOS = ("F/F_msy", "F/F_lim", "F/F_crash")
_OWN = "its own points"
# These two largely repeat what they assume, so they never give a stock's status.
_PROVISOS = {
    "catch_only": ", as an instantaneous rate, given the depletion prior",
    "index_proxy": ", given an assumed F in the reference years",
}
_MULTIPLES = (1, 1.5, 2)
_SAME = {"F/F_msm": "F/F_msy", "B/K": "SB/SB0", "B/B_msy": "SB/SB_msy"}


@dataclass(frozen=True, kw_only=True)
class MethodStatus:
    """One method's latest F and stock size. F_msm goes by the name F_msy here, and any biomass by SB."""

    kind: str = ""
    name: str = ""
    source: str = ""
    period: str = ""
    biomass_period: str = ""
    basis: str = ""
    against: str = _OWN
    figures: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """By quantity: F and its ratios, SB/SB0 and SB/SB_msy, where they are known."""
    passing: tuple[float, ...] = ()
    """The probabilities that F is at or past F_msy, F_lim and F_crash, if they are known."""
    category: str = ""
    """Of the median. It is empty if F is unknown or the figures cannot be used."""
    flaw: str = ""
    """Why the figures cannot be used."""
    own_ages: str = ""
    """Where F is by length, the fish that it is for. It was set against points for that same selectivity."""

    def estimate(self, quantity: str) -> float | None:
        return self.figures.get(quantity, {}).get("estimate")

    @property
    def points(self) -> str:
        """What its F is compared with, in words."""
        return self.against + f" for {self.own_ages}" * bool(self.own_ages)

    @property
    def _size(self) -> StockSize:
        return StockSize() if self.flaw else StockSize(self.estimate("SB/SB0"), self.estimate("SB/SB_msy"))

    @property
    def is_depleted(self) -> bool:
        return self._size.is_depleted

    @property
    def size(self) -> str:
        return str(self._size)


def category_of(ratios: Mapping[str, float | None]) -> str:
    """From F over each point. A point that is not there is not passed."""
    return CATEGORIES[sum((ratios.get(name) or 0) >= 1 for name in RATIOS)]


def statuses(findings: StockResults, interval: float) -> tuple[list[MethodStatus], list[Result]]:
    """Every status that the stock's own analyses give, the best founded first, and the comparisons behind them."""
    found: list[MethodStatus] = []
    comparisons: list[Result] = []
    for kind in NAMES:
        current = findings.current_f if kind == "given" else findings.results.get(kind)
        if current is None or (isinstance(current, Result) and current.settings.get("method") == "prior"):
            continue
        if isinstance(current, Result) and kind in (*FITS, "catch_only"):
            found += _against_own_points(kind, current, interval)
            if kind in FITS or not (current.rows["quantity"] == "P(low)").any():
                continue
        if isinstance(current, Result) and kind == "safe":
            # Later years may lack some of the fisheries, and would understate F.
            current = replace(current, draws=current.draws.sel(year=[current.diagnostics["current_year"]]))
        if not isinstance(current, Result) or "F" in current.draws:
            comparisons.append(risk(current, findings.points))
            ages = findings.results[kind].diagnostics.get("ages", "") if kind == "safe" else ""
            found = [one for one in found if one.kind != kind]
            found += (replace(one, own_ages=ages) for one in _against_life_history(kind, comparisons[-1]))
    return found, comparisons


def published_status(assessment: Assessment) -> MethodStatus:
    ratio = assessment.F_over_F_msy
    if ratio is None and assessment.F is not None and assessment.F_msy:
        ratio = assessment.F / assessment.F_msy
    ratios = dict(zip(RATIOS, (ratio, assessment.F_over_F_lim, assessment.F_over_F_crash), strict=True))
    cited = {"F": assessment.F, **ratios, "SB/SB0": assessment.SB_over_SB0, "SB/SB_msy": assessment.SB_over_SB_msy}
    flaw = "suspect" if assessment.suspect else "" if assessment.accepted else "not accepted"
    category, assumed = _published_category(ratios, assessment.is_rate)
    return MethodStatus(
        kind="published",
        name=f"{assessment.year} assessment: {assessment.model}",
        source=assessment.source,
        period=assessment.period,
        biomass_period=assessment.biomass_period or assessment.period,
        basis=assessment.F_unit or "as published",
        against=_OWN + ", taking F_lim and F_crash as 1.5 and 2 times F_msy" * assumed,
        figures={name: {"estimate": value} for name, value in cited.items() if value is not None},
        category="" if flaw else category,
        flaw=flaw,
    )


def _published_category(ratios: Mapping[str, float | None], is_rate: bool) -> tuple[str, bool]:
    """And whether it rests on Schaefer's multiples for the points that the assessment does not give."""
    known = [(level, ratio) for level, name in enumerate(RATIOS) if (ratio := ratios[name]) is not None]
    if not known:
        return "", False
    least = max((level + 1 for level, ratio in known if ratio >= 1), default=0)
    most = min((level for level, ratio in known if ratio < 1), default=len(RATIOS))
    if least >= most or not is_rate:
        return CATEGORIES[least] + " or worse" * (least < most), False
    over_msy = known[0][1] * _MULTIPLES[known[0][0]]
    return CATEGORIES[min(max(sum(over_msy >= multiple for multiple in _MULTIPLES), least), most)], True


def _latest(result: Result, interval: float | None, key: str) -> Iterator[tuple[str, int | None, MethodStatus]]:
    """For each method that gives the quantity `key`: its last year, and its figures for that year."""
    rows = result.summary(interval) if result.draws else result.rows
    for method, own in rows.groupby("method", sort=False):
        if (own["quantity"] == key).any():
            years = own.loc[own["quantity"] == key, "year"].dropna()
            year = int(years.max()) if len(years) else None
            last = own if year is None else own[own["year"].eq(year).fillna(False)]
            figures = {
                _SAME.get(row["quantity"], row["quantity"]): {name: row[name] for name in FIGURES}
                for row in last.to_dict("records")
            }
            period, flaw = str(year or ""), "" if result.converged else "did not converge"
            basis = result.f_basis or ""
            yield (
                str(method),
                year,
                MethodStatus(period=period, biomass_period=period, basis=basis, figures=figures, flaw=flaw),
            )


def _judged(status: MethodStatus, kind: str, method: str, passing: tuple[float, ...]) -> MethodStatus:
    name = NAMES[kind] if kind in (*FITS, "given", "safe") else f"{NAMES[kind]}: {method_label(method)}"
    if status.flaw:
        return replace(status, kind=kind, name=name)
    category = category_of({ratio: status.estimate(ratio) for ratio in RATIOS})
    category = CATEGORIES[sum(chance >= 0.5 for chance in passing)] if passing else category
    return replace(status, kind=kind, name=name, passing=passing, category=category)


def _against_life_history(kind: str, compared: Result) -> Iterator[MethodStatus]:
    for method, _, status in _latest(compared, None, "P(low)"):
        shares = [status.figures[f"P({category})"]["estimate"] for category in CATEGORIES]
        passing = tuple(math.fsum(shares[level:]) for level in (1, 2, 3))
        yield _judged(replace(status, against=LIFE_HISTORY + _PROVISOS.get(kind, "")), kind, method, passing)


def _against_own_points(kind: str, result: Result, interval: float) -> Iterator[MethodStatus]:
    for method, year, status in _latest(result, interval, "F/F_msy"):
        yield _judged(status, kind, method, _passing(result, method, year))


def _passing(result: Result, method: str, year: int | None) -> tuple[float, ...]:
    if any(name not in result.draws for name in RATIOS[:2]):
        return ()
    passing = []
    for name in RATIOS:
        if name not in result.draws:
            # The curve has no finite F_crash, so no F passes it.
            passing.append(0.0)
            continue
        ratio = result.draws[name]
        labels = {dim: label for dim, label in (("year", year), ("approach", method)) if dim in ratio.dims}
        values, weights = weighted(ratio.sel(labels))
        passing.append(float(np.average(values >= 1, weights=weights)))
    return tuple(passing)


def weighted(draws: xr.DataArray) -> tuple[FloatArray, FloatArray | None]:
    """Draws in one row, and their weights if they are unequal."""
    weights = draws[WEIGHT].broadcast_like(draws).transpose(*draws.dims) if WEIGHT in draws.coords else None
    return draws.to_numpy().ravel(), None if weights is None else weights.to_numpy().ravel()
