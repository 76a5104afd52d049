"""The sharks that are present when a sample is taken."""

from collections.abc import Sequence
from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, pytree
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.agestructured.engine.population import History
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.agestructured.engine.retention import PARTITIONS
from refpoints.agestructured.engine.selectivity import Selected, Selectivity
from refpoints.agestructured.observations import Samples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array, IntArray

_WHOLE_YEAR = -1.0


@pytree
class SampleTiming:
    """When, and by which pattern of selectivity, each of some samples was taken."""

    year: Array
    fleet: Array
    pattern: IntArray
    time: Array
    """Positions in `times`."""
    settled: Array
    """By time and age: pups cannot be caught before they settle."""
    times: tuple[float, ...] = field(metadata=STATIC)
    """Shares of the year."""
    steps: tuple[int, ...] = field(metadata=STATIC)
    """The step of growth that each time falls in."""


def build(
    settings: AgeSettings, samples: Samples, selectivity: Selectivity, partitions: Sequence[str] = ()
) -> SampleTiming:
    """`partitions` are for samples whose rows have none."""
    positions = {name: position for position, name in enumerate(settings.fleets)}
    fleet = np.array([positions[name] for name in samples.fleet], int)
    untimed = np.where(np.isin(samples.fleet, settings.fisheries), _WHOLE_YEAR, 0.5)
    times, time = np.unique(np.where(np.isnan(samples.month), untimed, (samples.month - 1) / 12), return_inverse=True)
    grown = np.where((times < 0) | settings.sample_at_mid_year_length, 0.5, times)
    steps = (grown * settings.growth_steps + 1e-8).astype(int) % settings.growth_steps
    age = settings.ages + steps[:, None] / settings.growth_steps
    settled = (age >= (settings.recruitment.settlement_month - 1) / 12).astype(float)
    year = samples.year - settings.first_year
    partition = np.array(
        [PARTITIONS.index(name or "caught") for name in getattr(samples, "partition", partitions)], int
    )
    pattern = selectivity.partitions[partition, year, fleet]
    return SampleTiming(year, fleet, pattern, time, settled, tuple(times.tolist()), tuple(steps.tolist()))


def present(sampling: SampleTiming, past: History) -> Array:
    """Numbers by time, year, sex and age."""
    alive = [mean_survival(past.z) if time == _WHOLE_YEAR else jnp.exp(-time * past.z) for time in sampling.times]
    return jnp.stack(alive) * past.numbers * sampling.settled[:, None, None]


def moments(sampling: SampleTiming, past: History, biology: SizeSchedules, selected: Selected, sizes: Array) -> Array:
    """The sharks that each sample is drawn from, times `sizes` to the powers 0 to 2: by power, sample, sex, age."""
    numbers = present(sampling, past)[sampling.time, sampling.year] * selected.age[sampling.pattern]
    at_length = selected.length[sampling.pattern] * jnp.stack([jnp.ones_like(sizes), sizes, sizes**2])
    steps = jnp.array(sampling.steps)[sampling.time, None, None]
    by_step = (
        jnp.einsum("pnsl,sal->pnsa", at_length, biology.sizes.key[step]) * (steps == step)
        for step in set(sampling.steps)
    )
    return numbers * sum(by_step)
