"""The tabled error of each index value."""

from collections.abc import Mapping, Sequence

from refpoints.core.errors import InputError
from refpoints.core.tables.problems import going_on
from refpoints.production.cells import abouts_of, check_cells, partner
from refpoints.production.tables import Cell, log_sd

_MAX_SE = 5.0


def standard_errors(cells: Mapping[str, Sequence[Cell]], observed: Sequence[Cell]) -> list[float]:
    kind = next((kind for kind in ("se", "cv") if kind in cells), None)
    if kind is None:
        return [0.0] * len(observed)
    errors = {(cell.series, cell.year): cell for cell in cells[kind]}
    indices = list(abouts_of(observed))
    names = {series: partner(series, list(abouts_of(cells[kind])), len(indices)) for series in indices}
    found = [0.0] * len(observed)
    for at, cell in enumerate(observed):
        with going_on():
            found[at] = _standard_error(cell, errors.get((names[cell.series], cell.year)), kind)
    return found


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
