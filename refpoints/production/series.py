"""The years, catch and indices that a model uses, chosen from its tables' cells and matched by year."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import TableAccount, headings, normalise, units, vocabulary
from refpoints.core.tables.problems import going_on, report
from refpoints.core.tables.reading import SeriesAccount, Wanted, left_out, listed, rejoined, setting
from refpoints.production import gaps
from refpoints.production.settings import Selection
from refpoints.production.tables import EFFORT_WORDS, Cell, log_sd

MAX_YEARS = 300
MAX_INDICES = 50
_MAX_SE = 5.0
_NAMES_NO_SERIES = frozenset({"cpue", "index", "catch", "landings", "days", "sets", "trips", "", *vocabulary.EFFORT})
_UNUSED_WITHOUT_ACCOUNT = {
    "use_catches": ("cpue", "index", "effort", "se", "cv"),
    "use_indices": ("catch", "landings", "effort"),
}
_TOTALS_WITHOUT_ACCOUNT = ("total", "totalcatch", "totalcatches", "sum", "all", "grandtotal")
"""A fit saved with no account of its tables chose its series by these names, and must choose the same again."""


@dataclass(frozen=True)
class Series:
    years: IntArray
    catch: FloatArray
    """Summed over fleets. NaN in a year with no record."""
    indices: tuple[str, ...]
    index: FloatArray
    """By index and year, with NaN for a gap."""
    se: FloatArray
    """The tabled standard error of each log index, or 0 without a table."""
    notes: tuple[str, ...]
    catches: tuple[str, ...]
    """The series that were added up."""
    catch_unit: str
    by_fleet: FloatArray
    """By series of `catches` and year, with NaN for an empty cell."""
    timing: FloatArray
    """By index and year, the share of the year that had passed."""
    early: int = 0
    """How many years come before any catch or effort."""
    around: FloatArray | None = None
    """`by_fleet` with `LONGEST_GAP` more years on each side: `first_year` or `last_year` may cut through a gap."""

    def guesses(self, rule: str) -> FloatArray:
        """By fleet and year, the centre of each missing catch, and NaN elsewhere. `rule` is `empty_catch`."""
        assert self.around is not None
        return gaps.guesses(self.around, rule)[:, gaps.LONGEST_GAP : -gaps.LONGEST_GAP]

    @property
    def index_years(self) -> IntArray:
        """The `years`, and the next if an index needs it."""
        return self.years[0] + np.arange(self.index.shape[1])


def select(cells: Mapping[str, Sequence[Cell]], settings: Selection, name: str, *, flags: bool = False) -> Series:
    """With `flags`, advice names the command line's flags."""
    notes: list[str] = []
    removed = _chosen(cells["catch"], settings, "use_catches", name)
    if not removed:
        unused = "".join(f" It has only: {text.partition(': ')[2]}." for text in left_out(_reasons(cells["catch"])))
        unnamed = [series for series, why in _reasons(cells["catch"]).items() if "not named" in why]
        mend = setting("use_catches", unnamed or ["NAME"], flags=flags)
        raise InputError(f'{name}: there is no column "catch".{unused} Rename one, or name it with {mend}.')
    removed = _without_hidden_gaps(cells["catch"], removed, settings, notes, flags)
    scaled, unit = _in_one_unit(removed, settings, name, notes, flags)
    catches, times = tuple(_abouts(removed)), settings.catch_multiplier
    years, catch, early = _catch(scaled, effort_of(cells, catches), settings, name, notes)
    chosen = _chosen(_without(cells.get("index", ()), removed, settings), settings, "use_indices", name)
    if cells.get("index") and not chosen and settings.use_indices is None:
        reasons = _reasons(cells["index"])
        unused = "".join(f" It has only: {text.partition(': ')[2]}." for text in left_out(reasons))
        mend = f'Add a column "cpue",{" give --index FILE," * flags} or name one with '
        mend += setting("use_indices", ["NAME"], flags=flags)
        raise InputError(f"{name}: there is no index beside the catch.{unused} {mend}.")
    notes += _choice_notes(cells, removed, chosen, settings)
    observed = _observations(chosen, settings, years, name, notes)
    indices = tuple(dict.fromkeys(cell.series for cell in observed))
    for series in indices:
        if {cell[:3] for cell in observed if cell.series == series} <= {cell[:3] for cell in removed}:
            raise InputError(f'{name}: "{series}" is both a catch and an index. Set use_catches and use_indices.')
    if len(indices) > MAX_INDICES:
        raise InputError(f"{name}: {len(indices)} indices are over the limit of {MAX_INDICES}. Set use_indices.")
    shape = len(indices), years.size + any(cell.year > years[-1] for cell in observed)
    index, se, timing = np.full(shape, np.nan), np.zeros(shape), np.zeros(shape)
    places = [indices.index(cell.series) for cell in observed], [cell.year - years[0] for cell in observed]
    index[places] = [cell.value for cell in observed]
    se[places] = _standard_errors(cells, observed)
    timing[places] = [cell.time for cell in observed]
    margin = gaps.LONGEST_GAP
    around = times * gaps.by_year(scaled, catches, np.arange(years[0] - margin, years[-1] + margin + 1))
    by_fleet, around = around[:, margin:-margin], np.where(around >= 0, around, np.nan)
    return Series(
        years, catch * times, indices, index, se, tuple(notes), catches, unit, by_fleet, timing, early, around
    )


def effort_of(cells: Mapping[str, Sequence[Cell]], catches: Sequence[str]) -> list[Cell]:
    """The effort, without that of the fleets whose catch `use_catches` leaves out."""
    effort, reasons = cells.get("effort", ()), _reasons(cells["catch"])
    columns = list(_abouts(effort))
    others = [fleet for fleet in _abouts(cells["catch"]) if fleet not in catches and fleet not in reasons]
    unused = {partner(fleet, columns, 2, EFFORT_WORDS) for fleet in others}
    unused -= {partner(fleet, columns, 2, EFFORT_WORDS) for fleet in catches}
    return [cell for cell in effort if cell.series not in unused]


def _without_hidden_gaps(
    cells: Sequence[Cell], chosen: list[Cell], settings: Selection, notes: list[str], flags: bool
) -> list[Cell]:
    """The fleets in place of a total that counts their missing catches as 0, or else a warning."""
    for total in _abouts(chosen) if settings.use_catches is None and not settings.empty_is_zero else ():
        parts, years = gaps.hidden_gaps(cells, total)
        if not years.size:
            continue
        problem = f'"{total}" counts empty cells as 0 in {spans(years)}'
        if parts and settings.estimates_catch:
            mend = setting("use_catches", [total], flags=flags)
            notes.append(f"{problem}, so its parts are used instead. If none was taken then, set {mend}.")
            chosen = [*parts, *(cell for cell in chosen if cell.series != total)]
        else:
            notes.append(f"{problem}. If those catches are unknown, the total is too low: mend it in those years.")
    return chosen


def select_indices(cells: Mapping[str, Sequence[Cell]], name: str) -> Series:
    """The indices of a table that is read alone, over their own years and with no catch."""
    settings, notes = Selection(), list[str]()
    chosen = _chosen(cells["index"], settings, "use_indices", name)
    if not chosen:
        raise InputError(f'{name}: there is no index in it. Call its column "cpue".')
    years = np.unique([cell.year for cell in chosen])
    observed = _observations(chosen, settings, years, name, notes)
    _standard_errors(cells, observed)
    notes += _choice_notes(cells, (), chosen, settings)
    empty = np.empty(0)
    return Series(years, empty, tuple(_abouts(observed)), empty, empty, tuple(notes), (), "", empty, empty)


def require_where(where: Wanted, accounts: Iterable[TableAccount], name: str) -> None:
    """Each column that `where` names must be in some table."""
    known = [column["heading"] for account in accounts for column in account["columns"]]
    for column in where:
        if normalise(column) not in map(normalise, known):
            raise InputError(f'{name}: where names "{column}", and no table has it. {suggest(column, known)}')


def match(wanted: str, known: Sequence[str], place: str) -> str:
    """The series that a setting names, in any letter case."""
    found = [name for name in known if name == wanted]
    found = found or [name for name in known if name.casefold() == wanted.casefold()]
    # The name may be given without its unit, if that leaves no doubt.
    bare = [name for name in known if name.casefold().startswith(f"{wanted.casefold()} (")]
    found = found or (bare if len(bare) == 1 else [])
    if not found:
        hint = suggest(wanted, known) if known else "Add the table that holds it."
        raise InputError(f'{place}: there is no series "{wanted}". {hint}')
    return found[0]


def spans(years: IntArray) -> str:
    """Years in order, as "1990 to 1994, 2001"."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    return listed([f"{run[0]} to {run[-1]}" if run.size > 1 else str(run[0]) for run in runs])


def _abouts(cells: Iterable[Cell]) -> dict[str, SeriesAccount | None]:
    return {cell.series: cell.about for cell in cells}


def _reasons(cells: Iterable[Cell]) -> dict[str, str]:
    return {series: about["why"] for series, about in _abouts(cells).items() if about and about["why"]}


def _chosen(cells: Sequence[Cell], settings: Selection, key: str, name: str) -> list[Cell]:
    abouts, wanted = _abouts(cells), getattr(settings, key)
    if wanted is None:
        names = [
            series
            for series, about in abouts.items()
            if (not about["why"] if about else normalise(series) not in _UNUSED_WITHOUT_ACCOUNT[key])
        ]
        # A model's `unit` vouches for a unit that the reader does not know.
        answered = f'"{settings.unit.casefold()}", in "'
        for question in dict.fromkeys(about["question"] for series in names if (about := abouts[series])):
            if question and answered not in question:
                report(InputError(question))
    else:
        names = [series for one in rejoined(wanted, abouts) for series in _named(one, abouts, f'{name}, key "{key}"')]
    if key == "use_catches" and not any(abouts.values()):
        names = [series for series in names if normalise(series) not in _TOTALS_WITHOUT_ACCOUNT] or names
    by_series: dict[str, list[Cell]] = {series: [] for series in names}
    for cell in cells:
        by_series.get(cell.series, []).append(cell)
    return [cell for own in by_series.values() for cell in own]


def _named(wanted: str, abouts: Mapping[str, SeriesAccount | None], place: str) -> list[str]:
    """One series or, in a long table, all those of a column."""
    column = [series for series, about in abouts.items() if about and about["column"].casefold() == wanted.casefold()]
    return column if column and wanted not in abouts else [match(wanted, list(abouts), place)]


def _without(indices: Sequence[Cell], catches: Sequence[Cell], settings: Selection) -> Sequence[Cell]:
    """In a table of both kinds, the columns that were chosen as catch are not indices."""
    places = {cell.place for cell in catches if cell.about and settings.use_catches}
    others = [cell for cell in indices if cell.place not in places]
    return others if others and settings.use_indices is None else indices


def _choice_notes(
    cells: Mapping[str, Sequence[Cell]], catches: Sequence[Cell], indices: Sequence[Cell], settings: Selection
) -> list[str]:
    """What the reader chose where no setting did, and any total that a setting adds to its own parts."""
    notes, used = [], _abouts([*catches, *indices])
    said: dict[str, str] = {}
    errors = {cell.place for kind in ("se", "cv") for cell in cells.get(kind, ())}
    for kind, wanted, chosen in (("catch", settings.use_catches, catches), ("index", settings.use_indices, indices)):
        reasons = _reasons(cell for cell in cells.get(kind, ()) if cell.place not in errors)
        if wanted is None:
            notes += [about["warning"] for about in _abouts(chosen).values() if about and about["warning"]]
            unused = {series: why for series, why in reasons.items() if series not in used and "not named" not in why}
            # In a table of both kinds, a column that is neither is named once.
            unused = {series: why for series, why in unused.items() if said.get(series) != why}
            said |= unused
            taken = "counted as catch" if kind == "catch" else "taken as an index"
            notes += [f"Not {taken}, and so {text}." for text in left_out(unused)]
        elif len(own := _abouts(chosen)) > 1:
            totals = [series for series in own if reasons.get(series) == "a total"]
            notes += [f'"{series}" is the sum of other series, which may now count twice.' for series in totals]
    return list(dict.fromkeys(notes))


def _in_one_unit(
    cells: list[Cell], settings: Selection, name: str, notes: list[str], flags: bool
) -> tuple[list[Cell], str]:
    """The catches in the unit that `unit` names, or else the one that they share, or else tonnes or fish."""
    labels = {series: about["unit"] if about else "" for series, about in _abouts(cells).items()}
    stated = {series: found for series, label in labels.items() if (found := units.amount(label))}
    if not stated:
        # Words in brackets that tell series apart are names. Those that all share may be their unit.
        odd = min(labels.values()).strip("()") if len(set(labels.values())) == 1 else ""
        if odd not in ("", settings.unit.casefold()) and set(odd.split()).isdisjoint(
            vocabulary.FLEETS | vocabulary.SPECIES | vocabulary.CATCH
        ):
            notes.append(f'"{odd}" is not a known unit, so the catch was not converted. Results are in its unit.')
        return cells, settings.unit
    first, dimensions = next(iter(stated)), {dimension for dimension, _ in stated.values()} - {""}
    unstated = [series for series in labels if series not in stated]
    unsure = unstated and (set(stated.values()) != {("weight", 1)} or any(labels[series] for series in unstated))
    if len(dimensions) > 1 or (unsure and settings.use_catches is None):
        alike = [series for series in stated if stated[series][0] == stated[first][0]]
        own = listed([f'"{series}" has {label.strip("()") or "no unit"}' for series, label in labels.items()])
        mend = (
            f"Give each a unit of weight, or each a number, or choose with {setting('use_catches', alike, flags=flags)}"
        )
        report(InputError(f"{name}: the catches cannot be added up, since their units differ: {own}. {mend}."))
    dimension = min(dimensions, default="")
    unit, size = (
        (labels[first], stated[first][1]) if len(set(stated.values())) == 1 else (units.BASES.get(dimension, ""), 1.0)
    )
    # A multiplier far from 1 is the user's own conversion.
    if (wanted := units.amount(settings.unit)) and 0.1 < settings.catch_multiplier < 10:
        if dimension and wanted[0] and wanted[0] != dimension:
            notes.append(f'unit is "{settings.unit}", but the catch is in {unit}, and so are the results.')
        else:
            unit, size = settings.unit, wanted[1]
    factors = {series: own / size for series, (_, own) in stated.items() if own != size}
    notes += [f'"{series}" was converted from {labels[series]} to {unit or "single units"}.' for series in factors]
    scaled = [
        cell._replace(value=cell.value * factors[cell.series]) if cell.value and cell.series in factors else cell
        for cell in cells
    ]
    return scaled, unit


def check_cells(cells: Iterable[Cell], what: str) -> None:
    for cell in cells:
        if cell.problem:
            report(InputError(cell.problem))
        elif cell.value is not None and cell.value < 0:
            mend = f"Correct it, or leave the index empty to skip {cell.year}."
            mend = "Give 0 or more." if what in ("catch", "effort") else mend
            report(InputError(f"{cell.place}: the {what} is {cell.value:g}, which is negative. {mend}"))


def _catch(
    cells: Sequence[Cell], effort: Sequence[Cell], settings: Selection, name: str, notes: list[str]
) -> tuple[IntArray, FloatArray, int]:
    """The years, their total catch, and how many of them come before any record."""
    typed = sorted({cell.year for cell in cells})
    filled = sorted({cell.year for cell in (*cells, *effort) if cell.value is not None or cell.problem})
    recorded = filled if settings.estimates_catch and filled else typed
    first = recorded[0] if settings.first_year is None else settings.first_year
    last = recorded[-1] if settings.last_year is None else settings.last_year
    if last > max(recorded[-1] + gaps.LATE_YEARS * settings.estimates_catch, typed[-1]):
        raise InputError(f'{name}, key "last_year": the catch ends in {recorded[-1]}, before {last}. Add the catch.')
    if typed[0] < first and settings.first_year is None:
        notes.append(
            f"The catch is empty before {first}, so the model begins then. To begin earlier, set first_year and "
            "early_catch."
        )
    cells = [cell for cell in cells if first <= cell.year <= last]
    check_cells(cells, "catch")
    start = max(first, recorded[0])
    if last - start < 2:
        raise InputError(f"{name}: the catch from {start} to {last} is too short. A model needs 3 years or more.")
    totals = [] if settings.estimates_catch else _yearly_totals(cells, start, last, name)
    if last - first >= MAX_YEARS:
        mend = "Check the years for a slip, or set first_year."
        raise InputError(f"{name}: {first} to {last} is over the limit of {MAX_YEARS} years. {mend}")
    if settings.estimates_catch:
        totals = _known_totals(cells, start, last)
    elif empty := len({cell.series for cell in cells}) * len(totals) - sum(cell.value is not None for cell in cells):
        notes.append(f"{empty} catches are empty in years when another fleet has one, and were taken as 0.")
    return np.arange(first, last + 1), np.array([math.nan] * (start - first) + totals), start - first


def _known_totals(cells: Sequence[Cell], first: int, last: int) -> list[float]:
    by_year: dict[int, list[float]] = {}
    for cell in cells:
        if cell.value is not None:
            by_year.setdefault(cell.year, []).append(cell.value)
    return [math.fsum(by_year.get(year, [math.nan])) for year in range(first, last + 1)]


def _yearly_totals(cells: Sequence[Cell], first: int, last: int, name: str) -> list[float]:
    by_year: dict[int, list[Cell]] = {}
    for cell in cells:
        by_year.setdefault(cell.year, []).append(cell)
    totals = []
    for year in range(first, last + 1):
        if year not in by_year:
            beside = by_year[min(by_year, key=lambda other: abs(other - year - 0.1))][0] if by_year else None
            place = f"{beside.place}: this is {beside.year}, and" if beside else f"{name}:"
            error = InputError(f"{place} there is no row for {year}. Add its catch, which is 0 only if none was taken.")
            if last - first >= MAX_YEARS:
                raise error
            report(error)
            totals.append(math.nan)
            continue
        values = [cell.value for cell in by_year[year] if cell.value is not None]
        if not values and not any(cell.problem for cell in by_year[year]):
            mend = "Give your best estimate of it, which is 0 only if none was taken."
            ends = " Or leave the year out, with first_year or last_year." * (year in (first, last))
            report(InputError(f"{by_year[year][0].place}: the catch of {year} is empty. {mend}{ends}"))
        totals.append(math.fsum(values))
    return totals


def _observations(
    chosen: Sequence[Cell], settings: Selection, years: IntArray, name: str, notes: list[str]
) -> list[Cell]:
    filled = [cell for cell in chosen if cell.value is not None or cell.problem]
    used = [cell for cell in filled if years[0] <= cell.year <= years[-1] + settings.years_after_catch]
    check_cells(used, "index")
    for cell in used:
        if cell.value == 0:
            problem = f"the index is 0, which a lognormal model cannot fit. Leave the cell empty to skip {cell.year}."
            report(InputError(f"{cell.place}: {problem}"))
    span = f"{years[0]} to {years[-1]}"
    for series in dict.fromkeys(cell.series for cell in chosen):
        count = sum(cell.series == series for cell in used)
        outside = sum(cell.series == series for cell in filled) - count
        if not count and (settings.use_indices or not used):
            raise InputError(f'{name}: the index "{series}" has no value from {span}. Check its years, or drop it.')
        if not count:
            notes.append(f'The index "{series}" has no value from {span}, and was left out.')
        elif outside:
            notes.append(f'{outside} values of the index "{series}" lie outside {span}, and were left out.')
    if later := list(_abouts(cell for cell in used if cell.year > years[-1])):
        notes.append(
            f"The {years[-1] + 1} value of {listed(later)} comes after the last catch, and is fitted to the biomass "
            "that it leaves. To leave it out, set index_after_catch = false."
        )
    return used


def _standard_errors(cells: Mapping[str, Sequence[Cell]], observed: Sequence[Cell]) -> list[float]:
    kind = next((kind for kind in ("se", "cv") if kind in cells), None)
    if kind is None:
        return [0.0] * len(observed)
    errors = {(cell.series, cell.year): cell for cell in cells[kind]}
    indices = list(_abouts(observed))
    names = {series: partner(series, list(_abouts(cells[kind])), len(indices)) for series in indices}
    found = [0.0] * len(observed)
    for at, cell in enumerate(observed):
        with going_on():
            found[at] = _standard_error(cell, errors.get((names[cell.series], cell.year)), kind)
    return found


def partner(series: str, known: list[str], count: int, ignoring: frozenset[str] = frozenset()) -> str:
    """Which of another table's columns goes with one of `count` series, or "".

    The errors of "JPN (kg/hook)" may be headed "jpn" or "JPN_se", and those of a lone series just "SE".
    """

    def words(name: str) -> set[str]:
        heading = headings.parse(name)
        return {*heading.name, *heading.unread, heading.sex} - _NAMES_NO_SERIES - ignoring

    same = [name for name in known if name.casefold() == series.casefold()]
    alike = [name for name in known if words(name) == words(series) or (count == 1 and not words(name))]
    return same[0] if same else alike[0] if len(alike) == 1 else ""


def _standard_error(cell: Cell, error: Cell | None, kind: str) -> float:
    if error is None:
        raise InputError(
            f'{cell.place}: there is no {kind.upper()} for "{cell.series}" in {cell.year}. '
            "Give the errors the same series names and years as the indices."
        )
    check_cells([error], kind.upper())
    if error.value is None:
        raise InputError(f"{error.place}: the cell is empty, but the index has a value in {cell.year}. Fill it in.")
    if error.value > _MAX_SE:
        raise InputError(
            f"{error.place}: {error.value:g} is too large for the {kind.upper()} of a log index. "
            'Give it relative to the index, as 0.2 for 20%, or put "(%)" in the heading.'
        )
    return error.value if kind == "se" else log_sd(error.value)
