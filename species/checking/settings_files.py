"""Tell what kind of settings a file holds, and read it and its tables as its analysis would."""

from collections.abc import Callable, Sequence
from pathlib import Path

from refpoints.core.errors import InputError
from refpoints.core.tables.problems import going_on
from refpoints.core.toml import read_toml
from safe.easi_fish import needs_lengths
from safe.fishery_settings import Fishery
from safe.inputs.ranges import RangeReader
from safe.length_points import female_growth
from safe.sampling import InputSampler
from safe.settings import SafeSettings, StockSettings, StudySettings
from safe.stocks import HistoryReader
from safe.study import read_grounds
from species.checking.tables import Checked

_KEYS = {
    "records": {"records"},
    "grid": {"axis"},
    "screen": {"species"},
    "safe": {"fishery", "distribution"},
    "model": {"model", "priors", "fleets", "catch"},
    "steepness": {"linf", "reproductive_cycle"},
    "stock": {"study", "life_history", "analyses", "code", "stock"},
}
"""A file is of the first kind that has any of its keys."""


def guess_kind(path: Path) -> str:
    keys = set(read_toml(path))
    if kind := next((kind for kind, own in _KEYS.items() if keys & own), None):
        return kind
    raise InputError(f"{path}: its keys do not show what kind of settings it holds. Say which, with --as.")


def _model(path: Path) -> Checked:
    from refpoints.inference.sources import load_model

    model = load_model(path)
    return Checked(model.notes, tuple(model.read))


def _grid(path: Path) -> Checked:
    """Builds the reference run, and a run for each other level."""
    from refpoints.ensembles.design import Design

    design = Design.read(path)
    for number in range(len(design.cells)):
        if len(design.departures(number)) == 1:
            with going_on():
                design.job(number)
    return Checked(tuple(design.notes), tuple(design.model.read))


def _study(settings: StudySettings, stocks: Sequence[tuple[StockSettings, Sequence[Fishery]]]) -> Checked:
    """Each stock comes with the fisheries as it meets them."""
    notes: list[str] = []
    histories, ranges = HistoryReader(), RangeReader()
    for stock, fisheries in stocks:
        history = None
        with going_on():
            history, own = histories.find(stock)
            notes += own
        with going_on():
            notes += ranges.read(stock.distribution, stock.stock).notes if stock.distribution else ()
        with going_on():
            sampler = InputSampler.of(stock, stock.stock, history, 0, 1, settings.length_type)
            for fishery in fisheries:
                with going_on():
                    sampler.given(fishery)
                    sampler.contact(fishery)
            notes += sampler.notes
            if needs_lengths(fisheries) and settings.method != "easi-fish":
                female_growth(history, stock.length_type or settings.length_type)
    return Checked((*(read_grounds(settings).notes if settings.mapped_fisheries else ()), *notes))


def _safe(path: Path) -> Checked:
    settings = SafeSettings.read(path)
    return _study(settings, [(settings, settings.fishery)])


def _screen(path: Path) -> Checked:
    from species.screening.settings import ScreeningSettings

    settings, stocks = ScreeningSettings.read(path), []
    for species in settings.species:
        fisheries: list[Fishery] = []
        with going_on():
            fisheries += map(species.own, settings.fishery)
            fisheries += [
                species.in_scenario(own, scenario)
                for scenario in settings.scenario
                for own in fisheries
                if scenario.applies_to(own)
            ]
        stocks.append((species, fisheries))
    return _study(settings, stocks)


def _steepness(path: Path) -> Checked:
    from refpoints.riskbased.steepness.inputs import SteepnessSettings

    SteepnessSettings.read(path)
    return Checked()


def _stock(path: Path) -> Checked:
    from species.library.catalogue import load

    return Checked(load(path).notes)


def _records(path: Path) -> Checked:
    from species.checking import records

    return records.read(path)


READERS: dict[str, Callable[[Path], Checked]] = {
    "records": _records,
    "model": _model,
    "grid": _grid,
    "safe": _safe,
    "screen": _screen,
    "stock": _stock,
    "steepness": _steepness,
}
