"""The best fit of any model: SciPy's L-BFGS on exact gradients, from several starts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from refpoints.core.arrays import BoolArray, FloatArray, stream
from refpoints.core.defaults import SEED
from refpoints.core.errors import InputError, check_between
from refpoints.inference.model import Problem
from refpoints.inference.objective import Objective, one_thread

STARTS = 4
MAX_STARTS = 1000
MAX_GRADIENT = 1e-3
"""A fit has converged when no free parameter's gradient is larger than this."""
SAME_OBJECTIVE = 0.01
"""Optima closer than this count as one."""

_ROUNDS = 30
_UNDEFINED = 1e15
_JITTER = 0.3
_PATIENCE, _MOST_FURTHER = 8, 40


@dataclass(frozen=True)
class Optimum:
    theta: FloatArray
    objective: float
    max_gradient: float
    """The largest gradient among the parameters that no bound holds."""
    starts: tuple[str, ...] = ()
    """The starts that ended here."""

    @property
    def converged(self) -> bool:
        return self.max_gradient <= MAX_GRADIENT


def optimise(problem: Problem, *, starts: int | None = None, seed: int = SEED) -> list[Optimum]:
    """The distinct optima found, best first.

    The first start frees every parameter at once, the second follows the phases, and the rest are jittered. Unless
    `starts` is given, the search goes on past the usual number if they disagree.
    """
    count = STARTS if starts is None else starts
    check_between("starts", count, 1, MAX_STARTS)
    surface = Objective(problem)
    if not np.isfinite(surface(problem.start)[0]):
        broken = [name for name, value in surface.components(problem.start).items() if not np.isfinite(value)]
        raise InputError(
            f"the model cannot be evaluated at its starting values: {', '.join(broken)} is not a number. "
            "Check the starting values and the fixed parameters."
        )
    found = {"all at once": minimise(surface, problem.start)}
    if count > 1 and problem.phases is not None and len(set(problem.phases.tolist())) > 1:
        found["by phases"] = minimise(surface, by_phases(surface, problem.start))
    for number in range(1, count - len(found) + 1):
        start = jittered(problem, problem.start, stream(seed, "jitter", number))
        found[f"jitter {number}"] = minimise(surface, start)
    optima = distinct([replace(optimum, starts=(name,)) for name, optimum in found.items()])
    if starts is None and sum(optimum.converged for optimum in optima) > 1:
        return _searched_further(surface, optima, seed)
    return optima


def _searched_further(surface: Objective, optima: list[Optimum], seed: int) -> list[Optimum]:
    """Jitter about the best so far until that stops paying. Where there are two optima, there are often more."""
    fruitless = 0
    for number in range(1, _MOST_FURTHER + 1):
        best = optima[0]
        found = minimise(surface, jittered(surface.problem, best.theta, stream(seed, "further", number)))
        optima = distinct([*optima, replace(found, starts=(f"further {number}",))])
        fruitless = 0 if found.objective < best.objective - SAME_OBJECTIVE else fruitless + 1
        if fruitless == _PATIENCE:
            break
    return optima


def distinct(optima: list[Optimum]) -> list[Optimum]:
    """One optimum for each objective reached, best first. Of equals, one that converged stands for the rest."""
    merged: list[Optimum] = []
    for optimum in sorted(optima, key=lambda item: item.objective):
        if merged and optimum.objective - merged[-1].objective < SAME_OBJECTIVE:
            kept = optimum if optimum.converged and not merged[-1].converged else merged[-1]
            merged[-1] = replace(kept, starts=tuple(sorted(merged[-1].starts + optimum.starts)))
        else:
            merged.append(optimum)
    return merged


def jittered(problem: Problem, theta: FloatArray, rng: np.random.Generator, size: float = _JITTER) -> FloatArray:
    """Each parameter moved at random within its bounds, by about `size` of its distance from the nearer one.

    Bounds are often far wider than any plausible value, so the distance is capped by the parameter's own size.
    """
    room = np.minimum(np.minimum(theta - problem.lower, problem.upper - theta), np.maximum(np.abs(theta), 1.0))
    return np.clip(theta + size * room * rng.standard_normal(theta.size), problem.lower, problem.upper)


def by_phases(surface: Objective, start: FloatArray) -> FloatArray:
    """The start for the last phase: roughly fitted with the parameters of each earlier phase freed in turn."""
    phases = surface.problem.phases
    for phase in [] if phases is None else np.unique(phases)[:-1]:
        start = minimise(surface, start, free=phases <= phase, rounds=2).theta
    return start


@one_thread()
def minimise(surface: Objective, start: FloatArray, *, free: BoolArray | None = None, rounds: int = _ROUNDS) -> Optimum:
    """The nearest optimum, over the `free` parameters.

    Curvatures differ by a factor of a million and more, which L-BFGS is slow to learn. So each round measures the
    Hessian, and searches in the coordinates that make it the identity.
    """
    movable = surface.problem.lower < surface.problem.upper
    box = _Unbounded(surface, start, movable if free is None else free & movable)
    point, best = box.origin, box.optimum(box.origin)
    for _ in range(rounds if point.size else 0):
        point = _descend(box, point)
        previous, best = best, box.optimum(point)
        stalled = previous.objective - best.objective < 1e-9 and best.max_gradient > previous.max_gradient / 2
        if best.max_gradient < MAX_GRADIENT / 10 or stalled:
            break
    return best


class _Unbounded:
    """The objective in coordinates without bounds.

    A sine maps them to a range, so that an optimum on a bound is an ordinary minimum at a finite point.
    """

    def __init__(self, surface: Objective, start: FloatArray, free: BoolArray) -> None:
        self._surface, self._free = surface, free
        self._start = np.clip(np.asarray(start, float), surface.problem.lower, surface.problem.upper)
        lower, upper, theta = surface.problem.lower[free], surface.problem.upper[free], self._start[free]
        self._both = np.isfinite(lower) & np.isfinite(upper)
        self._side = np.isfinite(lower).astype(float) - np.isfinite(upper)
        self._anchor = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0.0))
        self._half = np.where(self._both, upper - self._anchor, 2.0) / 2
        # On a bound the gradient in these coordinates is zero, so begin just inside.
        angle = np.arcsin(np.clip((theta - self._anchor) / self._half - 1, -1 + 1e-7, 1 - 1e-7))
        root = np.sqrt(np.maximum((np.abs(theta - self._anchor) + 1) ** 2 - 1, 1e-7))
        self.origin = np.where(self._both, angle, np.where(self._side != 0, root, theta))

    def __call__(self, point: FloatArray) -> tuple[float, FloatArray]:
        theta, slope = self._bounded(point)
        value, gradient = self._surface(theta)
        if not np.isfinite(value + gradient.sum()):
            return _UNDEFINED, np.zeros(point.size)
        return value, gradient[self._free] * slope

    def optimum(self, point: FloatArray) -> Optimum:
        theta = self._bounded(point)[0]
        value, gradient = self._surface(theta)
        if not np.isfinite(value + gradient.sum()):
            return Optimum(theta, np.inf, np.inf)
        loose = self._free & ~self._surface.held(theta, gradient)
        return Optimum(theta, value, float(np.abs(gradient[loose]).max(initial=0.0)))

    def _bounded(self, point: FloatArray) -> tuple[FloatArray, FloatArray]:
        values, slope = self._half * (1 + np.sin(point)), self._half * np.cos(point)
        if not self._both.all():
            root = np.hypot(point, 1.0)
            values = np.where(self._both, values, np.where(self._side != 0, self._side * (root - 1), point))
            slope = np.where(self._both, slope, np.where(self._side != 0, self._side * point / root, 1.0))
        theta = self._start.copy()
        theta[self._free] = self._anchor + values
        return theta, slope


def _descend(box: _Unbounded, point: FloatArray) -> FloatArray:
    step = 1e-7
    gradient = box(point)[1]
    hessian = np.array([box(point + move)[1] - gradient for move in step * np.eye(point.size)]) / step
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    # The floor keeps a step along a flat axis from crossing the whole range.
    basis = axes / np.sqrt(np.maximum(np.abs(curvatures), np.clip(np.abs(gradient).max(), 1e-2, 1e2)))

    def whitened(move: FloatArray) -> tuple[float, FloatArray]:
        value, slope = box(point + basis @ move)
        return value, slope @ basis

    options = {"maxiter": 30 + point.size, "maxcor": 30, "ftol": 1e-14, "gtol": 1e-8}
    found = minimize(whitened, np.zeros(point.size), jac=True, method="L-BFGS-B", options=options)
    move, (value, slope) = found.x, whitened(found.x)
    # A line search stops where rounding hides any gain. Newton's steps need only the gradient, and go on from there.
    for _ in range(5):
        next_value, next_slope = whitened(move - slope)
        if next_value > value + 1e-9 or next_slope @ next_slope >= slope @ slope:
            break
        move, value, slope = move - slope, next_value, next_slope
    return point + basis @ move
