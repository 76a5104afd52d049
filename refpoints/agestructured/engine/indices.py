"""Indices of abundance."""

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import sampling
from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.engine.parameters import ZERO, Ledger
from refpoints.agestructured.engine.population import History, StockDynamics
from refpoints.agestructured.engine.residuals import misfit
from refpoints.agestructured.engine.selectivity import Selected, Selectivity
from refpoints.agestructured.observations import Indices
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array
from refpoints.core.errors import InputError

_UNITS = ("numbers", "weight", "spawning_output", "depletion", "effort")
_LEAST_SE = 0.001


@pytree
class IndexData:
    """By observation."""

    sampling: sampling.SampleTiming
    series: Array
    """A row for each fleet, which marks its observations."""
    log_index: Array
    se: Array
    used: Array
    weight: Array
    unit: Array
    slots: Array
    """Log q, and the extra SD."""
    floats: Array
    mean_unbiased_q: Array
    bias_correction: Array
    degrees_of_freedom: Array
    """0 for a lognormal."""
    fishery: Array | None = None
    """If any index is of depletion or effort, the position of each one's fleet among the fisheries."""


@pytree
class IndexFit:
    log_expected: Array
    log_q: Array
    sd: Array
    residual: Array
    penalty: Array


def build(settings: AgeSettings, indices: Indices, selectivity: Selectivity, ledger: Ledger) -> IndexData:
    timing = sampling.build(settings, indices, selectivity, [_partition(settings, name) for name in indices.fleet])
    options = [fleet.index for fleet in settings.fleets.values()]
    chosen = np.isin(indices.fleet, list(settings.fleets if settings.use_indices is None else settings.use_indices))
    slots = np.full((2, indices.year.size), ZERO)
    for name, fleet in settings.fleets.items():
        if (own := indices.fleet == name).any():
            log_q = ledger.add_yearly(f"fleets.{name}.index.log_q", fleet.index.log_q, settings.years)
            slots[0, own] = log_q[timing.year[own]]
            slots[1, own] = ledger.add(f"fleets.{name}.index.extra_sd", fleet.index.extra_sd)

    def each(key: str) -> Array:
        return np.array([getattr(item, key) or 0 for item in options], float)[timing.fleet]

    se = indices.se + each("added_sd")
    unit = np.array([_UNITS.index(item.unit) for item in options])[timing.fleet]
    fishery = np.cumsum([name in settings.fisheries for name in settings.fleets])[timing.fleet] - 1
    return IndexData(
        sampling=timing,
        series=(timing.fleet == np.arange(len(options))[:, None]).astype(float),
        log_index=np.log(indices.index),
        se=np.where(se > 0, se, _LEAST_SE),
        used=indices.use.astype(float),
        weight=each("weight") * indices.use * chosen,
        unit=unit,
        slots=slots,
        floats=np.array([item.log_q is None for item in options])[timing.fleet],
        mean_unbiased_q=each("mean_unbiased_q"),
        bias_correction=each("bias_correction"),
        degrees_of_freedom=each("degrees_of_freedom"),
        fishery=fishery if unit.max() >= _UNITS.index("depletion") else None,
    )


def _partition(settings: AgeSettings, name: str) -> str:
    """Neither default is safe: a ban lowers a logbook's index of landings, and leaves an observer's as it was."""
    fleet = settings.fleets[name]
    if fleet.retention and not fleet.index.partition and fleet.index.unit in _UNITS[:2]:
        raise InputError(
            f'"fleets.{name}" has a retention, so say which sharks its index counts: index.partition = "caught" or '
            '"landed".'
        )
    if fleet.index.partition == "discarded" and not fleet.retention:
        raise InputError(f'"fleets.{name}" has no "retention", so it has no discards for its index to count.')
    return fleet.index.partition or "landed"


def fit(
    data: IndexData, past: History, stock: StockDynamics, selected: Selected, values: Array, log_sd_weight: Scalar
) -> IndexFit:
    timing = data.sampling
    at_age = jnp.stack([selected.at_age(stock.biology, step) for step in timing.steps])
    every = jnp.einsum("tysa,tupsa->tyup", sampling.present(timing, past), at_age)
    vulnerable = every[timing.time, timing.year, jnp.minimum(data.unit, 1), timing.pattern]
    abundance = jnp.where(data.unit == _UNITS.index("spawning_output"), past.spawners[timing.year], vulnerable)
    if data.fishery is not None:
        depletion = (past.spawners[timing.year] + 1e-6) / (stock.relation.sb0 + 1e-6)
        abundance = jnp.where(data.unit == _UNITS.index("depletion"), depletion, abundance)
        abundance = jnp.where(data.unit == _UNITS.index("effort"), past.f[timing.year, data.fishery], abundance)
    log_abundance = jnp.log(abundance + jnp.where(data.floats, 1e-300, 1e-6))
    log_q, extra_sd = values[data.slots]
    sd = data.se + extra_sd
    # A series with nothing in use still gets a q, so that it can be plotted.
    counted = data.used + 1e-30
    sums = counted * jnp.stack([(data.log_index - log_abundance) / sd**2 + data.mean_unbiased_q / 2, sd**-2])
    total, precision = sums @ data.series.T @ data.series
    log_q = jnp.where(data.floats, total / precision, log_q)
    log_expected = log_abundance + log_q - data.bias_correction * sd**2 / 2
    residual = (data.log_index - log_expected) / sd
    cost = misfit(residual, data.degrees_of_freedom) + log_sd_weight * jnp.log(sd)
    return IndexFit(log_expected, log_q, sd, residual, data.weight * cost)
