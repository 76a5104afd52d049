"""The life history that gives a stock its reference points."""

from pathlib import Path
from typing import Any

from refpoints.core import registry
from refpoints.core.errors import InputError, suggest
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.stocks import life_histories
from safe.settings import StockSettings


class HistoryReader:
    """Reads a life-history table once, however many species it holds."""

    def __init__(self) -> None:
        self._files: dict[Any, list[LifeHistory]] = {}

    def find(self, settings: StockSettings) -> tuple[LifeHistory | None, list[str]]:
        """From the file given, or else the library. A stock in neither still has an F."""
        source = settings.life_history
        if source is None:
            try:
                return registry.service("stock library")(settings.stock), []
            except InputError as error:
                return None, [f"{settings.stock}: its risk is unknown without life_history, as {error}"]
        key = source if isinstance(source, Path) else id(source)
        if key not in self._files:
            self._files[key] = life_histories(source)
        histories = self._files[key]
        for history in histories:
            if settings.stock.casefold() in map(str.casefold, (history.code, history.name, history.scientific_name)):
                return history, []
        if len(histories) == 1:
            return histories[0], [f'{settings.stock}: its life history is that of "{histories[0].code}".']
        name, codes = source if isinstance(source, Path) else "life_history", [history.code for history in histories]
        raise InputError(f'{name}: there is no stock "{settings.stock}". {suggest(settings.stock, codes)}')


def label(settings: StockSettings, history: LifeHistory | None) -> str:
    """A library stock goes by its code, whichever of its names was typed."""
    return history.code if history and settings.life_history is None else settings.stock
