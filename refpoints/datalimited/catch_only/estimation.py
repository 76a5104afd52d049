"""One stock's catch-only estimates, and how much they owe to the priors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.distributions import as_distribution
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.datalimited.biology import Given, recorded
from refpoints.datalimited.catch_only import methods, reduction
from refpoints.datalimited.catch_only.methods import CatchHistory, SurplusCurve
from refpoints.datalimited.catch_only.priors import QUANTITIES, StatePrior, check_priors, leading, start_by_rule
from refpoints.datalimited.findings import Findings, percent
from refpoints.production.series import Series

MAX_R = 1.5
FEW_KEPT = 200
_FEWEST_KEPT = 10
_MAX_YEAR_DRAWS = 10_000_000
_ASSUMPTIONS = (
    "The status in a year with a prior is assumed, not estimated. Catches say how large the stock is, given that.",
    "The catch is all that fishing removes, with dead discards, and is known without error.",
    "One production curve holds throughout, with no process error and no lag, though sharks mature late.",
    "These methods are least accurate for unproductive, lightly fished or highly depleted stocks.",
)


@dataclass(frozen=True)
class AssumedStock:
    name: str
    """Starts any message."""
    series: Series
    r: Given
    initial_depletion: Given
    priors: Sequence[StatePrior]


def estimate_stock(
    stock: AssumedStock,
    curve: SurplusCurve,
    wanted: Sequence[str],
    findings: Findings,
    inputs: Mapping[str, object],
    settings: Mapping[str, object],
) -> Result:
    series, sampling = stock.series, findings.sampling
    sampling.check_size(series.years.size, "years", _MAX_YEAR_DRAWS)
    check_priors(stock.priors, series, curve.peak)
    opening = _opening(stock)
    priors = [prior for prior in stock.priors if prior is not opening]
    history = CatchHistory(series, curve, _growth_rates(stock.r, curve, findings), priors, sampling)
    reports: dict[str, dict[str, Any]] = {}
    removals: list[dict[str, object]] = []
    for method in wanted:
        if method == "catch_msy" and (aim := leading(priors)).is_exact:
            findings.warnings.append(f"Skipped catch_msy, which needs a range for the {aim.name}, not one number.")
            continue
        start, described = _start(stock, opening, method, history)
        k, removed = (methods.catch_msy if method == "catch_msy" else methods.ocom)(history, start)
        removals += _removals(method, priors, removed)
        if (kept := int(np.isfinite(k).sum())) < _FEWEST_KEPT:
            found = f"{method} found only {kept} draws that fit the catches and the priors together."
            findings.warnings.append(f"{found} {_removal_words(priors, removed)}".rstrip())
            continue
        reports[method] = {"initial_depletion": described} | _add(method, history, k, start, findings)
        if len(priors) > 1:
            findings.warnings.append(f"{method}: {_removal_words(priors, removed)}")
        elif method == "ocom" and removed.any():
            findings.warnings.append(
                f"ocom: {percent(removed.mean())} of draws were left out, since no K reaches their {priors[0].name}."
            )
    if not reports:
        raise InputError(
            f"{stock.name}: {' '.join(findings.warnings[-len(wanted) :])} Widen the priors, or use more draws."
        )
    if (latest := max(prior.year for prior in priors)) < series.years[-1]:
        findings.warnings.append(
            f"No prior is for a year after {latest}. The later status follows from the catches and r alone, with no "
            "process error, so its intervals may be too narrow."
        )
    return findings.result(
        "catch_only",
        assumptions=_ASSUMPTIONS,
        inputs=inputs,
        settings=recorded(r=stock.r, **_as_settings(stock), initial_depletion=stock.initial_depletion)
        | {"curve": curve.name, "bmsy_over_k": curve.peak, "methods": list(reports), **settings},
        tables={"catch": pd.DataFrame({"year": series.years, "catch": series.catch}), "priors": pd.DataFrame(removals)},
        diagnostics={
            "methods": reports,
            "k_bounds": history.bounds,
            "priors": [_recorded(prior) for prior in stock.priors],
            "leading_prior": _recorded(leading(priors)),
        },
        f_basis="harvest rate",
    )


def main_method(result: Result) -> str:
    """The first, unless it kept few draws and another kept more."""
    reports = result.diagnostics["methods"]
    return max(reports, key=lambda method: min(reports[method]["kept"], FEW_KEPT))


def _recorded(prior: StatePrior) -> dict[str, object]:
    return {"quantity": prior.quantity, "year": prior.year, "prior": prior.distribution.spec(), "source": prior.source}


def _as_settings(stock: AssumedStock) -> dict[str, object]:
    """The priors as they would be given again."""
    settings: dict[str, object] = {}
    for name in QUANTITIES:
        own = {str(prior.year): prior.distribution.spec() for prior in stock.priors if prior.name == name}
        settings[name] = own.popitem()[1] if list(own) == [str(stock.series.years[-1])] else own or None
    return settings


def _opening(stock: AssumedStock) -> StatePrior | None:
    found = [prior for prior in stock.priors if prior.opens(stock.series)]
    names = [f"{prior.name} in {prior.year}" for prior in found]
    if len(names := names + ["initial_depletion"] * (stock.initial_depletion is not None)) > 1:
        raise InputError(f"{names[0]} and {names[1]} both give the first year's biomass. Keep one.")
    return found[0] if found else None


def _start(
    stock: AssumedStock, opening: StatePrior | None, method: str, history: CatchHistory
) -> tuple[FloatArray, str]:
    """Draws of the first year's B/K, and their prior in words."""
    if opening and opening.name == "b_over_bmsy":
        peak = history.curve.peak
        drawn = history.sampling.positive(opening.distribution, f"{opening.name} in {opening.year}", 1 / peak)
        return peak * drawn, f"{peak:.3g} × {opening.distribution}"
    given = opening.distribution if opening else stock.initial_depletion
    first = start_by_rule(method, stock.series.catch) if given is None else as_distribution(given, "initial_depletion")
    return history.sampling.positive(first, "initial_depletion", 1), str(first)


def _growth_rates(given: Given, curve: SurplusCurve, findings: Findings) -> FloatArray:
    if given is not None:
        return findings.sampling.positive(given, "r", MAX_R)
    if findings.stock is None:
        raise InputError("""give --stock, or a prior for r: --r '{ dist = "uniform", low = 0.05, high = 0.15 }'.""")
    rates = findings.stock.f_msm() / curve.f_msy_over_r
    usable = (rates > 0) & (rates <= MAX_R)
    if not usable.all():
        findings.warnings.append(
            f"{percent(1 - usable.mean())} of the stock's draws give an r outside 0 to {MAX_R}, and were left out, "
            "of the risk too."
        )
    return np.where(usable, rates, np.nan)


def _removals(method: str, priors: Sequence[StatePrior], removed: BoolArray) -> list[dict[str, object]]:
    alone = removed & (removed.sum(axis=0) == 1)
    return [
        {"method": method, "quantity": prior.quantity, "year": prior.year, "prior": str(prior.distribution)}
        | {"source": prior.source, "tried": own.size, "removed": int(own.sum()), "by it alone": int(only.sum())}
        for prior, own, only in zip(priors, removed, alone, strict=True)
    ]


def _removal_words(priors: Sequence[StatePrior], removed: BoolArray) -> str:
    if not removed.size:
        return "No stock within the bounds of K bears the catches."
    counts = (f"{own.sum():,} by the prior on {prior}" for prior, own in zip(priors, removed, strict=True))
    return f"Removed, of {removed.shape[1]:,} trajectories: {'; '.join(counts)}."


def _add(method: str, history: CatchHistory, k: FloatArray, start: FloatArray, findings: Findings) -> dict[str, Any]:
    """Add a method's draws, and return how much they owe to the priors."""
    series, curve, kept = history.series, history.curve, np.isfinite(k)
    r = np.where(kept, history.r, np.nan)
    depletion = reduction.trajectories(series.catch, curve.production, r, k, np.where(kept, start, np.nan))
    f, f_msy = series.catch[:, None] / (depletion * k), r * curve.f_msy_over_r
    overall = {"r": r, "K": k, "MSY": f_msy * curve.peak * k, "B_msy": curve.peak * k, "F_msy": f_msy}
    for quantity, values in overall.items():
        findings.add(method, quantity, None, values)
    yearly = {"B/K": depletion, "B/B_msy": depletion / curve.peak, "F": f, "F/F_msy": f / f_msy}
    for quantity, by_year in yearly.items():
        for year, values in zip(series.years.tolist(), by_year, strict=True):
            findings.add(method, quantity, year, values)
    return _dependence(method, history, k[kept], {name: own[:, kept] for name, own in yearly.items()}, findings)


def _dependence(
    method: str, history: CatchHistory, k: FloatArray, yearly: Mapping[str, FloatArray], findings: Findings
) -> dict[str, Any]:
    aim, years = leading(history.priors), history.series.years
    overlap = reduction.prior_overlap(yearly[aim.quantity][aim.year - years[0]], aim.distribution)
    findings.add_row(method, "prior overlap", None, estimate=overlap)
    status = yearly["F/F_msy"][-1][np.argsort(yearly["B/K"][-1])]
    low, _, high = (float(np.median(third)) for third in np.array_split(status, 3))
    assumed = f"the last year's {aim.quantity}" if aim.year == years[-1] else aim
    findings.warnings.append(
        f"{method}: {assumed} has {percent(overlap)} in "
        f"common with its prior, {aim.distribution}, so that much of the status was assumed. F/F_msy is {low:.2g} in "
        f"the most depleted third of the draws, and {high:.2g} in the least."
    )
    if k.size < FEW_KEPT:
        findings.warnings.append(f"{method} kept only {k.size} draws, so its figures are rough. Use more draws.")
    if (near := float(np.mean(k > history.bounds[1] / 2))) > 0.05:
        findings.warnings.append(
            f"{method}: {percent(near)} of draws have a K above half of its upper bound. The catches set no upper "
            "limit to the stock under these priors, so K and MSY depend on that bound, and F may be too low."
        )
    return {
        "kept": k.size,
        "prior_overlap": overlap,
        "status_if_most_depleted": low,
        "status_if_least_depleted": high,
        "k_unbounded": near > 0.05,
    }
