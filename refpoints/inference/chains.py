"""Several chains that learn one dense mass matrix together.

They meet only between blocks of steps, and each block has a seed of its own. So the draws are the same whether the
chains run side by side or in turn.
"""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from refpoints.core.arrays import FloatArray, stream
from refpoints.core.errors import InputError
from refpoints.inference.model import Problem
from refpoints.inference.nuts import BLOCK, Kernel, Position
from refpoints.inference.objective import Objective

_COLD_WINDOWS = (0.04, 0.04, 0.06, 0.11, 0.2, 0.35)
_WARM_WINDOWS = (0.15, 0.25, 0.4)
"""Shares of the warm-up after which the mass matrix is learned again. The rest tunes the step size alone."""
_FIRST_SCALE = 0.05
_MARGIN = 1e-3


class Chains:
    def __init__(
        self,
        problem: Problem,
        count: int,
        seed: int,
        pool: Executor,
        on_steps: Callable[[int], None],
        start: FloatArray | None = None,
        hessian: FloatArray | None = None,
    ) -> None:
        """`hessian` is the objective's at `start`, and gives the first mass matrix."""
        self._kernel, self._pool, self._on_steps = Kernel(problem), pool, on_steps
        self._rng = stream(seed, "chains")
        self.bounds = self._kernel.bounds
        centre = self.bounds.release(problem.start if start is None else start, _MARGIN)
        self._warm = hessian is not None and bool(np.isfinite(hessian).all())
        self._basis = _FIRST_SCALE * np.eye(centre.size)
        if hessian is not None and self._warm:
            self._basis = self._basis_from(hessian, centre)
        self.step_size = 0.1
        surface = Objective(problem)
        self._positions = [self._scatter(surface, centre) for _ in range(count)]

    def warm_up(self, steps: int, accept: float) -> None:
        windows = [max(round(share * steps), 5) for share in (_WARM_WINDOWS if self._warm else _COLD_WINDOWS)]
        for window in windows:
            self._learn(self.run(window, accept))
        self.run(max(steps - sum(windows), 10), accept)
        self._warm = True

    def run(self, steps: int, accept: float = 0.0) -> dict[str, FloatArray]:
        """The record of each step, by chain. With `accept`, the step size is tuned to that acceptance rate."""
        blocks = [self._block(len(part), accept) for part in np.array_split(np.arange(steps), -(-steps // BLOCK))]
        return {name: np.concatenate([block[name] for block in blocks], axis=1) for name in blocks[0]}

    def _block(self, steps: int, accept: float) -> dict[str, FloatArray]:
        def advance(position: Position, seed: int) -> tuple[Position, float, dict[str, FloatArray]]:
            return self._kernel.advance(position, self._basis, self.step_size, steps, accept, seed)

        seeds = self._rng.integers(2**62, size=len(self._positions))
        positions, sizes, records = zip(*self._pool.map(advance, self._positions, seeds), strict=True)
        self._positions, self.step_size = list(positions), float(np.median(sizes))
        self._on_steps(steps)
        return {name: np.stack([record[name] for record in records]) for name in records[0]}

    def _scatter(self, surface: Objective, centre: FloatArray) -> Position:
        """A start of its own for a chain, drawn back toward the centre until it is not far uphill."""
        middle, move = self._position(surface, centre), self._basis @ self._rng.standard_normal(centre.size)
        if not np.isfinite(middle.energy + middle.gradient.sum()):
            raise InputError("the model cannot be evaluated at its starting values. Check them, and the fixed values.")
        # Draws lie about half a unit uphill for each parameter. Only a start that is no optimum needs more room.
        room = (1 if self._warm else 5) * centre.size
        for shrink in 0.5 ** np.arange(12):
            position = self._position(surface, centre + shrink * move)
            if position.energy < middle.energy + room and np.isfinite(position.gradient).all():
                return position
        return middle

    def _position(self, surface: Objective, point: FloatArray) -> Position:
        theta, log_slope = self.bounds.constrain(point)
        objective, gradient = surface(theta)
        slope, bend = self.bounds.slopes(point)
        return Position(point, objective - log_slope.sum(), gradient * slope - bend)

    def _basis_from(self, hessian: FloatArray, centre: FloatArray) -> FloatArray:
        slope = self.bounds.slopes(centre)[0]
        # A bound confines its parameter even where the data do not, as at an optimum on the bound.
        confined = np.where(self.bounds.both | (self.bounds.side != 0), 0.5, 0.0)
        curvatures, axes = np.linalg.eigh(hessian * np.outer(slope, slope) + np.diag(confined))
        return axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-4))

    def _learn(self, record: dict[str, FloatArray]) -> None:
        """Move to the geometric mean of the draws' covariance and the inverse covariance of their gradients.

        For a normal posterior that is its covariance, from hardly more draws than parameters. The draws' covariance
        alone needs many times as many.

        The libraries' estimators were measured here, on the albacore, whitetip and blue shark production models with
        three seeds each. NumPyro 0.22's, from the draws alone, took 1.25 to 1.4 times the gradients for an effective
        draw, and one run never converged. BlackJAX 1.7's `fisher_score_low_rank` rests on the same mean and took 1.0 to
        1.15 times the gradients, but compiling it for each window added 3 s or more to 1 or 2 s of sampling.
        """
        moves = np.linalg.solve(self._basis, record["point"].transpose(0, 2, 1)).transpose(0, 2, 1)
        spread, root = _covariance(moves), _power(_covariance(record["gradient"]), 0.5)
        inverse_root = np.linalg.inv(root)
        change = _power(inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root, 0.5)
        self._basis = self._basis @ change
        self.step_size = min(self.step_size / np.linalg.eigvalsh(change)[0], 0.5)


def _covariance(values: NDArray[np.floating]) -> FloatArray:
    """Within chains, shrunk toward the identity: the mass matrix stays as it is where the draws say little."""
    centred = (values - values.mean(axis=1, keepdims=True)).reshape(-1, values.shape[2])
    count, size = centred.shape
    weight = max(size**2 / count / 4, 1.0)
    return (centred.T @ centred + weight * np.eye(size)) / (count + weight)


def _power(matrix: FloatArray, exponent: float) -> FloatArray:
    values, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(values, 1e-14 * values[-1]) ** exponent) @ axes.T
