"""Each standard error and interval, against a closed form, SciPy, or the scatter over simulated samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import refpoints
from refpoints.datalimited.catch_curve import estimators
from refpoints.datalimited.lengths import equilibrium, fits, mortality
from tests.datalimited import simulate
from tests.differences import jacobian

TROUT = np.array([112.0, 45, 58, 12, 8])
EDGES = np.arange(0, 401, 10.0)


@pytest.mark.parametrize("z", [0.2, 0.9])
@pytest.mark.parametrize("estimator", [estimators.heincke, estimators.chapman_robson])
@pytest.mark.parametrize("school", [1, 3])
def test_the_se_of_z_is_its_scatter_over_samples(estimator, z, school):
    """Fish caught in schools of one age are overdispersed by the size of a school."""
    shares = stats.geom.pmf(np.arange(1, 120), -np.expm1(-z))
    samples = school * np.random.default_rng(1).multinomial(500, shares / shares.sum(), 2000).astype(float)
    found, se = np.transpose([estimator(counts, school)[:2] for counts in samples])
    assert se.mean() == pytest.approx(found.std(), rel=0.04)
    assert np.mean(np.abs(found - z) < stats.norm.ppf(0.9) * se) == pytest.approx(0.8, abs=0.03)


def test_heinckes_interval_is_the_binomial_error_of_survival(row):
    result = refpoints.catch_curve(pd.DataFrame({"age": range(5), "count": TROUT}), interval=0.9)
    expected = 112 * (229 / 463) ** np.arange(5)
    dispersion = np.sum((TROUT - expected) ** 2 / expected) / 4
    se = np.sqrt(dispersion) * stats.binom.std(235, 123 / 235) / 123
    found = row(result, "heincke", "Z")
    assert found.sd == pytest.approx(se)
    assert (found.lower, found.upper) == pytest.approx(stats.norm.interval(0.9, np.log(235 / 123), se), abs=1e-3)


def test_the_weighted_regression_matches_scipy():
    ages, logs = np.arange(5), np.log(TROUT)
    weights = np.polyval(np.polyfit(ages, logs, 1), ages)
    (level, z), covariance = optimize.curve_fit(lambda age, level, z: level - z * age, ages, logs, sigma=weights**-0.5)
    assert estimators.regression(TROUT, weighted=True) == pytest.approx((z, np.sqrt(covariance[1, 1]), level, 3))


def test_the_mean_length_has_the_standard_error_of_a_mean(row):
    fish = [140, 155, 155, 170, 190, 200, 230]
    table = pd.DataFrame({"length": [80, *fish]})
    result = refpoints.lengths(table, linf=300, k=0.1, first_length=100, methods="beverton_holt", interval=0.9)
    limits = np.array(stats.norm.interval(0.9, np.mean(fish), stats.sem(fish)))
    mean, z = (row(result, "beverton_holt", quantity) for quantity in ("mean length", "Z"))
    assert (mean.lower, mean.upper) == pytest.approx(limits, rel=1e-3)
    assert (z.upper, z.lower) == pytest.approx(0.1 * (300 - limits) / (limits - 100), rel=2e-3)


def test_the_length_converted_curve_is_a_regression_with_students_interval(row):
    edges, counts = np.arange(120, 301, 20.0), np.array([400.0, 330, 210, 0, 120, 45, 30, 9, 2])
    # The empty class is left out, and so are the two that end past 0.9 L∞.
    ages, used = -np.log(1 - edges[:8] / 300), counts[:7] > 0
    line = stats.linregress(((ages[1:] + ages[:-1]) / 2)[used], np.log((counts[:7] / np.diff(ages))[used]))
    found = mortality.converted_catch_curve(edges, counts, np.array([300.0, 205.0, 190.0]))
    assert [part[0] for part in found] == pytest.approx([-line.slope, line.stderr, 4])
    assert found[2][1:] == pytest.approx([1, np.nan], nan_ok=True)

    table = pd.DataFrame({"midpoint": edges[1:] - 10, "count": counts})
    result = refpoints.lengths(table, linf=300, first_length=120, methods="length_converted")
    zk = row(result, "length_converted", "Z/K")
    assert (zk.lower, zk.upper) == pytest.approx(stats.t.interval(0.8, 4, -line.slope, line.stderr), rel=1e-3)


def lbspr_shares():
    time = equilibrium.growth_time(EDGES, equilibrium.group_lengths(300, 0.1))
    catch = equilibrium.lbspr_catch(EDGES, time, 1.5, 1.0, 100, 24)
    return catch / catch.sum()


@pytest.mark.parametrize("school", [1, 4])
def test_the_covariance_of_a_length_fit_is_its_scatter_over_samples(school):
    samples = school * np.random.default_rng(1).multinomial(3000, lbspr_shares(), 400).astype(float)
    found = [fits.fit_lbspr(EDGES, counts, 300, 1.5, 0.1) for counts in samples]
    truth = [100 / 300, np.log(24 / 300), np.log(2.5)]
    standardised = np.array([np.linalg.solve(fit.root, fit.theta - truth) for fit in found])
    assert standardised.std(axis=0) == pytest.approx(1, abs=0.15)
    assert np.abs(standardised.mean(axis=0)).max() < 0.25
    # The overdispersion comes from about 25 classes and is held at 1 or more, which widens a clean sample's errors.
    dispersion = stats.chi2(25, scale=school / 25).expect(lambda value: max(value, 1))
    assert np.mean([fit.dispersion for fit in found]) == pytest.approx(dispersion, rel=0.1)


def test_the_intervals_of_lbspr_follow_the_information_in_a_multinomial_sample(row):
    def log_shares(theta):
        time = equilibrium.growth_time(EDGES, equilibrium.group_lengths(300, 0.1))
        catch = equilibrium.lbspr_catch(EDGES, time, 1.5, theta[2] - 1.5, theta[0], theta[1] - theta[0])
        return np.log(catch / catch.sum() + 1e-300)

    truth, counts = np.array([100, 124, 2.5]), 20_000 * lbspr_shares()
    slopes = jacobian(log_shares, truth)
    errors = np.sqrt(np.diag(np.linalg.inv(slopes.T * counts @ slopes)))
    table = pd.DataFrame({"midpoint": EDGES[1:] - 5, "count": counts.round()})
    result = refpoints.lengths(table, linf=300, mk=1.5, methods="lbspr", draws=4000)
    for quantity, value, error in zip(("SL50", "SL95", "Z/K"), truth, errors, strict=True):
        found = row(result, "lbspr", quantity)
        assert (found.lower, found.upper) == pytest.approx(stats.norm.interval(0.8, value, error), abs=0.12 * error)


@pytest.mark.parametrize("fish", [3000, 300_000])
def test_the_intervals_of_lbb_follow_the_information_in_the_sample_and_the_priors(row, fish):
    def log_shares(theta):
        half, spread, zk, linf, mk = theta[0], *np.exp(theta[1:])
        catch = equilibrium.lbb_catch(EDGES[:29], 300 * linf, 1.5 * mk, zk - 1.5 * mk, 300 * half, 300 * spread)
        return np.log(catch / catch.sum())

    truth = np.array([1 / 3, np.log(0.1), np.log(2.5), 0, 0])
    counts, slopes = fish * np.exp(log_shares(truth)), jacobian(log_shares, truth)
    covariance = np.linalg.inv(slopes.T * counts @ slopes + np.diag(np.array([1, 1.5, 2, 0.01, 0.05]) ** -2.0))
    table = pd.DataFrame({"midpoint": EDGES[1:29] - 5, "count": counts})
    result = refpoints.lengths(table, sample_size=fish, linf=300, mk=1.5, methods="lbb", draws=4000)
    for quantity, value, place in (("Z/K", 2.5, 2), ("Linf", 300, 3), ("M/K", 1.5, 4)):
        found, error = row(result, "lbb", quantity), np.sqrt(covariance[place, place])
        limits = stats.norm.interval(0.8, np.log(value), error)
        assert np.log([found.lower, found.upper]) == pytest.approx(limits, abs=0.12 * error)


TRUTH = simulate.managed_fishery()
TABLE = TRUTH[["year", "catch"]].assign(cpue=TRUTH["biomass"] / 700)


@pytest.mark.parametrize("in_table", [False, True])
def test_the_cv_of_an_index_is_the_cv_of_its_draws(row, in_table):
    table, given = (TABLE.assign(cv=0.8), {}) if in_table else (TABLE, {"cv": 0.8})
    result = refpoints.index_proxy(table.tail(3), reference=(2022, 2023), draws=100_000, **given)
    (log_sd,) = result.diagnostics["log_sd"].values()
    assert stats.lognorm.std(log_sd) / stats.lognorm.mean(log_sd) == pytest.approx(0.8)
    found = row(result, "cpue", "F_proxy")
    assert found.sd / found["mean"] == pytest.approx(0.8, rel=0.02)
    limits = stats.lognorm.interval(0.8, log_sd, scale=found.estimate)
    assert (found.lower, found.upper) == pytest.approx(limits, rel=0.015)


def test_the_chance_of_passing_the_reference_is_that_of_two_lognormal_errors(row):
    result = refpoints.index_proxy(TABLE, reference="2000", cv=0.5)
    chance = stats.norm.cdf(np.log(1.8) / np.sqrt(2 * np.log(1.25)))
    assert row(result, "cpue", "Pr(F>F_ref)").estimate == pytest.approx(chance, abs=0.015)


def test_the_intervals_of_the_index_proxy_hold_the_truth():
    noisy = TABLE["cpue"].to_numpy() * np.random.default_rng(1).lognormal(0, 0.2, (50, len(TABLE)))
    held = []
    for seed, index in enumerate(noisy):
        rows = refpoints.index_proxy(TABLE.assign(cpue=index), reference=(2000, 2011), draws=200, seed=seed).rows
        for quantity, truth in {"F/F_ref": TRUTH["f"] / 0.05, "B/B_ref": TRUTH["biomass"] / 5000}.items():
            own = rows[rows["quantity"] == quantity]
            held.append(truth.between(own["lower"].to_numpy(), own["upper"].to_numpy()).mean())
    # The error is itself estimated, from 25 years, which costs a few points.
    assert np.mean(held) == pytest.approx(0.78, abs=0.03)
