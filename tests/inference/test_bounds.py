"""The maps between bounded parameters and the real line, against finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refpoints.inference.model import Problem
from refpoints.inference.nuts import BoundsMap
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import _Unbounded
from tests.differences import jacobian, log_volume

LOWER, UPPER = np.array([2, 1.5, -np.inf, -np.inf]), np.array([7, np.inf, -3, np.inf])
START = np.array([3.0, 4.0, -5.5, 0.7])
POINTS = st.lists(st.floats(-4, 4), min_size=4, max_size=4).map(np.array)


def tied(structure, theta, data):
    return {"tied": theta @ theta / 2 + theta[0] * theta[1:].sum() / 4}


PROBLEM = Problem((), {}, tied, tied, tuple("abcd"), START, LOWER, UPPER)
BOUNDS = BoundsMap.of(PROBLEM)


def constrained(point):
    return BOUNDS.constrain(point)[0]


@given(POINTS)
def test_the_samplers_map_stays_within_the_bounds_and_inverts(point):
    theta = constrained(point)
    assert ((theta > LOWER) & (theta < UPPER)).all()
    assert BOUNDS.release(theta) == pytest.approx(point, abs=1e-9)


@given(POINTS)
def test_the_samplers_jacobian_and_its_gradient(point):
    # The map leaves out the log of the span, which is a constant.
    assert BOUNDS.constrain(point)[1].sum() + np.log(5) == pytest.approx(log_volume(constrained, point), abs=1e-6)
    slope, bend = BOUNDS.slopes(point)
    assert np.diag(slope) == pytest.approx(jacobian(constrained, point), abs=1e-6)
    assert bend == pytest.approx(jacobian(lambda at: BOUNDS.constrain(at)[1].sum(), point), abs=1e-6)


def test_a_value_on_a_bound_is_released_from_just_inside():
    assert constrained(BOUNDS.release(np.array([7, 1.5, -3, 0]), 0.01)) == pytest.approx([6.95, 1.51, -3.01, 0])
    assert constrained(BOUNDS.release(np.array([2, 1.5, -3, 0]), 0.01))[0] == pytest.approx(2.05)


@given(POINTS, st.sampled_from([slice(None), slice(1), slice(1, None)]))
def test_the_optimisers_map_begins_at_the_start_and_carries_the_gradient(point, chosen):
    free = np.isin(range(4), range(4)[chosen])
    box = _Unbounded(Objective(PROBLEM), START, free)
    assert box.optimum(box.origin).theta == pytest.approx(START)
    assert box(point[free])[1] == pytest.approx(jacobian(lambda at: box(at)[0], point[free]), abs=1e-6)
