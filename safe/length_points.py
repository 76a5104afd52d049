"""Reference points for the selectivity of a stock's fisheries together, and their F by length and by age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.types import Record
from refpoints.riskbased.animals import values_for
from refpoints.riskbased.estimation import estimate
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.growth import length_at_age
from refpoints.riskbased.history import LifeHistory, of_length_type
from refpoints.riskbased.methods import POINTS
from refpoints.riskbased.parameters import GROWTH
from refpoints.riskbased.sampling import Streams, draw_parameters
from safe.by_length import EDGES, MIDDLES, ByLength
from safe.exposure import Exposure, total_by_length
from safe.fishery_settings import TOTAL

_MOST_DRAWS = 2000
"""For the tables, which need no more."""
_OLDEST = 100
_SMALLEST_CM = 7
"""About the smallest shark at birth; and few grow past as many metres."""


@dataclass(frozen=True)
class FemaleGrowth:
    """The medians of the draws."""

    linf: float
    k: float
    t0: float
    max_age: float
    length_type: str

    def length(self, age: ArrayLike) -> FloatArray:
        return np.maximum(length_at_age(age, self.linf, self.k, self.t0), 0)


def female_growth(history: LifeHistory | None, length_type: str | None) -> FemaleGrowth | None:
    if history is None:
        return None
    females = values_for(history, "female")[0]
    kinds = sorted({value.source.length_type for value in females.of("linf")} - {""})
    if len(kinds) > 1 and not length_type:
        raise InputError(
            f"{history.code}: its growth curves are in {' and '.join(kinds)}. Say how the lengths in the settings are "
            f'measured, with length_type = "{kinds[0]}" beside stock.'
        )
    if length_type and kinds and not of_length_type(females, length_type).of("linf"):
        raise InputError(
            f"{history.code}: the lengths in the settings are {length_type}, and its growth is known only in "
            f"{' and '.join(kinds)}. Convert the lengths, or give a life_history with a curve in {length_type}."
        )
    like = of_length_type(females, length_type or "")
    values = draw_parameters(like, Streams(0, _MOST_DRAWS), independent_growth=False).values
    if any(name not in values for name in GROWTH):
        return None
    linf, k, t0 = (values[name] for name in GROWTH)
    # The medians of K and t0 belong to different curves, and would not give the median length at birth.
    birth, size, rate = (float(np.median(own)) for own in (length_at_age(0, linf, k, t0), linf, k))
    oldest = float(np.median(values.get("max_age", 4 / rate)))
    return FemaleGrowth(size, rate, float(np.log1p(-birth / size) / rate), oldest, length_type or "".join(kinds))


@dataclass
class SelectedPoints:
    """Estimates a stock's reference points once for each selectivity that it is asked about."""

    history: LifeHistory
    length_type: str | None
    options: Record
    """Keywords of `estimate`."""
    _last: list[tuple[ByLength | None, Result]] = field(default_factory=list)

    def estimate(self, f: ByLength | None) -> Result:
        """For this F by length. With None, they are the stock's usual points."""
        shape = None if f is None else f.relative()
        for known, result in self._last:
            if _same(known, shape):
                return result
        gear: Record = {}
        if shape is not None and shape.is_flat:
            gear = {"selectivity": "all"}
        elif shape is not None and (self.options.get("fill_from_relatives") or self.growth):
            gear = {"selectivity": replace(shape.as_gear(), length_type=self.length_type or ""), "rescale": True}
        result = estimate(self.history, **self.options, **gear)
        self._last = [*self._last[:1], (shape, result)]
        return result

    @property
    def growth(self) -> FemaleGrowth | None:
        return female_growth(self.history, self.length_type)


def _same(one: ByLength | None, other: ByLength | None) -> bool:
    if one is None or other is None:
        return one is other
    return np.array_equal(one.curves, other.curves) and np.allclose(one.weights, other.weights, rtol=1e-9, atol=0)


def combined_points(points: Result, draws: int) -> FloatArray:
    """By point and draw."""
    combined = points.draws.isel(stock=0).sel(approach="combined")
    return np.stack([np.resize(combined[point].to_numpy(), draws) for point in POINTS])


def ages_of(points: Result) -> str:
    """The fish that the combined points are for."""
    return next((str(own.get("combined", ALL_AGES)) for own in points.diagnostics.get("ages", {}).values()), ALL_AGES)


def blind_note(stock: str, f: ByLength, points: Result) -> list[str]:
    if f.is_flat or "limits" not in points.tables or ages_of(points) != ALL_AGES:
        return []
    return [
        f"{stock}: F is that on the lengths fished hardest, but its reference points are for all ages, so the risk is "
        "overstated. Points for a selectivity need growth, age at maturity, litter size and cycle."
    ]


def out_of_reach(stock: str, exposures: Sequence[Exposure], growth: FemaleGrowth | None) -> Iterator[str]:
    """Lengths in the wrong unit would make a fishery look harmless."""
    if growth is None:
        return
    lived = (EDGES[1:] > growth.length(0)) & (EDGES[:-1] < growth.linf)
    for one in exposures:
        if one.shape is not None and (shape := one.shape.mean())[lived].max() < 0.5 * shape.max():
            yield (
                f"{stock}: {one.fishery.name} mostly takes lengths that the stock does not have. It grows from "
                f"{growth.length(0):.0f} to {growth.linf:.0f} cm {growth.length_type}".rstrip()
                + ". Check that the selectivity and any size limit are in cm."
            )


def in_metres(stock: str, exposures: Sequence[Exposure]) -> Iterator[str]:
    """A selectivity or a minimum size in metres would silently do nothing."""
    for one in exposures:
        if one.shape is not None and np.ptp(one.shape.mean()[_SMALLEST_CM < MIDDLES]) < 1e-3:
            yield (
                f"{stock}: {one.fishery.name} takes all lengths over {_SMALLEST_CM} cm alike. Check that its "
                "selectivity and any size limit are in cm, and not in metres."
            )


def length_tables(
    exposures: Sequence[Exposure], f: FloatArray, growth: FemaleGrowth | None, interval: float
) -> dict[str, pd.DataFrame]:
    """The median F of each fishery and of the total, with the total's interval. `f` is by fishery and draw."""
    series = {one.fishery.name: one.by_length(own) for one, own in zip(exposures, f, strict=True)}
    series = {TOTAL: total_by_length(exposures, f)} | series

    def table(labels: Record, means: FloatArray) -> pd.DataFrame:
        """`means` turns a value by class into one by row."""
        drawn = {name: own.weights[:, :_MOST_DRAWS].T @ (own.curves @ means) for name, own in series.items()}
        lower, upper = np.quantile(drawn[TOTAL], [0.5 - interval / 2, 0.5 + interval / 2], axis=0)
        medians = {f"F {name}": np.median(own, axis=0) for name, own in drawn.items()}
        return pd.DataFrame(labels | {f"F {TOTAL}": None, "lower": lower, "upper": upper} | medians)

    if growth is None:
        changing = np.flatnonzero(np.abs(np.diff(series[TOTAL].mean())) > 1e-3 * series[TOTAL].mean().max())
        shown = 1.25 * MIDDLES[changing.max(initial=80)] > MIDDLES
    else:
        shown = (EDGES[1:] > growth.length(0)) & (EDGES[:-1] < growth.linf)
    tables = {"F by length": table({"length (cm)": MIDDLES[shown]}, np.eye(len(MIDDLES))[:, shown])}
    if growth is not None:
        ages = np.arange(min(int(growth.max_age), _OLDEST) + 1)
        through_year = growth.length(ages[:, None] + (np.arange(200) + 0.5) / 200)
        classes = np.clip(np.searchsorted(EDGES, through_year, side="right") - 1, 0, len(MIDDLES) - 1)
        means = np.transpose([np.bincount(own, minlength=len(MIDDLES)) / len(own) for own in classes])
        tables["F by age"] = table({"age": ages, "length (cm)": growth.length(ages + 0.5).round()}, means)
    return tables
