"""LIME's population and joint likelihood, made of the age-structured model's processes.

One vector holds the parameters: `SHARED`, a log catchability for each index, F by year, and the recruitment deviations.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.stats import norm

from refpoints.agestructured.engine import overdispersion
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.agestructured.engine.population import numbers_per_recruit, survivors
from refpoints.agestructured.engine.recruitment import Relation
from refpoints.core.arrays import Array

SHARED = ("log_sl50", "log_spread", "log_sigma_r", "log_theta", "log_r0")
SIGMA_R, _SIGMA_R_SD = 0.737, 0.3
"""LIME's lognormal prior, from Thorson et al. (2014)."""
_LEAST_SHARE = 1e-12


class LimeBiology(NamedTuple):
    m: Array
    steepness: Array
    weight: Array
    """By age, as are `output` and `yields`."""
    output: Array
    yields: Array
    """What one fish adds to the catch."""
    grid: Array
    """The lengths at which selectivity is worked out."""
    grid_key: Array
    key: Array
    """The share of each age in each class of the data."""


class LimeData(NamedTuple):
    counts: Array
    """By year and class."""
    log_catch: Array
    has_catch: Array
    """In these years the parameter is log F. In the others it is F, which the data may well put at 0."""
    log_index: Array
    has_index: Array
    catch_sd: Array
    index_sd: Array
    f_sd: Array


class LimePopulation(NamedTuple):
    """By year."""

    f: Array
    spr: Array
    depletion: Array
    recruits: Array
    """As a share of R0."""
    shares: Array
    """Of the catch, by class."""
    log_catch: Array
    log_index: Array


def population(values: Array, biology: LimeBiology, data: LimeData) -> LimePopulation:
    years, indices = data.counts.shape[0], data.log_index.shape[0]
    half, spread, sigma = jnp.exp(values[:3])
    log_r0, log_q = values[4], values[len(SHARED) : len(SHARED) + indices]
    f = jnp.where(data.has_catch, jnp.exp(values[-2 * years : -years]), values[-2 * years : -years])
    multipliers = jnp.exp(values[-years:] - sigma**2 / 2)
    selected = biology.grid_key @ jax.nn.sigmoid(np.log(19) * (biology.grid - half) / spread)
    z = biology.m + f[:, None] * selected
    one, newborn = jnp.ones(()), np.eye(1, selected.size)
    per_recruit = numbers_per_recruit(one, z)
    unfished = numbers_per_recruit(one, jnp.full(selected.size, biology.m)) @ biology.output
    relation = Relation(one, unfished, biology.steepness, one, np.True_, "beverton_holt")

    def year(before: Array, rates: tuple[Array, Array]) -> tuple[Array, Array]:
        now = survivors(before, rates[0]) + newborn * relation.mean(before @ biology.output) * rates[1]
        return now, now[0]

    first = per_recruit[:1] * multipliers[0]
    numbers = jnp.vstack([first, jax.lax.scan(year, first, (z[:-1], multipliers[1:]))[1]])
    exposed = numbers * selected
    caught = jnp.where(data.has_catch, f, 1.0) * ((exposed * mean_survival(z)) @ biology.yields)
    return LimePopulation(
        f=f,
        spr=per_recruit @ biology.output / unfished,
        depletion=numbers @ biology.output / unfished,
        recruits=numbers[:, 0],
        shares=exposed @ biology.key / exposed.sum(axis=1, keepdims=True),
        log_catch=log_r0 + jnp.log(caught),
        log_index=log_q[:, None] + jnp.log(numbers @ biology.weight),
    )


def _joint(values: Array, biology: LimeBiology, data: LimeData) -> Array:
    """The negative log density of the data and the deviations, up to a constant."""
    stock, fish = population(values, biology, data), data.counts.sum(axis=1)
    size, counts = jnp.where(fish > 0, fish, 1.0), data.counts[:, None]
    form = overdispersion.Overdispersion(np.array(SHARED.index("log_theta")), *np.array([[True], [True], [False]]))
    lengths = overdispersion.penalty(
        form,
        counts / size[:, None, None],
        stock.shares[:, None] + _LEAST_SHARE,
        jnp.where(counts > 0, 1.0, 0.0),
        size,
        jnp.zeros_like(size),
        overdispersion.concentration(form, size, values),
    )
    log_sigma = values[SHARED.index("log_sigma_r")]
    return (
        jnp.where(fish > 0, lengths, 0).sum()
        + (data.has_catch * ((stock.log_catch - data.log_catch) / data.catch_sd) ** 2).sum() / 2
        + (data.has_index * ((stock.log_index - data.log_index) / data.index_sd) ** 2).sum() / 2
        + ((jnp.diff(stock.f) / data.f_sd) ** 2).sum() / 2
        - norm.logpdf(values[-fish.size :], 0, jnp.exp(log_sigma)).sum()
        - norm.logpdf(log_sigma, np.log(SIGMA_R), _SIGMA_R_SD)
        + log_sigma
    )


def joint_and_gradient(values: Array, biology: LimeBiology, data: LimeData) -> Array:
    """As one vector, the value first."""
    value, gradient = jax.value_and_grad(_joint)(values, biology, data)
    return jnp.append(value, gradient)


def populations(values: Array, biology: LimeBiology, data: LimeData) -> LimePopulation:
    """For each row of `values`."""
    return jax.vmap(population, (0, None, None))(values, biology, data)
