"""Euler-Lotka points for a gear that does not take every age."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import refpoints
from refpoints.riskbased import demography

M, AGE, PUPS = 0.13, 9.4, 2.5
SHARK = {"stock": "X", "m": M, "age_maturity": AGE, "litter_size": 10, "reproductive_cycle": 2, "max_age": 35}
SHARK |= {"linf": 300, "k": 0.09, "t0": -3, "length_type": "TL"}
POINTS = ["F_msm", "F_lim", "F_crash"]


def exact(values=SHARK, **options):
    return refpoints.estimate(pd.DataFrame([values]), as_published=True, estimators="literature", draws=10, **options)


def points(result, method="euler_lotka"):
    return result.rows.query("method == @method").set_index("quantity").loc[POINTS, "estimate"].to_numpy()


def by_brute_force(selectivity, first_year=None):
    """Follow a female for 400 years in steps of 0.002."""
    time = np.arange(0, 400, 0.002)
    middles = time[1:] - 0.001
    exposed = np.append(0, np.cumsum(0.002 * selectivity(middles, 300 * (1 - np.exp(-0.09 * (middles + 3))))))
    ages = np.arange(AGE, 399)
    alive = np.exp(-M * ages) if first_year is None else first_year * np.exp(-M * (ages - 1))

    def excess(r, f):
        return np.sum(PUPS * alive * np.exp(-r * ages - f * np.interp(ages, time, exposed))) - 1

    r = brentq(excess, 0, 1, args=(0,))
    return [brentq(lambda f, share=share: excess(share * r, f), 0, 5) for share in (0.5, 0.25, 0)]


def dome(x, peak, below, above):
    return np.exp(-0.5 * ((x - peak) / np.where(x < peak, below, above)) ** 2)


@pytest.mark.parametrize(
    ("gear", "curve"),
    [
        ({"age_first_capture": 0}, lambda a, _: a >= 0),
        ({"age_first_capture": 3.5}, lambda a, _: a >= 3.5),
        ({"age_first_capture": 10}, lambda a, _: a >= 10),
        ({"length_first_capture": 150}, lambda _, cm: cm >= 150),
        ({"length_first_capture": 40}, lambda _, cm: cm >= 40),
        ({"selectivity": {"age_50": 3, "age_95": 5}}, lambda a, _: 1 / (1 + 19 ** ((3 - a) / 2))),
        ({"selectivity": "length_50=160, length_95=190"}, lambda _, cm: 1 / (1 + 19 ** ((160 - cm) / 30))),
        ({"selectivity": {"age_peak": 2, "sd_below": 1, "sd_above": 3}}, lambda a, _: dome(a, 2, 1, 3)),
        ({"selectivity": {"length_peak": 170, "sd_below": 25, "sd_above": 60}}, lambda _, cm: dome(cm, 170, 25, 60)),
    ],
)
def test_the_points_match_a_female_followed_in_small_steps(gear, curve):
    np.testing.assert_allclose(points(exact(**gear)), by_brute_force(curve), rtol=0.002)


def test_first_year_survival_takes_the_place_of_a_year_at_m():
    expected = by_brute_force(lambda a, _: a >= 2, first_year=0.5)
    np.testing.assert_allclose(points(exact(first_year_survival="0.5", age_first_capture=2)), expected, rtol=0.002)
    in_table = exact(SHARK | {"first_year_survival": 0.5, "age_first_capture": 2})
    np.testing.assert_allclose(points(in_table), expected, rtol=0.002)
    np.testing.assert_allclose(points(exact(first_year_survival=np.exp(-M))), points(exact()))


def test_a_measured_selectivity_in_the_table_is_the_gear_and_an_assumed_one_is_not():
    def estimate(status, **options):
        table = pd.DataFrame([SHARK, {"stock": "X", "lc": 150, "status": status}])
        return refpoints.estimate(table, draws=300, **options)

    given = refpoints.estimate(pd.DataFrame([SHARK]), length_first_capture=150, draws=300)
    for method in ("euler_lotka", "spr"):
        np.testing.assert_allclose(points(estimate("measured"), method), points(given, method))
    np.testing.assert_allclose(points(estimate("assumed")), points(estimate("measured", selectivity="all")))
    assert (points(estimate("assumed")) < points(given)).all()
    ages = given.rows.query("quantity == 'F_lim'").set_index("method")["ages"]
    assert ages["combined"].endswith("(in part)")
    assert "By that method alone" in given.tables["limits"].loc[0, "gear alone"]
    assert ages[["empirical", "euler_lotka"]].tolist() == ["all ages", "fish from 150 cm TL (about age 4.7) on"]


def test_fish_that_breed_before_they_are_caught_are_reported():
    result = exact(age_first_capture=20)
    assert points(result)[2] == 5
    assert any("no F crashes" in warning for warning in set(result.warnings) - set(result.notes))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"age_first_capture": 2, "length_first_capture": 100}, "Give only one"),
        ({"age_first_capture": -1}, "from 0 to 200"),
        ({"age_first_capture": 50}, "maximum age is 35"),
        ({"length_first_capture": 1200}, "not below L∞"),
        ({"length_first_capture": 100, "length_type": "FL"}, "growth curve in FL"),
        ({"selectivity": "length50=1"}, 'Did you mean "length_50"'),
        ({"selectivity": {"age_50": 3, "age_95": 2}}, "must be above"),
        ({"selectivity": "logistic"}, "Write it as"),
        ({"first_year_survival": 60}, "not a percentage"),
        ({"risk": 20}, "between 0 and 1"),
    ],
)
def test_a_gear_that_cannot_be_used_is_refused_with_the_cause(options, message):
    with pytest.raises(refpoints.InputError, match=message):
        exact(**options)


def test_growth_curves_of_two_length_types_need_the_gears():
    with pytest.raises(refpoints.InputError, match="PCL and TL"):
        refpoints.estimate("BSH-N", length_first_capture=126, draws=50)


@given(st.floats(0.03, 0.4), st.integers(1, 25), st.floats(0.3, 30))
def test_schedules_that_are_flat_give_the_papers_equation(m, age, pups):
    r = max(float(demography.euler_lotka(m, age, pups)), 0)
    assert demography.f_crash(m, [0] * age + [pups] * 3) == pytest.approx(r, abs=1e-7)


def test_no_f_crashes_a_stock_that_replaces_itself_before_it_is_caught():
    assert demography.f_crash(0.1, [0, 2, 2], selectivity=[0, 0, 1]) == np.inf
