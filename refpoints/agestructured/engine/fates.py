"""The catch in its three parts: landed, discarded dead, and released to live."""

import jax.numpy as jnp

from refpoints.agestructured.engine.fishing import Fishing, patterns_of
from refpoints.agestructured.engine.population import History, yearly_catches
from refpoints.core.arrays import Array
from refpoints.inference.quantities import FATES


def parts(caught: Array, landed: Array, dead: Array) -> dict[str, Array]:
    found = (landed, jnp.maximum(dead - landed, 0), jnp.maximum(caught - dead, 0))
    return dict(zip(FATES, found, strict=True))


def selectivities(fishing: Fishing, at_age: Array, releases: Array) -> Array:
    """Of the sharks caught, landed and dead: by unit, year, fishery, sex and age."""
    factors = (releases[0], releases[1], jnp.ones_like(releases[0]))
    named = zip(("caught", "landed", "dead"), factors, strict=True)
    return jnp.stack([at_age[:, patterns_of(fishing, name)] * factor[..., None, None] for name, factor in named])


def by_fishery(fishing: Fishing, past: History, at_age: Array, unit: Array, releases: Array) -> dict[str, Array]:
    """By year and fishery, in numbers where `unit` is 0 and in weight where it is 1."""
    found = selectivities(fishing, at_age, releases)
    in_unit = jnp.where(jnp.reshape(unit, (-1, 1, 1)) > 0, found[:, 1], found[:, 0])
    return parts(*(yearly_catches(past, yields) for yields in in_unit))
