"""The mass matrix and the chains' starts, on a normal posterior whose covariance is known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from refpoints.inference.chains import Chains
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective
from tests.differences import jacobian

ROOT = np.array([[30, 0, 0], [0.4, 0.02, 0], [-1, 0.5, 2]])
COVARIANCE = ROOT @ ROOT.T
PRECISION = np.linalg.inv(COVARIANCE)
OPEN = np.full(3, np.inf)


def normal(structure, theta, data):
    return {"normal": theta @ data @ theta / 2}


def problem(lower=-OPEN, upper=OPEN):
    return Problem((), PRECISION, normal, normal, tuple("abc"), np.zeros(3), lower, upper)


@pytest.fixture
def chains():
    with ThreadPoolExecutor(1) as pool:
        yield lambda own, count=4, **options: Chains(own, count, 1, pool, lambda steps: None, **options)


def whitened(chains):
    """The variances along the axes of the mass matrix, which are all 1 if it is right."""
    return np.linalg.svd(np.linalg.solve(chains._basis, ROOT), compute_uv=False) ** 2


def test_a_short_warm_up_learns_the_covariance_and_reaches_the_acceptance_rate(chains):
    own = chains(problem())
    own.warm_up(200, 0.9)
    assert whitened(own) == pytest.approx(1, abs=0.02)
    steps = own.run(250)
    assert steps["acceptance_rate"].mean() == pytest.approx(0.9, abs=0.06)
    points = steps["point"].reshape(1000, 3)
    assert steps["potential"].ravel() == pytest.approx(((points @ PRECISION) * points).sum(axis=1) / 2)


def test_one_window_is_enough_where_the_first_guess_is_close(chains):
    own = chains(problem(), hessian=np.linalg.inv(ROOT @ np.diag([3, 1, 0.4]) @ ROOT.T))
    own._learn(own.run(100, 0.8))
    assert whitened(own) == pytest.approx(1, abs=0.03)


def test_a_hessian_gives_the_first_mass_matrix_and_starts_spread_as_the_posterior_is(chains):
    own = chains(problem(), count=64, hessian=PRECISION)
    assert whitened(own) == pytest.approx(1)
    starts = np.linalg.solve(ROOT, np.transpose([position.point for position in own._positions]))
    assert 0.7 < starts.std() < 1.1
    assert (starts**2).sum(axis=0).max() / 2 < 3


def test_a_start_has_the_energy_and_gradient_that_the_sampler_goes_on_with(chains):
    bounded = problem(np.array([-50, -3, -np.inf]), np.array([90, np.inf, 5]))
    own, surface = chains(bounded, hessian=PRECISION), Objective(bounded)
    last = {name: values[0, -1] for name, values in own.run(5).items()}
    found = own._position(surface, last["point"])
    assert found.energy == pytest.approx(last["potential"])
    assert found.gradient == pytest.approx(own._positions[0].gradient)
    assert found.gradient == pytest.approx(jacobian(lambda at: own._position(surface, at).energy, found.point), 1e-4)
