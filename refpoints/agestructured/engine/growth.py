"""Mean length at age, its spread, and the share of each age in each length bin."""

from dataclasses import field

import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, Scalar, library, normal_cdf, pytree
from refpoints.agestructured.engine.parameters import ONE, Ledger
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.core.arrays import Array

_KEYS = ("length_young", "length_old", "k", "shape", "spread_young", "spread_old")


@pytree
class Growth:
    slots: Array
    """By parameter and sex."""
    ages: Array
    """Years since settlement, by step of the year and age class."""
    age_young: Scalar
    age_old: Scalar
    """Infinite where `length_old` is the asymptote."""
    added_sd: Scalar
    plus_group_z: Scalar
    edges: Array
    plus_group: str = field(metadata=STATIC)
    spread: str = field(metadata=STATIC)
    ceases: np.bool_ | None = None
    approximate: np.bool_ | None = None


@pytree
class Sizes:
    """By step of the year, sex and age."""

    mean: Array
    sd: Array
    key: Array
    """The share in each length bin."""
    asymptote: Array
    k: Array


def build(settings: AgeSettings, ledger: Ledger) -> Growth:
    growth = settings.growth
    slots: dict[str, dict[str, int]] = {}
    for sex in settings.sex_names:
        own = slots[sex] = {}
        for key in _KEYS:
            if parameter := getattr(getattr(growth, sex), key):
                own[key] = ledger.add(f"growth.{sex}.{key}", parameter)
                if parameter.offset_from:
                    base = own["spread_young"] if parameter.offset_from == "young" else slots["female"][key]
                    own[key] = ledger.offset(base, own[key])
            elif sex == "male":
                own[key] = slots["female"][key]
            else:
                own[key] = ONE if key == "shape" else own["spread_young"]
    steps = np.arange(settings.growth_steps)[:, None] / settings.growth_steps
    return Growth(
        slots=np.array([[slots[sex][key] for sex in slots] for key in _KEYS]),
        ages=np.maximum(settings.ages + steps - (settings.recruitment.settlement_month - 1) / 12, 0),
        age_young=np.float64(growth.age_young),
        age_old=np.float64(growth.age_old or np.inf),
        added_sd=np.float64(growth.added_sd),
        plus_group_z=np.float64(growth.plus_group_z),
        edges=settings.length_bins.lower_edges(),
        plus_group=growth.plus_group,
        spread=growth.spread,
        ceases=np.True_ if growth.form == "cessation" else None,
        approximate=np.True_ if growth.approximate_normal else None,
    )


def sizes(growth: Growth, values: Array) -> Sizes:
    xp, ages = library(values), growth.ages[:, None, :]
    young, old, k, shape, spread_young, spread_old = values[growth.slots][..., None]
    mean, asymptote = (_richards if growth.ceases is None else _cessation)(growth, young, old, k, shape)
    last_age = xp.minimum(growth.age_old, ages.shape[-1] - 1)
    if growth.spread.endswith("length"):
        along = (mean - young) / (old - young)
    else:
        along = (ages - growth.age_young) / (last_age - growth.age_young)
    along = xp.where(ages < growth.age_young, 0.0, xp.where(ages >= last_age, 1.0, along))
    spread = spread_young + along * (spread_old - spread_young)
    sd = growth.added_sd + (spread * mean if growth.spread.startswith("cv") else spread)
    return Sizes(mean, sd, _key(growth, mean[..., None], sd[..., None]), asymptote, k)


def _richards(growth: Growth, young: Array, old: Array, k: Array, shape: Array) -> tuple[Array, Array]:
    """Mean length and its asymptote: von Bertalanffy's in length to the power `shape`. Methot & Wetzel (2013)."""
    xp, ages = library(young), growth.ages[:, None, :]
    span = xp.minimum(growth.age_old - growth.age_young, 1e6)
    limit = young**shape + (old**shape - young**shape) / (1 - xp.exp(-k * span))

    def grown(length: Array, years: Array) -> Array:
        return (limit + (length**shape - limit) * xp.exp(-k * years)) ** (1 / shape)

    curve = grown(young, xp.maximum(ages - growth.age_young, 0))
    # Until `age_young`, length rises in a straight line from the smallest bin.
    line = growth.edges[0] + (young - growth.edges[0]) * ages / xp.maximum(growth.age_young, 1e-9)
    mean = xp.where(ages < growth.age_young, line, curve)
    asymptote = limit ** (1 / shape)
    oldest = _plus_group_length(growth, mean[0, :, -1:], asymptote, k)
    return xp.concatenate([mean[..., :-1], grown(oldest, ages[..., -1:] - ages[0, :, -1:])], axis=-1), asymptote


def _cessation(growth: Growth, young: Array, old: Array, rate: Array, steepness: Array) -> tuple[Array, Array]:
    """Growth at a steady `rate` that then stops, along a logistic curve of age. Maunder et al. (2018)."""
    xp, ages = library(young), growth.ages[:, None, :]
    reach = (old - young) * steepness / rate
    halfway = (reach + xp.log1p(-xp.exp(-reach))) / steepness

    def length(age: Array) -> Array:
        return old - rate / steepness * xp.logaddexp(0, steepness * (halfway - age))

    start = length(ages[0])
    start = xp.concatenate([start[:, :-1], _plus_group_length(growth, start[:, -1:], old, rate)], axis=-1)
    # Within a year, Stock Synthesis adds a share of the next twelve months' growth.
    share = np.arange(len(ages))[:, None, None] / len(ages)
    return xp.where(ages > 0, start + share * (length(ages + 1) - length(ages)), young), old


def _plus_group_length(growth: Growth, length: Array, asymptote: Array, k: Array) -> Array:
    """The mean over the ages that the plus group holds, which thin out at the rate `plus_group_z`."""
    if growth.plus_group == "none":
        return length
    xp, max_age = library(length), growth.ages.shape[-1] - 1
    later = np.arange((max_age if growth.plus_group == "linear" else 2 * max_age) + 1.0)
    progress = later / max_age if growth.plus_group == "linear" else 1 - xp.exp(-k * later)
    numbers = xp.exp(-growth.plus_group_z * later)
    return length + (asymptote - length) * (numbers * progress).sum(axis=-1, keepdims=True) / numbers.sum()


def _admb_cdf(z: Array) -> Array:
    """Abramowitz & Stegun (1964), 26.2.17, which is within 7.5e-8 of the truth."""
    xp = library(z)
    t = 1 / (1 + 0.2316419 * xp.where(z >= 0, z, -z))
    series = t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = xp.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * series
    return xp.where(z >= 0, 1 - tail, tail)


def _key(growth: Growth, mean: Array, sd: Array) -> Array:
    xp, cdf = library(mean), normal_cdf if growth.approximate is None else _admb_cdf
    if growth.spread == "log_sd_by_age":
        below = cdf((xp.log(growth.edges[1:] / mean) + sd**2 / 2) / sd)
    else:
        below = cdf((growth.edges[1:] - mean) / sd)
    return xp.diff(below, axis=-1, prepend=0.0, append=1.0)
