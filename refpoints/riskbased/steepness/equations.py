"""Steepness from life history (Zhou et al. 2019, §5.4), and the survival-based relation (Taylor et al. 2013)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray
from refpoints.riskbased.growth import length_at_age
from refpoints.riskbased.spr import logistic

# Ages by draws for a block this size stays in the processor's cache.
_BLOCK = 2048


def lorenzen_exposure(age: ArrayLike, k: ArrayLike, t0: ArrayLike) -> FloatArray:
    """Mortality summed from birth to an age, up to a factor, when M is inversely proportional to length.

    The yearly terms of §5.4.1 telescope to this.
    """
    age, k = np.asarray(age), np.asarray(k)
    return k * age + np.log(length_at_age(age, 1, k, t0) / length_at_age(0, 1, k, t0))


def reproduction(values: Mapping[str, FloatArray], recruitment_age: int) -> tuple[FloatArray, FloatArray]:
    """Daughters born to a female recruit over her life, and their survival to recruitment.

    Each of `values` holds one draw or all of them, so that what is fixed is worked out once for each age.
    """
    size = max(drawn.size for drawn in values.values())
    daughters, survival = np.empty(size), np.empty(size)
    for start in range(0, size, _BLOCK):
        block = slice(start, start + _BLOCK)
        part = {name: drawn[block] if drawn.size > 1 else drawn for name, drawn in values.items()}
        daughters[block], survival[block] = _cohort(part, recruitment_age)
    return daughters, survival


def _cohort(values: Mapping[str, FloatArray], recruitment_age: int) -> tuple[FloatArray, FloatArray]:
    k, t0, max_age = values["k"], values["t0"], values["max_age"]
    ages = np.arange(recruitment_age, int(max_age.max()) + 1.0)[:, None]
    length = length_at_age(ages, values["linf"], k, t0)
    if "length_maturity" in values:
        mature = logistic(length, values["length_maturity"], values.get("maturity_slope"))
    else:
        mature = logistic(ages, values["age_maturity"], None)
    litter = values.get("litter_size")
    if litter is None:
        litter = np.maximum(values["litter_intercept"] + values["litter_slope"] * length, 0)
    # Scaled so that M averages `m` from birth to the maximum age.
    scale = values["m"] * max_age / lorenzen_exposure(max_age, k, t0)
    exposure = lorenzen_exposure(ages, k, t0)
    alive = np.exp((exposure[0] - exposure) * scale)
    alive *= ages <= max_age
    pups = np.einsum("ad,ad->d", *np.broadcast_arrays(alive, mature * litter))
    first_year = np.exp(-scale * lorenzen_exposure(1, k, t0))
    return pups * values["female_share"] / values["reproductive_cycle"], values["embryo_survival"] * first_year


def beverton_holt(alpha: ArrayLike) -> FloatArray:
    """Steepness from the recruits that one recruit leaves over her life at low density. 0.2 is replacement."""
    return np.asarray(alpha) / (4 + np.asarray(alpha))


def ricker(alpha: ArrayLike) -> FloatArray:
    """The same for Ricker's relation, in which steepness can pass 1."""
    return 0.2 * np.asarray(alpha) ** 0.8


def steepness_from_survival(s_frac: ArrayLike, beta: ArrayLike, z0: ArrayLike) -> FloatArray:
    """Recruitment at 20% of unfished spawning output, as a share of unfished. `z0` is −ln(R0/B0), with B0 in pups."""
    return 0.2 * np.exp(np.asarray(z0) * np.asarray(s_frac) * (1 - 0.2 ** np.asarray(beta)))


def survival_from_steepness(h: ArrayLike, beta: ArrayLike, z0: ArrayLike) -> FloatArray:
    """The s_frac that gives this steepness. Above 1, more than every pup would have to survive."""
    return np.log(5 * np.asarray(h)) / (np.asarray(z0) * (1 - 0.2 ** np.asarray(beta)))
