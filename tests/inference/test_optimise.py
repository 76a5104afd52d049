"""The optimiser and the standard errors, on surfaces whose answers are known."""

import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints import InputError
from refpoints.inference.curvature import curvature, standard_errors
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import minimise, optimise

COVARIANCE = np.array([[4e-6, 0.01, 0], [0.01, 100, 3], [0, 3, 1]])
MEAN = np.array([0.2, 150, -1])
EVERYWHERE = [-np.inf] * 3, [np.inf] * 3


def bowl(structure, theta, data):
    return {"bowl": (theta - data[0]) @ data[1] @ (theta - data[0]) / 2}


def two_wells(structure, theta, data):
    return {
        "wells": 50 * ((theta[0] - 5) ** 2 - 0.25) ** 2,
        "tilt": theta[0] - 5,
        "valley": 100 * (theta[1] - theta[2] ** 2) ** 2 + (1 - theta[2]) ** 2,
    }


def washboard(structure, theta, data):
    """A well at each whole number, of which the deepest, at 6, is 0."""
    return {"wells": 5 * (1 - jnp.cos(2 * np.pi * theta[0])), "bowl": 0.2 * ((theta - 6) ** 2).sum()}


def undefined_below_zero(structure, theta, data):
    return {"root": (theta - 2 * theta**0.5).sum()}


def product(structure, theta, data):
    return {"product": theta[0] * theta[1], "each": theta}


def problem(components, start, lower, upper, precision=None, phases=None):
    data = (MEAN, np.linalg.inv(COVARIANCE) if precision is None else precision)
    return Problem("", data, components, product, ("a", "b", "c"), *np.array([start, lower, upper], float), phases)


def test_a_badly_scaled_normal_gives_its_mean_covariance_and_delta_errors():
    normal = problem(bowl, [1, 1, 1], *EVERYWHERE)
    (best,) = optimise(normal)
    assert best.converged and len(best.starts) == 4
    assert best.theta == pytest.approx(MEAN)
    found = curvature(Objective(normal), best.theta)
    assert found.covariance == pytest.approx(COVARIANCE, rel=1e-6, abs=1e-9)
    assert found.warnings == []
    errors, slope = standard_errors(Objective(normal), best.theta, found.covariance), np.array([150, 0.2, 0])
    assert errors["product"] == pytest.approx(np.sqrt(slope @ COVARIANCE @ slope))
    assert errors["each"] == pytest.approx([0.002, 10, 1])


@given(st.floats(-5, 200), st.floats(0.01, 300), st.floats(0, 1), st.sampled_from(["both", "lower", "upper"]))
def test_the_optimum_within_any_bounds_is_the_nearest_point(low, width, share, sides):
    lower, upper = (
        np.full(3, -np.inf if sides == "upper" else low),
        np.full(3, np.inf if sides == "lower" else low + width),
    )
    start = np.full(3, low + share * width)
    best = minimise(Objective(problem(bowl, start, lower, upper, np.eye(3))), start)
    assert best.converged
    assert best.theta == pytest.approx(np.clip(MEAN, lower, upper), abs=1e-3)


def test_several_starts_find_both_optima_and_the_seed_fixes_them():
    wells = problem(two_wells, [5.5, -1, -1], [0, -5, -5], [10, 5, 5], phases=np.array([1, 2, 2]))
    assert optimise(wells, starts=1)[0].theta == pytest.approx([5.49, 1, 1], abs=0.01)
    best, other = optimise(wells, starts=10, seed=3)
    assert (best.objective, other.objective) == pytest.approx((-0.505, 0.495), abs=1e-3)
    assert {"all at once", "by phases"} <= set(other.starts)
    assert optimise(wells, starts=10, seed=3)[0].starts == best.starts


def test_where_starts_disagree_the_search_goes_on_unless_their_number_is_given():
    wells = problem(washboard, [15, 5, 5], [0, 0, 0], [20, 20, 20])
    further, given = ([optimise(wells, starts=starts, seed=seed) for seed in range(10)] for starts in (None, 4))
    assert all(sum(len(optimum.starts) for optimum in optima) == 4 for optima in given)
    assert np.median([optima[0].objective for optima in given]) > 1
    assert np.median([optima[0].objective for optima in further]) == pytest.approx(0, abs=1e-6)


def test_parameters_at_a_bound_are_named_and_held():
    bounded = problem(bowl, [0.5, 100, 0], [0, 0, -5], [1, 140, 5])
    found = curvature(Objective(bounded), optimise(bounded, starts=1)[0].theta)
    assert found.at_bound == ("b",)
    assert np.diag(found.covariance) == pytest.approx([4e-6 - 0.01**2 / 100, 0, 1 - 3**2 / 100], rel=1e-5)


def test_equal_bounds_fix_a_parameter():
    best = optimise(problem(bowl, [0.5, 140, 0], [0, 140, -5], [1, 140, 5]))[0]
    assert best.theta == pytest.approx(MEAN - 10 * COVARIANCE[1] / 100)


def test_parameters_that_the_data_cannot_tell_apart_are_named():
    ridge = problem(bowl, [0, 0, 0], *EVERYWHERE, np.array([[1.0, 0, 2], [0, 1, 0], [2, 0, 4]]))
    theta = optimise(ridge, starts=1)[0].theta
    found = curvature(Objective(ridge), theta)
    assert found.undetermined == ("a", "c")
    assert "not positive definite" in found.warnings[0]
    assert np.isnan(standard_errors(Objective(ridge), theta, found.covariance)["product"])


def test_an_undefined_objective_is_stepped_back_from_or_refused():
    assert optimise(problem(undefined_below_zero, [90, 40, 9], *EVERYWHERE), starts=1)[0].theta == pytest.approx(
        1, abs=1e-3
    )
    with pytest.raises(InputError, match="root is not a number"):
        optimise(problem(undefined_below_zero, [-1, 1, 1], *EVERYWHERE))
    with pytest.raises(InputError, match="starts is 0"):
        optimise(problem(bowl, MEAN, *EVERYWHERE), starts=0)
