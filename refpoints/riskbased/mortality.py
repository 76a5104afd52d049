"""Natural mortality (per year) from life history. Equation numbers are those of Zhou et al. (2019)."""

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import BoolArray, FloatArray

# Ages are summed in blocks of about this many values, which bounds memory.
_BLOCK = 20_000


def then_longevity(max_age: ArrayLike, a: ArrayLike = 4.899, b: ArrayLike = -0.916) -> FloatArray:
    """Natural mortality from maximum age.

    Args:
        max_age: The maximum age, in years.
        a: The multiplier.
        b: The power of maximum age.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.then_longevity(30).round(4))
        0.2173

    References:
        Then et al. (2015), as Eqn 2a of Zhou et al. (2019).
    """
    return np.asarray(a) * np.asarray(max_age, float) ** np.asarray(b)


def then_growth(
    k: ArrayLike, linf: ArrayLike, a: ArrayLike = 4.118, b: ArrayLike = 0.73, c: ArrayLike = -0.33
) -> FloatArray:
    """Natural mortality from a growth curve.

    Args:
        k: The von Bertalanffy growth coefficient, per year.
        linf: The asymptotic length, in cm.
        a: The multiplier.
        b: The power of K.
        c: The power of L∞.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.then_growth(0.1, 340).round(4))
        0.112

    References:
        Then et al. (2015), as Eqn 2b of Zhou et al. (2019).
    """
    return np.asarray(a) * np.asarray(k, float) ** np.asarray(b) * np.asarray(linf, float) ** np.asarray(c)


def frisk_growth(k: ArrayLike) -> FloatArray:
    """Natural mortality from K.

    Args:
        k: The von Bertalanffy growth coefficient, per year.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.frisk_growth(0.1).round(4))
        0.1658

    References:
        Frisk, Miller & Fogarty (2001), as Eqn 2c of Zhou et al. (2019). This is its logarithmic form, so 0.436 and not
        0.463.
    """
    return np.exp(0.42 * np.log(k) - 0.83)


def frisk_maturity(age_maturity: ArrayLike) -> FloatArray:
    """Natural mortality from age at maturity.

    Args:
        age_maturity: The age at maturity, in years.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.frisk_maturity(9).round(4))
        0.1715

    References:
        Frisk, Miller & Fogarty (2001), as Eqn 2d of Zhou et al. (2019).
    """
    return 1 / (0.44 * np.asarray(age_maturity) + 1.87)


def hisano(age_maturity: ArrayLike, t0: ArrayLike) -> FloatArray:
    """Natural mortality from age at maturity and t0.

    Args:
        age_maturity: The age at maturity, in years.
        t0: The age at length zero, in years.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.hisano(9, -2).round(4))
        0.15

    References:
        Hisano et al. (2011), as Eqn 2e of Zhou et al. (2019).
    """
    return 1.65 / (np.asarray(age_maturity) - np.asarray(t0))


def chen(k: ArrayLike, t0: ArrayLike, max_age: ArrayLike) -> FloatArray:
    """Natural mortality from growth, as the mean over ages 1 to the maximum.

    The senescent denominator is a parabola that crosses zero in long-lived stocks. So M at old ages is capped at the
    larger of its values at birth and at the onset of senescence. A fractional last year counts in proportion.

    Args:
        k: The von Bertalanffy growth coefficient, per year.
        t0: The age at length zero, in years.
        max_age: The maximum age, in years.

    Returns:
        M, per year.

    Examples:
        >>> from refpoints.riskbased import mortality
        >>> print(mortality.chen(0.103, -2.698, 36).round(4))
        0.1501

    References:
        Chen & Watanabe (1989), as Eqn 2f of Zhou et al. (2019).
    """
    return chen_with_cap(k, t0, max_age)[0]


def chen_with_cap(k: ArrayLike, t0: ArrayLike, max_age: ArrayLike) -> tuple[FloatArray, BoolArray]:
    """`chen`, and where its cap applied."""
    k, t0, max_age = np.broadcast_arrays(*(np.asarray(value, float) for value in (k, t0, max_age)))
    # With t0 = 0 senescence never starts; the smallest float keeps its onset finite.
    at_birth = np.maximum(-np.expm1(k * t0), np.finfo(float).tiny)
    onset = t0 - np.log(at_birth) / k
    floor = np.minimum(at_birth, 1 - at_birth)
    total, capped = np.zeros(k.shape), np.zeros(k.shape, bool)
    ages = np.arange(1, np.ceil(max_age.max(initial=1)) + 1).reshape(-1, *[1] * k.ndim)
    for age in np.array_split(ages, min(len(ages), 1 + len(ages) * k.size // _BLOCK)):
        past = k * (age - onset)
        senescent = 1 - at_birth * (1 - past + past**2 / 2)
        denominator = np.where(past < 0, -np.expm1(-k * (age - t0)), np.maximum(senescent, floor))
        weight = np.clip(max_age - age + 1, 0, 1)
        total += np.sum(weight * k / denominator, axis=0)
        capped |= np.any((past >= 0) & (senescent < floor) & (weight > 0), axis=0)
    return total / max_age, capped
