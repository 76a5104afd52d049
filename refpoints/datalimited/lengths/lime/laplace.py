"""Maximum marginal likelihood, with random effects integrated out by Laplace's approximation.

It needs second and third derivatives. They are differences of the exact gradient, since compiling them would take far
longer than the fit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray

Joint: TypeAlias = Callable[[FloatArray], FloatArray]
"""A negative log density and then its gradient, in one vector. The random effects are the last parameters."""

_STEP = 1e-5
_STEP_IN_SDS = 0.02
_ITERATIONS = 100
_CONVERGED = 1e-5
"""Newton's decrement: the square of the distance to the optimum, in standard errors."""
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Limits:
    """Of the fixed effects. One whose two limits are equal is not estimated."""

    low: FloatArray
    high: FloatArray
    soft: BoolArray
    """These keep their sampling error when they end at a limit. The others are then taken as known."""


@dataclass(frozen=True)
class MarginalFit:
    values: FloatArray
    converged: bool
    root: FloatArray | None
    """A square root of the covariance of all the values. None if the Hessian is not positive definite."""
    correction: FloatArray
    """What the log determinant adds to the Hessian of the fixed effects."""


@dataclass(frozen=True)
class _Mode:
    """The best random effects for some fixed effects."""

    values: FloatArray
    objective: float
    gradient: FloatArray
    """Of the joint density."""
    curvature: FloatArray
    """The random effects' own Hessian."""
    root: FloatArray
    """A square root of its inverse."""
    slopes: FloatArray
    """Of the random effects, against the fixed."""

    def moved(self, step: FloatArray) -> FloatArray:
        return self.values + np.concatenate([step, self.slopes @ step])


def _hessian_rows(joint: Joint, values: FloatArray, rows: slice) -> FloatArray:
    steps = _STEP * np.eye(values.size)[rows]
    return np.array([joint(values + step)[1:] - joint(values - step)[1:] for step in steps]) / (2 * _STEP)


def _descent(hessian: FloatArray, gradient: FloatArray) -> FloatArray:
    """Newton's step, turned downhill where the curvature is negative."""
    scale = np.sqrt(np.abs(np.diag(hessian)) + 1e-6)
    sizes, axes = np.linalg.eigh(np.nan_to_num((hessian + hessian.T) / 2 / np.outer(scale, scale)))
    return -axes @ (axes.T @ (gradient / scale) / np.maximum(np.abs(sizes), 1e-8)) / scale


def _bounded_descent(
    hessian: FloatArray, gradient: FloatArray, at: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The same, without the parameters that press on a limit."""
    held = (low == high) | ((at <= low) & (gradient > 0)) | ((at >= high) & (gradient < 0))
    while True:
        step = np.zeros(at.size)
        step[~held] = _descent(hessian[np.ix_(~held, ~held)], gradient[~held])
        if not (blocked := ((at <= low) & (step < 0)) | ((at >= high) & (step > 0))).any():
            return step
        held |= blocked


def _trials(at: FloatArray, step: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """Ever shorter steps, of at most 1 in any parameter."""
    return np.clip(at + 0.4 ** np.arange(20)[:, None] * step / max(np.abs(step).max(), 1), low, high)


def joint_mode(joint: Joint, start: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """Roughly where the joint density peaks, as a place to start from. The limits are for all the values."""
    values = np.clip(start, low, high)
    for _ in range(_ITERATIONS):
        here = joint(values)
        step = _bounded_descent(_hessian_rows(joint, values, slice(None)), here[1:], values, low, high)
        better = next((trial for trial in _trials(values, step, low, high) if joint(trial)[0] < here[0]), None)
        if better is None or -step @ here[1:] < 0.1:
            break
        values = better
    return values


def _mode(joint: Joint, values: FloatArray, fixed: int, curvature: FloatArray | None) -> _Mode | None:
    """An earlier `curvature` is used for as long as it works well."""
    random, here, last = slice(fixed, None), joint(values), np.inf
    for _ in range(_ITERATIONS):
        if not np.isfinite(here).all():
            return None
        if curvature is None:
            curvature, last = _hessian_rows(joint, values, random)[:, random], np.inf
        step = _descent(curvature, here[1:][random])
        if (decrement := float(-step @ here[1:][random])) < 1e-13:
            break
        step = np.pad(step, (fixed, 0)) / max(np.abs(step).max(), 1)
        while not (there := joint(values + step))[0] <= here[0] + _ROUNDING:
            step /= 4
        curvature = None if decrement > 0.2 * last else curvature
        values, here, last = values + step, there, decrement
    else:
        return None
    rows = _hessian_rows(joint, values, random)
    curvature = (rows[:, random] + rows[:, random].T) / 2
    if (root := _inverse_root(curvature)) is None:
        return None
    objective = here[0] - np.log(np.diag(root)).sum()
    return _Mode(values, objective, here[1:], curvature, root, -root @ root.T @ rows[:, :fixed])


def _inverse_root(hessian: FloatArray) -> FloatArray | None:
    try:
        return np.linalg.inv(np.linalg.cholesky(hessian)).T if np.isfinite(hessian).all() else None
    except np.linalg.LinAlgError:
        return None


def _determinant_gradient(joint: Joint, mode: _Mode) -> FloatArray:
    """Of half the log determinant. It is half the sum of the gradient's second differences along `root`'s columns."""
    fixed = mode.slopes.shape[1]
    steps = _STEP_IN_SDS * np.pad(mode.root.T, ((0, 0), (fixed, 0)))
    bends = [joint(mode.values + step)[1:] + joint(mode.values - step)[1:] - 2 * mode.gradient for step in steps]
    partial = np.sum(bends, axis=0) / (2 * _STEP_IN_SDS**2)
    return partial[:fixed] + partial[fixed:] @ mode.slopes


def _profile_hessian(joint: Joint, mode: _Mode) -> FloatArray:
    """Of the joint density, as the random effects follow the fixed."""
    fixed = mode.slopes.shape[1]
    own = _hessian_rows(joint, mode.values, slice(fixed))[:, :fixed]
    return (own + own.T) / 2 - mode.slopes.T @ mode.curvature @ mode.slopes


def _determinant_hessian(joint: Joint, mode: _Mode, profile: FloatArray, free: BoolArray) -> FloatArray:
    here, found = _determinant_gradient(joint, mode), np.zeros_like(profile)
    for column in np.flatnonzero(free):
        size = _STEP_IN_SDS / np.sqrt(abs(profile[column, column]) + 1)
        near = _mode(joint, mode.moved(size * np.eye(free.size)[column]), free.size, mode.curvature)
        found[column] = (_determinant_gradient(joint, near) - here) / size if near else np.nan
    return (found + found.T) / 2 * np.outer(free, free)


def fit_marginal(
    joint: Joint, start: FloatArray, limits: Limits, like: MarginalFit | None = None
) -> MarginalFit | None:
    """None if the random effects have no mode at the start. A fit that is `like` this one lends its `correction`."""
    low, high, fixed = limits.low, limits.high, limits.low.size
    if (mode := _mode(joint, np.append(np.clip(start[:fixed], low, high), start[fixed:]), fixed, None)) is None:
        return None
    correction = np.nan_to_num(like.correction) if like else np.zeros((fixed, fixed))
    guess, before, converged = correction, None, False
    for _ in range(_ITERATIONS):
        at, extra, profile = mode.values[:fixed], _determinant_gradient(joint, mode), _profile_hessian(joint, mode)
        if before is not None:
            # The determinant's curvature is costly, so it is learnt from the steps, by symmetric rank-one updates.
            moved = at - before[0]
            missed = extra - before[1] - guess @ moved
            if abs(missed @ moved) > 0.1 * np.linalg.norm(missed) * np.linalg.norm(moved):
                guess = guess + np.outer(missed, missed) / (missed @ moved)
        gradient, before = mode.gradient[:fixed] + extra, (at, extra)
        step = _bounded_descent(profile + guess, gradient, at, low, high)
        if converged := bool(-step @ gradient < _CONVERGED):
            break
        for trial in _trials(at, step, low, high):
            near = _mode(joint, np.append(trial, mode.moved(trial - at)[fixed:]), fixed, mode.curvature)
            if near and near.objective < mode.objective + _ROUNDING:
                mode = near
                break
        else:
            break
    at = mode.values[:fixed]
    free = (low < high) & (limits.soft | ((low < at) & (at < high)))
    root = _covariance_root(mode, profile + correction, free) if like else None
    if root is None:
        correction = _determinant_hessian(joint, mode, profile, free)
        root = _covariance_root(mode, profile + correction, free)
    return MarginalFit(mode.values, converged, root, correction)


def _covariance_root(mode: _Mode, hessian: FloatArray, free: BoolArray) -> FloatArray | None:
    """The random effects have their own error, and follow that of the fixed (Kass & Steffey 1989)."""
    if (own := _inverse_root(hessian[np.ix_(free, free)])) is None:
        return None
    fixed = np.zeros_like(hessian)
    fixed[np.ix_(free, free)] = own
    return np.block([[fixed, np.zeros_like(mode.slopes.T)], [mode.slopes @ fixed, mode.root]])
