"""Life histories from whatever the user names: a library stock, a stock file, a table or a DataFrame."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from refpoints.core.defaults import FILL_HINT
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.tables import TableSource
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.relatives.names import classify
from refpoints.riskbased.spreadsheet import read_batch
from refpoints.riskbased.stock_files import library_codes, named_stock

StockSource: TypeAlias = LifeHistory | TableSource

MAX_STOCKS = 5_000
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".gz", ".zip")


def read_stocks(
    sources: StockSource | Sequence[StockSource],
    *,
    sheet: str | None = None,
    model: TraitModel | None = None,
    library_species: bool = True,
) -> Batch[LifeHistory]:
    """Every stock in one source or several, and the faults of the others.

    With a `model` to predict from, a scientific name is a stock too, and tables give what the prediction can use.
    Without `library_species`, such a name is never taken for a stock of the library.
    """
    batch = Batch[LifeHistory]()
    for number, source in enumerate(sources if isinstance(sources, list | tuple) else [sources], 1):
        with batch.attempt(str(source) if isinstance(source, str | os.PathLike) else f"table {number}"):
            found = _read(source, sheet, model, library_species)
            batch.sound += found.sound
            batch.faults |= found.faults
    if not (batch.sound or batch.faults):
        raise InputError("no stock was given. Name one from the library, or a file.")
    if (count := len(batch.sound)) > MAX_STOCKS:
        raise InputError(f"there are {count:,} stocks, over the limit of {MAX_STOCKS:,}. Split the file.")
    for code, count in Counter(history.code for history in batch.sound).most_common(1):
        if count > 1:
            raise InputError(f'the stock "{code}" is given {count} times. Give it once, or rename one.')
    return batch


def life_history(source: StockSource, *, sheet: str | None = None) -> LifeHistory:
    """The one stock in a source."""
    histories = read_stocks(source, sheet=sheet).all_sound()
    if len(histories) > 1:
        name = source if isinstance(source, str | os.PathLike) else "the table"
        raise InputError(f"{name} holds {len(histories)} stocks, and one is needed here. Give it a file of its own.")
    return histories[0]


def _read(
    source: StockSource, sheet: str | None, model: TraitModel | None, library_species: bool
) -> Batch[LifeHistory]:
    if isinstance(source, LifeHistory):
        return Batch([source])
    if isinstance(source, str | os.PathLike):
        if Path(source).suffix.lower() == ".toml":
            return Batch([named_stock(source, with_clues=bool(model))])
        if not _is_table(source):
            return Batch([by_name(str(source), model) if library_species else _species(str(source))])
    batch = read_batch(source, sheet=sheet, with_clues=bool(model))
    if model and library_species:
        batch.sound = list(map(_with_library_studies, batch.sound))
    return batch


def _with_library_studies(history: LifeHistory) -> LifeHistory:
    """A name in a list gets the library's studies before any prediction, but not the status of a Pacific stock."""
    names = () if history.values else (history.scientific_name, history.code, *history.clues.names)
    codes = next(filter(None, map(library_codes, names)), [])
    if len(codes) != 1 or not (stock := named_stock(codes[0])).values:
        return history
    note = f"{history.code}: its life history is that of the library's {stock.code}, chosen for the Pacific."
    return replace(history, values=stock.values, notes=(*history.notes, note))


def _is_table(path: PathLike) -> bool:
    suffix = Path(path).suffix.lower()
    return suffix in TABLE_SUFFIXES or (suffix != ".toml" and os.path.isfile(path))  # noqa: PTH113


def by_name(name: str, model: TraitModel | None) -> LifeHistory:
    """A library stock, or else a species of which nothing is known, if the model can place it."""
    try:
        return named_stock(name)
    except InputError as error:
        if model is None:
            looks_scientific = re.fullmatch(r"[A-Za-z]{3,} [a-z]{2,}\.?", name) and not library_codes(name)
            raise InputError(f"{error} {FILL_HINT}" if looks_scientific else str(error)) from None
        try:
            classify(model, name)
        except InputError as unplaced:
            # A common name is more likely to be meant for the library, and a path for a file.
            is_common = "does not name one" in str(error) or re.search(r"(?i)shark$|[/\\]|\.\w{2,4}$", name)
            raise InputError(
                f"{error} To predict from relatives, give a scientific name." if is_common else str(unplaced)
            ) from None
    return _unstudied(name)


def _species(name: str) -> LifeHistory:
    with suppress(InputError):
        if not library_codes(name):
            return named_stock(name)
    return _unstudied(name)


def _unstudied(name: str) -> LifeHistory:
    return LifeHistory(code=" ".join(name.split()), values=())
