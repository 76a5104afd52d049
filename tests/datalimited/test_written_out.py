"""The estimators' equations, against plain loops and quadrature."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import refpoints
from refpoints.core.distributions import Uniform
from refpoints.datalimited.catch_curve import estimators
from refpoints.datalimited.catch_only import reduction
from refpoints.datalimited.lengths import equilibrium, fits, mortality
from refpoints.production.curves import schaefer
from tests.datalimited.simulate import logistic

EDGES = np.arange(0, 401, 10.0)
MIDDLES = EDGES[1:] - 5
SELECTIVITY = 100, 124


def per_recruit(linf, zk):
    """Fish in each class, by the recursion of Hordyk et al. (2016). `zk` has a value for each class."""
    entering, found = 1.0, []
    for low, high, rate in zip(EDGES, EDGES[1:], zk, strict=False):
        leaving = entering * ((linf - high) / (linf - low)) ** rate if high < linf else 0.0
        found.append((entering - leaving) / rate)
        entering = leaving
    return np.array(found)


def groups(linf):
    """L∞ and the share of recruits, for 13 growth-type groups with a CV of 0.1."""
    own = np.linspace(0.8 * linf, 1.2 * linf, 13)
    weights = stats.norm.pdf(own, linf, 0.1 * linf)
    return zip(own, weights / weights.sum(), strict=True)


def lbspr_catch(linf=303, mk=1.5, fk=1.0):
    zk = mk + fk * logistic(EDGES, *SELECTIVITY)
    return sum(share * per_recruit(own, zk) for own, share in groups(linf)) * logistic(MIDDLES, *SELECTIVITY)


def lbb_catch(linf=300, mk=1.5, fk=1.0):
    selected = logistic(MIDDLES, *SELECTIVITY)
    return per_recruit(linf, mk + fk * selected) * selected


def sample(catch, fish=10**7):
    return pd.DataFrame({"midpoint": MIDDLES, "count": np.round(fish * catch / catch.sum())})


def test_the_catch_at_length_class_by_class():
    time = equilibrium.growth_time(EDGES, equilibrium.group_lengths(303, 0.1))
    assert equilibrium.lbspr_catch(EDGES, time, 1.5, 1.0, 100, 24) == pytest.approx(lbspr_catch())
    assert equilibrium.lbb_catch(EDGES, 300.5, 1.5, 1.0, 100, 24) == pytest.approx(lbb_catch(300.5))


@pytest.mark.parametrize("maturity", [190, {"dist": "uniform", "low": 189.99, "high": 190.01}])
def test_lbspr_gives_back_the_values_behind_an_exact_sample(row, maturity):
    def eggs(fk):
        zk = 1.5 + fk * logistic(EDGES - 5, *SELECTIVITY)
        mature = [(own, share * logistic(MIDDLES * 303 / own, 190, 215)) for own, share in groups(303)]
        return sum(per_recruit(own, zk) @ (share * MIDDLES**3) for own, share in mature)

    growth = {"linf": 303, "k": 0.08, "mk": 1.5, "length_maturity": maturity, "length_maturity_95": 215}
    result = refpoints.lengths(sample(lbspr_catch()), **growth, methods="lbspr", draws=300)
    expected = {"SL50": 100, "SL95": 124, "Z/K": 2.5, "Z": 0.2, "F/M": 1 / 1.5, "F": 0.08, "SPR": eggs(1) / eggs(0)}
    assert {name: row(result, "lbspr", name).estimate for name in expected} == pytest.approx(expected, rel=1e-3)
    assert result.draws["SPR"].to_numpy() == pytest.approx(expected["SPR"], rel=0.01)


def test_lbb_moves_from_its_priors_to_the_values_behind_an_exact_sample(row):
    def biomass(fk):
        def rates(length, state):
            selected, left = logistic(length, *SELECTIVITY), 303 - length
            return [-(1.6 + fk * selected) / left * state[0], state[0] * selected * length**3 / left]

        return integrate.solve_ivp(rates, (0, 302.99), [1, 0], rtol=1e-8, atol=1e-10).y[1, -1]

    counts = sample(lbb_catch(303, 1.6), 10**9)["count"].to_numpy()
    found = fits.fit_lbb(EDGES, counts, 300, 1.5, 0.05)
    assert (300 * found.theta[0], 300 * np.exp(found.theta[3])) == pytest.approx((100, 303), rel=2e-3)
    assert found.expected == pytest.approx(counts[:28], rel=0.01, abs=2000)
    depletion = equilibrium.lbb_depletion(*np.array([[303], [1.6], [1.0], [100], [24]]))
    assert depletion == pytest.approx(biomass(1) / biomass(0), rel=5e-3)
    result = refpoints.lengths(sample(lbb_catch(303, 1.5)), linf=300, mk=1.5, methods="lbb", draws=300)
    expected = {"Linf": 303, "Z/K": 2.5, "SL50": 100}
    assert {name: row(result, "lbb", name).estimate for name in expected} == pytest.approx(expected, rel=3e-3)
    own = {name: values.to_numpy().ravel() for name, values in result.draws.items()}
    assert own["F/M"] == pytest.approx(own["Z/K"] / own["M/K"] - 1)


def test_an_exact_sample_draws_lbbs_m_from_a_wrong_prior():
    found = fits.fit_lbb(EDGES, sample(lbb_catch(fk=4), 10**11)["count"].to_numpy(), 300, 1.2, 0.5)
    assert 1.2 * np.exp(found.theta[4]) == pytest.approx(1.5, rel=0.03)


def test_fish_too_long_for_any_group_count_in_the_last_class():
    counts = sample(lbspr_catch(), 5000)["count"].to_numpy()
    giants, moved = (fits.fit_lbspr(EDGES, counts + 3 * np.eye(40)[place], 303, 1.5, 0.1) for place in (39, 36))
    assert giants.theta.tolist() == moved.theta.tolist()
    assert giants.theta.tolist() != fits.fit_lbspr(EDGES, counts + 3 * np.eye(40)[35], 303, 1.5, 0.1).theta.tolist()
    assert giants.expected.size == 37


@pytest.mark.parametrize("fit", [fits.fit_lbspr, fits.fit_lbb])
def test_a_fit_needs_six_classes_and_a_mortality_within_reason(fit):
    counts = sample(lbb_catch(), 5000)["count"].to_numpy()
    six = np.isin(MIDDLES, [85, 105, 125, 155, 195, 245])
    assert fit(EDGES, counts * six, 300, 1.5, 0.1) is not None
    assert fit(EDGES, counts * six * (MIDDLES != 155), 300, 1.5, 0.1) is None
    assert fit(EDGES, sample(lbb_catch(fk=400))["count"].to_numpy(), 300, 1.5, 0.1) is None


@pytest.mark.parametrize(("longest", "last"), [(32, 35), (35, 35), (35.1, 45), (90, 95)])
def test_classes_end_with_the_one_that_holds_the_longest(longest, last):
    assert fits.reaching(np.array([5.0, 15, 25, 35, 45]), longest).tolist() == list(range(5, last + 1, 10))


def test_each_draw_has_its_own_fit_and_error_and_none_where_the_fit_failed():
    root = np.array([[0.01, 0, 0], [0.02, 0.03, 0], [-0.04, 0.05, 0.06]])

    def fit(linf, mk):
        return SimpleNamespace(theta=np.array([100 / linf, -2, np.log(mk)]), root=root) if linf < 330 else None

    linf, mk = np.array([280.0, 300, 300, 340]), np.array([1.0, 1.0, 2.0, 2.0])
    normal = np.random.default_rng(1).normal(size=(4, 3))
    found = fits.draw_parameters(fit, linf, mk, normal)
    assert found[:3] == pytest.approx(np.array([fit(linf[n], mk[n]).theta + root @ normal[n] for n in range(3)]))
    assert np.isnan(found[3]).all()


def test_z_over_caddys_limit_and_its_chance(row):
    fish = [130, 150, 170] * 20
    table, options = pd.DataFrame({"length": fish}), {"linf": 300, "first_length": 100, "methods": "caddy"}
    result = refpoints.lengths(table, length_maturity=148, **options)
    assert row(result, "caddy", "Z/Z_lim").estimate == pytest.approx((150 / 50) / (152 / 48), rel=1e-4)
    assert row(result, "caddy", "Pr(Z>Z_lim)").estimate == pytest.approx(
        stats.norm.cdf(148, 150, stats.sem(fish)), 1e-3
    )
    below = refpoints.lengths(table, length_maturity=148, **options | {"linf": 180, "first_length": 60})
    assert row(below, "caddy", "Z/Z_lim").estimate == pytest.approx((30 / 90) / (32 / 88), rel=1e-4)
    assert mortality.beverton_holt([100.5, 100, 90], 100, 300).tolist() == [399, np.inf, np.inf]


@pytest.mark.parametrize("estimator", [estimators.chapman_robson, estimators.heincke])
def test_the_fitted_curve_is_the_geometric_decline_behind_an_exact_sample(estimator):
    found = estimator(1e7 * np.exp(-0.3 * np.arange(200)), 1)
    assert (found.z, found.log_first) == pytest.approx((0.3, np.log(1e7)))


def test_no_age_weighs_less_than_the_least_that_the_line_puts_above_one_fish():
    ages, counts = np.array([0, 1, 2, 3, 5, 6]), np.array([60.0, 11, 4, 1, 0, 1, 1])
    logs = np.log(counts[ages])
    weights = np.polyval(np.polyfit(ages, logs, 1), ages)
    assert weights[4] < 0 < weights[3]
    weights[4:] = weights[3]
    assert estimators.regression(counts, weighted=True).z == pytest.approx(
        -np.polyfit(ages, logs, 1, w=weights**0.5)[0]
    )


@given(st.lists(st.floats(0, 100), min_size=2, max_size=25), st.floats(0.01, 0.9), st.floats(0.1, 1))
def test_stock_reduction_year_by_year(catch, r, start):
    def final(k):
        biomass = start * k
        for taken in catch[:-1]:
            if taken >= biomass:
                return 0
            biomass += r * biomass * (1 - biomass / k) - taken
        return biomass / k if biomass > catch[-1] else 0

    k = np.geomspace(11, 1e4, 40)
    found = reduction.final_depletion(np.array(catch), schaefer, np.full(40, r), k, np.full(40, start))
    assert found == pytest.approx([final(one) for one in k])


def test_no_k_is_given_for_a_depletion_that_none_within_the_bounds_reaches():
    # With r = 0, a stock that starts at K and loses 300 ends at 1 - 300/K. Below K = 400 it cannot give the last catch.
    target = np.array([0.5, 0.245, 0.2, 0.0, 0.9, 0.865])
    k = reduction.capacity_for(np.full(4, 100.0), schaefer, np.zeros(6), np.ones(6), target, (50, 2000))
    assert k == pytest.approx([600, 400, np.nan, np.nan, np.nan, np.nan], rel=1e-5, nan_ok=True)


def test_a_uniform_prior_accepts_what_is_inside_it_and_has_not_collapsed():
    final, prior = np.array([0, 0.001, 0.3, 0.599, 0.601]), Uniform(low=-0.1, high=0.6)
    assert reduction.accepted(final, prior, np.full(5, 0.99)).tolist() == [False, True, True, True, False]
    # A quarter of the draws fall in each of two tenths, and the rest are spread evenly.
    final = np.concatenate([np.full(50, 0.05), np.full(50, 0.95), (np.arange(100) + 0.5) / 100])
    assert reduction.prior_overlap(final, Uniform(low=0, high=1)) == pytest.approx(2 * 0.1 + 8 * 0.05)


def test_the_dispersion_about_a_fitted_curve_is_pearsons():
    counts = np.array([400.0, 150, 190, 40, 60, 10])
    found, dispersion = estimators.cut_short(counts, counts.size)
    expected = np.exp(-found.z * np.arange(6))
    chi_square = stats.chisquare(counts, counts.sum() * expected / expected.sum()).statistic
    assert dispersion == pytest.approx(chi_square / 5)


def test_a_plus_group_keeps_the_mean_length_and_its_error_is_its_scatter_over_samples():
    rng, edges, linf = np.random.default_rng(1), np.arange(50.0, 101), np.array([150.0])
    # Under Beverton and Holt's model with Z/K = 2, the share of the way to L∞ is Beta(1, 2), so the mean is a third.
    shares = np.diff(stats.beta(1, 2).cdf((np.r_[edges, 150] - 50) / 100))
    found = [
        mortality.mean_with_plus_group(edges + 0.5, own, 50, 100, linf) for own in rng.multinomial(500, shares, 2000)
    ]
    means, errors = np.squeeze(found).T
    assert means.mean() == pytest.approx(50 + 100 / 3, abs=0.1)
    assert errors.mean() == pytest.approx(means.std(), rel=0.05)
