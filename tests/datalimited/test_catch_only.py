import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.core.distributions import Normal, Uniform
from refpoints.datalimited.catch_only import reduction
from refpoints.datalimited.catch_only.analysis import catch_only
from refpoints.production.curves import schaefer
from tests.datalimited import simulate

TRUTH = simulate.developing_fishery()
CATCH = TRUTH[["year", "catch"]]
FINAL = TRUTH["biomass"].iloc[-1] / simulate.CAPACITY


def uniform(low, high):
    return {"dist": "uniform", "low": low, "high": high}


def test_ocom_is_exact_given_the_true_r_and_depletion(row):
    result = catch_only(CATCH, r=simulate.R, depletion=FINAL, draws=10)
    assert row(result, "ocom", "K").estimate == pytest.approx(simulate.CAPACITY, rel=1e-5)
    np.testing.assert_allclose(result.draws["F"].sel(approach="ocom").isel(draw=0), TRUTH["f"], rtol=1e-4)
    assert any("Skipped catch_msy" in warning for warning in result.warnings)


def test_both_recover_a_simulated_stock(row):
    result = catch_only(
        CATCH, r=uniform(0.08, 0.12), depletion=uniform(FINAL - 0.05, FINAL + 0.05), initial_depletion=1
    )
    for method in ("catch_msy", "ocom"):
        assert row(result, method, "MSY").estimate == pytest.approx(250, rel=0.03)
        assert row(result, method, "F/F_msy").estimate == pytest.approx(1.4, rel=0.05)


@pytest.mark.parametrize(
    ("curve", "peak", "f_msy"),
    [("fox", None, 0.1), ("pella_tomlinson", 0.6, 0.1 / 3.38979), ("fletcher_schaefer", 0.6, 0.05)],
)
def test_each_curve_has_its_own_f_msy(row, curve, peak, f_msy):
    result = catch_only(CATCH, r=0.1, depletion=0.4, curve=curve, bmsy_over_k=peak, draws=10)
    assert row(result, "ocom", "F_msy").estimate == pytest.approx(f_msy, rel=1e-4)
    assert row(result, "ocom", "B/K").estimate == pytest.approx(0.4, abs=1e-4)


def test_the_result_says_that_it_repeats_the_prior(row):
    low, high = (catch_only(CATCH, r=0.1, depletion=uniform(a, a + 0.2), draws=2000) for a in (0.1, 0.6))
    assert row(low, "ocom", "prior overlap").estimate > 0.99
    assert row(low, "catch_msy", "F/F_msy").estimate > 1 > row(high, "catch_msy", "F/F_msy").estimate
    assert any("in common with its prior" in warning for warning in low.warnings)


def test_overlap_is_the_shared_probability():
    assert reduction.prior_overlap(np.linspace(0.201, 0.399, 1000), Uniform(low=0.2, high=0.6)) == pytest.approx(0.5)


def test_the_filter_follows_the_priors_density():
    rng = np.random.default_rng(1)
    final = rng.random(200_000)
    kept = final[reduction.accepted(final, Normal(mean=0.4, sd=0.05), rng.random(final.size))]
    assert [kept.mean(), kept.std()] == pytest.approx([0.4, 0.05], abs=0.005)


def test_thinning_keeps_each_viable_try_equally_often():
    viable = np.tile([[True, False, False], [True, True, False], [True, False, False]], 30_000)
    tries, draws = reduction.one_for_each_draw(viable, np.random.default_rng(1))
    assert viable[tries, draws].all()
    assert np.unique(tries + 3 * (draws % 3), return_counts=True)[1] == pytest.approx([10_000] * 4, rel=0.03)


def test_a_stock_gives_r_draw_by_draw():
    result = catch_only(CATCH, stock="OCS", seed=2, draws=1000, last_year=2005)
    f_msm = refpoints.estimate("OCS", seed=2, draws=1000).draws["F_msm"].sel(stock="OCS", approach="combined")
    for own in result.draws["F_msy"].to_numpy():
        assert np.isfinite(own).sum() > 50
        np.testing.assert_allclose(own[np.isfinite(own)], f_msm[np.isfinite(own)])
    assert "P(extreme)" in set(result.rows["quantity"])
    assert any("No depletion was given" in warning for warning in result.warnings)


def test_fleets_add_up_and_an_index_is_not_a_catch(row):
    fleets = CATCH.assign(north=CATCH["catch"] / 4, south=0.75 * CATCH["catch"], cpue_north=900).drop(columns="catch")
    result = catch_only(fleets, r=simulate.R, depletion=FINAL, draws=10)
    assert row(result, "ocom", "K").estimate == pytest.approx(simulate.CAPACITY, rel=1e-5)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (CATCH, {"r": None}, "a prior for r"),
        (CATCH, {"r": 10}, "at most 1.5"),
        (CATCH, {"depletion": 40}, "It is B/K"),
        (CATCH, {"curve": "pella_tomlinson"}, "bmsy_over_k is needed"),
        (CATCH, {"first_year": 1900}, "starts in 1981"),
        (CATCH, {"r": 0.001, "initial_depletion": 0.1, "depletion": uniform(0.8, 0.9)}, "Widen"),
        (CATCH.drop(index=5), {}, "no row for 1986"),
        (CATCH.assign(catch=0), {}, "every catch is 0"),
    ],
)
def test_bad_input_gets_a_message(table, options, message):
    with pytest.raises(InputError, match=message):
        catch_only(table, **{"r": 0.1, "draws": 100} | options)


@given(st.lists(st.floats(0, 100), min_size=3, max_size=40), st.floats(0.01, 0.9), st.floats(0.1, 1))
def test_a_larger_stock_is_never_more_depleted(catch, r, start):
    catch, k = np.array(catch), np.geomspace(10, 1e5, 50)
    arguments = catch, schaefer, np.full(50, r), k, np.full(50, start)
    final = reduction.final_depletion(*arguments)
    assert (np.diff(final) >= -1e-12).all()
    np.testing.assert_allclose(reduction.trajectories(*arguments)[-1, final > 0], final[final > 0], atol=1e-9)
