"""A slow-growing shark whose truth is known. Fish are simulated one by one, with none of the product's code."""

import numpy as np
import pandas as pd

LINF, K, T0, M, F = 300.0, 0.08, -2.8, 0.12, 0.08
Z = M + F
MATURITY, MATURITY_95 = 190.0, 210.0
SL50, SL95 = 100.0, 120.0
R, CAPACITY = 0.1, 10_000.0
GROWTH = {"linf": LINF, "k": K, "m": M, "length_maturity": MATURITY, "length_maturity_95": MATURITY_95}


def logistic(length, half, most):
    return 1 / (1 + np.exp(-np.log(19) * (length - half) / (most - half)))


def ages(rng, fish, z=Z, recruitment_sd=0.0):
    """Counts at ages 0 to 79, fully selected from age 3."""
    age = np.arange(80)
    caught = np.exp(-z * age + rng.normal(0, recruitment_sd, age.size)) * np.r_[0.1, 0.3, 0.6, np.ones(77)]
    return pd.DataFrame({"age": age, "count": rng.multinomial(fish, caught / caught.sum())})


def _cohorts(f, cv):
    """Length and survivors, by growth curve and by age in steps of a fiftieth of a year."""
    step = 0.02
    deviates = np.linspace(-3, 3, 61)[:, None]
    linf = LINF * (1 + cv * deviates)
    length = linf * (1 - np.exp(-K * (np.arange(step / 2, 100, step) - T0)))
    alive = np.exp(-np.cumsum(M + f * logistic(length, SL50, SL95), axis=1) * step - deviates**2 / 2)
    return length, alive, linf


def lengths(rng, fish, f=F, cv=0.1):
    """Single lengths, to the nearest mm."""
    length, alive, _ = _cohorts(f, cv)
    caught = (alive * logistic(length, SL50, SL95)).ravel()
    return pd.DataFrame({"length": rng.choice(length.ravel(), fish, p=caught / caught.sum()).round(1)})


def spr(f=F, cv=0.1):
    def eggs(f):
        length, alive, linf = _cohorts(f, cv)
        return np.sum(alive * length**3 * logistic(length * LINF / linf, MATURITY, MATURITY_95))

    return eggs(f) / eggs(0)


def exploited_biomass_ratio(f=F, cv=0.1):
    fished, unfished = (
        np.sum(alive * length**3 * logistic(length, SL50, SL95))
        for length, alive, _ in (_cohorts(f, cv), _cohorts(0, cv))
    )
    return fished / unfished


def fishery(harvest_rates, start=1.0, r=R, first_year=1981):
    """Schaefer dynamics under these harvest rates."""
    biomass = [start * CAPACITY]
    for rate in harvest_rates[:-1]:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / CAPACITY) - rate))
    years = first_year + np.arange(len(biomass))
    return pd.DataFrame(
        {"year": years, "biomass": biomass, "f": harvest_rates, "catch": harvest_rates * np.array(biomass)}
    )


def developing_fishery():
    """Forty years from an unfished stock, ending at 1.4 times F_MSY."""
    return fishery(np.interp(np.arange(40), [0, 25, 39], [0.005, 0.09, 0.07]))


def managed_fishery():
    """Twelve years at MSY, and then a rise to 1.8 times F_MSY."""
    return fishery(np.interp(np.arange(25), [0, 11, 20], [R / 2, R / 2, 0.9 * R]), start=0.5, first_year=2000)


STEEPNESS = 0.5
LIME = GROWTH | {"t0": T0, "steepness": STEEPNESS, "methods": "lime"}


def changing_stock(rng, fish=500, recruitment_sd=0.3, years=15):
    """Lengths by year, and a table of catch (t), index and the truth, as F rises from 0.02 to 0.1.

    It has been fished lightly for 80 years before, with recruitment that varied then too, which LIME does not assume.
    Both the catch and the index have a log SD of 0.2.
    """
    age, deviates = np.arange(120), np.linspace(-4, 4, 161)
    mean = LINF * (1 - np.exp(-K * (age - T0)))
    length = mean[:, None] * (1 + 0.1 * deviates)
    share = np.exp(-(deviates**2) / 2) / np.exp(-(deviates**2) / 2).sum()
    taken = share * logistic(length, SL50, SL95)
    selected, weight = taken.sum(axis=1), 5e-9 * mean**3
    eggs = weight * (logistic(length, MATURITY, MATURITY_95) @ share)

    def per_recruit(f):
        return np.exp(-np.r_[0, np.cumsum(M + f * selected)[:-1]])

    r0, edges, counts, rows = 1e5, np.arange(0, 431, 10), {}, []
    numbers = r0 * per_recruit(0)
    unfished = numbers @ eggs
    for year, f in enumerate(np.r_[np.full(80, 0.02), np.linspace(0.02, 0.1, years)], 1945 - years):
        z, depletion = M + f * selected, numbers @ eggs / unfished
        if year >= 2025 - years:
            chances = np.histogram(length, edges, weights=numbers[:, None] * taken)[0]
            counts[year] = rng.multinomial(fish, chances / chances.sum())
            catch, index = (numbers * f * selected / z * (1 - np.exp(-z))) @ weight, numbers @ weight / 1e4
            errors = rng.lognormal(0, 0.2, 2)
            truth = f, r0 * per_recruit(f) @ eggs / unfished, depletion
            rows.append((year, catch * errors[0], index * errors[1], *truth))
        recruits = r0 * 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        numbers = np.r_[recruits * rng.lognormal(-(recruitment_sd**2) / 2, recruitment_sd), (numbers * np.exp(-z))[:-1]]
    table = pd.DataFrame({"mid length": edges[1:] - 5} | {str(year): own for year, own in counts.items()})
    return table, pd.DataFrame(rows, columns=["year", "catch (t)", "cpue", "F", "SPR", "SB/SB0"])
