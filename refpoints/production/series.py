"""The years, catch and indices that a model uses, chosen from its tables' cells and matched by year."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.tables import TableAccount, normalise
from refpoints.core.tables.problems import report
from refpoints.core.tables.reading import SeriesAccount, Wanted, left_out, listed, rejoined, setting
from refpoints.production import gaps
from refpoints.production.catch_totals import catch_by_year, in_one_unit
from refpoints.production.cells import abouts_of, check_cells, match, partner, spans
from refpoints.production.index_errors import standard_errors
from refpoints.production.settings import Selection
from refpoints.production.tables import EFFORT_WORDS, Cell

MAX_INDICES = 50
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
    scaled, unit = in_one_unit(removed, settings, name, notes, flags)
    catches, times = tuple(abouts_of(removed)), settings.catch_multiplier
    years, catch, early = catch_by_year(scaled, effort_of(cells, catches), settings, name, notes)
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
    se[places] = standard_errors(cells, observed)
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
    columns = list(abouts_of(effort))
    others = [fleet for fleet in abouts_of(cells["catch"]) if fleet not in catches and fleet not in reasons]
    unused = {partner(fleet, columns, 2, EFFORT_WORDS) for fleet in others}
    unused -= {partner(fleet, columns, 2, EFFORT_WORDS) for fleet in catches}
    return [cell for cell in effort if cell.series not in unused]


def _without_hidden_gaps(
    cells: Sequence[Cell], chosen: list[Cell], settings: Selection, notes: list[str], flags: bool
) -> list[Cell]:
    """The fleets in place of a total that counts their missing catches as 0, or else a warning."""
    for total in abouts_of(chosen) if settings.use_catches is None and not settings.empty_is_zero else ():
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
    standard_errors(cells, observed)
    notes += _choice_notes(cells, (), chosen, settings)
    empty = np.empty(0)
    return Series(years, empty, tuple(abouts_of(observed)), empty, empty, tuple(notes), (), "", empty, empty)


def require_where(where: Wanted, accounts: Iterable[TableAccount], name: str) -> None:
    """Each column that `where` names must be in some table."""
    known = [column["heading"] for account in accounts for column in account["columns"]]
    for column in where:
        if normalise(column) not in map(normalise, known):
            raise InputError(f'{name}: where names "{column}", and no table has it. {suggest(column, known)}')


def _reasons(cells: Iterable[Cell]) -> dict[str, str]:
    return {series: about["why"] for series, about in abouts_of(cells).items() if about and about["why"]}


def _chosen(cells: Sequence[Cell], settings: Selection, key: str, name: str) -> list[Cell]:
    abouts, wanted = abouts_of(cells), getattr(settings, key)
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
    notes, used = [], abouts_of([*catches, *indices])
    said: dict[str, str] = {}
    errors = {cell.place for kind in ("se", "cv") for cell in cells.get(kind, ())}
    for kind, wanted, chosen in (("catch", settings.use_catches, catches), ("index", settings.use_indices, indices)):
        reasons = _reasons(cell for cell in cells.get(kind, ()) if cell.place not in errors)
        if wanted is None:
            notes += [about["warning"] for about in abouts_of(chosen).values() if about and about["warning"]]
            unused = {series: why for series, why in reasons.items() if series not in used and "not named" not in why}
            # In a table of both kinds, a column that is neither is named once.
            unused = {series: why for series, why in unused.items() if said.get(series) != why}
            said |= unused
            taken = "counted as catch" if kind == "catch" else "taken as an index"
            notes += [f"Not {taken}, and so {text}." for text in left_out(unused)]
        elif len(own := abouts_of(chosen)) > 1:
            totals = [series for series in own if reasons.get(series) == "a total"]
            notes += [f'"{series}" is the sum of other series, which may now count twice.' for series in totals]
    return list(dict.fromkeys(notes))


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
    if later := list(abouts_of(cell for cell in used if cell.year > years[-1])):
        notes.append(
            f"The {years[-1] + 1} value of {listed(later)} comes after the last catch, and is fitted to the biomass "
            "that it leaves. To leave it out, set index_after_catch = false."
        )
    return used
