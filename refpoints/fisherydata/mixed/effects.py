"""The random effects' design, and their precision matrix.

No record has two levels of one factor, so the block of the largest factor is diagonal. Eliminating it leaves a dense
matrix the size of the others, and every sum over records is one pass.
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.fisherydata.mixed.design import Slot

MAX_OTHER_LEVELS = 5000
MAX_CROSSED = 50_000_000


class Effects:
    def __init__(self, slots: list[Slot]) -> None:
        self.slots = slots
        ends = np.cumsum([0, *(slot.size for slot in slots)]).tolist()
        self.spans = [slice(*ends[at : at + 2]) for at in range(len(slots))]
        self.size, self.first = ends[-1], slots[0].size if slots else 0
        self.terms = list(dict.fromkeys(slot.term for slot in slots))
        self.term_of = np.repeat([self.terms.index(slot.term) for slot in slots], np.diff(ends)).astype(int)
        if (rest := self.size - self.first) > MAX_OTHER_LEVELS or rest * self.first > MAX_CROSSED:
            raise InputError(
                f"the largest random factor has {self.first:,} levels, and the others {rest:,}. The limits are "
                f"{MAX_OTHER_LEVELS:,} for the others, and {MAX_CROSSED:,} for the product. Use coarser groups."
            )

    def by_record(self, values: FloatArray) -> FloatArray | float:
        """Z u, with 0 for a level that was not fitted. `values` may have a row for each draw."""
        parts = zip(self.slots, self.spans, strict=True)
        gap = np.zeros((*values.shape[:-1], 1))
        return sum((np.append(values[..., span], gap, -1)[..., slot.level] * slot.value for slot, span in parts), 0.0)

    def by_level(self, values: FloatArray) -> FloatArray:
        """Z' v."""
        sums = (np.bincount(slot.level + 1, values * slot.value, slot.size + 1)[1:] for slot in self.slots)
        return np.concatenate([np.zeros(0), *sums])

    def pairs(self) -> list[tuple[Slot, slice, Slot, slice]]:
        """Each two slots, with the place of each among the effects."""
        spanned = list(zip(self.slots, self.spans, strict=True))
        return [(*one, *other) for one, other in combinations_with_replacement(spanned, 2)]


class Precision:
    """Z'WZ plus the prior's precision. It raises LinAlgError if that is not positive definite."""

    def __init__(self, effects: Effects, weight: FloatArray, prior: FloatArray) -> None:
        self.effects, first = effects, effects.first
        columns = np.zeros((effects.size, effects.size - first))
        diagonal = prior.copy()
        for one, rows, other, span in effects.pairs():
            values = weight * one.value * other.value
            if one is other:
                diagonal[rows] += np.bincount(one.level, values, one.size)
            else:
                sums = np.bincount(one.level * other.size + other.level, values, one.size * other.size)
                columns[rows, span.start - first : span.stop - first] = sums.reshape(one.size, -1)
        self.diagonal = diagonal[:first]
        if not (self.diagonal > 0).all():
            raise np.linalg.LinAlgError
        scaled = columns[:first] / np.sqrt(self.diagonal)[:, None]
        self.ratio = columns[:first] / self.diagonal[:, None]
        rest = columns[first:] + columns[first:].T + np.diag(diagonal[first:]) - scaled.T @ scaled
        self.root = cholesky(rest, lower=True, check_finite=False)

    @property
    def log_determinant(self) -> float:
        return float(np.log(self.diagonal).sum() + 2 * np.log(np.diag(self.root)).sum())

    def solve(self, right: FloatArray) -> FloatArray:
        top, bottom = np.split(right, [self.effects.first])
        bottom = cho_solve((self.root, True), bottom - self.ratio.T @ top, check_finite=False)
        return np.concatenate([(top.T / self.diagonal).T - self.ratio @ bottom, bottom])

    def variances(self) -> tuple[FloatArray, FloatArray | float]:
        """Of each effect, and of each record's sum of effects."""
        inverse = cho_solve((self.root, True), np.eye(len(self.root)), check_finite=False)
        columns, first = np.vstack([-self.ratio @ inverse, inverse]), self.effects.first
        own = np.r_[1 / self.diagonal - np.einsum("ij,ij->i", columns[:first], self.ratio), np.diag(inverse)]
        total: FloatArray | float = 0.0
        for one, rows, other, span in self.effects.pairs():
            found = (
                own[rows][one.level] if one is other else 2 * columns[rows][one.level, span.start - first + other.level]
            )
            total = total + found * one.value * other.value
        return own, total

    def draw(self, rng: np.random.Generator, size: int) -> FloatArray:
        """Errors of the effects, with a row for each draw."""
        top, bottom = np.split(rng.standard_normal((self.effects.size, size)), [self.effects.first])
        bottom = solve_triangular(self.root.T, bottom, check_finite=False)
        return np.vstack([top / np.sqrt(self.diagonal)[:, None] - self.ratio @ bottom, bottom]).T
