"""Stock status from draws: quantiles, the chance of passing each reference point, and Kobe quadrants."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.summary import WEIGHT, figures, quantiles
from refpoints.inference.quantities import QuantityNames

F_POINTS = ("F_msy", "F_lim", "F_crash")
PERCENTILES = {"2.5%": 0.025, "25%": 0.25, "median": 0.5, "75%": 0.75, "97.5%": 0.975}
LIMIT = 0.5
"""The limit biomass, as a share of that at MSY."""


@dataclass(frozen=True)
class StatusRatios:
    """Ratios to reference points by draw, each the mean over some years."""

    ratios: dict[str, FloatArray]
    weights: FloatArray

    @classmethod
    def of(cls, draws: xr.Dataset, years: tuple[int, int]) -> Self:
        names = QuantityNames.among(draws)
        wanted = [
            name for name in (names.depletion, names.over_msy, *(f"F/{own}" for own in F_POINTS)) if name in draws
        ]
        means = draws[wanted].sel(year=slice(*years)).mean("year", skipna=False)
        ratios = {name: means[name].to_numpy().ravel() for name in wanted}
        return cls(ratios, draws[WEIGHT].to_numpy() if WEIGHT in draws.coords else np.ones(ratios[wanted[0]].size))

    @property
    def names(self) -> QuantityNames:
        return QuantityNames.among(self.ratios)

    def among(self, chosen: BoolArray) -> Self:
        return type(self)({name: values[chosen] for name, values in self.ratios.items()}, self.weights[chosen])

    def chance(self, event: BoolArray) -> float:
        return float(np.average(event, weights=self.weights))

    def passing(self) -> dict[str, float]:
        """A reference point that does not exist in a draw is not passed in it."""
        names, size = self.names, self.ratios.get(self.names.over_msy)
        events = {f"F>{point}": self.ratios[f"F/{point}"] > 1 for point in F_POINTS if f"F/{point}" in self.ratios}
        if size is not None:
            events |= {f"{names.biomass}<{names.msy}": size < 1, f"{names.biomass}<{names.biomass}_lim": size < LIMIT}
        return {name: self.chance(event) for name, event in events.items()}

    def kobe(self) -> dict[str, float]:
        low, over = self.ratios[self.names.over_msy] < 1, self.ratios["F/F_msy"] > 1
        quadrants = {"green": ~low & ~over, "orange": ~low & over, "yellow": low & ~over, "red": low & over}
        return {colour: self.chance(event) for colour, event in quadrants.items()}

    def spread(self, name: str) -> dict[str, float]:
        """The mean, SD and percentiles of a ratio, over the draws that have it."""
        values = self.ratios[name]
        usable = np.isfinite(values) & (self.weights > 0)
        if not usable.any():
            return {}
        found = figures(values, 0.5, self.weights)
        percentiles = quantiles(values[usable], list(PERCENTILES.values()), self.weights[usable])
        return {"mean": found["mean"], "sd": found["sd"], **dict(zip(PERCENTILES, percentiles.tolist(), strict=True))}
