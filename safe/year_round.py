"""A stock's habitat in each month of the year."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import BoolArray
from safe.inputs.ranges import RangeMap
from safe.overlap import Habitat


@dataclass(frozen=True, eq=False)
class Season:
    map: RangeMap
    habitat: Habitat
    """Within the region."""
    everywhere: Habitat | None = None
    """Regardless of the region. It is needed only where there are other seasons to compare with."""

    @property
    def scale(self) -> float:
        """What turns relative abundance into a share of the stock, so that every season has as many animals."""
        if self.everywhere is None:
            return 1.0
        return 1 / self.everywhere.abundance if self.everywhere.abundance else 0.0


@dataclass(frozen=True)
class YearRound:
    by_month: tuple[Season, ...]

    def seasons(self) -> Iterator[tuple[Season, BoolArray]]:
        """Each different one, with which of the twelve months it holds for."""
        for season in dict.fromkeys(self.by_month):
            yield season, np.array([own is season for own in self.by_month])

    @property
    def is_seasonal(self) -> bool:
        return len(set(self.by_month)) > 1

    @property
    def abundance(self) -> float:
        """The mean over the year."""
        return float(sum(months.mean() * own.scale * own.habitat.abundance for own, months in self.seasons()))

    @property
    def area_km2(self) -> float:
        """The mean over the year."""
        return float(sum(months.mean() * own.habitat.area_km2 for own, months in self.seasons()))

    def replaced(self, months: Collection[int], other: "YearRound") -> "YearRound":
        return YearRound(tuple((other if at + 1 in months else self).by_month[at] for at in range(12)))
