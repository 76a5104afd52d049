"""Stock-recruit relations, their equilibria, and the deviations from them."""

from dataclasses import field

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import autocorrelation
from refpoints.agestructured.engine.arrays import STATIC, Scalar, pytree
from refpoints.agestructured.engine.parameters import ONE, ZERO, Ledger
from refpoints.agestructured.settings.biology import BiasRamp
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array

_ADDED_SPAWNERS = 0.1
"""Stock Synthesis adds this, so that a collapsed stock still has gradients."""


@pytree
class Recruitment:
    """Yearly arrays begin with the oldest cohort of the first year."""

    slots: Array
    regime: Array
    """From the year before the first."""
    deviations: Array
    bias: Array
    late: Array
    centred: Array
    """For each set of deviations that sums to zero, a row that marks its years."""
    has_deviations: Scalar
    settlement: Scalar
    """The share of the year that passes before pups settle."""
    exact: Array | np.bool_
    form: str = field(metadata=STATIC)
    initial_uses_steepness: bool = field(metadata=STATIC)
    series: autocorrelation.Autocorrelation | None = None


@pytree
class Relation:
    r0: Array
    sb0: Array
    steepness: Array
    """Or `z_frac`."""
    beta: Array
    exact: Array | np.bool_
    form: str = field(metadata=STATIC)

    @property
    def _compensation(self) -> Array:
        """The rise in log pup survival from an unfished stock to a vanishing one."""
        return self.steepness * jnp.log(self.sb0 / self.r0)

    def mean(self, spawners: Array) -> Array:
        """Beverton-Holt, Ricker, or the survival-based relation of Taylor et al. (2013)."""
        depletion, h = spawners / self.sb0, self.steepness
        if self.form == "beverton_holt":
            return self.r0 * 4 * h * depletion / (1 - h + (5 * h - 1) * depletion)
        if self.form == "ricker":
            return self.r0 * depletion * jnp.exp(self.beta * (1 - depletion))
        return self.r0 * depletion * jnp.exp(self._compensation * (1 - depletion**self.beta))

    def recruits(self, spawners: Array, multiplier: Array) -> Array:
        spawners = spawners + _ADDED_SPAWNERS
        recruits = self.mean(spawners) * multiplier
        if self.form != "survival":
            return recruits
        # No more pups can survive than were born.
        return spawners + (recruits - spawners) * jax.nn.sigmoid(100 * (1 - recruits / spawners))

    def depletion(self, spr: Array) -> Array:
        """Equilibrium SB/SB0 at a spawning potential ratio. It is not above zero where the stock cannot persist."""
        h = self.steepness
        if self.form == "beverton_holt":
            return (4 * h * spr - 1 + h) / (5 * h - 1)
        if self.form == "ricker":
            return 1 + jnp.log(spr) / self.beta
        scale, power = self._survival_equilibrium()
        base = 1 + jnp.log(spr) / scale
        return jnp.where(base > 0, jnp.maximum(base, 1e-300) ** (1 / power), base)

    def spr(self, depletion: Array) -> Array:
        """The inverse of `depletion`."""
        h = self.steepness
        if self.form == "beverton_holt":
            return ((5 * h - 1) * depletion + 1 - h) / (4 * h)
        if self.form == "ricker":
            return jnp.exp(self.beta * (depletion - 1))
        scale, power = self._survival_equilibrium()
        return jnp.exp(scale * (depletion**power - 1))

    def _survival_equilibrium(self) -> tuple[Array, Array]:
        # Before 3.30.24.2, Stock Synthesis takes the root of the compensation alone, not of the whole bracket. Unless
        # beta is 1, that is not where its own dynamics settle.
        scale = jnp.where(self.exact, self._compensation, self._compensation ** (1 / self.beta))
        return scale, jnp.where(self.exact, self.beta, 1.0)


@pytree
class Draw:
    """Recruitment's parameters, looked up."""

    log_r0: Array
    steepness: Array
    beta: Array
    sigma: Array
    female_share: Array
    initial_offset: Array
    regime: Array
    raw_deviations: Array
    deviations: Array
    log_multipliers: Array
    rho: Array


def build(settings: AgeSettings, ledger: Ledger) -> Recruitment:
    recruitment = settings.recruitment
    keys = ("log_r0", "z_frac" if recruitment.z_frac else "steepness", "beta", "sigma", "initial_offset")
    slots = [ledger.add(f"recruitment.{key}", getattr(recruitment, key)) for key in keys]
    slots.append(ledger.add("recruitment.female_share", recruitment.female_share) if settings.sexes == 2 else ONE)
    regime = ledger.add_yearly("recruitment.regime", recruitment.regime, [settings.first_year - 1, *settings.years])
    if not (recruitment.regime and recruitment.regime.varies):
        regime[0] = ZERO
    years = np.arange(settings.first_year - settings.max_age, settings.last_year + 1)
    deviations, bias, late, centred = np.full(years.size, ZERO), np.zeros(years.size), np.zeros(years.size), []
    for key, era in recruitment.eras.items():
        within = (years >= era.first_year) & (years <= era.last_year)
        deviations[within] = list(ledger.add_deviations(f"recruitment.{key}", era).values())
        bias[within] = [era.adjust_bias * _ramp(recruitment.bias_ramp, year) for year in years[within]]
        late[within] = key == "late_deviations"
        if era.sum_to_zero:
            centred.append(within)
    return Recruitment(
        slots=np.array(slots),
        regime=regime,
        deviations=deviations,
        bias=bias,
        late=late,
        centred=np.array(centred, float).reshape(-1, years.size),
        has_deviations=np.float64(bool(recruitment.eras)),
        settlement=np.float64((recruitment.settlement_month - 1) / 12),
        exact=np.bool_(recruitment.equilibrium == "exact"),
        form=recruitment.form,
        initial_uses_steepness=recruitment.initial_uses_steepness,
        series=autocorrelation.build(recruitment, deviations != ZERO, ledger),
    )


def _ramp(ramp: BiasRamp | None, year: int) -> float:
    """The share of the bias correction that a year gets."""
    if ramp is None:
        return 1.0
    start, full, last_full, end = ramp.years
    if year <= start:
        return 0.0
    if year <= full:
        return ramp.most * (year - start) / (full - start)
    if year <= last_full:
        return ramp.most
    return ramp.most * (end - year) / (end - last_full) if year <= end else 0.0


def look_up(recruitment: Recruitment, values: Array) -> Draw:
    log_r0, steepness, beta, sigma, offset, female_share = values[recruitment.slots]
    regime, raw = values[recruitment.regime], values[recruitment.deviations]
    deviations = raw
    for within in recruitment.centred:
        deviations = deviations - within * (within * raw).sum() / within.sum()
    log_multipliers = deviations - recruitment.bias * sigma**2 / 2
    offset = offset + regime[0]
    rho = values[recruitment.series.slot if recruitment.series else ZERO]
    return Draw(log_r0, steepness, beta, sigma, female_share, offset, regime[1:], raw, deviations, log_multipliers, rho)


def mean_age(mortality: Array) -> Array:
    """The initial offset is the mean of about this many deviations."""
    return 1 / mortality[0, (mortality.shape[1] - 1) // 2] - 0.5


def penalties(recruitment: Recruitment, draw: Draw, mortality: Array, log_sd_weight: Scalar) -> dict[str, Array]:
    sigma = jnp.where(recruitment.has_deviations > 0, draw.sigma, 1.0)
    # Before centring: the mean of a centred set has no other effect, so its penalty holds it at zero.
    squares = (draw.raw_deviations / sigma) ** 2 / 2
    late = (recruitment.late * squares).sum()
    if series := recruitment.series:
        shocks, held = autocorrelation.penalties(series, draw.rho, draw.deviations / sigma)
        squares = shocks + ((draw.raw_deviations - draw.deviations) / sigma) ** 2 / 2
        # Stock Synthesis counts a late deviation twice: alone, and as a shock.
        late = (recruitment.late * shocks).sum() + held + late * (series.penalty != "exact")
    return {
        "recruitment": ((1 - recruitment.late) * squares + log_sd_weight * recruitment.bias * jnp.log(sigma)).sum(),
        "late_recruitment": late,
        "initial_offset": recruitment.has_deviations * (draw.initial_offset * mean_age(mortality) / sigma) ** 2 / 2,
    }
