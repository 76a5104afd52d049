"""Catch and indices by year, through the production model's reader."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from refpoints.core.errors import InputError
from refpoints.core.tables import TableSource, normalise
from refpoints.production.series import Series, select
from refpoints.production.settings import Selection
from refpoints.production.tables import Cell, read_cells

_WHOLE_CATCH = ("catch", "catches", "totalcatch", "removals")
_CATCH_LIKE = re.compile(r"catch(?!.?(rate|per))|landing|discard|removal", re.IGNORECASE)
_EFFORT = re.compile(r"effort|hooks", re.IGNORECASE)
_NOT_CATCH = re.compile(r"cpue|index|effort|hooks|rate|survey|biomass", re.IGNORECASE)


@dataclass(frozen=True)
class Choice:
    """The years and series to use. None means all."""

    first_year: int | None = None
    last_year: int | None = None
    use_catches: Sequence[str] | str | None = None
    use_indices: Sequence[str] | str | None = None


def source_name(source: TableSource) -> str:
    return "the catch table" if hasattr(source, "itertuples") else str(source)


def read_catch(source: TableSource, choice: Choice, sheet: str | None) -> Series:
    cells, notes = _read(source, "catch", sheet)
    return _select(cells, choice, source_name(source), notes)


def read_catch_and_index(source: TableSource, index: TableSource | None, choice: Choice, sheet: str | None) -> Series:
    """From two tables, or from one whose catch columns are told by their names."""
    name = source_name(source)
    if index is not None:
        (catch, notes), (cells, more) = _read(source, "catch", sheet), _read(index, "index", None)
        return _select(cells | catch, choice, name, notes + more)
    cells, notes = _read(source, "index", sheet)
    chosen = [text.casefold() for text in _listed(choice.use_catches) or ()]
    catches = [own for own in _names(cells["index"]) if own.casefold() in chosen or _CATCH_LIKE.search(own)]
    efforts = [own for own in _names(cells["index"]) if _EFFORT.match(own)]
    cells["catch"] = [cell for cell in cells["index"] if cell.series in catches]
    cells["index"] = [cell for cell in cells["index"] if cell.series not in catches + efforts]
    if not cells["catch"]:
        raise InputError(f'{name}: there is no column "catch". Rename it, or give the index in a table of its own.')
    if not cells["index"]:
        raise InputError(f'{name}: there is no index beside the catch. Add a column "cpue", or give --index FILE.')
    return _select(cells, choice, name, notes + [f'"{own}" is effort, and was left out.' for own in efforts])


def _read(source: TableSource, kind: str, sheet: str | None) -> tuple[dict[str, list[Cell]], list[str]]:
    """Without the columns of remarks, which have text and no number."""
    cells, notes = read_cells(source, kind, sheet)
    numeric = {cell.series for cell in cells[kind] if cell.value is not None}
    remarks = _names([cell for cell in cells[kind] if cell.problem and cell.series not in numeric])
    remarks = [own for own in remarks if numeric and not (_CATCH_LIKE.search(own) or _NOT_CATCH.search(own))]
    cells[kind] = [cell for cell in cells[kind] if cell.series not in remarks]
    return cells, notes + [f'"{own}" holds no numbers, and was left out.' for own in remarks]


def _names(cells: Sequence[Cell]) -> list[str]:
    return list(dict.fromkeys(cell.series for cell in cells))


def _listed(names: Sequence[str] | str | None) -> list[str] | None:
    return [name.strip() for name in names.split(",")] if isinstance(names, str) else list(names or ()) or None


def _select(cells: dict[str, list[Cell]], choice: Choice, name: str, notes: list[str]) -> Series:
    catches, known = _listed(choice.use_catches), _names(cells["catch"])
    if catches is None:
        whole = [own for own in known if normalise(own) in _WHOLE_CATCH]
        catches = whole[:1] or [own for own in known if not _NOT_CATCH.search(own)]
        if not catches:
            raise InputError(f'{name}: there is no column of catches. Call it "catch".')
        if unused := [own for own in known if own not in catches]:
            notes.append(f"{name}: not counted as catch: {', '.join(unused)}. Choose series with --use-catches.")
        if len(catches) > 1:
            notes.append(f"{name}: the catch is the sum of {', '.join(catches)}.")
    start = min(cell.year for cell in cells["catch"])
    if choice.first_year is not None and choice.first_year < start:
        raise InputError(f"{name}: the catch starts in {start}, after the first year, {choice.first_year}.")
    chosen = asdict(choice) | {"use_catches": catches, "use_indices": _listed(choice.use_indices)}
    series = select(cells, Selection.parse(chosen, name=name), name)
    if not series.catch.any():
        raise InputError(f"{name}: every catch is 0, so there is nothing to estimate.")
    return replace(series, notes=(*notes, *series.notes))
