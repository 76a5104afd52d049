"""Life histories from whatever the user names: a library stock, a stock file, a table or a DataFrame."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from refpoints.core.errors import InputError
from refpoints.core.tables import TableSource
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.spreadsheet import read_batch
from refpoints.riskbased.stock_files import named_stock

StockSource: TypeAlias = LifeHistory | TableSource

MAX_STOCKS = 5_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".gz", ".zip")


def read_stocks(sources: StockSource | Sequence[StockSource], *, sheet: str | None = None) -> Batch[LifeHistory]:
    """Every stock in one source or several, and the faults of the others."""
    batch = Batch[LifeHistory]()
    for number, source in enumerate(sources if isinstance(sources, list | tuple) else [sources], 1):
        with batch.attempt(str(source) if isinstance(source, str | os.PathLike) else f"table {number}"):
            found = _read(source, sheet)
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


def _read(source: StockSource, sheet: str | None) -> Batch[LifeHistory]:
    if isinstance(source, LifeHistory):
        return Batch([source])
    if isinstance(source, str | os.PathLike):
        suffix = Path(source).suffix.lower()
        if suffix == ".toml" or not (suffix in _TABLE_SUFFIXES or os.path.isfile(source)):  # noqa: PTH113
            return Batch([named_stock(source)])
    return read_batch(source, sheet=sheet)
