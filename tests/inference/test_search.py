"""The parts of the search for an optimum, and what is said of the optimum's curvature."""

import numpy as np
import pytest

from refpoints.inference.curvature import curvature, standard_errors
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import Optimum, by_phases, distinct, jittered, minimise

TIED = np.array([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]])


def bowl(structure, theta, data):
    return {"bowl": 1e4 + (theta - data[0]) @ data[1] @ (theta - data[0]) / 2}


def squares(structure, theta, data):
    return {"squares": theta**2}


def problem(centre, precision=TIED, lower=(-np.inf,) * 3, upper=(np.inf,) * 3, phases=None):
    limits = np.array([np.clip(0, lower, upper), lower, upper], float)
    return Problem("", (np.array(centre, float), precision), bowl, squares, tuple("abc"), *limits, phases)


def test_phases_free_all_but_the_last_parameters():
    surface = Objective(problem([1, 2, 3], phases=np.array([1, 2, 3])))
    # With c held at 0, a and b settle at their conditional means.
    assert by_phases(surface, np.zeros(3)) == pytest.approx([0, 4, 0], abs=1e-6)


def test_the_gradient_falls_below_what_rounding_of_the_objective_shows():
    scales = np.array([1e4, 1, 1e-2])
    found = minimise(Objective(problem([1, 2, 3], TIED * np.outer(scales, scales))), np.zeros(3))
    assert found.converged
    assert found.theta == pytest.approx([1, 2, 3], abs=1e-6)


def test_of_equal_optima_one_that_converged_stands_for_the_rest():
    ends = {"far": (7.0, 0.0), "stalled": (5.0, 1.0), "good": (5.00001, 0.0), "also": (5.00002, 0.0)}
    best, other = distinct([Optimum(np.zeros(1), *end, (name,)) for name, end in ends.items()])
    assert (best.objective, best.starts, other.starts) == (5.00001, ("also", "good", "stalled"), ("far",))


def test_jitter_is_a_share_of_the_room_or_of_the_parameter():
    bounded, rng = problem([0, 0, 0], lower=(48, -100, -100), upper=(100, 100, 20.5)), np.random.default_rng(1)
    for theta, room in (([50, 0.2, 20], [2, 1, 0.5]), ([97, -8, 3], [3, 8, 3])):
        moves = np.array([jittered(bounded, np.array(theta), rng, 0.1) - theta for _ in range(2000)])
        assert moves.std(axis=0) == pytest.approx(0.1 * np.array(room), rel=0.05)


@pytest.mark.parametrize(("share", "named"), [(0.0009, ("a", "b")), (0.0011, ())])
def test_a_parameter_within_a_thousandth_of_its_range_of_a_bound_is_named(share, named):
    theta = np.array([10 + 20 * share, 30 - 20 * share, 1e-4])
    surface = Objective(problem(theta, lower=(10, 10, 0), upper=(30, 30, np.inf)))
    found = curvature(surface, theta)
    assert found.at_bound == named
    assert found.covariance == pytest.approx(np.linalg.inv(TIED))
    errors = standard_errors(surface, theta, found.covariance)["squares"]
    assert errors == pytest.approx(2 * theta * np.sqrt(np.diag(np.linalg.inv(TIED))))


@pytest.mark.parametrize(
    ("flat", "named"), [([1, 1, 0.35], ("a", "b", "c")), ([1, 1, 0.2], ("a", "b")), ([0, 1, 0], ("b",))]
)
def test_the_parameters_that_share_most_in_a_flat_direction_are_named(flat, named):
    flat = np.array(flat) / np.linalg.norm(flat)
    assert curvature(Objective(problem([0, 0, 0], np.eye(3) - np.outer(flat, flat))), np.zeros(3)).undetermined == named
