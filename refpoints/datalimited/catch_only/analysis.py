"""Catch-MSY (Martell & Froese 2013) and OCOM (Zhou et al. 2017), as a Result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.distributions import Distribution, Fixed, Uniform, as_distribution
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.tables import TableSource, Where
from refpoints.datalimited.biology import DrawnStock, Given, MonteCarlo, chosen_methods, recorded
from refpoints.datalimited.catch_only import reduction
from refpoints.datalimited.findings import Findings, percent
from refpoints.datalimited.series import Choice, read_catch, source_name
from refpoints.production import curves
from refpoints.production.series import Series
from refpoints.riskbased.stocks import StockSource

_ASSUMPTIONS = (
    "The depletion in the last year is assumed, not estimated. Catches alone say how large the stock is, given that.",
    "The catch is all that fishing removes, with dead discards, and is known without error.",
    "One production curve holds throughout, with no process error and no lag, though sharks mature late.",
    "These methods are least accurate for unproductive, lightly fished or highly depleted stocks.",
)
_CURVES = ("schaefer", "fox", "pella_tomlinson", "fletcher_schaefer")
_TRIES = 10
"""Values of K that Catch-MSY tries with each draw."""
_MAX_YEAR_DRAWS = 10_000_000
_FEWEST_KEPT, _FEW_KEPT = 10, 200
_MAX_R = 1.5


@dataclass(frozen=True)
class _Curve:
    production: reduction.Production
    peak: float
    """B_MSY/K."""

    @property
    def f_msy_over_r(self) -> float:
        return float(self.production(self.peak, 1.0) / self.peak)


@dataclass(frozen=True)
class _Problem:
    series: Series
    curve: _Curve
    r: FloatArray
    """NaN where the life history gives no growth."""
    depletion: Distribution
    sampling: MonteCarlo

    @property
    def bounds(self) -> tuple[float, float]:
        """Of K. An unproductive stock needs more room than the usual 100 times the largest catch."""
        catch = self.series.catch
        return float(catch.max()), float(max(100 * catch.max(), 10 * catch.sum()))


def catch_only(
    table: TableSource,
    *,
    stock: StockSource | None = None,
    sex: str = "both",
    r: Given = None,
    depletion: Given = None,
    initial_depletion: Given = None,
    curve: str = "schaefer",
    bmsy_over_k: float | None = None,
    methods: Sequence[str] | str | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    use_catches: Sequence[str] | str | None = None,
    where: Where | None = None,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """MSY, biomass and F from catches and an assumed depletion, by Catch-MSY and OCOM.

    Args:
        table: Catch by year: a file or a DataFrame.
        stock: A library stock, a stock file or a life-history table. It gives r from its F_msm, draw by draw, and adds
            the risk.
        sex: Whose life history to use: female, male or both.
        r: The prior of the growth rate (per year): a number or a distribution.
        depletion: The prior of B/K at the start of the last year.
        initial_depletion: The prior of B/K at the start of the first year.
        curve: schaefer, fox, pella_tomlinson or fletcher_schaefer.
        bmsy_over_k: The peak of the last two curves, as a share of K.
        methods: catch_msy or ocom. By default, both.
        first_year: Earlier years are left out.
        last_year: Later years are left out.
        use_catches: The series to add up. By default, those that are clearly catches.
        where: The rows to use, by the values of their columns: `{"Stock": "north"}`.
        sheet: The sheet to read, in a workbook of several.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        K, MSY and B_msy in the unit of the catch, and by year B/K and F, a harvest rate (per year), with their
        ratios to MSY.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("catch-only", "example")
        >>> result = refpoints.catch_only("example/catch.csv", r=0.1, depletion=0.4, methods="ocom", draws=200)
        >>> result.analysis
        'catch_only'

    References:
        Martell & Froese (2013); Zhou et al. (2017).
    """
    sampling, wanted = MonteCarlo(seed, draws, interval), chosen_methods(methods, ["catch_msy", "ocom"])
    shape, choice = _curve(curve, bmsy_over_k), Choice(first_year, last_year, use_catches, where=where)
    series, read = read_catch(table, choice, sheet)
    sampling.check_size(series.years.size, "years", _MAX_YEAR_DRAWS)
    findings = Findings(sampling, DrawnStock.load(stock, sex, sampling), list(series.notes))
    prior = _depletion_prior(depletion, series.catch, findings)
    problem = _Problem(series, shape, _growth_rates(r, shape, findings), prior, sampling)
    reports = {}
    for method in wanted:
        if method == "catch_msy" and isinstance(prior, Fixed):
            findings.warnings.append("Skipped catch_msy, which needs a range for the depletion, not one number.")
            continue
        first = _start_prior(initial_depletion, method, series.catch)
        start = sampling.positive(first, "initial_depletion", 1)
        k = _catch_msy(problem, start) if method == "catch_msy" else _ocom(problem, start)
        if (kept := int(np.isfinite(k).sum())) < _FEWEST_KEPT:
            findings.warnings.append(f"{method} found only {kept} draws that fit the catches and the priors together.")
            continue
        reports[method] = {"initial_depletion": str(first)} | _add(method, problem, k, start, findings)
    if not reports:
        raise InputError(
            f"{source_name(table)}: {' '.join(findings.warnings[-len(wanted) :])} "
            "Widen r, depletion or initial_depletion, or use more draws."
        )
    return findings.result(
        "catch_only",
        assumptions=_ASSUMPTIONS,
        inputs={"table": source_name(table), "read": read},
        settings=recorded(r=r, depletion=prior, initial_depletion=initial_depletion, curve=curve, sex=sex)
        | {"bmsy_over_k": shape.peak, "methods": list(reports), **asdict(choice)},
        tables={"catch": pd.DataFrame({"year": series.years, "catch": series.catch})},
        diagnostics={"methods": reports, "k_bounds": problem.bounds},
        f_basis="harvest rate",
    )


def _curve(name: str, peak: float | None) -> _Curve:
    name = name.lower().replace("-", "_")
    if name not in _CURVES:
        raise InputError(f'there is no curve "{name}". {suggest(name, _CURVES)}')
    if (name in _CURVES[:2]) != (peak is None):
        raise InputError("bmsy_over_k is needed by pella_tomlinson and fletcher_schaefer, and by no other curve.")
    if peak is None:
        return _Curve(getattr(curves, name), 0.5 if name == "schaefer" else float(np.exp(-1)))
    if not 0.1 <= peak <= 0.9:
        raise InputError(f"bmsy_over_k is {peak:g}. Use a share from 0.1 to 0.9.")
    return _Curve(partial(getattr(curves, name), n=curves.shape_for(peak)), peak)


def _growth_rates(given: Given, curve: _Curve, findings: Findings) -> FloatArray:
    if given is not None:
        return findings.sampling.positive(given, "r", _MAX_R)
    if findings.stock is None:
        raise InputError("""give --stock, or a prior for r: --r '{ dist = "uniform", low = 0.05, high = 0.15 }'.""")
    rates = findings.stock.f_msm() / curve.f_msy_over_r
    usable = (rates > 0) & (rates <= _MAX_R)
    if not usable.all():
        findings.warnings.append(
            f"{percent(1 - usable.mean())} of the stock's draws give an r outside 0 to {_MAX_R}, and were left out, "
            "of the risk too."
        )
    return np.where(usable, rates, np.nan)


def _depletion_prior(given: Given, catch: FloatArray, findings: Findings) -> Distribution:
    if given is not None:
        prior = as_distribution(given, "depletion")
        low, high = prior.quantile([0.001, 0.999])
        if low <= 0 or high > 1:
            raise InputError(f"depletion is {prior}. It is B/K, so keep it above 0 and at most 1, with low and high.")
        return prior
    prior = Uniform(low=0.3, high=0.7) if catch[-1] > catch.max() / 2 else Uniform(low=0.01, high=0.4)
    findings.warnings.append(
        f"No depletion was given. The last catch is {percent(catch[-1] / catch.max())} of the largest, so Martell and "
        f"Froese's rule gives {prior}. The rule fails where limits, bans or reporting changed the catch."
    )
    return prior


def _start_prior(given: Given, method: str, catch: FloatArray) -> Distribution:
    if given is not None:
        return as_distribution(given, "initial_depletion")
    if method == "ocom":
        return Fixed(value=1)
    return Uniform(low=0.5, high=0.9) if catch[0] < catch.max() / 2 else Uniform(low=0.3, high=0.6)


def _catch_msy(problem: _Problem, start: FloatArray) -> FloatArray:
    """K by draw, or NaN where the draw was not kept."""
    rng, size, (low, high) = problem.sampling.rng("catch_msy"), start.size, problem.bounds
    # One try in each tenth of the log-uniform prior.
    tries = low * (high / low) ** ((np.arange(_TRIES)[:, None] + rng.random(size)) / _TRIES)
    final = reduction.final_depletion(
        problem.series.catch,
        problem.curve.production,
        np.tile(problem.r, _TRIES),
        tries.ravel(),
        np.tile(start, _TRIES),
    )
    viable = reduction.accepted(final, problem.depletion, rng.random(final.size)).reshape(tries.shape)
    chosen, draws = reduction.one_for_each_draw(viable, rng)
    k = np.full(size, np.nan)
    k[draws] = tries[chosen, draws]
    return k


def _ocom(problem: _Problem, start: FloatArray) -> FloatArray:
    target = problem.depletion.quantile(problem.sampling.shares("depletion"))
    catch, production = problem.series.catch, problem.curve.production
    return reduction.capacity_for(catch, production, problem.r, start, target, problem.bounds)


def _add(method: str, problem: _Problem, k: FloatArray, start: FloatArray, findings: Findings) -> dict[str, Any]:
    """Add a method's draws, and return how much they owe to the priors."""
    series, curve, kept = problem.series, problem.curve, np.isfinite(k)
    r = np.where(kept, problem.r, np.nan)
    depletion = reduction.trajectories(series.catch, curve.production, r, k, np.where(kept, start, np.nan))
    f, f_msy = series.catch[:, None] / (depletion * k), r * curve.f_msy_over_r
    overall = {"r": r, "K": k, "MSY": f_msy * curve.peak * k, "B_msy": curve.peak * k, "F_msy": f_msy}
    for quantity, values in overall.items():
        findings.add(method, quantity, None, values)
    yearly = {"B/K": depletion, "B/B_msy": depletion / curve.peak, "F": f, "F/F_msy": f / f_msy}
    for quantity, by_year in yearly.items():
        for year, values in zip(series.years.tolist(), by_year, strict=True):
            findings.add(method, quantity, year, values)
    return _dependence(method, problem, k[kept], depletion[-1, kept], (f[-1] / f_msy)[kept], findings)


def _dependence(
    method: str, problem: _Problem, k: FloatArray, final: FloatArray, status: FloatArray, findings: Findings
) -> dict[str, Any]:
    overlap = reduction.prior_overlap(final, problem.depletion)
    findings.add_row(method, "prior overlap", None, estimate=overlap)
    low, _, high = (float(np.median(third)) for third in np.array_split(status[np.argsort(final)], 3))
    findings.warnings.append(
        f"{method}: the last year's B/K has {percent(overlap)} in common with its prior, {problem.depletion}, so that "
        f"much of the status was assumed. F/F_msy is {low:.2g} in the most depleted third of the draws, and "
        f"{high:.2g} in the least."
    )
    if k.size < _FEW_KEPT:
        findings.warnings.append(f"{method} kept only {k.size} draws, so its figures are rough. Use more draws.")
    if method == "ocom" and (lost := 1 - k.size / np.isfinite(problem.r).sum()) > 0:
        findings.warnings.append(f"ocom: {percent(lost)} of draws were left out, since no K reaches their depletion.")
    if (near := float(np.mean(k > problem.bounds[1] / 2))) > 0.05:
        findings.warnings.append(
            f"{method}: {percent(near)} of draws have a K above half of its upper bound. The catches set no upper "
            "limit to the stock under these priors, so K and MSY depend on that bound, and F may be too low."
        )
    return {"kept": k.size, "prior_overlap": overlap, "status_if_most_depleted": low, "status_if_least_depleted": high}
