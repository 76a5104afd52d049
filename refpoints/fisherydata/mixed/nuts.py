"""NUTS on a mixed model's parameters, with the random effects integrated out by Laplace's approximation."""

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.fisherydata.mixed.laplace import Laplace
from refpoints.fisherydata.mixed.maximum import Maximum

CHAINS, DRAWS, WARMUP = 2, 500, 150
MAX_RHAT, LEAST_ESS = 1.05, 100
_SD_SCALE, _WIDE = 2.5, 5.0
"""A random term's SD is half-normal with the first scale, and a family's own parameters are normal with the second."""


def sample(
    laplace: Laplace, best: Maximum, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray, dict[str, float]]:
    """Draws of the parameters and random effects, and the chains' diagnostics. Fixed effects have flat priors."""
    import jax
    from numpyro.infer import MCMC, NUTS

    from refpoints.inference import convergence

    _, _, own, sds = (
        places.astype(int) for places in laplace.predictor.split(np.arange(best.values.size, dtype=float))
    )
    centre, root = best.values.copy(), np.linalg.cholesky(best.covariance + np.diag(best.held * 1.0))
    centre[sds] = np.maximum(centre[sds], -3)

    def cost(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        values = centre + root @ np.asarray(point)
        value, gradient = laplace(values)
        squares = np.exp(2 * np.minimum(values[sds], 50)) / _SD_SCALE**2
        value += (squares / 2 - values[sds]).sum() + (values[own] ** 2).sum() / (2 * _WIDE**2)
        gradient[sds] += squares - 1
        gradient[own] += values[own] / _WIDE**2
        # Without the constant, single precision is enough if JAX is set to it.
        return np.array(value + best.log_likelihood, start.dtype), (root.T @ gradient).astype(start.dtype)

    def with_gradient(point: jax.Array) -> tuple[jax.Array, jax.Array]:
        shapes = jax.ShapeDtypeStruct((), point.dtype), jax.ShapeDtypeStruct(point.shape, point.dtype)
        return jax.pure_callback(cost, shapes, point)

    energy = jax.custom_vjp(lambda point: with_gradient(point)[0])
    energy.defvjp(with_gradient, lambda gradient, seen: (seen * gradient,))
    start = jax.numpy.asarray(rng.standard_normal((CHAINS, centre.size)) / 2)
    kernel = NUTS(potential_fn=energy, adapt_mass_matrix=False, step_size=0.5, max_tree_depth=7)
    chains = MCMC(kernel, num_warmup=WARMUP, num_samples=DRAWS, num_chains=CHAINS, chain_method="sequential")
    chains.progress_bar = False
    chains.run(jax.random.key(rng.integers(2**31)), init_params=start)
    values = centre + np.asarray(chains.get_samples(group_by_chain=True), float) @ root.T
    diagnostics = {
        "max_rhat": max(convergence.rhat(values[..., at]) for at in range(centre.size)),
        "min_ess": min(convergence.bulk_ess(values[..., at]) for at in range(centre.size)),
        "divergences": float(np.sum(chains.get_extra_fields()["diverging"])),
    }
    values, effects = values.reshape(-1, centre.size), []
    for own_values in values:
        error = laplace.settle(own_values)[2].draw(rng, 1)[0]
        effects.append(laplace.modes + error)
    return values, np.array(effects), diagnostics
