"""Catch curves (Zhou et al. 2019, §3.3), as a Result."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import TableSource
from refpoints.datalimited.biology import BiologyDraws, DrawnStock, Given, MonteCarlo, recorded
from refpoints.datalimited.catch_curve import estimators
from refpoints.datalimited.findings import Findings, Year, in_year
from refpoints.datalimited.frequencies import FrequencySample, read_frequencies
from refpoints.riskbased.stocks import StockSource

_ASSUMPTIONS = (
    "Recruitment and total mortality have been steady for as long as the oldest fish has lived.",
    "Every age from the first one used is equally likely to be caught. If old fish escape the gear, Z is too high.",
    "The fish are a random sample, correctly aged. Old sharks are often under-aged, which makes Z too high.",
)
_SPELLINGS = ("ages", "age class", "age group", "age years", "age yr")
_FEWEST_AGES = 3
_FEW_FISH = 50
_MAX_YEAR_DRAWS = 4_000_000


def catch_curve(
    table: TableSource,
    *,
    first_age: int | None = None,
    stock: StockSource | None = None,
    m: Given = None,
    sex: str = "both",
    sample_size: float | None = None,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Total mortality Z (per year) by Chapman-Robson, plain and weighted regression, and Heincke.

    `table` has counts at age or single ages, for one year or many. `first_age` is the first fully selected age, by
    default the most common one. `m`, a number or a distribution, adds F = Z − M. `stock` gives M draw by draw from
    the life history of `sex`, and adds the risk. `sample_size` is the number of fish behind each year's figures.
    """
    sampling = MonteCarlo(seed, draws, interval)
    if first_age is not None and not (first_age >= 0 and float(first_age).is_integer()):
        raise InputError(f"first_age is {first_age}. Use a whole number of years, 0 or more.")
    ages = read_frequencies(table, "age", _SPELLINGS, sample_size=sample_size, sheet=sheet)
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
        first = int(np.argmax(counts) if first_age is None else first_age)
        if problem := _unusable(counts, first, year):
            problems.append(problem)
            continue
        fit, fitted = _fit(counts, first, year, findings, biology.values.get("m"))
        fits.append(fit)
        curves.append(fitted)
    if not fits:
        raise InputError(f"{ages.name}: {problems[-1]}")
    findings.warnings += [f"A year was skipped: {problem}" for problem in problems]
    return findings.result(
        "catch_curve",
        assumptions=_ASSUMPTIONS,
        inputs={"table": ages.name},
        settings=recorded(first_age=first_age, m=m, sex=sex, sample_size=sample_size),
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
    counts: FloatArray, first: int, year: Year, findings: Findings, m: FloatArray | None
) -> tuple[dict[str, Any], pd.DataFrame]:
    """Add one year's draws. Returns a record of the sample, and its observed and fitted numbers."""
    youngest, used = int(np.flatnonzero(counts)[0]), counts[first:]
    dispersion = max(estimators.overdispersion(used, counts.size - youngest), 1)
    found = {
        "chapman_robson": estimators.chapman_robson(used, dispersion),
        "regression": estimators.regression(used, weighted=False),
        "weighted_regression": estimators.regression(used, weighted=True),
        "heincke": estimators.heincke(used, dispersion),
    }
    ages = np.arange(youngest, counts.size)
    fitted = pd.DataFrame({"year": pd.array([year] * ages.size, "Int64"), "age": ages, "count": counts[youngest:]})
    shares = findings.sampling.shares("catch curve", str(year))
    for method, fit in found.items():
        z = fit.z + fit.se * (ndtri(shares) if np.isinf(fit.freedom) else stdtrit(fit.freedom, shares))
        findings.add(method, "Z", year, z, estimate=fit.z, mean=fit.z, sd=fit.se)
        if m is not None:
            findings.add(method, "F", year, findings.not_below_zero(method, z - m))
        fitted[method] = np.where(ages >= first, np.exp(fit.log_first - fit.z * np.maximum(ages - first, 0)), np.nan)
    findings.warnings += _doubts(used, found["regression"].z, year)
    return {"year": year, "first_age": first, "fish": float(used.sum()), "overdispersion": dispersion}, fitted


def _doubts(used: FloatArray, slope_z: float, year: Year) -> list[str]:
    doubts = []
    if empty := int(np.sum(used == 0)):
        doubts.append(f"The regressions leave out {empty} ages with no fish{in_year(year)}, which makes their Z low.")
    if used.sum() < _FEW_FISH:
        doubts.append(f"Only {used.sum():.0f} fish{in_year(year)} are of the ages used, so Z is poorly known.")
    if slope_z <= 0:
        doubts.append(f"Numbers do not fall with age{in_year(year)}, so no Z here is a mortality. Check the first age.")
    return doubts
