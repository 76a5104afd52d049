"""Draws from the prior of a model that also has priors on status or on F."""

from dataclasses import replace

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem
from refpoints.inference.sampling import SamplerSettings, sample
from refpoints.production import forward
from refpoints.production.specification import ProductionSpecification

_BATCH = 4000
_LEAST_SHARE_KEPT = 0.02


def draw(model: ProductionSpecification, problem: Problem, rng: np.random.Generator, size: int) -> FloatArray:
    """By rejection, which gives independent draws, unless that would keep too few."""
    kept: list[FloatArray] = []
    while not model.layout.yearly_f and (not kept or len(kept[0]) >= _LEAST_SHARE_KEPT * _BATCH):
        thetas = forward.draw_prior(model, rng, _BATCH)
        penalty = evaluate(problem.components, problem, thetas)["status priors"]
        kept.append(thetas[rng.exponential(size=_BATCH) > penalty])
        if sum(map(len, kept)) >= size:
            return np.vstack(kept)[:size]
    return _sampled(problem, rng, size)


def _sampled(problem: Problem, rng: np.random.Generator, size: int) -> FloatArray:
    def unobserved(own: Problem) -> Problem:
        masks = {name: np.zeros_like(own.data[name]) for name in ("used", "effort_used") if name in own.data}
        return replace(own, data=own.data | masks, for_sampling=own.for_sampling and unobserved(own.for_sampling))

    options = replace(SamplerSettings.of(problem), draws=max(size, 4000), max_draws=max(size, 40_000))
    drawn = sample(unobserved(problem), options, seed=int(rng.integers(2**31)))
    if not drawn.converged:
        raise InputError(f"the priors on status and F could not be sampled with the others. {drawn.warnings[0]}")
    return rng.permutation(drawn.thetas.reshape(-1, problem.start.size))[:size]
