"""Population growth and lifetime reproduction. Equation numbers are those of Zhou et al. (2019)."""

import numpy as np
from numpy.typing import ArrayLike

from refpoints.core.arrays import FloatArray

# Blocks of this size stay in the processor's cache, which halves the time.
_BLOCK = 8192
# An F, per year, that leaves no selected fish.
_ANY_F = 100


def annual_fecundity(litter_size: ArrayLike, reproductive_cycle: ArrayLike) -> FloatArray:
    """The daughters that a mature female bears in a year.

    Args:
        litter_size: Pups of both sexes in a litter.
        reproductive_cycle: The years between litters.

    Returns:
        Female pups a year.

    Examples:
        >>> from refpoints.riskbased import demography
        >>> print(demography.annual_fecundity(12, 2).round(4))
        3.0

    References:
        Zhou et al. (2019), §2.3.2.
    """
    return np.asarray(litter_size) / np.asarray(reproductive_cycle) / 2


def euler_lotka(m: ArrayLike, age_maturity: ArrayLike, fecundity: ArrayLike) -> FloatArray:
    """The intrinsic rate of increase, by the Euler-Lotka equation.

    With u = ln(exp(r + M) − 1) the equation is (age − 1)·ln(1 + exp(u)) + u = ln(fecundity). M drops out, and the left
    side rises with one sign of curvature, so Newton's method reaches the only root from any start.

    Args:
        m: Natural mortality, per year.
        age_maturity: The age at first breeding, in years.
        fecundity: Female pups a year.

    Returns:
        r, per year. It is negative for a stock that cannot replace itself.

    Examples:
        >>> from refpoints.riskbased import demography
        >>> print(demography.euler_lotka(0.14, 12.8, 1).round(4))
        0.0127

    References:
        Zhou et al. (2019), Eqn 4.
    """
    age, target = np.broadcast_arrays(np.asarray(age_maturity, float), np.log(fecundity))
    ages, targets = age.ravel(), target.ravel()
    total = np.empty(ages.size)
    for start in range(0, ages.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        total[block] = _rate_plus_mortality(ages[block], targets[block])
    return total.reshape(age.shape) - np.asarray(m)


def _rate_plus_mortality(age: FloatArray, target: FloatArray) -> FloatArray:
    delay = age - 1
    rough = np.log(1 + np.exp(target) * age)
    u = np.where(age > 1, np.log(np.expm1(np.minimum(rough * (1 - np.log(1 + rough) / (2 + rough)) / age, 50))), target)
    for _ in range(100):
        grown = 1 + np.exp(u)
        rate = np.log(grown)
        slope = 1 - 1 / grown
        step = (delay * rate + u - target) / (delay * slope + 1)
        # Convergence is quadratic, so taking this last step to first order leaves an error near its square.
        if not np.any(np.abs(step) > 1e-6):
            return rate - slope * step
        u -= step
    raise ArithmeticError("the Euler-Lotka equation did not converge")


def f_crash(
    mortality: ArrayLike, fecundity: ArrayLike, selectivity: ArrayLike = 1.0, pup_survival: ArrayLike = 1.0
) -> FloatArray:
    """The F at which a small stock just replaces itself: Euler-Lotka with r = 0, for schedules by age.

    The schedules run along the first axis by whole age from 0, and the last age is a plus group. Pups are born at the
    start of the year.

    Args:
        mortality: Natural mortality at each age, per year.
        fecundity: Female pups a year, for each female of that age, mature or not.
        selectivity: The share of the full F that each age meets.
        pup_survival: The share of the pups that enter age 0, at low density.

    Returns:
        The fully selected F, per year. It is 0 if the stock cannot replace itself unfished, and infinite if no F stops
        it.

    Examples:
        >>> from refpoints.riskbased import demography
        >>> print(demography.f_crash(0.18, [0, 0, 0, 0, 0, 3], selectivity=[0, 0, 1, 1, 1, 1]).round(4))
        0.3583

    References:
        Zhou et al. (2019), Eqn 4 and §2.6.3.
    """
    m, pups, selected = np.broadcast_arrays(*(np.asarray(x, float) for x in (mortality, fecundity, selectivity)))
    offspring = np.asarray(pup_survival) * pups * np.exp(m - np.cumsum(m, axis=0))
    return f_for_replacement(offspring, np.cumsum(selected, axis=0) - selected, m[-1], selected[-1])


def f_for_replacement(
    offspring: FloatArray, exposure: FloatArray, last_m: ArrayLike, last_selected: ArrayLike
) -> FloatArray:
    """The F at which a newborn female leaves one daughter, as in `f_crash`.

    Along the first axis are her yearly litters: the daughters expected of each with no fishing, and the years of full
    selection that she must first live through. The last is repeated for ever, with that mortality and selectivity.
    """
    m, selected = np.asarray(last_m), np.asarray(last_selected)

    def daughters(f: FloatArray) -> tuple[FloatArray, FloatArray]:
        """And how fast they fall as F rises."""
        left, lost = offspring * np.exp(-f * exposure), -np.expm1(-m - f * selected)
        left[-1] /= lost
        return left.sum(axis=0), (left * exposure).sum(axis=0) + left[-1] * selected * (1 - lost) / lost

    f = np.zeros(offspring.shape[1:])
    unreachable = daughters(f + _ANY_F)[0] >= 1
    active = ~unreachable & (daughters(f)[0] > 1)
    # The log of the daughters is convex and falls with F, so Newton's steps rise to the root without passing it.
    for _ in range(200):
        total, fall = daughters(f)
        step = np.where(active, np.log(np.where(active, total, 1)) * total / np.where(active, fall, 1), 0)
        f = f + step
        if not np.any(step > 1e-6 * f):
            return np.where(unreachable, np.inf, f)
    raise ArithmeticError("the Euler-Lotka equation did not converge")


def lifetime_reproduction(m: ArrayLike, age_maturity: ArrayLike, fecundity: ArrayLike) -> FloatArray:
    """The daughters that a newborn female will have. It passes 1 where r passes 0.

    Args:
        m: Natural mortality, per year.
        age_maturity: The age at first breeding, in years.
        fecundity: Female pups a year.

    Returns:
        Daughters in a lifetime, with no fishing.

    Examples:
        >>> from refpoints.riskbased import demography
        >>> print(demography.lifetime_reproduction(0.18, 4.5, 3).round(4))
        8.1016

    References:
        Zhou et al. (2019), Eqn 4, with r = 0.
    """
    m = np.asarray(m)
    return np.asarray(fecundity) * np.exp(-m * np.asarray(age_maturity)) / -np.expm1(-m)


def reproduction_from_steepness(steepness: ArrayLike) -> FloatArray:
    """The maximum lifetime reproductive rate of a Beverton-Holt relation."""
    steepness = np.asarray(steepness)
    return 4 * steepness / (1 - steepness)


def spr_mer(reproduction: ArrayLike) -> FloatArray:
    """The spawning potential ratio at maximum excess recruitment.

    Args:
        reproduction: The maximum lifetime reproductive rate, in daughters for each female.

    Returns:
        SPR, as a share.

    Examples:
        >>> from refpoints.riskbased import demography
        >>> print(demography.spr_mer(4).round(4))
        0.5

    References:
        Brooks et al. (2010), as in §2.6.4 of Zhou et al. (2019).
    """
    return 1 / np.sqrt(reproduction)
