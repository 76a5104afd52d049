"""F by length, where fisheries take some lengths more than others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.riskbased.gear import MixedSelectivity

EDGES = np.concatenate([np.arange(0.0, 700), np.arange(700.0, 2501, 5)])
"""Of the classes of length (cm) that F is worked out in."""
MIDDLES = (EDGES[:-1] + EDGES[1:]) / 2
_FLAT = np.ones((1, len(MIDDLES)))
_BLOCK = 2000


@dataclass(frozen=True)
class Contact:
    """A gear's selectivity: at any lengths (cm), and as the mean of each class."""

    at: Callable[[FloatArray], FloatArray]
    by_class: FloatArray


@dataclass(frozen=True)
class ByLength:
    """A value by draw and length, as the sum of some fixed curves with a weight for each draw."""

    curves: FloatArray
    """By curve and class."""
    weights: FloatArray
    """By curve and draw."""

    def scaled(self, factor: FloatArray) -> "ByLength":
        return ByLength(self.curves, self.weights * factor)

    def peak(self) -> IntArray:
        """Each draw's class of the highest value."""
        if len(self.curves) == 1:
            return np.full(self.weights.shape[1], self.curves.argmax())
        _, distinct = np.unique(self.curves.round(12), axis=1, return_index=True)
        blocks = np.array_split(self.weights.T, -(-self.weights.shape[1] // _BLOCK))
        return distinct[np.concatenate([(block @ self.curves[:, distinct]).argmax(axis=1) for block in blocks])]

    def at(self, classes: IntArray) -> FloatArray:
        """Each draw's value in its own class."""
        return (self.weights * self.curves[:, classes]).sum(axis=0)

    def highest(self) -> FloatArray:
        return self.at(self.peak())

    def relative(self) -> "ByLength":
        """With a highest value of 1. A draw that is 0 throughout takes the mean shape."""
        means = self.weights.mean(axis=1, keepdims=True)
        own = ByLength(self.curves, np.where(self.weights.any(axis=0), self.weights, means if means.any() else 1))
        return own.scaled(1 / np.maximum(own.highest(), 1e-300))

    def mean(self) -> FloatArray:
        """By class."""
        return self.weights.mean(axis=1) @ self.curves

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.mean()) <= 1e-12 * self.mean().max())

    def as_gear(self) -> MixedSelectivity:
        shape = self.relative()
        return MixedSelectivity("length", 0.0, edges=EDGES, curves=shape.curves, weights=shape.weights)


def flat(values: FloatArray) -> ByLength:
    return ByLength(_FLAT, np.atleast_2d(values))


def added(parts: Sequence[ByLength]) -> ByLength:
    curves, same = np.unique(np.concatenate([own.curves for own in parts]), axis=0, return_inverse=True)
    weights = np.zeros((len(curves), max(own.weights.shape[1] for own in parts)))
    for at, own in zip(same.ravel(), (row for part in parts for row in part.weights), strict=True):
        weights[at] += own
    return ByLength(curves, weights)


def with_size_limits(
    contact: FloatArray, limits: tuple[float, float] | None, dying: FloatArray, dying_released: FloatArray
) -> ByLength:
    """The share of the animals met that die. Those outside the `limits` (cm) are released."""
    if limits is None:
        return ByLength(contact[None], np.atleast_2d(dying))
    kept = np.diff(np.clip(EDGES, *limits)) / np.diff(EDGES)
    weights = np.stack(np.broadcast_arrays(np.atleast_1d(dying), np.atleast_1d(dying_released)))
    return ByLength(np.stack([contact * kept, contact * (1 - kept)]), weights)
