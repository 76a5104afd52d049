"""LIME's settings, and its lengths, catch and indices on one run of years."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.tables import TableAccount, TableSource, units
from refpoints.datalimited import series
from refpoints.datalimited.biology import Given
from refpoints.datalimited.lengths.composition import Composition
from refpoints.production.series import Series

_FEWEST_YEARS, _MAX_YEARS = 3, 100
_MAX_INDICES = 10
_RANGES = {"f_sd": (0.001, 2), "catch_sd": (0.01, 2), "index_sd": (0.01, 2), "t0": (-50, 2), "weight_exponent": (1, 5)}


@dataclass(frozen=True)
class LimeOptions:
    """The arguments of `lengths` that only LIME uses."""

    catch: TableSource | None = None
    index: TableSource | None = None
    use_catches: Sequence[str] | str | None = None
    use_indices: Sequence[str] | str | None = None
    catch_in: str | None = None
    steepness: Given = None
    t0: float | None = None
    weight_exponent: float | None = None
    f_sd: float = 0.2
    catch_sd: float = 0.2
    index_sd: float = 0.2

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{name} is {value:g}. It must be from {low:g} to {high:g}.")
        if self.catch_in not in (None, "weight", "numbers"):
            raise InputError(f'catch_in is "{self.catch_in}". Use weight or numbers.')
        for name, table in (("use_catches", "catch"), ("catch_in", "catch"), ("use_indices", "index")):
            if getattr(self, name) is not None and getattr(self, table) is None:
                raise InputError(f"{name} is of no use without the {table}. Give --{table} FILE.")

    @property
    def changed(self) -> list[str]:
        usual = vars(LimeOptions())
        return [name for name, value in vars(self).items() if value is not None and _differs(value, usual[name])]


def _differs(value: object, usual: float | None) -> bool:
    return usual is None or value != usual


@dataclass(frozen=True)
class LimeRecords:
    years: IntArray
    edges: FloatArray
    """Both ends are open. The last class is the plus group, or an empty one past the longest fish."""
    counts: FloatArray
    """By year and class."""
    catch: FloatArray
    """NaN where there is none, as in `index`."""
    index: FloatArray
    """By index and year."""
    indices: tuple[str, ...]
    in_numbers: bool
    f_sd: float
    catch_sd: float
    index_sd: float
    notes: list[str] = field(default_factory=list)
    accounts: list[TableAccount] = field(default_factory=list)


def gather(composition: Composition, options: LimeOptions, name: str) -> LimeRecords:
    sampled = [year for year in composition.counts if year is not None]
    if not sampled:
        raise InputError(f"{name}: lime follows a stock through time, and these lengths have no year. Add a column.")
    parts, accounts = _read(options)
    for kind, part in parts.items():
        if part.years[-1] < min(sampled) or part.years[0] > max(sampled):
            raise InputError(
                f"the {kind} ends in {part.years[-1]} and has no year in common with the lengths, {min(sampled)} to "
                f"{max(sampled)}. Number the years of both in the same way."
            )
    known = [*sampled, *(year for kind, part in parts.items() for year in _years_with(kind, part))]
    first, last = min(known), max(known)
    if not _FEWEST_YEARS <= last - first + 1 <= _MAX_YEARS:
        raise InputError(
            f"{name}: lime needs data that span {_FEWEST_YEARS} to {_MAX_YEARS} years, and these run from {first} to "
            f"{last}. Change the years, or use lbspr."
        )
    years, classes = np.arange(first, last + 1), composition.closed + 1
    counts = np.zeros((years.size, classes))
    for year in sampled:
        counts[year - first, : composition.counts[year].size] = composition.counts[year]
    notes = [note for part in parts.values() for note in part.notes]
    catch, index, in_numbers = np.full(years.size, np.nan), np.empty((0, years.size)), False
    if caught := parts.get("catch"):
        catch, in_numbers = _on(years, caught, caught.catch[None])[0], _in_numbers(caught, options.catch_in, notes)
    if seen := parts.get("index"):
        index = _on(years, seen, seen.index)
        if len(index) > _MAX_INDICES:
            raise InputError(f"{len(index)} indices are over lime's limit of {_MAX_INDICES}. Give --use-indices.")
        if seen.se.any():
            notes.append(
                f"lime does not use the index's own errors, but a log SD of {options.index_sd:g} (--index-sd)."
            )
    edges = np.r_[-np.inf, composition.edges[1:classes], np.inf]
    sds = options.f_sd, options.catch_sd, options.index_sd
    return LimeRecords(
        years, edges, counts, catch, index, seen.indices if seen else (), in_numbers, *sds, notes, accounts
    )


def _read(options: LimeOptions) -> tuple[dict[str, Series], list[TableAccount]]:
    choice = series.Choice(use_catches=options.use_catches, use_indices=options.use_indices)
    catch, index = options.catch, options.index
    if catch is not None and (catch is index or (not hasattr(catch, "itertuples") and str(catch) == str(index))):
        both, accounts = series.read_catch_and_index(catch, None, choice, None)
        return {"catch": both, "index": both}, accounts
    read = (
        {}
        if catch is None
        else {"catch": series.read_catch(catch, series.Choice(use_catches=choice.use_catches), None)}
    )
    read |= {} if index is None else {"index": series.read_index(index, options.use_indices)}
    return {kind: own[0] for kind, own in read.items()}, [account for own in read.values() for account in own[1]]


def _years_with(kind: str, part: Series) -> list[int]:
    return part.years[np.isfinite(part.catch if kind == "catch" else np.fmax.reduce(part.index))].tolist()


def _on(years: IntArray, part: Series, values: FloatArray) -> FloatArray:
    placed = np.full((len(values), years.size), np.nan)
    placed[:, np.isin(years, part.years)] = values[:, np.isin(part.years, years)]
    return placed


def _in_numbers(catch: Series, given: str | None, notes: list[str]) -> bool:
    dimension = (units.amount(catch.catch_unit) or ("",))[0]
    headed = {"weight": "weight", "number": "numbers"}.get(dimension)
    if given and headed and given != headed:
        raise InputError(f"catch_in is {given}, but the catch is in {catch.catch_unit}. Correct one of them.")
    if not (given or headed):
        notes.append("lime took the catch to be in weight. If it counts fish, give --catch-in numbers.")
    return (given or headed) == "numbers"
