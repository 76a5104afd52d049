from dataclasses import replace

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

from refpoints import InputError
from refpoints.diagnostics.bayes_factors.analysis import log_evidence
from refpoints.inference import compiled
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem
from refpoints.inference.sampling import SamplerSettings, sample

COVARIANCE = np.array([[1e4, 0.99], [0.99, 1e-4]])


def known_components(structure, theta, data):
    """A beta on 2 to 6, a gamma above 1, one below 0, two tightly tied normals, and a parameter that is held."""
    share, above, below = (theta[0] - 2) / 4, theta[1] - 1, -theta[2]
    return {
        "bounded": -2 * jnp.log(share) - 4 * jnp.log1p(-share) - 2 * jnp.log(above) + above - jnp.log(below) + below,
        "normal": theta[3:5] @ data["precision"] @ theta[3:5] / 2,
    }


def two_wells(structure, theta, data):
    return {"wells": -jnp.logaddexp(-((theta[0] - 0.05) ** 2) / 2e-6, -8 - (theta[0] + 0.05) ** 2 / 2e-6)}


def cliff(structure, theta, data):
    """No gradient warns of the edge, so paths diverge there at any step size and on any processor."""
    return {"cliff": theta @ theta / 2 + 1e6 * (theta[0] > 1)}


def each(structure, theta, data):
    return {f"p{place}": value for place, value in enumerate(theta)}


def unbounded(components, size):
    return Problem(
        (), {}, components, each, ("p",) * size, np.zeros(size), np.full(size, -np.inf), np.full(size, np.inf)
    )


KNOWN = Problem(
    (),
    {"precision": np.linalg.inv(COVARIANCE)},
    known_components,
    each,
    tuple("abcdef"),
    np.array([3, 3, -1, 0, 0, 7.0]),
    np.array([2, 1, -np.inf, -np.inf, -np.inf, 7]),
    np.array([6, np.inf, 0, np.inf, np.inf, 7]),
)


@pytest.fixture(scope="module")
def drawn():
    return sample(KNOWN, SamplerSettings.of(KNOWN, draws=8000, warmup=400), seed=1)


def test_draws_follow_known_distributions_within_their_bounds(drawn):
    thetas = drawn.thetas[:, ::4].reshape(-1, 6)
    peers = [stats.beta(3, 5, 2, 4), stats.gamma(3, 1), stats.gamma(2), stats.norm(0, 100), stats.norm(0, 0.01)]
    for values, peer in zip((thetas * [1, 1, -1, 1, 1, 1]).T, peers, strict=False):
        assert stats.kstest(values, peer.cdf).pvalue > 0.005
    assert (thetas[:, 5] == 7).all()
    assert np.corrcoef(thetas[:, 3:5].T)[0, 1] == pytest.approx(0.99, abs=0.003)
    assert drawn.converged


def test_the_mass_matrix_is_learned(drawn):
    assert drawn.diagnostics["gradients_per_draw"] < 10


def test_the_evidence_is_the_known_constant(drawn):
    exact = np.log(4 * special.beta(3, 5) * 2 * 2 * np.pi * np.sqrt(np.linalg.det(COVARIANCE)))
    estimate, error = log_evidence(KNOWN, drawn.thetas, np.random.default_rng(1))
    assert abs(estimate - exact) < 4 * error < 0.05


def test_chains_give_the_same_draws_side_by_side_and_in_turn():
    runs = [
        sample(KNOWN, SamplerSettings.of(KNOWN, draws=200, workers=n), seed=seed)
        for n, seed in ((1, 3), (4, 3), (4, 4))
    ]
    np.testing.assert_array_equal(runs[0].thetas, runs[1].thetas)
    assert not np.array_equal(runs[0].thetas, runs[2].thetas)


def test_a_hessian_spares_the_warm_up():
    hessian = np.diag([1.5, 0.5, 1, 0, 0, 0])
    hessian[3:5, 3:5] = KNOWN.data["precision"]
    warm = sample(KNOWN, SamplerSettings.of(KNOWN, draws=400, warmup=50), seed=1, start=KNOWN.start, hessian=hessian)
    assert warm.diagnostics["gradients_per_draw"] < 12
    assert warm.thetas[..., 3].std() == pytest.approx(100, rel=0.2)


def test_it_runs_on_to_its_targets_unless_the_draws_are_given():
    seen = []
    options = SamplerSettings.of(KNOWN, min_ess=2000)
    longer = sample(KNOWN, options, seed=1, progress=lambda stage, done, total: seen.append((done, total)))
    assert longer.diagnostics["min_ess"] >= 2000
    assert seen[-1][0] == seen[-1][1]
    short = sample(KNOWN, SamplerSettings.of(KNOWN, draws=100), seed=1)
    assert short.diagnostics["draws"] == 100
    assert not short.converged
    assert any("--draws" in warning for warning in short.warnings)


def test_other_values_and_lengths_need_no_compilation(drawn):
    before = compiled.compilations()
    other = replace(KNOWN, data={"precision": np.eye(2)}, upper=np.minimum(KNOWN.upper, 50))
    sample(other, SamplerSettings.of(other, draws=333, chains=3, warmup=77), seed=2)
    assert compiled.compilations() == before


def test_compiled_code_is_kept_between_runs_and_a_damaged_file_is_mended(tmp_path, monkeypatch):
    monkeypatch.setenv("REFPOINTS_CACHE", str(tmp_path))
    counts, thetas = [compiled.compilations()], np.arange(720.0).reshape(120, 6)
    for damage in (False, True, False):
        monkeypatch.setattr(compiled, "_loaded", {})
        np.testing.assert_array_equal(evaluate(each, KNOWN, thetas)["p2"], thetas[:, 2])
        counts.append(compiled.compilations())
        if damage:
            next(tmp_path.glob("*.xla")).write_bytes(b"damaged")
    assert np.diff(counts).tolist() == [1, 0, 1]


def test_chains_at_different_optima_are_reported():
    problem = unbounded(two_wells, 1)
    found = sample(problem, SamplerSettings.of(problem, draws=800, chains=8), seed=1)
    assert not found.converged
    assert any("different optima" in warning for warning in found.warnings)


def test_one_of_a_pool_goes_on_only_while_its_chains_disagree():
    for problem, draws in ((unbounded(two_wells, 1), 3200), (KNOWN, 800)):
        options = replace(SamplerSettings.of(problem, draws=800, chains=8, min_ess=5000), pooled=True)
        assert sample(problem, options, seed=1).diagnostics["draws"] == draws


def test_divergences_bring_smaller_steps_and_then_advice():
    problem = unbounded(cliff, 2)
    found = sample(problem, SamplerSettings.of(problem, draws=400), seed=1)
    assert found.diagnostics["target_accept"] == 0.99
    assert any("diverged, which can bias" in warning for warning in found.warnings)
    assert (
        sample(problem, SamplerSettings.of(problem, draws=400, retune=False), seed=1).diagnostics["target_accept"]
        == 0.8
    )
    assert not found.converged


@pytest.mark.parametrize(
    "options", [{"draws": 5}, {"chains": 0}, {"warmup": 1}, {"target_accept": 1.0}, {"workers": 0}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        SamplerSettings.of(KNOWN, **options)
