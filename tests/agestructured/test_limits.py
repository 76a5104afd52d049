"""The engine at limits and in corners that fitted assessments seldom reach."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from refpoints.agestructured.engine import curves, fishing, hybrid, priors
from refpoints.agestructured.engine.recruitment import Relation
from refpoints.agestructured.settings.parameter import ParameterSetting


def test_no_more_pups_survive_than_were_born():
    relation = Relation(100.0, 900.0, 0.5, 1.0, True, "survival")
    survival = np.array([0.5, 0.85, 1.15, 1.8, 5])
    recruits = relation.recruits(299.9, survival * 300 / relation.mean(300.0))
    assert np.asarray(recruits) == pytest.approx(300 * np.minimum(survival, 1))


@pytest.mark.parametrize("f", [0.01, 1.5, 3.95, 9])
def test_f_takes_the_catch_until_it_nears_the_highest_allowed(model, f):
    options, one = replace(model.assembled[1].fishing, max_f=4.0, iterations=400), np.ones((1, 1))
    catch = 1000 * f / (f + 0.2) * -np.expm1(-f - 0.2)
    found = hybrid.hybrid_f(options, np.array([catch]), np.array([1000.0]), np.array([0.2]), one, one)
    assert float(found[0]) == pytest.approx(f if f < 3.8 else 4, rel=1e-4)


def test_a_missed_catch_has_a_bounded_lognormal_penalty(model):
    catch, expected = np.array([50.0, 50, 50, 0]), np.array([50.0, 40, 0, 3])
    options = replace(model.assembled[1].fishing, catch=catch, se=np.full(4, 0.2), weight=np.full(4, 3.0))
    misses = np.log(np.array([55, 45, 5, 55]) / 55)
    assert np.asarray(fishing.catch_penalties(options, expected)) == pytest.approx(3 * (misses / 0.2) ** 2 / 2)


def test_the_limbs_of_a_double_normal_are_joined_as_in_stock_synthesis():
    """Methot & Wetzel (2013), appendix A. The joins show only where a limb is steep and a point is near the peak."""
    points = np.linspace(0, 20, 81)
    grid = curves.CurveAxis(points, points, 0.25, False)
    constants = np.array(np.broadcast_arrays(points, 0, 20, 0, 0, 1, 1), float)
    found = curves.double_normal(np.array([6.1, -1, -3, -2, 0, 0, 1]), constants, grid)
    shoulder = 6.35 + (0.99 * 20 - 6.35) * special.expit(-1)
    first, second = (special.expit(20 * (points - at) / (1 + np.abs(points - at))) for at in (6.1, shoulder))
    rising, falling = np.exp(-((points - 6.1) ** 2) / np.exp(-3)), np.exp(-((points - shoulder) ** 2) / np.exp(-2))
    assert np.asarray(found) == pytest.approx(rising * (1 - first) + first * (1 - second + falling * second), abs=1e-12)


def test_deviations_without_values_start_at_zero(model):
    own = {"value": 100, "deviations": {"first_year": 2002, "last_year": 2004, "sd": 0.5}}
    problem = model.changed({"fleets.longline.selectivity.inflection": own}).problem()
    assert [start for name, start in zip(problem.names, problem.start, strict=True) if "inflection" in name] == [0] * 3


@pytest.mark.parametrize(
    ("prior", "peer", "zero_at"),
    [
        ({"dist": "gamma", "shape": 20, "rate": 50}, stats.gamma(20, scale=1 / 50), None),
        ({"dist": "beta", "a": 3, "b": 5}, stats.beta(3, 5), None),
        ({"dist": "lognormal", "median": 0.3, "log_sd": 0.2}, stats.lognorm(0.2, scale=0.3), 0.3),
        ({"dist": "scaled_beta", "mean": 0.4, "sd": 0.12}, stats.beta(2.75, 8.25, 0.15, 1), 0.4),
        ({"dist": "symmetric_beta", "strength": 2}, stats.beta(3, 3, 0.15, 1), 0.65),
    ],
)
def test_a_priors_penalty_has_the_right_constant(prior, peer, zero_at):
    if prior["dist"] == "scaled_beta":
        prior = prior | {"sd": peer.std()}
    parameter = ParameterSetting.parse({"value": 0.4, "low": 0.15, "high": 1.15, "prior": prior})
    points = np.array([0.3, 0.45, 0.8])
    expected = (peer.logpdf(zero_at) if zero_at else 0) - peer.logpdf(points)
    assert priors.penalty(points, np.array(priors.penalty_of(parameter).row())) == pytest.approx(expected, abs=2e-3)
