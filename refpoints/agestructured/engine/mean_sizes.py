"""The mean length or weight of a fleet's sharks."""

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import sampling
from refpoints.agestructured.engine.arrays import Scalar, pytree
from refpoints.agestructured.engine.population import History
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.agestructured.engine.residuals import ValueFit, misfit
from refpoints.agestructured.engine.selectivity import Selected, Selectivity
from refpoints.agestructured.observations import MeanSizeSamples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.settings.samples import MeanSizeOptions
from refpoints.core.arrays import Array

_LEAST_CV = 0.001


@pytree
class MeanSizeData:
    """By observation."""

    sampling: sampling.SampleTiming
    lengths: Array
    of_weight: Array
    observed: Array
    sd: Array
    degrees_of_freedom: Array
    weight: Array


def build(settings: AgeSettings, rows: MeanSizeSamples, selectivity: Selectivity) -> MeanSizeData:
    assert settings.mean_sizes
    options = [settings.mean_sizes.fleets.get(name) or MeanSizeOptions() for name in rows.fleet]
    sd = rows.se + rows.mean * [item.added_cv for item in options]
    return MeanSizeData(
        sampling=sampling.build(settings, rows, selectivity),
        lengths=settings.length_bins.middles(),
        of_weight=rows.measure == "weight",
        observed=rows.mean,
        sd=np.where(sd > 0, sd, _LEAST_CV * rows.mean),
        degrees_of_freedom=np.full(rows.year.size, settings.mean_sizes.degrees_of_freedom, float),
        weight=rows.use * np.array([item.weight for item in options], float),
    )


def fit(
    data: MeanSizeData, past: History, biology: SizeSchedules, selected: Selected, log_sd_weight: Scalar
) -> ValueFit:
    sizes = jnp.where(data.of_weight[:, None, None], biology.weight_at_length, data.lengths)
    numbers, total, _ = sampling.moments(data.sampling, past, biology, selected, sizes).sum(axis=(2, 3))
    expected = total / (numbers + 1e-100)
    residual = (data.observed - expected) / data.sd
    cost = misfit(residual, data.degrees_of_freedom) + log_sd_weight * jnp.log(data.sd)
    return ValueFit(expected, data.sd, residual, data.weight * cost)
