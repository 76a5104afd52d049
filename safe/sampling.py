"""One stock's inputs for each fishery: their draws, and the tables of depth and length that go with them."""

from dataclasses import dataclass, field

import numpy as np

from refpoints.core.arrays import FloatArray, stream
from refpoints.core.distributions import Distribution
from refpoints.core.errors import InputError
from refpoints.core.tables import Reading, TableAccount
from refpoints.riskbased.history import LifeHistory
from safe import by_length, depth
from safe.by_length import Contact
from safe.depth import TimeAtDepth
from safe.fishery_settings import Fishery, Impact
from safe.inputs.profiles import read_selectivity, read_time_at_depth
from safe.reach_settings import LengthCurve, TableChoice
from safe.settings import StockSettings


@dataclass
class InputSampler:
    """Each input has its own stream, so a scenario differs from the base case only in what it changes."""

    stock: str
    seed: int
    draws: int
    names: tuple[str, ...] = ()
    """Its other names, by which a table of several species may list it."""
    depth_range: tuple[Distribution, Distribution] | None = None
    time_at_depth: TimeAtDepth | None = None
    length_type: str = ""
    """How its lengths are measured, if that is known."""
    notes: list[str] = field(default_factory=list)
    read: list[TableAccount] = field(default_factory=list)
    _contacts: dict[tuple[str, int], Contact] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        settings: StockSettings,
        stock: str,
        history: LifeHistory | None,
        seed: int,
        draws: int,
        length_type: str | None = None,
    ) -> "InputSampler":
        """`length_type` serves where the stock's own settings give none."""
        known = (history.code, history.name, history.scientific_name) if history else ()
        sampler = cls(stock, seed, draws, (settings.stock, *filter(None, known)), settings.depth_range_m)
        kinds = {value.source.length_type for value in history.of("linf")} - {""} if history else set()
        sampler.length_type = settings.length_type or length_type or (kinds.pop() if len(kinds) == 1 else "")
        if settings.time_at_depth is not None:
            deepest = settings.depth_range_m[1].centre if settings.depth_range_m else None
            sampler.time_at_depth, reading = read_time_at_depth(
                settings.time_at_depth, (stock, *sampler.names), deepest
            )
            sampler._record(reading)
        return sampler

    def stream(self, *labels: str) -> np.random.Generator:
        return stream(self.seed, "safe", self.stock.casefold(), *labels)

    def given(self, fishery: Fishery) -> dict[str, Distribution]:
        """The numbers and distributions that bear on a fishery's F."""
        settings = [*(fishery.gear or ()), *((key, getattr(fishery, key)) for key in Impact.model_fields)]
        found = {key: value for key, value in settings if isinstance(value, Distribution)}
        if fishery.depth_range_m is None:
            return found
        found |= dict(zip(depth.GEAR_BOUNDS, fishery.depth_range_m, strict=True))
        if self.time_at_depth is not None:
            return found
        if self.depth_range is None:
            raise InputError(
                f'{self.stock}: fishery "{fishery.name}" has a depth_range_m, and the species has none to compare it '
                "with. Give the species depth_range_m or time_at_depth, or give its encounterability for that fishery."
            )
        return found | dict(zip(depth.SPECIES_BOUNDS, self.depth_range, strict=True))

    def draw(self, fishery: Fishery) -> dict[str, FloatArray]:
        """Every fishery meets the same draws of the species' depths."""
        return {
            key: value.sample(self.stream("" if key in depth.SPECIES_BOUNDS else fishery.name, key), self.draws)
            for key, value in self.given(fishery).items()
        }

    def contact(self, fishery: Fishery) -> Contact | None:
        """None unless the fishery's selectivity is by length."""
        given = fishery.selectivity
        if isinstance(given, LengthCurve):
            by_class = given.gear.mean_between(by_length.EDGES)
            # The top of a dome lies within a class, whose mean is a little below 1.
            return Contact(given.gear.at, np.minimum(by_class / max(by_class.max(), 1e-300), 1))
        if not isinstance(given, TableChoice):
            return None
        if (key := (fishery.name, id(given.file))) not in self._contacts:
            lengths, values, reading = read_selectivity(
                given, fishery.name, (self.stock, *self.names), self.length_type
            )
            self._record(reading)
            by_class = np.interp(by_length.MIDDLES, lengths, values)
            by_class *= values.max() / max(by_class.max(), 1e-300)
            self._contacts[key] = Contact(lambda length: np.interp(length, lengths, values), by_class)
        return self._contacts[key]

    def _record(self, reading: Reading) -> None:
        self.notes += reading.notes
        self.read.append(reading.account())
