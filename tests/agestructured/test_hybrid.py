"""The written-out gradient of the hybrid F, against JAX's own."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from refpoints.agestructured.engine.hybrid import Exposed, hybrid_f, solve


@pytest.mark.parametrize(("iterations", "reported"), [(1, None), (4, np.array([0.6, 1.0, 0.8]))])
def test_the_gradient_is_that_of_the_equations(model, iterations, reported):
    fishing = replace(model.assembled[1].fishing, max_f=2.0, iterations=iterations)

    @jax.jit
    def gradients(catch, stock, weights):
        quick = jax.grad(lambda own: hybrid_f(fishing, catch, *own) @ weights)(stock)
        return quick, jax.grad(lambda own: solve(iterations, 2.0, catch, own)[0] @ weights)(stock)

    rng = np.random.default_rng(1)
    # From light fishing, through the turn to each cap, to more than the whole stock. One fishery takes nothing.
    for share in np.geomspace(1e-3, 30, 60):
        numbers, selected = rng.uniform(1, 100, 7), rng.uniform(0, 1, (3, 7))
        stock = Exposed(numbers, rng.uniform(0.05, 0.5, 7), selected, selected * rng.uniform(1, 9, 7), reported)
        catch = share * (stock.yields @ numbers) * [1, 0, rng.uniform()]
        for quick, plain in zip(*map(jax.tree.leaves, gradients(catch, stock, rng.normal(size=3))), strict=True):
            assert np.asarray(quick) == pytest.approx(np.asarray(plain), rel=1e-8, abs=1e-12)
