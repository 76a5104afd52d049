"""Catch-MSY (Martell & Froese 2013) and OCOM (Zhou et al. 2017): a K for each draw that suits the priors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.datalimited.biology import MonteCarlo
from refpoints.datalimited.catch_only import reduction
from refpoints.datalimited.catch_only.priors import StatePrior, leading
from refpoints.production import curves
from refpoints.production.series import Series

_CURVES = ("schaefer", "fox", "pella_tomlinson", "fletcher_schaefer")
_TRIES = 10
"""Values of K that Catch-MSY tries with each draw."""


@dataclass(frozen=True)
class SurplusCurve:
    name: str
    production: reduction.Production
    peak: float
    """B_MSY/K."""

    @property
    def f_msy_over_r(self) -> float:
        return float(self.production(self.peak, 1.0) / self.peak)

    @classmethod
    def named(cls, name: str, peak: float | None) -> Self:
        name = name.lower().replace("-", "_")
        if name not in _CURVES:
            raise InputError(f'there is no curve "{name}". {suggest(name, _CURVES)}')
        if (name in _CURVES[:2]) != (peak is None):
            raise InputError("bmsy_over_k is needed by pella_tomlinson and fletcher_schaefer, and by no other curve.")
        if peak is None:
            return cls(name, getattr(curves, name), 0.5 if name == "schaefer" else float(np.exp(-1)))
        if not 0.1 <= peak <= 0.9:
            raise InputError(f"bmsy_over_k is {peak:g}. Use a share from 0.1 to 0.9.")
        return cls(name, partial(getattr(curves, name), n=curves.shape_for(peak)), peak)


@dataclass(frozen=True)
class CatchHistory:
    """The catches, with all that is assumed of the stock that gave them."""

    series: Series
    curve: SurplusCurve
    r: FloatArray
    """NaN where the life history gives no growth."""
    priors: Sequence[StatePrior]
    sampling: MonteCarlo

    @property
    def bounds(self) -> tuple[float, float]:
        """Of K. An unproductive stock needs more room than the usual 100 times the largest catch."""
        catch = self.series.catch
        return float(catch.max()), float(max(100 * catch.max(), 10 * catch.sum()))

    def catch_until(self, year: int) -> FloatArray:
        return self.series.catch[: year - self.series.years[0] + 1]

    def depletion(self, year: int, r: FloatArray, k: FloatArray, start: FloatArray) -> FloatArray:
        """B/K at the start of a year, or 0 if the stock cannot bear every catch up to that year's."""
        return reduction.final_depletion(self.catch_until(year), self.curve.production, r, k, start)

    def state(self, prior: StatePrior, r: FloatArray, k: FloatArray, start: FloatArray) -> FloatArray:
        """What a prior is on, for stocks that bear the catches."""
        depletion = self.depletion(prior.year, r, k, start)
        if prior.is_on_biomass:
            return depletion if prior.name == "depletion" else depletion / self.curve.peak
        return self.catch_until(prior.year)[-1] / (depletion * k * r * self.curve.f_msy_over_r)


class Capacities(NamedTuple):
    k: FloatArray
    """By draw, with NaN where the draw was not kept."""
    removed: BoolArray
    """By prior, and by each trajectory that was put to the priors."""


def catch_msy(history: CatchHistory, start: FloatArray) -> Capacities:
    rng, size, (low, high) = history.sampling.rng("catch_msy"), start.size, history.bounds
    # One try in each tenth of the log-uniform prior.
    tries = low * (high / low) ** ((np.arange(_TRIES)[:, None] + rng.random(size)) / _TRIES)
    stocks = np.tile(history.r, _TRIES), tries.ravel(), np.tile(start, _TRIES)
    viable = history.depletion(history.series.years[-1], *stocks) > 0
    removed = _removed(history, history.priors, stocks, viable, rng)
    viable[viable] = ~removed.any(axis=0)
    chosen, draws = reduction.one_for_each_draw(viable.reshape(tries.shape), rng)
    k = np.full(size, np.nan)
    k[draws] = tries[chosen, draws]
    return Capacities(k, removed)


def ocom(history: CatchHistory, start: FloatArray) -> Capacities:
    """K meets a draw from the leading prior, and the others then filter the draws."""
    aim, r, curve = leading(history.priors), history.r, history.curve
    catch, target = history.catch_until(aim.year), aim.distribution.quantile(history.sampling.shares("depletion"))
    if aim.name == "b_over_bmsy":
        target = target * curve.peak
    elif aim.name == "f_over_fmsy":
        target = catch[-1] / (target * r * curve.f_msy_over_r)
    k = reduction.capacity_for(catch, curve.production, r, start, target, history.bounds, share=aim.is_on_biomass)
    viable = history.depletion(history.series.years[-1], r, k, start) > 0
    others = np.array([prior is not aim for prior in history.priors])
    filters = [prior for prior in history.priors if prior is not aim]
    removed = np.zeros((others.size, r.size), bool)
    removed[~others] = ~viable
    removed[np.ix_(others, viable)] = _removed(history, filters, (r, k, start), viable, history.sampling.rng("ocom"))
    return Capacities(np.where(removed.any(axis=0), np.nan, k), removed[:, np.isfinite(r)])


def _removed(
    history: CatchHistory,
    priors: Sequence[StatePrior],
    stocks: Sequence[FloatArray],
    viable: BoolArray,
    rng: np.random.Generator,
) -> BoolArray:
    """By prior and viable stock. Each prior has its own chance, so that together they act as their product."""
    removed, alive = np.zeros((len(priors), viable.sum()), bool), [values[viable] for values in stocks]
    for own, prior in zip(removed, priors, strict=True):
        chance = rng.random(viable.size)[viable]
        own[:] = ~reduction.accepted(history.state(prior, *alive), prior.distribution, chance)
    return removed
