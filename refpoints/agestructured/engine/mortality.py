"""Natural mortality at age."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, pytree
from refpoints.agestructured.engine.growth import Sizes
from refpoints.agestructured.engine.parameters import ONE, Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array


@pytree
class Mortality:
    slots: Array
    at_age: Array
    reference: Array
    """The weight of each age in the mean that Lorenzen's M is scaled to."""
    form: str = field(metadata=STATIC)


def build(settings: AgeSettings, ledger: Ledger) -> Mortality:
    mortality, ages = settings.mortality, settings.ages
    female = male = ledger.add("mortality.female", mortality.female) if mortality.female else ONE
    if mortality.male:
        male = ledger.add("mortality.male", mortality.male)
        male = ledger.offset(female, male) if mortality.male.offset_from else male
    at_age = mortality.female_at_age or (1.0,) * ages.size
    first, last = mortality.reference_ages or (0, 0)
    return Mortality(
        slots=np.array([female, male][: settings.sexes]),
        at_age=np.array([at_age, mortality.male_at_age or at_age][: settings.sexes], float),
        reference=((ages >= first) & (ages <= last)) / (last - first + 1),
        form=mortality.form,
    )


def natural_mortality(mortality: Mortality, sizes: Sizes, values: Array) -> Array:
    """Per year, by sex and age. Lorenzen's is inversely proportional to length, integrated over a year of growth."""
    shape = mortality.at_age
    if mortality.form == "lorenzen":
        length = sizes.mean[sizes.mean.shape[0] // 2]
        shape = jnp.log1p(sizes.asymptote * jnp.expm1(sizes.k) / length)
        shape = shape / (shape @ mortality.reference)[:, None]
    return values[mortality.slots][:, None] * shape
