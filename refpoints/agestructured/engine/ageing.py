"""The chance that a shark of each true age is read as being in each bin."""

from collections.abc import Mapping, Sequence

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import Scalar, library, normal_cdf, pytree
from refpoints.agestructured.engine.parameters import ONE, Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.settings.samples import CURVE, AgeingError
from refpoints.core.arrays import Array, FloatArray


@pytree
class ReadingCurve:
    """Ageing error from parameters."""

    slots: Array
    """For the bias and the SD: the young value, the old one, and the power."""
    bends: Array
    first_age: Scalar
    ages: Array


@pytree
class ReadOnCurve:
    """The samples whose ages were read with that error."""

    curve: ReadingCurve
    edges: Array
    samples: Array


def build(settings: AgeSettings, ledger: Ledger) -> ReadingCurve | None:
    if not (curve := settings.ageing_curve):
        return None
    slots = np.full((2, 3), ONE)
    for row, kind in enumerate(("bias", "sd")):
        for column, key in enumerate(f"{kind}_{end}" for end in ("young", "old", "power")):
            if getattr(curve, key) or column < 2:
                slots[row, column] = ledger.add(f"ageing_curve.{key}", getattr(curve, key))
    return ReadingCurve(slots, slots[:, 2:] != ONE, np.float64(curve.first_age), settings.ages)


def keys(ages: FloatArray, edges: FloatArray, errors: Mapping[str, AgeingError], labels: Sequence[object]) -> Array:
    """By sample, true age and bin. A sample with no label is read without error."""
    by_name: dict[object, Array] = {
        name: _key(edges, np.array(error.mean or ages + 0.5), np.maximum(error.sd, 1e-12))
        for name, error in errors.items()
    }
    exact = _key(edges, ages + 0.5, np.full(ages.size, 1e-3))
    return np.array([by_name.get(name, exact) for name in labels])


def on_curve(curve: ReadingCurve | None, edges: FloatArray, labels: Sequence[object]) -> ReadOnCurve | None:
    samples = np.array([label == CURVE for label in labels])
    return ReadOnCurve(curve, edges, samples) if curve and samples.any() else None


def estimated(fixed: Array, read: ReadOnCurve | None, values: Array) -> Array:
    """The `fixed` keys, with the curve's in place for the samples that use it."""
    if read is None:
        return fixed
    curve = read.curve
    young, old, power = values[curve.slots].T[..., None]
    since, span = curve.ages - curve.first_age, curve.ages[-1] - curve.first_age
    bias, sd = young + (old - young) * jnp.where(
        curve.bends, jnp.expm1(-power * since) / jnp.expm1(-power * span), since / span
    )
    early, middles = curve.ages < jnp.floor(curve.first_age), curve.ages + 0.5
    sd = jnp.where(early, young[1] * middles / (curve.first_age + 0.5), sd)
    return jnp.where(read.samples[:, None, None], _key(read.edges, middles + ~early * bias, sd), fixed)


def _key(edges: Array, mean: Array, sd: Array) -> Array:
    below = normal_cdf((edges[1:] - mean[:, None]) / sd[:, None])
    return library(below).diff(below, axis=1, prepend=0.0, append=1.0)
