"""The life history of each species of a screening, where what is missing is to be predicted."""

from dataclasses import replace
from pathlib import Path

from refpoints.riskbased.batches import Batch
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.stocks import by_name, read_stocks
from safe.settings import StockSettings


class FillingReader:
    """As SAFE's reader, but a species that is in neither its table nor the library is known by its name."""

    def __init__(self, model: TraitModel) -> None:
        self._model = model
        self._files: dict[Path | int, Batch[LifeHistory]] = {}

    def find(self, settings: StockSettings) -> tuple[LifeHistory, list[str]]:
        source, name = settings.life_history, settings.stock
        if source is None:
            return by_name(name, self._model), []
        key = source if isinstance(source, Path) else id(source)
        if key not in self._files:
            self._files[key] = read_stocks(source, model=self._model)
        batch = self._files[key]
        found = batch.named([name], lambda one: (one.code, one.name, one.scientific_name, *one.clues.names))
        if found:
            return _also_named(found, found.code), []
        # A file of one stock is meant for this one, whatever it calls it, unless it says that it is another species.
        if len(batch.sound) == 1 and not batch.faults and not self._is_other_species(only := batch.sound[0], name):
            return _also_named(only, only.code), [f'{name}: its life history is that of "{only.code}".']
        return by_name(name, self._model), [f"{name}: it is not in its life_history table, so it was found by name."]

    def _is_other_species(self, history: LifeHistory, name: str) -> bool:
        genus = (history.scientific_name or history.code).split()[0].capitalize()
        return not history.values and genus in self._model.taxa and name.split()[0].capitalize() in self._model.taxa


def _also_named(history: LifeHistory, name: str) -> LifeHistory:
    """The screening gives it the label in the settings, which may not be scientific."""
    return replace(history, clues=replace(history.clues, names=(name, *history.clues.names)))
