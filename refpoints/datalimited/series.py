"""Catch and indices by year, through the production model's reader."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.tables import Table, TableAccount, TableSource, Where
from refpoints.core.tables.reading import pairs, split_names
from refpoints.production.accounts import accounts_of, joined
from refpoints.production.series import Series, require_where, select
from refpoints.production.settings import Selection
from refpoints.production.tables import Cell, TableCells, read_cells


@dataclass(frozen=True)
class Choice:
    """The years, series and rows to use. None means all."""

    first_year: int | None = None
    last_year: int | None = None
    use_catches: Sequence[str] | str | None = None
    use_indices: Sequence[str] | str | None = None
    where: Where | None = None


def source_name(source: TableSource, kind: str = "catch") -> str:
    return f"the {kind} table" if hasattr(source, "itertuples") else str(source)


def read_catch(source: TableSource, choice: Choice, sheet: str | None) -> tuple[Series, list[TableAccount]]:
    read = read_cells(source, "catch", sheet, where=pairs(choice.where, "where"), flags=True)
    return _select({"catch": read}, choice, source_name(source))


def catch_of_rows(table: Table, rows: Sequence[int], year: str, catch: str, choice: Choice) -> Series:
    """One stock's catch, from its rows of a table whose columns are known."""
    table.refuse_merged(catch)
    cells: dict[int, Cell] = {}
    for row, when in zip(rows, table.rows(np.isin(np.arange(len(table)), rows)).years(year).tolist(), strict=True):
        if when in cells:
            raise table.error(row, year, f"the stock has {when} twice. Keep one row for each year.")
        try:
            value, problem = table.number(row, catch, codes=True), ""
        except InputError as error:
            value, problem = math.nan, str(error)
        cells[when] = Cell(catch, when, None if math.isnan(value) else value, table.place(row, catch), problem)
    return _chosen({"catch": list(cells.values())}, choice, table.name)


def read_catch_and_index(
    source: TableSource, index: TableSource | None, choice: Choice, sheet: str | None
) -> tuple[Series, list[TableAccount]]:
    """From two tables, or from one whose catch columns are told by their names."""
    name, where, mixed = source_name(source), pairs(choice.where, "where"), index is None
    read = {"catch": read_cells(source, "catch", sheet, where=where, flags=True, mixed=mixed)}
    source, sheet = (source, sheet) if index is None else (index, None)
    read["index"] = read_cells(source, "index", sheet, where=where, flags=True, mixed=mixed)
    series, accounts = _select(read, choice, name)
    if not series.indices:
        raise InputError(f'{name}: there is no index beside the catch. Add a column "cpue", or give --index FILE.')
    return series, [joined(*accounts)] if mixed else accounts


def read_index(source: TableSource, use_indices: Sequence[str] | str | None) -> tuple[Series, list[TableAccount]]:
    """Indices that need no catch beside them. The series' `catch` means nothing."""
    name = source_name(source, "index")
    read = read_cells(source, "index", None, flags=True)
    if not (years := [cell.year for cell in read.cells["index"]]):
        raise InputError(f'{name}: there is no index in it. Call its column "cpue".')
    # Indices are matched to the years of a catch, of which there must be three.
    span = [Cell("", year, 1.0, name) for year in range(min(*years, max(years) - 2), max(years) + 1)]
    chosen = Selection.parse({"use_indices": _listed(use_indices)}, name=name)
    series = select({**read.cells, "catch": span}, chosen, name, flags=True)
    return replace(series, notes=(*read.notes, *series.notes)), accounts_of({"index": read.account}, series)


def _listed(names: Sequence[str] | str | None) -> list[str] | None:
    return split_names(names) if isinstance(names, str) else list(names or ()) or None


def _select(read: dict[str, TableCells], choice: Choice, name: str) -> tuple[Series, list[TableAccount]]:
    cells = {kind: own for table in read.values() for kind, own in table.cells.items()}
    accounts = {kind: table.account for kind, table in read.items()}
    require_where(pairs(choice.where, "where"), accounts.values(), name)
    series = _chosen(cells, choice, name)
    notes = dict.fromkeys([*(note for table in read.values() for note in table.notes), *series.notes])
    return replace(series, notes=tuple(notes)), accounts_of(accounts, series)


def _chosen(cells: Mapping[str, Sequence[Cell]], choice: Choice, name: str) -> Series:
    start = min((cell.year for cell in cells["catch"]), default=None)
    if choice.first_year is not None and start is not None and choice.first_year < start:
        raise InputError(f"{name}: the catch starts in {start}, after the first year, {choice.first_year}.")
    chosen = asdict(choice) | {"use_catches": _listed(choice.use_catches), "use_indices": _listed(choice.use_indices)}
    series = select(cells, Selection.parse(chosen | {"where": {}}, name=name), name, flags=True)
    if not series.catch.any():
        raise InputError(f"{name}: every catch is 0, so there is nothing to estimate.")
    return series
