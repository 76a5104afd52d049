"""The Jacobian and the sampling errors of the age-structured model, against differences and simulation."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy import stats

from refpoints.agestructured.plateaus import Plateaus
from refpoints.inference.model import Problem
from tests.differences import jacobian, log_volume


@pytest.fixture(scope="module")
def unfold(model):
    easier = model.problem().for_sampling

    @jax.jit
    def unfold(point, ridge):
        theta = easier.quantities(easier.structure, point, ridge)["theta"]
        return theta, easier.components(easier.structure, point, ridge)["jacobian"]

    return unfold


@pytest.mark.parametrize("followed", [False, True])
def test_measuring_r0_from_its_ridge_has_the_right_jacobian(model, unfold, followed):
    problem = model.problem()
    slot, easier = problem.names.index("recruitment.log_r0"), problem.for_sampling.around(problem.start)
    assert unfold(easier.start, easier.data)[0] == pytest.approx(problem.start, abs=1e-9)
    ridge = replace(easier.data, followed=np.bool_(followed))
    for seed, distance in enumerate([-1.0, 0.2, 2.0]):
        point = easier.start + np.random.default_rng(seed).normal(0, 0.01, problem.start.size)
        point[slot] = distance
        # The Jacobian leaves out the log of the range of log R0, which is a constant.
        volume = log_volume(lambda at: unfold(at, ridge)[0], point) - np.log(10 - 2)
        assert -unfold(point, ridge)[1] == pytest.approx(volume, abs=1e-6)
    slopes = np.delete(jacobian(lambda at: unfold(at, ridge)[0][slot], point), slot)
    assert slopes.any() == followed


def test_shortening_plateaus_has_the_right_jacobian(model, unfold):
    problem = model.problem()
    easier, marked = problem.for_sampling.around(problem.start), np.arange(problem.start.size) >= problem.start.size - 2
    plateaus = Plateaus(marked, problem.start, np.where(marked, 0.3, 1))
    ridge, point = replace(easier.data, plateaus=plateaus), np.where(marked, -1.5, easier.start)
    theta, penalty = unfold(point, ridge)
    assert plateaus.shorten(np.asarray(theta))[marked] == pytest.approx(-1.5)
    volume = log_volume(lambda at: unfold(at, ridge)[0], point) - np.log((10 - 2) * 0.3**2)
    assert -penalty == pytest.approx(volume, abs=1e-6)


def bowl(structure, theta, sd):
    return {"bowl": ((theta / sd) ** 2).sum() / 2}


def test_a_plateau_is_scaled_by_its_standard_error_or_else_its_bounds():
    names = tuple(f"fleets.LL.selectivity.{key}" for key in ("peak", "log_descending", "end_logit.blocks[1]"))
    bounds = np.full(3, 60.0)
    problem = Problem((), np.array([2, 0.5, np.inf]), bowl, bowl, names, np.zeros(3), -bounds, bounds)
    plateaus = Plateaus.around(problem, problem.start)
    assert plateaus.marked.tolist() == [False, True, True]
    assert plateaus.scale[1:] == pytest.approx([0.5, stats.uniform(-60, 120).std()], rel=1e-3)


@pytest.fixture(scope="module")
def arrays(model):
    return model.details(model.problem().start[None])[0]


def test_the_errors_of_a_length_sample_are_multinomial(model, arrays):
    sample = arrays["compositions_length"].isel(sample=0).fillna(0)
    size, shares = round(float(sample["size"])), sample["expected"].to_numpy().ravel()
    drawn = np.random.default_rng(1).multinomial(size, shares / shares.sum(), 40_000) / size
    means = drawn @ np.tile(sample["bin"], sample.sizes["sex"])
    row = model.fitted(model.problem().start).query("component == 'length'").iloc[0]
    assert row["sd_of_mean"] == pytest.approx(means.std(), rel=0.015)
    assert row["residual"] == pytest.approx((row["observed"] - means.mean()) / means.std(), rel=0.015, abs=0.02)
    common = shares > 0.02
    misses = (sample["observed"].to_numpy().ravel() - shares)[common] / drawn.std(axis=0)[common]
    assert sample["residual"].to_numpy().ravel()[common] == pytest.approx(misses, rel=0.015)


def test_the_band_of_length_at_age_holds_95_percent(arrays):
    females = arrays["biology"].isel(sex=0)
    mean = females["mean_length"].to_numpy()
    band = females[["length_low", "length_high"]].to_dataarray().to_numpy()
    assert band == pytest.approx(np.array(stats.norm.interval(0.95, mean, 0.1 * mean)), rel=1e-4)
