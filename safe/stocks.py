"""The life history that gives a stock its reference points."""

from pathlib import Path

from refpoints.core.errors import InputError, suggest
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.stock_files import CODES, named_stock
from refpoints.riskbased.stocks import read_stocks
from safe.settings import StockSettings
from safe.study import Grounds


class HistoryReader:
    """Reads a life-history table once, however many species it holds."""

    def __init__(self) -> None:
        self._files: dict[Path | int, Batch[LifeHistory]] = {}

    def find(self, settings: StockSettings) -> tuple[LifeHistory | None, list[str]]:
        """From the file given, or else the library. A stock in neither still has an F."""
        source = settings.life_history
        if source is None:
            try:
                return named_stock(settings.stock), []
            except InputError as error:
                return None, [f"{settings.stock}: its risk is unknown without life_history, as {error}"]
        key = source if isinstance(source, Path) else id(source)
        if key not in self._files:
            self._files[key] = read_stocks(source)
        batch = self._files[key]
        if found := batch.named([settings.stock], lambda one: (one.code, one.name, one.scientific_name)):
            return found, []
        if len(histories := batch.all_sound()) == 1:
            return histories[0], [f'{settings.stock}: its life history is that of "{histories[0].code}".']
        name, codes = source if isinstance(source, Path) else "life_history", [history.code for history in histories]
        raise InputError(f'{name}: there is no stock "{settings.stock}". {suggest(settings.stock, codes)}')


def from_another_ocean(settings: StockSettings, history: LifeHistory | None, grounds: Grounds) -> list[str]:
    """A warning where a library stock, all of which are Pacific, is set among the fisheries of another ocean."""
    if not (grounds.is_beyond_pacific and history and settings.life_history is None and history.code in CODES):
        return []
    return [
        f"{history.code}: this is the library's Pacific stock, and so are its limit and any published assessment. For "
        "the stock of another ocean, give its own life_history."
    ]


def label(settings: StockSettings, history: LifeHistory | None) -> str:
    """A library stock goes by its code, whichever of its names was typed."""
    return history.code if history and settings.life_history is None else settings.stock
