"""Catch over an index as a proxy for F, against a reference period (Zhou et al. 2019, §4.1)."""

import re
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import TableSource, Where
from refpoints.datalimited.biology import DrawnStock, Given, MonteCarlo, recorded
from refpoints.datalimited.findings import Findings
from refpoints.datalimited.series import Choice, read_catch_and_index, source_name
from refpoints.production.series import Series
from refpoints.riskbased.stocks import StockSource

_ASSUMPTIONS = (
    "The index is proportional to the biomass, with the same catchability in every year.",
    "The catch is all that fishing removes, or a steady share of it.",
    "In the reference period the stock was near B_MSY and fished near F_MSY. That is a judgement, not an estimate.",
    "The index's errors are lognormal, and independent between years.",
)
_MAX_YEAR_DRAWS = 10_000_000
_SHORT_PERIOD = 5
_STABLE_CHANGE = 1.5


@reproducible
def index_proxy(
    table: TableSource,
    *,
    index: TableSource | None = None,
    reference: Sequence[int] | str | None = None,
    reference_f: Given = None,
    cv: float | None = None,
    stock: StockSource | None = None,
    sex: str = "both",
    first_year: int | None = None,
    last_year: int | None = None,
    use_catches: Sequence[str] | str | None = None,
    use_indices: Sequence[str] | str | None = None,
    where: Where | None = None,
    sheet: str | None = None,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Catch over an index as a proxy for F, relative to its mean over a reference period.

    Args:
        table: The catch by year and, without `index`, the indices: a file or a DataFrame.
        index: A table of the indices.
        reference: The first and last years of the period: (2005, 2015) or "2005-2015". By default, all years.
        reference_f: F in that period (per year): a number or a distribution. It turns the proxy into F.
        cv: The index's CV. By default the table's, or else that of its changes from year to year.
        stock: A library stock, a stock file or a life-history table. It gives `reference_f` from its F_msm, draw by
            draw, and adds the risk.
        sex: Whose life history to use: female, male or both.
        first_year: Earlier years are left out.
        last_year: Later years are left out.
        use_catches: The series to add up. By default, those that are clearly catches.
        use_indices: The indices to use. By default, those that are clearly indices.
        where: The rows to use, by the values of their columns: `{"Stock": "north"}`.
        sheet: The sheet to read, in a workbook of several.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        By index and year, `F_proxy`, `F/F_ref`, `B/B_ref` and, with a reference F, F (per year).

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("index-proxy", "example")
        >>> result = refpoints.index_proxy("example/series.csv", reference=(2000, 2009), draws=200)
        >>> result.analysis
        'index_proxy'

    References:
        Zhou et al. (2019), §4.1.
    """
    sampling, choice = MonteCarlo(seed, draws, interval), Choice(first_year, last_year, use_catches, use_indices, where)
    if cv is not None and not 0 <= cv <= 2:
        raise InputError(f"cv is {cv:g}. Use a share from 0 to 2: 0.2 for 20%.")
    (series, read), name = read_catch_and_index(table, index, choice, sheet), source_name(table)
    sampling.check_size(series.index.size, "years of indices", _MAX_YEAR_DRAWS)
    findings = Findings(sampling, DrawnStock.load(stock, sex, sampling), list(series.notes))
    period = _period(reference, series.years, findings)
    level = _reference_f(reference_f, findings)
    within = (series.years >= period[0]) & (series.years <= period[1])
    errors = {}
    for position, label in enumerate(series.indices):
        if not (within & np.isfinite(series.index[position]) & (series.catch > 0)).any():
            findings.warnings.append(f'"{label}" has no value with a catch from {period[0]} to {period[1]}.')
            continue
        sd = _log_sd(series, position, cv, findings)
        errors[label] = float(np.mean(sd))
        _add(series, position, sd, within, level, findings)
    if not errors:
        raise InputError(f"{name}: {findings.warnings[-1]} Choose other reference years.")
    data = [
        pd.DataFrame({"series": label, "year": series.years, "catch": series.catch, "index": values})
        for label, values in zip(series.indices, series.index, strict=True)
    ]
    return findings.result(
        "index_proxy",
        assumptions=_ASSUMPTIONS,
        inputs={"table": name, "index": None if index is None else source_name(index), "read": read},
        settings=recorded(reference=list(period), reference_f=reference_f, cv=cv, sex=sex, **asdict(choice)),
        tables={"series": pd.concat(data, ignore_index=True)},
        diagnostics={"log_sd": errors},
    )


def _period(reference: Sequence[int] | str | None, years: IntArray, findings: Findings) -> tuple[int, int]:
    if reference is None:
        findings.warnings.append(
            "No reference period was given, so all years serve as one, and the ratios show only a trend. "
            "Choose years of stable catch and index with --reference."
        )
        return int(years[0]), int(years[-1])
    parts = re.split(r"\s*(?:-|–|:|,|to)\s*", reference.strip()) if isinstance(reference, str) else np.ravel(reference)
    if len(parts) not in (1, 2) or not all(str(part).isdecimal() for part in parts):
        raise InputError(f'reference is "{reference}". Give its first and last years, such as 2005-2015.')
    first, last = int(parts[0]), int(parts[-1])
    if not years[0] <= first <= last <= years[-1]:
        raise InputError(f"reference is {first} to {last}. Give years in order, from {years[0]} to {years[-1]}.")
    return first, last


def _reference_f(given: Given, findings: Findings) -> FloatArray | None:
    if given is not None:
        return findings.sampling.positive(given, "reference_f")
    if findings.stock is None:
        return None
    findings.warnings.append(
        "F in the reference period was taken to be the stock's F_msm, so the risk is only as good as the choice of "
        "that period. If its F is known from elsewhere, give --reference-f."
    )
    f_msm = findings.stock.f_msm()
    findings.count(findings.stock.history.code, "F_msm is negative in {} of draws, where F was set to 0.", f_msm < 0)
    return np.maximum(f_msm, 0)


def _log_sd(series: Series, position: int, cv: float | None, findings: Findings) -> FloatArray:
    """The SD of the log index, for each year that has one."""
    seen, label = np.isfinite(series.index[position]), series.indices[position]
    if cv is not None:
        return np.full(seen.sum(), np.sqrt(np.log1p(cv**2)))
    if series.se[position].any():
        return series.se[position, seen]
    if seen.sum() < _SHORT_PERIOD:
        raise InputError(f'"{label}" has {seen.sum()} years, too few to show its own error. Give --cv.')
    sd = scatter(series.years[seen], np.log(series.index[position, seen]))
    findings.warnings.append(
        f'"{label}" has no CV, so its scatter from year to year, {sd:.2g}, was taken as its error.'
    )
    return np.full(seen.sum(), sd)


def scatter(years: IntArray, values: FloatArray) -> float:
    """The SD about a smooth trend, from how far each value lies off the line through its two neighbours."""
    before = (years[2:] - years[1:-1]) / (years[2:] - years[:-2])
    off = before * values[:-2] + (1 - before) * values[2:] - values[1:-1]
    return float(np.sqrt(np.mean(off**2 / (1 + before**2 + (1 - before) ** 2))))


def _add(
    series: Series, position: int, sd: FloatArray, within: BoolArray, level: FloatArray | None, findings: Findings
) -> None:
    label, seen = series.indices[position], np.isfinite(series.index[position])
    years, catch, index, within = series.years[seen], series.catch[seen], series.index[position, seen], within[seen]
    noise = findings.sampling.rng("index", label.casefold()).standard_normal((years.size, findings.sampling.draws))
    # The first column is the index as observed, which gives the estimate.
    biomass = index[:, None] * np.exp(sd[:, None] * np.pad(noise, ((0, 0), (1, 0))))
    proxy = catch[:, None] / biomass
    relative = proxy / proxy[within].mean(axis=0)
    quantities = {"F_proxy": proxy, "F/F_ref": relative, "B/B_ref": biomass / biomass[within].mean(axis=0)}
    for quantity, by_year in quantities.items():
        for year, values in zip(years.tolist(), by_year, strict=True):
            findings.add(label, quantity, year, values[1:], estimate=values[0])
    for year, values in zip(years.tolist(), relative[:, 1:], strict=True):
        findings.add_row(label, "Pr(F>F_ref)", year, estimate=float(np.mean(values > 1)))
        if level is not None:
            findings.add(label, "F", year, values * level)
    findings.warnings += _doubts(label, years[within], index[within])


def _doubts(label: str, years: IntArray, index: FloatArray) -> list[str]:
    if years.size < _SHORT_PERIOD:
        return [f'"{label}" has only {years.size} years in the reference period, so the reference is poorly known.']
    change = float(np.exp(np.polyfit(years - years[0], np.log(index), 1)[0] * np.ptp(years)))
    if 1 / _STABLE_CHANGE < change < _STABLE_CHANGE:
        return []
    return [f'"{label}" changes by {change - 1:+.0%} over the reference period, so the stock was not stable then.']
