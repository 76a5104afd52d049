"""The array forms of the equations, against the same equations in plain loops."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints.riskbased import demography, mortality, spr
from refpoints.riskbased.steepness import equations


def chen(k, t0, max_age):
    """Chen & Watanabe (1989), with M at old ages held to the larger of its values at birth and at senescence."""
    onset = -math.log(1 - math.exp(k * t0)) / k + t0
    left = math.exp(-k * (onset - t0))
    a0, a1, a2 = 1 - left, k * left, -(k**2) * left / 2
    least, total, capped = min(a0, 1 - math.exp(k * t0)), 0, False
    for age in range(1, math.ceil(max_age) + 1):
        denominator = 1 - math.exp(-k * (age - t0))
        if age >= onset:
            denominator = a0 + a1 * (age - onset) + a2 * (age - onset) ** 2
            capped, denominator = capped or denominator < least, max(denominator, least)
        total += min(max_age - age + 1, 1) * k / denominator
    return total / max_age, capped


@given(st.lists(st.tuples(st.floats(0.02, 0.6), st.floats(-9, -0.1), st.floats(2, 90)), min_size=1, max_size=4))
def test_chen_age_by_age(stocks):
    m, capped = mortality.chen_with_cap(*np.transpose(stocks))
    assert m == pytest.approx([chen(*stock)[0] for stock in stocks])
    assert capped.tolist() == [chen(*stock)[1] for stock in stocks]


def test_many_draws_give_what_each_does_alone():
    k, age, pups = np.random.default_rng(1).uniform([0.05, 0.5, 0.5], [0.3, 25, 20], (9000, 3)).T
    some = [0, 1, 8191, 8192, 8999]
    assert mortality.chen(k, -2, 2 * age + 2)[some] == pytest.approx([chen(k[n], -2, 2 * age[n] + 2)[0] for n in some])
    r = demography.euler_lotka(k, age, pups)
    assert np.exp(r * age) - np.exp(-k + r * (age - 1)) == pytest.approx(pups * np.exp(-k * age), rel=1e-9)


def test_frisk_is_a_power_of_k():
    assert mortality.frisk_growth(0.1) == pytest.approx(0.436 * 0.1**0.42, rel=2e-4)


def test_lifetime_reproduction_sums_the_daughters_of_each_year():
    fecundity = demography.annual_fecundity(litter_size=12, reproductive_cycle=3)
    assert fecundity == 2
    expected = sum(2 * math.exp(-0.15 * age) for age in range(7, 400))
    assert demography.lifetime_reproduction(0.15, 7, fecundity) == pytest.approx(expected)


def test_the_logistic_and_the_knife_edge():
    assert spr.logistic([80, 100, 120, -1e6], 100, math.log(19) / 20) == pytest.approx([0.05, 0.5, 0.95, 0])
    assert spr.logistic([99.5, 100, 100.5], 100, None).tolist() == [0, 1, 1]


def test_a_fish_that_has_stopped_growing_keeps_its_selectivity():
    assert np.diff(spr.years_exposed(np.array([90.0, 120, 120]), 100, math.log(19) / 20))[1] == pytest.approx(0.95)


def test_spr_by_draw_and_the_f_that_gives_it():
    spawning, exposure = np.array([[0, 3.0], [2, 4], [6, 1]]), np.array([[0, 0.0], [0.5, 1], [1.5, 2]])
    expected = [(2 * 0.5**0.5 + 6 * 0.5**1.5) / 8, (3 + 4 / 3 + 1 / 9) / 8]
    assert spr.spawning_potential_ratio(np.log([2, 3]), spawning, exposure) == pytest.approx(expected)
    f = spr.f_at_spr(0.45, spawning, exposure)
    assert spr.spawning_potential_ratio(f, spawning, exposure) == pytest.approx([0.45, 0.45])


@pytest.mark.parametrize("draws", [2, 2100])
def test_each_draw_of_a_cohort_has_its_own_lifespan(draws):
    fixed = {"linf": 300, "k": 0.1, "t0": -2, "m": 0.2, "length_maturity": 180, "maturity_slope": 0.1}
    fixed |= {"litter_intercept": -20, "litter_slope": 0.15, "female_share": 0.4, "reproductive_cycle": 2}
    values = {name: np.array([value], float) for name, value in (fixed | {"embryo_survival": 0.9}).items()}
    daughters, survival = equations.reproduction(values | {"max_age": np.resize([15.0, 24.0], draws)}, 1)
    for place, max_age in ((0, 15), (-1, 24)):
        length = 300 * (1 - np.exp(-0.1 * (np.arange(max_age + 1) + 2)))
        # Lorenzen's M over each year, scaled to a mean of 0.2.
        yearly = np.log(1 + 300 * np.expm1(0.1) / length[:-1])
        alive = np.exp(-np.cumsum(0.2 * yearly / yearly.mean()))
        pups = (np.maximum(0.15 * length - 20, 0) / (1 + np.exp(18 - 0.1 * length)))[1:]
        assert (daughters[place], survival[place]) == pytest.approx((0.2 * alive @ pups / alive[0], 0.9 * alive[0]))


def test_f_crash_of_several_draws_is_that_of_each():
    from refpoints.riskbased import demography

    mortality, pups, caught = np.array([0.1, 0.2]), np.array([0, 0, 0, 0, 0, 3.0]), np.array([0, 0, 1, 1, 1, 1.0])
    each = [float(demography.f_crash(m, pups, selectivity=caught)) for m in mortality]
    assert demography.f_crash(mortality, pups[:, None], selectivity=caught[:, None]) == pytest.approx(each)
