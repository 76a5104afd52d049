"""Catch curves (Zhou et al. 2019, §3.3), as a Result."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import TableSource, Where
from refpoints.core.types import SummaryRow
from refpoints.datalimited.biology import BiologyDraws, DrawnStock, Given, MonteCarlo, recorded
from refpoints.datalimited.catch_curve import estimators
from refpoints.datalimited.catch_curve.estimators import TotalMortality
from refpoints.datalimited.findings import Findings, Year, in_year
from refpoints.datalimited.frequencies import FrequencyOptions, FrequencySample, read_frequencies
from refpoints.riskbased.stocks import StockSource

_ASSUMPTIONS = (
    "Recruitment and total mortality have been steady for as long as the oldest fish has lived.",
    "Every age from the first one used is equally likely to be caught. If old fish escape the gear, Z is too high.",
    "The fish are a random sample, correctly aged. Old sharks are often under-aged, which makes Z too high.",
)
_FEWEST_AGES = 3
_FEW_FISH = 50
_MISSING_FISH, _NOTED_SHARE, _CUT_SHARE = 15, 0.05, 0.25
"""Fish expected past the oldest age. As a share of the sample, a few are noted and many are allowed for."""
_MAX_YEAR_DRAWS = 4_000_000


@reproducible
def catch_curve(
    table: TableSource,
    *,
    first_age: int | None = None,
    stock: StockSource | None = None,
    m: Given = None,
    sex: str = "both",
    sample_size: float | None = None,
    where: Where | None = None,
    columns: Where | None = None,
    unit: str | None = None,
    plus_group: bool | None = None,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Total mortality from ages, by Chapman-Robson, plain and weighted regression, and Heincke.

    Args:
        table: Counts at age or single ages, for one year or many: a file or a DataFrame.
        first_age: The first fully selected age (years). By default, the commonest.
        stock: A library stock, a stock file or a life-history table. It gives M, draw by draw, and adds the risk.
        m: Natural mortality (per year): a number or a distribution. It adds F = Z − M.
        sex: Whose life history to use: female, male or both. A table that has both sexes is cut to this one.
        sample_size: The number of fish behind each year's figures, if they are shares or raised catches.
        where: The rows to use, by the values of their columns: `{"Stock": "north"}`.
        columns: What the columns are, where their headings do not show it: `{"count": "CatchNo"}`. The keys are "age",
            "count" and "year". A count of "none" makes each row one fish.
        unit: The unit of the table's ages. By default it is the heading's, or years.
        plus_group: Whether the last class holds every fish from there up. By default the table shows it.
        sheet: The sheet to read, in a workbook of several.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        Z and, with an M, F (both per year) by method and year. `tables["ages"]` has observed and fitted numbers.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("catch-curve", "example")
        >>> result = refpoints.catch_curve("example/ages.csv", m=0.12, draws=200)
        >>> result.analysis
        'catch_curve'

    References:
        Zhou et al. (2019), §3.3; Smith et al. (2012).
    """
    sampling = MonteCarlo(seed, draws, interval)
    if first_age is not None and not (first_age >= 0 and float(first_age).is_integer()):
        raise InputError(f"first_age is {first_age}. Use a whole number of years, 0 or more.")
    options = FrequencyOptions(sheet, where, columns, unit, plus_group, sample_size, sex)
    ages = read_frequencies(table, "age", options)
    sampling.check_size(len(ages.samples), "years", _MAX_YEAR_DRAWS)
    findings = Findings(sampling, DrawnStock.load(stock, sex, sampling), list(ages.notes))
    biology = findings.stock.parameters() if findings.stock else BiologyDraws()
    biology.override({"m": m}, sampling)
    findings.warnings += biology.notes
    if findings.stock and "m" not in biology.values:
        raise InputError(f"{findings.stock.history.code} has too little life history for an M. Give one with --m.")
    curves, fits, problems = [], [], []
    for year, sample in ages.samples.items():
        counts = _by_age(sample, findings)
        plus = ages.plus is not None and counts.size - 1 == int(ages.plus) > 0
        single = counts[:-1] if plus else counts
        first = int(np.argmax(single) if first_age is None else first_age)
        if problem := _unusable(single, first, year):
            problems.append(problem)
            continue
        fit, fitted = _fit(counts, first, year, findings, biology.values.get("m"), plus=plus)
        fits.append(fit)
        curves.append(fitted)
    if not fits:
        raise InputError(f"{ages.name}: {problems[-1]}")
    findings.warnings += [f"A year was skipped: {problem}" for problem in problems]
    return findings.result(
        "catch_curve",
        assumptions=_ASSUMPTIONS,
        inputs={"table": ages.name, "read": [ages.account]},
        settings=recorded(first_age=first_age, m=m, sex=sex, sample_size=sample_size)
        | {"where": where, "columns": columns, "unit": unit, "plus_group": plus_group},
        tables={"ages": pd.concat(curves, ignore_index=True)},
        diagnostics={"samples": fits},
    )


def _by_age(sample: FrequencySample, findings: Findings) -> FloatArray:
    """Numbers from age 0 to the oldest."""
    if (sample.values % 1).any():
        findings.warnings.append("Ages with a fraction were rounded down to whole years.")
    return np.bincount(sample.values.astype(int), sample.counts).astype(float)


def _unusable(counts: FloatArray, first: int, year: Year) -> str | None:
    ages = np.count_nonzero(counts[first:])
    if ages < _FEWEST_AGES or counts[first:].sum() < _FEWEST_AGES:
        return (
            f"too few ages{in_year(year)}. From age {first} on, {ages} have fish, and a catch curve needs "
            f"{_FEWEST_AGES}. Give an earlier --first-age, or age more fish."
        )
    if counts[first] == 0:
        return f"there is no fish of the first age, {first}{in_year(year)}. Give a --first-age that has some."
    return None


def _fit(
    counts: FloatArray, first: int, year: Year, findings: Findings, m: FloatArray | None, *, plus: bool
) -> tuple[SummaryRow, pd.DataFrame]:
    """Add one year's draws. Returns a record of the sample, and its observed and fitted numbers."""
    youngest, used = int(np.flatnonzero(counts)[0]), counts[first:]
    found, dispersion, ending = _estimates(used, counts.size - youngest, plus)
    findings.warnings += [] if plus else _missing_tail(used, counts.size - 1, year, allowed=bool(ending))
    ages = np.arange(youngest, counts.size)
    fitted = pd.DataFrame({"year": pd.array([year] * ages.size, "Int64"), "age": ages, "count": counts[youngest:]})
    shares = findings.sampling.shares("catch curve", str(year))
    for method, fit in found.items():
        z = fit.z + fit.se * (ndtri(shares) if np.isinf(fit.freedom) else stdtrit(fit.freedom, shares))
        findings.add(method, "Z", year, z, estimate=fit.z, mean=fit.z, sd=fit.se)
        if m is not None:
            findings.add(method, "F", year, findings.not_below_zero(method, z - m))
        fitted[method] = np.where(
            (ages >= first) & (ages < counts.size - plus),
            np.exp(fit.log_first - fit.z * np.maximum(ages - first, 0)),
            np.nan,
        )
    findings.warnings += _doubts(used, found["regression"].z, year)
    record = {"year": year, "first_age": first, "fish": float(used.sum()), "overdispersion": dispersion}
    return record | ({"last_age": ending} if ending else {}), fitted


def _estimates(used: FloatArray, ages_sampled: int, plus: bool) -> tuple[dict[str, TotalMortality], float, str]:
    """Each method's Z, the overdispersion, and how the sample ends if it does not run out of fish."""
    single = used[:-1] if plus else used
    lines = {
        "regression": estimators.regression(single, weighted=False),
        "weighted_regression": estimators.regression(single, weighted=True),
    }
    if plus:
        (best, dispersion), ending = estimators.with_plus_group(used, ages_sampled), "plus group"
    elif (cut := estimators.cut_short(used, ages_sampled)) and _missing(used, cut[0].z) >= _CUT_SHARE * used.sum():
        return {"chapman_robson": cut[0], **lines}, cut[1], "cut short"
    else:
        dispersion, ending = max(estimators.overdispersion(used, ages_sampled), 1), ""
        best = estimators.chapman_robson(used, dispersion)
    return {"chapman_robson": best, **lines, "heincke": estimators.heincke(used, dispersion)}, dispersion, ending


def _missing(used: FloatArray, z: float) -> float:
    """The fish that a decline of `z` expects past the last age, or 0 for a small sample that ends early by chance."""
    missing = float(used.sum() / np.expm1(min(z * used.size, 700)))
    return missing if min(missing, used[-2:].sum()) >= _MISSING_FISH else 0.0


def _missing_tail(used: FloatArray, oldest: int, year: Year, *, allowed: bool) -> list[str]:
    cut = estimators.cut_short(used, used.size)
    if cut is None or (missing := _missing(used, cut[0].z)) < _NOTED_SHARE * used.sum():
        return []
    effect = (
        "chapman_robson allows for the missing tail. heincke cannot, and was left out."
        if allowed
        else f"That makes the Z of chapman_robson and heincke too high: allowing for it gives {cut[0].z:.3g}."
    )
    return [
        f"The ages{in_year(year)} stop at {oldest}, which still has {used[-1]:,.0f} fish. The fitted decline expects "
        f"{missing:,.0f} older ones, so the sample seems cut short. {effect} If the last age holds all older fish, "
        "give --plus-group."
    ]


def _doubts(used: FloatArray, slope_z: float, year: Year) -> list[str]:
    doubts = []
    if empty := int(np.sum(used == 0)):
        doubts.append(f"The regressions leave out {empty} ages with no fish{in_year(year)}, which makes their Z low.")
    if used.sum() < _FEW_FISH:
        doubts.append(f"Only {used.sum():.0f} fish{in_year(year)} are of the ages used, so Z is poorly known.")
    if slope_z <= 0:
        doubts.append(f"Numbers do not fall with age{in_year(year)}, so no Z here is a mortality. Check the first age.")
    return doubts
