"""The Dirichlet-multinomial likelihood, for samples that vary more than their size implies. Thorson et al. (2017)."""

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln

from refpoints.agestructured.engine.arrays import pytree
from refpoints.agestructured.engine.parameters import ZERO, Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array


@pytree
class Overdispersion:
    """By sample."""

    slots: Array
    applies: Array
    linear: Array
    exact: Array


def add_parameters(settings: AgeSettings, ledger: Ledger) -> dict[str, int]:
    items = settings.dirichlet.items()
    return {name: ledger.add(f"dirichlet.{name}.log_theta", item.log_theta, soft_bounds=True) for name, item in items}


def build(settings: AgeSettings, slots: dict[str, int], names: list[str | None]) -> Overdispersion | None:
    if not any(names):
        return None
    return Overdispersion(
        slots=np.array([slots[name] if name else ZERO for name in names]),
        applies=np.array([bool(name) for name in names]),
        linear=np.array([bool(name and settings.dirichlet[name].form == "linear") for name in names]),
        exact=np.array([bool(name and settings.dirichlet[name].constant == "exact") for name in names]),
    )


def concentration(spread: Overdispersion, size: Array, values: Array) -> Array:
    """The sum of the Dirichlet's parameters."""
    return jnp.exp(values[spread.slots]) * jnp.where(spread.linear, size, 1.0)


def effective_size(size: Array, concentration: Array) -> Array:
    """Of the multinomial sample that has the same variance."""
    return size * (1 + concentration) / (size + concentration)


def penalty(
    spread: Overdispersion, observed: Array, expected: Array, cells: Array, size: Array, entropy: Array, total: Array
) -> Array:
    """The negative log density, given the `concentration` as `total`."""
    counts, weights = size[:, None, None] * observed, total[:, None, None] * expected + 1e-300 + 1 - cells
    orderings = jnp.where(spread.exact, gammaln(size + 1) - gammaln(counts + 1).sum(axis=(1, 2)), size * entropy)
    return (
        gammaln(size + total)
        - gammaln(total)
        - (gammaln(counts + weights) - gammaln(weights)).sum(axis=(1, 2))
        - orderings
    )
