"""What the priors and the catches imply before any observation is fitted (Neubauer & Large 2025, §2.4.8, §2.5.1)."""

from dataclasses import dataclass

from refpoints.core.arrays import BoolArray, FloatArray, stream
from refpoints.core.errors import InputError
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Model

LEAST_KEPT = 30


@dataclass(frozen=True)
class PriorDraws:
    thetas: FloatArray
    quantities: dict[str, FloatArray]
    kept: BoolArray
    """The draws whose last depletion is within the limits."""


def draw_prior(model: Model, draws: int, seed: int) -> tuple[FloatArray, dict[str, FloatArray]]:
    """Parameter vectors from the prior, and their quantities."""
    thetas, problem = model.draw_prior(stream(seed, "prior"), draws), model.problem()
    return thetas, evaluate(problem.quantities, problem, thetas)


def filter_prior(model: Model, *, low: float, high: float, draws: int, seed: int) -> PriorDraws:
    thetas, quantities = draw_prior(model, draws, seed)
    name = model.quantity_names.depletion
    kept = (quantities[name][:, -1] > low) & (quantities[name][:, -1] < high)
    if kept.sum() < LEAST_KEPT:
        raise InputError(
            f"only {kept.sum()} of {draws:,} draws from the priors end with {name} between {low:g} and {high:g}. "
            "Widen that range or the priors, or take more draws."
        )
    return PriorDraws(thetas, quantities, kept)
