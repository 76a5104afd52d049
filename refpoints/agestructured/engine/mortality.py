"""Natural mortality at age."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, pytree
from refpoints.agestructured.engine.growth import Sizes
from refpoints.agestructured.engine.parameters import ONE, ZERO, Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array


@pytree
class Mortality:
    slots: Array
    at_age: Array
    reference: Array
    """The weight of each age in the mean that Lorenzen's M is scaled to."""
    form: str = field(metadata=STATIC)
    yearly: Array | None = None
    """If M varies, the slots of its value and of a log offset, by year and sex."""


def build(settings: AgeSettings, ledger: Ledger) -> Mortality:
    mortality, ages = settings.mortality, settings.ages
    yearly = _yearly(settings, ledger) if mortality.varies else None
    female = male = ledger.add("mortality.female", mortality.female) if mortality.female and yearly is None else ONE
    if mortality.male and yearly is None:
        male = ledger.add("mortality.male", mortality.male)
        male = ledger.offset(female, male) if mortality.male.offset_from else male
    at_age = mortality.female_at_age or (1.0,) * ages.size
    first, last = mortality.reference_ages or (0, 0)
    return Mortality(
        slots=np.array([female, male][: settings.sexes]),
        at_age=np.array([at_age, mortality.male_at_age or at_age][: settings.sexes], float),
        reference=((ages >= first) & (ages <= last)) / (last - first + 1),
        form=mortality.form,
        yearly=yearly,
    )


def _yearly(settings: AgeSettings, ledger: Ledger) -> Array:
    mortality, slots = settings.mortality, np.full((2, settings.years.size, 2), ZERO)
    slots[0] = ledger.add_yearly("mortality.female", mortality.female, settings.years)[:, None]
    if male := mortality.male:
        slots[int(bool(male.offset_from)), :, 1] = ledger.add_yearly("mortality.male", male, settings.years)
    return slots[..., : settings.sexes]


def level(mortality: Mortality, values: Array) -> Array:
    """The M that the shape is scaled to, by sex and, if it varies, first by year."""
    if mortality.yearly is None:
        return values[mortality.slots]
    return values[mortality.yearly[0]] * jnp.exp(values[mortality.yearly[1]])


def natural_mortality(mortality: Mortality, sizes: Sizes, values: Array) -> Array:
    """Per year, as `level` and by age. Lorenzen's is inverse to length, integrated over a year of growth."""
    shape = mortality.at_age
    if mortality.form == "lorenzen":
        length = sizes.mean[sizes.mean.shape[0] // 2]
        shape = jnp.log1p(sizes.asymptote * jnp.expm1(sizes.k) / length)
        shape = shape / (shape @ mortality.reference)[:, None]
    return level(mortality, values)[..., None] * shape
