"""Observed discards: an amount, or a share of the catch."""

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import Scalar, normal_cdf, pytree
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.agestructured.engine.population import History
from refpoints.agestructured.engine.residuals import ValueFit, misfit
from refpoints.agestructured.engine.selectivity import Selectivity
from refpoints.agestructured.observations import Discards
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array

_LEAST_SD = 0.001


@pytree
class DiscardData:
    """By observation."""

    year: Array
    fishery: Array
    patterns: Array
    """Of the sharks discarded, and of all that were caught."""
    by_weight: Array
    is_share: Array
    observed: Array
    sd: Array
    on_logs: Array
    truncated: Array
    degrees_of_freedom: Array
    weight: Array


def build(settings: AgeSettings, rows: Discards, selectivity: Selectivity) -> DiscardData:
    fleets = [settings.fleets[name] for name in rows.fleet]
    options = [fleet.discards for fleet in fleets]
    year, column = rows.year - settings.first_year, [list(settings.fleets).index(name) for name in rows.fleet]
    return DiscardData(
        year=year,
        fishery=np.array([settings.fisheries.index(name) for name in rows.fleet]),
        patterns=np.array([selectivity.of(part)[year, column] for part in ("discarded", "caught")]),
        by_weight=np.array(
            [fleet.catch_unit == "weight" and fleet.discards.unit != "numbers" for fleet in fleets], int
        ),
        is_share=np.array([item.unit == "share" for item in options]),
        observed=rows.discards,
        sd=np.maximum(rows.se + [item.added_sd for item in options], _LEAST_SD),
        on_logs=np.array([item.error == "lognormal" for item in options]),
        truncated=np.array([item.error == "truncated_normal" for item in options]),
        degrees_of_freedom=np.array([item.degrees_of_freedom or 0 for item in options], float),
        weight=rows.use * np.array([item.weight for item in options], float),
    )


def fit(data: DiscardData, past: History, at_age: Array, log_sd_weight: Scalar) -> ValueFit:
    """Discards count whether they live or die."""
    present = (past.numbers * mean_survival(past.z))[data.year] * past.f[data.year, data.fishery, None, None]
    discarded, caught = (present * at_age[data.by_weight, data.patterns]).sum(axis=(-2, -1))
    expected = jnp.where(data.is_share, discarded / (caught + 1e-7), discarded)
    ratio = jnp.where(data.on_logs, data.observed + 1e-300, 1.0) / jnp.where(data.on_logs, expected + 1e-100, 1.0)
    residual = jnp.where(data.on_logs, jnp.log(ratio), data.observed - expected) / data.sd
    share = jnp.where(data.truncated, expected, 0.5)
    within = normal_cdf((1 - share) / data.sd) - normal_cdf(-share / data.sd)
    # For the truncated normal, this is Stock Synthesis's sign, which is the opposite of the density's.
    scale = jnp.where(data.truncated, -jnp.log(within), log_sd_weight * jnp.log(data.sd))
    return ValueFit(expected, data.sd, residual, data.weight * (misfit(residual, data.degrees_of_freedom) + scale))
