"""Recruitment deviations that follow on from the year before."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, pytree
from refpoints.agestructured.engine.parameters import Ledger
from refpoints.agestructured.settings.biology import RecruitmentSettings
from refpoints.core.arrays import Array, BoolArray


@pytree
class Autocorrelation:
    slot: Array | np.int64
    follows: Array
    """The years that have a deviation, after a year that has one."""
    last: Array
    """Marks the last year that has one."""
    penalty: str = field(metadata=STATIC)


def build(settings: RecruitmentSettings, has_deviation: BoolArray, ledger: Ledger) -> Autocorrelation | None:
    if not settings.autocorrelation:
        return None
    return Autocorrelation(
        slot=np.int64(ledger.add("recruitment.autocorrelation", settings.autocorrelation)),
        follows=has_deviation & np.append(False, has_deviation[:-1]),
        last=np.arange(has_deviation.size) == np.flatnonzero(has_deviation)[-1],
        penalty=settings.autocorrelation_penalty,
    )


def penalties(series: Autocorrelation, rho: Array, scaled: Array) -> tuple[Array, Array]:
    """For each year's deviation over sigma, and for a first forecast year whose deviation is held at 0.

    Stock Synthesis leaves out the log of the shocks' SD, so that an estimate of `rho` is biased toward 0.
    """
    variance = 1 - series.follows * rho**2
    shocks = (scaled - series.follows * rho * jnp.roll(scaled, 1)) ** 2 / (2 * variance)
    held = (
        (series.penalty == "stock_synthesis_fixed_forecast")
        * (rho * (series.last * scaled).sum()) ** 2
        / (2 - 2 * rho**2)
    )
    return shocks + (series.penalty == "exact") * jnp.log(variance) / 2, held
