"""How a year's catch comes to be set: by a plan or by a harvest control rule, and with what errors.

Every kind of model follows these in its projections. The rule's methods take NumPy and JAX arrays alike.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import numpy as np

from refpoints.core.arrays import Array, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables import units

ALL_FLEETS = ""
"""Stands for the fleet of a catch that is not divided among fleets."""


@dataclass(frozen=True)
class SetCatch:
    """The dead catch of one fleet in one year."""

    amount: float
    unit: str = ""
    place: str = ""

    def in_unit(self, unit: str, dimension: str = "") -> float:
        """`unit` is the model's label, and `dimension` is "weight" or "number" where the model says which."""
        own, wanted = units.amount(self.unit), units.amount(unit)
        if not own:
            return self.amount
        dimension = dimension or (wanted[0] if wanted else "")
        if own[0] and dimension and own[0] != dimension:
            raise InputError(
                f"{self.place}: the catch is in {self.unit}, but the fit counts it by {dimension}. Convert it."
            )
        if not wanted and own[1] != 1:
            raise InputError(
                f"{self.place}: the catch is in {self.unit}, and the fit does not name its own unit. Give the catch "
                "in the fit's unit, with no unit in the heading."
            )
        return self.amount * own[1] / (wanted[1] if wanted else 1)


YearCatches = Mapping[str, SetCatch]
"""By fleet."""


class HarvestRule(NamedTuple):
    """How a policy's F is lowered for a small stock, and turned into a catch limit. The defaults change nothing."""

    trigger: float = 0.0
    limit: float = 0.0
    floor: float = 0.0
    of_unfished: bool = False
    """Whether the stock is measured against its unfished size, and not that at MSY."""
    max_increase: float = math.inf
    max_decrease: float = 1.0
    cap_above: float = 0.0
    fractile: float = 0.5
    every: int = 1

    def stock(self, xp: ModuleType, over_msy: Array, depletion: Array) -> Array:
        return xp.where(self.of_unfished, depletion, over_msy)

    def share(self, xp: ModuleType, seen: Array) -> Array:
        """The hockey stick: the share of the policy's F that is allowed when the stock is `seen` at this size."""
        ramp = xp.clip((seen - self.limit) / xp.maximum(self.trigger - self.limit, 1e-12), 0, 1)
        return xp.where(seen >= self.trigger, 1.0, self.floor + (1 - self.floor) * ramp)

    def capped(self, xp: ModuleType, wanted: Array, previous: Array, seen: Array) -> Array:
        """A fishery that is closed could never open again under a cap, so it has none."""
        is_open = previous > 0
        most = xp.where(is_open, previous, 1.0) * (1 + self.max_increase)
        within = xp.clip(wanted, previous * (1 - self.max_decrease), most)
        return xp.where(is_open & (seen >= self.cap_above), within, wanted)


@dataclass(frozen=True)
class ManagementErrors:
    """Lognormal errors in the biomass that the manager sees, and in the catch that follows a limit."""

    assessment_cv: float = 0.0
    assessment_autocorrelation: float = 0.0
    implementation_cv: float = 0.0
    overrun: float = 0.0


class YearOrders(NamedTuple):
    """What is known ahead of each year, by draw and year."""

    in_force: Array
    """False in the interim years."""
    decides: Array
    """Whether a new catch limit is set."""
    seen: Array
    """The biomass that is seen over the true one."""
    advised: Array
    """The catch that is advised over the one that would give the rule's F on the true stock."""
    taken: Array
    """The catch over its limit."""


@dataclass(frozen=True)
class Management:
    interim: tuple[YearCatches, ...] = ()
    """The catches of the years before the policy begins."""
    table: tuple[YearCatches, ...] = ()
    """The policy's own catches from then on, if they differ by year or fleet. The last is repeated."""
    rule: HarvestRule = HarvestRule()  # noqa: RUF009
    errors: ManagementErrors = ManagementErrors()

    def catches(self, years: int, constant: float | None) -> list[YearCatches]:
        """For each year, the catches that are set ahead. Empty where F decides, as it does without a `constant`."""
        own = self.table or ({} if constant is None else {ALL_FLEETS: SetCatch(constant)},)
        return [*self.interim, *own, *own[-1:] * years][:years]

    def orders(self, draws: int, years: int, rng: np.random.Generator) -> YearOrders:
        """The errors come from a stream of their own, and so leave the stock's as they would be without them."""
        from scipy.special import ndtri

        errors, since = self.errors, np.arange(years) - len(self.interim)
        seeing, taking = rng.spawn(1)[0].standard_normal((years, 2, draws)).transpose(1, 2, 0)
        seen_sd, taken_sd = np.sqrt(np.log1p(np.square([errors.assessment_cv, errors.implementation_cv])))
        seen = np.exp(seen_sd * _autocorrelated(seeing, errors.assessment_autocorrelation))
        taken = (1 + errors.overrun) * np.exp(taken_sd * taking - taken_sd**2 / 2)
        in_force = np.broadcast_to(since >= 0, seen.shape)
        return YearOrders(
            in_force=in_force,
            decides=in_force & (since % self.rule.every == 0),
            seen=seen,
            advised=seen * np.exp(seen_sd * ndtri(self.rule.fractile)),
            taken=np.where(in_force, taken, 1.0),
        )


def _autocorrelated(noise: FloatArray, rho: float) -> FloatArray:
    """Standard normal in every year, which is the last axis."""
    series = noise.copy()
    for year in range(1, noise.shape[-1]):
        series[..., year] = rho * series[..., year - 1] + math.sqrt(1 - rho**2) * noise[..., year]
    return series
