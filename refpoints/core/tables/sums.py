"""Whether one series is the sum of others, allowing for the rounding of printed figures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from refpoints.core.arrays import BoolArray, FloatArray

_FEWEST_ROWS = 3
_MOSTLY = 0.7
_CLOSE, _CLOSE_IF_NAMED, _NEARLY = 0.002, 0.01, 0.06


class Sum(NamedTuple):
    parts: list[int]
    agrees: BoolArray
    """By row. Rows where the total or all the parts are empty agree."""


def agreement(total: FloatArray, parts: Sequence[FloatArray], within: float = _CLOSE) -> tuple[BoolArray, BoolArray]:
    """Which rows can be compared, and which of all rows do not contradict the sum."""
    stacked = np.array(parts)
    summed = np.nansum(stacked, axis=0)
    compared = np.isfinite(total) & np.isfinite(stacked).any(axis=0) & ((total != 0) | (summed != 0))
    # A total is often rounded further than its parts, to tens or hundreds.
    coarse = [step for step in (10, 100, 1000) if compared.sum() > 4 and not (total[compared] % step).any()]
    finer = [step for step in coarse if (summed[compared] % step).any()]
    rounding = (max([_step(total), *finer]) + sum(map(_step, parts))) / 2
    # Rounding must not excuse much, or any small whole numbers would pass for a sum.
    slack = np.maximum(np.minimum(rounding, 0.05 * np.abs(total)), within * np.abs(total))
    return compared, ~compared | (np.abs(summed - total) <= slack)


def is_sum(total: FloatArray, parts: Sequence[FloatArray]) -> bool:
    compared, agrees = agreement(total, parts)
    return bool(compared.sum() >= min(_FEWEST_ROWS, total.size) and agrees.all())


def find_sum(total: FloatArray, others: Sequence[FloatArray], *, fewest: int, named: bool = False) -> Sum | None:
    """The `others` that add up to `total` in every row or, failing that, in most. A `named` total has more room."""
    best = None
    for parts in _likely_parts(total, others):
        if len(parts) >= fewest:
            compared, agrees = agreement(total, [others[at] for at in parts], _CLOSE_IF_NAMED if named else _CLOSE)
            if compared.sum() >= min(_FEWEST_ROWS, total.size) and agrees.all():
                return Sum(parts, agrees)
            if best is None and agrees[compared].sum() >= max(_FEWEST_ROWS, _MOSTLY * compared.sum()):
                best = Sum(parts, agrees)
    return best


def _likely_parts(total: FloatArray, others: Sequence[FloatArray]) -> Iterator[list[int]]:
    """All of them, then those that least squares picks, then each run of neighbours whose grand total fits."""
    if not others:
        return
    yield list(range(len(others)))
    rows = np.isfinite(total)
    matrix, target = np.nan_to_num(np.array(others).T[rows]), total[rows]
    small = np.flatnonzero((matrix <= 1.05 * target[:, None]).sum(axis=0) >= max(_MOSTLY * rows.sum(), 1))
    if not small.size:
        return
    yield list(map(int, small))
    weights = np.linalg.lstsq(matrix[:, small], target, rcond=None)[0]
    yield [int(at) for at, weight in zip(small, weights, strict=True) if weight > 0.5]
    running = np.concatenate([[0], np.cumsum(matrix.sum(axis=0))])
    misses = np.abs(running[None, :] - running[:, None] - target.sum())
    for start, end in np.argwhere(misses <= 0.01 * target.sum())[:20]:
        yield list(range(start, end))


def _step(values: FloatArray) -> float:
    """The last place that the figures are given to."""
    finite = values[np.isfinite(values)]
    steps = (step for step in (1, 0.1, 0.01, 0.001) if (np.abs(finite / step - np.rint(finite / step)) <= 1e-8).all())
    return next(steps, 0)


def is_nearly_sum(total: FloatArray, parts: Sequence[FloatArray]) -> bool:
    """Whether a series follows the sum of others more closely than a fleet of its own would, in many rows."""
    summed = np.nansum(parts, axis=0)
    rows = (total > 0) & (summed > 0)
    if len(parts) < 2 or rows.sum() < 6 or all(proportional(total, part) for part in parts):
        return False
    return bool(np.ptp(np.log(summed[rows])) > 0.3 and (np.abs(total[rows] / summed[rows] - 1) < _NEARLY).all())


def proportional(one: FloatArray, other: FloatArray) -> bool:
    """Whether two series that vary differ only by a factor."""
    both = (one > 0) & (other > 0)
    if both.sum() < 4 or np.ptp(np.log(one[both])) < 0.1:
        return False
    return bool(np.ptp(np.log(one[both] / other[both])) < 0.03)
