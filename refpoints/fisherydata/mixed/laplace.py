"""The likelihood of a mixed model by Laplace's approximation, and its exact gradient.

The parameters are the fixed effects, zero inflation's effects, the family's own, and the log SD of each random term.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from refpoints.core.arrays import FloatArray
from refpoints.fisherydata.mixed.design import Matrices
from refpoints.fisherydata.mixed.effects import Effects, Precision
from refpoints.fisherydata.mixed.families import Binomial, Family, Lognormal, RecordLikelihood, Response
from refpoints.fisherydata.mixed.maximum import Maximum, maximise, whitening

_LOG_SD_BOUNDS = (-9, 4)
_MODE_STEPS, _MODE_TOLERANCE = 100, 1e-8
_NUDGE = 1e-4
_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class Predictor:
    """A family's linear predictors for some records. Parameters may have a row for each draw."""

    family: Family
    main: Matrices
    zeros: Matrices | None
    effects: Effects

    def split(self, values: FloatArray) -> list[FloatArray]:
        sizes = [self.main.x.shape[1], self.zeros.x.shape[1] if self.zeros else 0, len(self.family.extras)]
        return np.split(values, np.cumsum(sizes), axis=-1)

    def linear(self, values: FloatArray, random: FloatArray) -> tuple[FloatArray, list[FloatArray]]:
        fixed, inflation, own, _ = self.split(values)
        extras = [own[..., at, None] for at in range(own.shape[-1])]
        extras += [inflation @ self.zeros.x.T + self.zeros.offset] if self.zeros else []
        return fixed @ self.main.x.T + self.main.offset + self.effects.by_record(random), extras


class Laplace:
    def __init__(self, predictor: Predictor, data: Response) -> None:
        self.predictor, self.family, self.effects, self.data = predictor, predictor.family, predictor.effects, data
        self.modes = np.zeros(self.effects.size)
        """Each search for the effects' modes begins at the last ones."""

    def settle(self, values: FloatArray) -> tuple[float, RecordLikelihood, Precision, list[FloatArray]]:
        """Find the modes. Gives the joint cost there, without its constant."""
        base, extras = self.predictor.linear(values, 0 * self.modes)
        prior, effects = np.exp(-2 * self.predictor.split(values)[3])[self.effects.term_of], self.effects

        def at(modes: FloatArray) -> tuple[float, RecordLikelihood]:
            kernel = self.family.kernel(self.data, base + effects.by_record(modes), extras)
            return float(prior @ modes**2 / 2 - kernel.value.sum()), kernel

        modes, (cost, kernel) = self.modes, at(self.modes)
        for _ in range(_MODE_STEPS):
            if not np.isfinite(cost + kernel.weight.sum()):
                break
            try:
                precision = Precision(effects, kernel.weight, prior)
            except np.linalg.LinAlgError:
                # With zero inflation the cost is not convex far from its mode.
                precision = Precision(effects, np.abs(kernel.weight), prior)
            step = precision.solve(effects.by_level(kernel.score) - prior * modes)
            if (length := np.abs(step).max(initial=0)) < _MODE_TOLERANCE:
                self.modes = modes
                return cost, kernel, precision, extras
            step *= min(1, 3 / length)
            for _ in range(30):
                if (tried := at(modes + step))[0] <= cost + 1e-11 * abs(cost):
                    break
                step /= 2
            modes, (cost, kernel) = modes + step, tried
        raise np.linalg.LinAlgError

    def __call__(self, values: FloatArray) -> tuple[float, FloatArray]:
        with np.errstate(all="ignore"):
            try:
                return self._cost(values)
            except np.linalg.LinAlgError:
                return np.inf, np.zeros(values.size)

    def _cost(self, values: FloatArray) -> tuple[float, FloatArray]:
        cost, kernel, precision, extras = self.settle(values)
        effects, modes, log_sd = self.effects, self.modes, self.predictor.split(values)[3][self.effects.term_of]
        cost += log_sd.sum() + precision.log_determinant / 2 - self.family.constant(self.data, extras).sum()
        # The determinant depends on each parameter directly, and through the modes.
        variances, spread = precision.variances()
        pull = precision.solve(effects.by_level(spread * kernel.weight_slope / 2))
        pulled, eta = effects.by_record(pull), self.predictor.linear(values, modes)[0]
        by_eta = spread * kernel.weight_slope / 2 - kernel.score - kernel.weight * pulled

        def by_extra(at: int) -> FloatArray:
            sides = []
            for nudge in (_NUDGE, -_NUDGE):
                moved = [own + nudge * (place == at) for place, own in enumerate(extras)]
                near = self.family.kernel(self.data, eta, moved)
                sides.append(spread * near.weight / 2 + pulled * near.score - near.value)
                sides[-1] -= self.family.constant(self.data, moved)
            return (sides[0] - sides[1]) / (2 * _NUDGE)

        by_sd = 1 - np.exp(-2 * log_sd) * (modes**2 + variances - 2 * pull * modes)
        gradient = [
            by_eta @ self.predictor.main.x,
            by_extra(len(extras) - 1) @ self.predictor.zeros.x if self.predictor.zeros else [],
            [by_extra(at).sum() for at in range(len(self.family.extras))],
            np.bincount(effects.term_of, by_sd, len(effects.terms)),
        ]
        return cost, np.concatenate(gradient)

    def information(self, values: FloatArray) -> FloatArray:
        """Nearly the Hessian of the fixed effects."""
        weight, x = np.abs(self.settle(values)[1].weight), self.predictor.main.x
        prior = np.exp(-2 * self.predictor.split(values)[3])[self.effects.term_of]
        crossed = np.column_stack([self.effects.by_level(weight * column) for column in x.T])
        chunks = (slice(at, at + _CHUNK) for at in range(0, len(x), _CHUNK))
        gram = sum(x[rows].T @ (x[rows] * weight[rows, None]) for rows in chunks)
        return gram - crossed.T @ Precision(self.effects, weight, prior).solve(crossed)

    def mode_slopes(self, values: FloatArray, direction: FloatArray) -> FloatArray:
        """How the modes move as the parameters do along each column of `direction`."""
        precision = self.settle(values)[2]

        def balance(at: FloatArray) -> FloatArray:
            score = self.family.kernel(self.data, *self.predictor.linear(at, self.modes)).score
            return (
                self.effects.by_level(score)
                - np.exp(-2 * self.predictor.split(at)[3])[self.effects.term_of] * self.modes
            )

        here = balance(values)
        return precision.solve(np.column_stack([balance(values + _NUDGE * own) - here for own in direction.T])) / _NUDGE

    def fit(self, *, errors: bool = True, extras: FloatArray | None = None) -> Maximum:
        """With `extras`, the family's own parameters are held there."""
        start, zeros, terms = self._start(extras), self.predictor.zeros, len(self.effects.terms)
        sizes = np.r_[
            [0.3 * self.data.y.size] * len(self.family.extras), np.bincount(self.effects.term_of, minlength=terms)
        ]
        inflation = whitening(0.05 * zeros.x.T @ zeros.x) if zeros else np.zeros((0, 0))
        basis = block_diag(whitening(self.information(start)), inflation, np.diag(sizes**-0.5))
        own = self.family.bounds if extras is None else [(value, value) for value in extras]
        return maximise(self, start, basis, np.reshape([*own, *[_LOG_SD_BOUNDS] * terms], (-1, 2)), errors=errors)

    def _start(self, extras: FloatArray | None) -> FloatArray:
        """A few of Newton's steps from the overall mean, so that the curvature there can scale the search."""
        main, zeros, y = self.predictor.main, self.predictor.zeros, self.data.y
        level = np.log(y.sum() / np.exp(main.offset).sum())
        if isinstance(self.family, Binomial):
            level = np.log((y.sum() + 0.5) / ((self.data.trials - y).sum() + 0.5)) - main.offset.mean()
        elif isinstance(self.family, Lognormal):
            level = np.mean(np.log(y) - main.offset)
        basis = whitening(main.x.T @ main.x)
        fixed, own = basis @ basis.T @ main.x.sum(axis=0) * level, np.zeros(len(self.family.extras))
        if "phi" in self.family.extras:
            own[0] = np.log(3 * np.sqrt(y.mean()))
        rest = [np.zeros(zeros.x.shape[1] if zeros else 0), own if extras is None else extras]
        values = np.concatenate([fixed, *rest, np.full(len(self.effects.terms), -0.5)])
        cost, gradient = self(values)
        for _ in range(6):
            basis, step = whitening(self.information(values)), np.zeros(values.size)
            step[: fixed.size] = -basis @ basis.T @ gradient[: fixed.size]
            if -step @ gradient < 1:
                break
            for share in (1, 0.3, 0.1, 0.01):
                if (tried := self(values + share * step))[0] < cost:
                    values, (cost, gradient) = values + share * step, tried
                    break
        return values
