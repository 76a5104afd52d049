"""Fate in several categories, unordered or ordered, with fixed effects."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag
from scipy.special import expit, softmax

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.fisherydata.mixed.maximum import Maximum, maximise, whitening


@dataclass(frozen=True, eq=False)
class Categorical:
    """The multinomial's baseline is the first category. The ordinal has logit P(at most j) = cut j - x·effects."""

    ordered: bool
    count: int

    def names(self, categories: tuple[str, ...], effects: list[str]) -> list[str]:
        if self.ordered:
            return [*(f"{one}|{other}" for one, other in pairwise(categories)), *effects[1:]]
        return [f"{category}: {name}" for category in categories[1:] for name in effects]

    def shares(self, values: FloatArray, x: FloatArray) -> FloatArray:
        """By record and category. The first column of `x` is the intercept."""
        if self.ordered:
            return np.diff(self._below(values, x), prepend=0, append=1)
        return softmax(np.pad(x @ values.reshape(self.count - 1, -1).T, ((0, 0), (1, 0))), axis=1)

    def fit(self, x: FloatArray, category: IntArray) -> Maximum:
        seen = np.eye(self.count)[category]

        def cost(values: FloatArray) -> tuple[float, FloatArray]:
            shares = self.shares(values, x)
            own = (shares * seen).sum(axis=1)
            if (own <= 0).any():
                return np.inf, 0 * values
            if not self.ordered:
                return -np.log(own).sum(), ((shares - seen)[:, 1:].T @ x).ravel()
            below = self._below(values, x)
            by_cut = below * (1 - below) * np.diff(seen) / own[:, None]
            return -np.log(own).sum(), np.r_[by_cut.sum(axis=0), -by_cut.sum(axis=1) @ x[:, 1:]]

        if self.ordered:
            below = np.cumsum(seen.mean(axis=0))[:-1]
            start = np.r_[np.log(below / (1 - below)), np.zeros(x.shape[1] - 1)]
            basis = np.diag(
                np.r_[np.ones(self.count - 1), 1 / np.sqrt(np.mean(x[:, 1:] ** 2, axis=0))] / np.sqrt(len(x))
            )
        else:
            basis = block_diag(*[whitening(0.1 * x.T @ x)] * (self.count - 1))
            start = np.zeros(len(basis))
        return maximise(cost, start, basis, np.zeros((0, 2)))

    def _below(self, values: FloatArray, x: FloatArray) -> FloatArray:
        return expit(values[: self.count - 1] - (x[:, 1:] @ values[self.count - 1 :])[:, None])
