"""The mean length or weight of the sharks that were read as each age."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import ageing, sampling
from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.engine.population import History
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.agestructured.engine.residuals import ValueFit
from refpoints.agestructured.engine.selectivity import Selected, Selectivity
from refpoints.agestructured.observations import SizeAtAgeSamples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.settings.samples import SizeAtAgeOptions
from refpoints.core.arrays import Array

_ADDED = 1e-6
"""Stock Synthesis adds this to each sum, for ages that hold no sharks."""


@pytree
class SizeAtAgeData:
    sampling: sampling.SampleTiming
    """Of the distinct samples, which `keys` and `of_weight` run over too. The rest is by observation."""
    lengths: Array
    of_weight: Array
    keys: Array
    read: ageing.ReadOnCurve | None
    sample: Array
    bin: Array
    sexes: Array
    observed: Array
    size: Array
    weight: Array


def build(
    settings: AgeSettings, rows: SizeAtAgeSamples, selectivity: Selectivity, curve: ageing.ReadingCurve | None
) -> SizeAtAgeData:
    own = settings.sizes_at_age
    assert own
    options = [own.fleets.get(name) or SizeAtAgeOptions() for name in rows.fleet]
    edges, timing = np.array(own.age_bins or settings.ages, float), sampling.build(settings, rows, selectivity)
    errors = np.unique(rows.ageing_error.astype(str), return_inverse=True)[1]
    facts = [timing.time, timing.year, timing.pattern, errors, rows.measure == "weight"]
    _, first, sample = np.unique(facts, axis=1, return_index=True, return_inverse=True)
    labels = list(rows.ageing_error[first])
    return SizeAtAgeData(
        sampling=replace(timing, **{key: getattr(timing, key)[first] for key in ("year", "fleet", "pattern", "time")}),
        lengths=settings.length_bins.middles(),
        of_weight=rows.measure[first] == "weight",
        keys=ageing.keys(settings.ages, edges, own.ageing_error, labels),
        read=ageing.on_curve(curve, edges, labels),
        sample=sample.ravel(),
        bin=np.searchsorted(edges, rows.age),
        sexes=np.stack([rows.sex != "male", rows.sex != "female"], 1)[:, : settings.sexes] * 1.0,
        observed=rows.mean,
        size=rows.sample_size * [item.scale for item in options],
        weight=rows.use * np.array([item.weight for item in options], float),
    )


def fit(
    data: SizeAtAgeData, past: History, biology: SizeSchedules, selected: Selected, values: Array, log_sd_weight: Scalar
) -> ValueFit:
    """The error of a mean comes from the model's own spread of sizes at that age, and the sample size."""
    sizes = jnp.where(data.of_weight[:, None, None], biology.weight_at_length, data.lengths)
    by_age = sampling.moments(data.sampling, past, biology, selected, sizes)
    by_bin = jnp.einsum("pnsa,nab->pnbs", by_age, ageing.estimated(data.keys, data.read, values))
    numbers, total, squares = (by_bin[:, data.sample, data.bin] * data.sexes).sum(axis=-1) + _ADDED
    expected = total / numbers
    sd = (jnp.sqrt(jnp.maximum(squares / numbers - expected**2, 1e-20)) + _ADDED) / jnp.sqrt(data.size)
    residual = (data.observed - expected) / sd
    return ValueFit(expected, sd, residual, data.weight * (residual**2 / 2 + log_sd_weight * jnp.log(sd)))
