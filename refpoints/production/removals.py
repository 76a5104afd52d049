"""What is known of each year's total catch: the records, their errors, and a prior for those that are missing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables.reading import listed
from refpoints.production.cells import check_cells, match, partner, spans
from refpoints.production.gaps import LONGEST_GAP
from refpoints.production.series import Series
from refpoints.production.settings import ProductionSettings
from refpoints.production.tables import Cell, log_sd

_CORRELATION = 0.7
"""Between a fleet's missing catches in successive years. Independent errors would cancel over a long gap."""
_MAX_CV = 3.0


@dataclass(frozen=True)
class Removals:
    """The catch is `centre` · exp(`shift` + `loading` @ z), for a standard normal z in each of `uncertain_years`."""

    centre: FloatArray
    """0 in the early years, which have a prior of their own."""
    shift: FloatArray
    loading: FloatArray
    uncertain_years: IntArray
    plain: bool
    """Whether `catch_sd` says all that there is to say."""
    notes: tuple[str, ...]


def removals(
    series: Series, cvs: Sequence[Cell], driven: Mapping[str, BoolArray], settings: ProductionSettings, name: str
) -> Removals:
    """`driven` has, by fleet, the years whose catch comes from effort."""
    notes: list[str] = []
    guessed = _guessed(series, driven, settings, name, notes)
    recorded, years = np.nan_to_num(series.catch), series.years
    # With a prior on F, the record is an observation of the true catch, and it is the record whose mean is right.
    bias = settings.bias_correction / 2 * (-1 if settings.priors.f_every_year else 1)
    if not guessed.any() and not cvs and settings.catch_cv is None:
        sd, count = settings.catch_sd, years.size * (settings.catch_sd > 0)
        shift, loading = np.full(years.size, -bias * sd**2), sd * np.eye(years.size, count)
        return Removals(recorded, shift, loading, years[:count], True, tuple(notes))
    parts = [(amounts, np.diag(sd**2)) for amounts, sd in _recorded_parts(series, cvs, settings, name, notes)]
    apart = np.abs(np.subtract.outer(years, years))
    parts += [(amounts, settings.missing_catch_sd**2 * _CORRELATION**apart) for amounts in guessed if amounts.any()]
    centre = recorded + guessed.sum(axis=0)
    shift, covariance = _as_one_lognormal(parts, centre, bias)
    early = np.arange(series.early)
    shift[early], covariance[early, early] = -bias * settings.catch_sd**2, settings.catch_sd**2
    uncertain = np.diag(covariance) > 1e-12
    loading = np.zeros((years.size, uncertain.sum()))
    loading[uncertain] = np.linalg.cholesky(covariance[np.ix_(uncertain, uncertain)])
    return Removals(centre, shift, loading, years[uncertain], False, tuple(notes))


def _as_one_lognormal(
    parts: list[tuple[FloatArray, FloatArray]], centre: FloatArray, bias: float
) -> tuple[FloatArray, FloatArray]:
    """The mean and covariance of log(total/centre), from each part's amounts and the covariance of their logs.

    Only the total moves the stock, so a lognormal with its mean and covariance saves a parameter for every fleet and
    year.
    """
    mean, covariance = np.zeros(centre.size), np.zeros((centre.size, centre.size))
    for amounts, own in parts:
        share = amounts / np.where(centre > 0, centre, 1) * np.exp((0.5 - bias) * np.diag(own))
        mean += share
        covariance += np.outer(share, share) * np.expm1(own)
    mean[mean == 0] = 1
    covariance = np.log1p(covariance / np.outer(mean, mean))
    return np.log(mean) - np.diag(covariance) / 2, covariance


def _guessed(
    series: Series, driven: Mapping[str, BoolArray], settings: ProductionSettings, name: str, notes: list[str]
) -> FloatArray:
    """By fleet and year, the centre of the prior of each missing catch, and 0 elsewhere."""
    years, late = series.years, np.arange(series.years.size) >= series.early
    by_effort = np.array([driven.get(fleet, np.zeros_like(late)) for fleet in series.catches])
    empty = np.isnan(series.by_fleet) & late & ~by_effort
    guessed = empty * np.nan_to_num(series.guesses(settings.empty_catch))
    zeros = empty & (guessed == 0)

    def named(cells: BoolArray) -> str:
        pairs = zip(series.catches, cells, strict=True)
        several = len(series.catches) > 1
        return listed([f'"{fleet}" in ' * several + spans(years[own]) for fleet, own in pairs if own.any()], "; ")

    total = np.nan_to_num(series.catch) + guessed.sum(axis=0)
    blank = np.isnan(series.catch) & late & ~np.any([np.zeros_like(late), *driven.values()], axis=0)
    _refuse_blanks(years, blank, total, name)
    if guessed.any():
        notes.append(
            f"The catch is missing for {named(guessed > 0)}. It is estimated, from a prior that is centred on the "
            f"years beside it with a log SD of {settings.missing_catch_sd:g}, and makes "
            f"{guessed.sum() / total.sum():.1%} of all the catch. Write 0 where none was taken."
        )
    if zeros.any():
        mend = ' If they are unknown, set empty_catch = "unknown".' * (settings.empty_catch == "auto")
        notes.append(f"Empty catches were taken as 0 for {named(zeros)}.{mend}")
    return guessed


def _refuse_blanks(years: IntArray, blank: BoolArray, total: FloatArray, name: str) -> None:
    for gap in np.split(years[blank], np.flatnonzero(np.diff(years[blank]) > 1) + 1):
        if gap.size > LONGEST_GAP:
            raise InputError(
                f"{name}: there is no catch in {spans(gap)}, and at most {LONGEST_GAP} years on end can be estimated. "
                "Check the years beside them for a slip, give their effort, or set first_year."
            )
    if (lost := blank & (total == 0)).any():
        raise InputError(
            f"{name}: there is no catch in {spans(years[lost])}, and none in the years beside to estimate it from. "
            "Give your best estimate, which is 0 only if none was taken."
        )


def _recorded_parts(
    series: Series, cvs: Sequence[Cell], settings: ProductionSettings, name: str, notes: list[str]
) -> list[tuple[FloatArray, FloatArray]]:
    """Amounts whose errors are independent, each with its log SD by year."""
    total, given, ones = np.nan_to_num(series.catch), settings.catch_cv, np.ones(series.years.size)
    fleets = dict(zip(series.catches, np.nan_to_num(series.by_fleet), strict=True))
    if isinstance(given, dict):
        named = {match(fleet, series.catches, f'{name}, key "catch_cv"'): cv for fleet, cv in given.items()}
        if exact := [fleet for fleet in fleets if fleet not in named]:
            notes.append(f"catch_cv does not name {listed(exact)}, whose catch is taken as exact.")
        return [(amounts, ones * log_sd(named.get(fleet, 0.0))) for fleet, amounts in fleets.items()]
    if not cvs:
        return [(total, ones * (log_sd(given) if isinstance(given, float) else settings.catch_sd))]
    columns = list(dict.fromkeys(cell.series for cell in cvs))
    paired = {fleet: partner(fleet, columns, len(fleets)) for fleet in fleets}
    if len(columns) == 1 and not any(paired.values()) and partner("total", columns, 1):
        return [(total, _tabled(cvs, columns[0], "the total", total, series.years, name))]
    return [(own, _tabled(cvs, paired[fleet], f'"{fleet}"', own, series.years, name)) for fleet, own in fleets.items()]


def _tabled(cvs: Sequence[Cell], column: str, what: str, amounts: FloatArray, years: IntArray, name: str) -> FloatArray:
    own, found = {cell.year: cell for cell in cvs if cell.series == column}, np.zeros(years.size)
    for place in np.flatnonzero(amounts):
        cell = own.get(years[place])
        check_cells([cell] if cell else [], "CV")
        if cell is None or cell.value is None:
            raise InputError(
                f"{cell.place if cell else name}: catch_cv has no CV for {what} in {years[place]}. Give the CVs the "
                "same fleets and years as the catch, with 0 for a catch that is exact."
            )
        if cell.value > _MAX_CV:
            raise InputError(
                f'{cell.place}: {cell.value:g} is too large for a CV. Write 20% as 0.2, or put "(%)" in the heading.'
            )
        found[place] = log_sd(cell.value)
    return found
