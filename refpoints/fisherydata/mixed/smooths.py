"""Curves of one covariate: natural cubic splines, with or without a penalty, and polynomials."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.fisherydata.mixed.expressions import constants
from refpoints.fisherydata.mixed.grammar import Node

MAX_KNOTS = 20
_SIZES = {"spline": ("df", 4), "ns": ("df", 4), "s": ("k", 8), "poly": ("degree", 2)}


@dataclass(frozen=True, eq=False)
class Smooth:
    kind: str
    knots: FloatArray
    """For a polynomial, as many points as it has coefficients."""

    @classmethod
    def of(cls, node: Node, values: FloatArray) -> Self:
        if node.value == "scale":
            if node.options or node.parts[1:] or np.ptp(values) == 0:
                raise InputError(f'in "{node.text}", scale() takes one covariate that varies, and no option.')
            return cls("poly", values.mean() + values.std(ddof=1) * np.array([-0.5, 0.5]))
        (key, size), options = _SIZES[node.value], dict(node.options)
        # Neither changes the curves that can be fitted by much.
        options.pop("raw", None)
        if "bs" in options and options.pop("bs").value not in ("cr", "cs", "tp", "ts"):
            raise InputError(
                f'in "{node.text}", bs can only be "cr", "tp" or "re". For a cycle, write factor(month), or '
                "sin(2*pi*month/12) + cos(2*pi*month/12)."
            )
        options |= {key: node.parts[1]} if node.parts[1:] else {}
        if options.keys() - {key, "knots"} or len(options) > 1 or len(node.parts) > 2:
            raise InputError(f'in "{node.text}", {node.value}() takes a covariate, and either {key} or knots.')
        if "knots" in options:
            knots = constants(options["knots"])
            # R's ns() takes the inner knots alone.
            knots = np.r_[values.min(), knots, values.max()] if node.value == "ns" else knots
        else:
            count = (constants(options[key])[0] if key in options else size) + (node.value != "s")
            if count not in range(2, MAX_KNOTS + 1):
                raise InputError(f'in "{node.text}", {key} must be a whole number from 2 to {MAX_KNOTS - 1}.')
            spread = values if node.value in ("spline", "ns") else np.unique(values)
            knots = np.unique(np.quantile(spread, np.linspace(0, 1, int(count))))
        if not (2 + (node.value == "s") <= knots.size <= MAX_KNOTS and (np.diff(knots) > 0).all()):
            raise InputError(f'"{node.text}" needs 3 to {MAX_KNOTS} rising knots, and a covariate that varies.')
        if not np.isfinite(knots).all() or knots[0] >= values.max() or knots[-1] <= values.min():
            raise InputError(
                f'the knots of "{node.text}" miss the records, which run from {values.min():.4g} to {values.max():.4g}.'
            )
        return cls(node.value, knots)

    def fixed(self, values: FloatArray) -> FloatArray:
        """A penalised spline has only its straight line here."""
        scaled = (values[:, None] - self.knots.mean()) / np.ptp(self.knots)
        if self.kind == "poly":
            return scaled ** np.arange(1, self.knots.size)
        return scaled if self.kind == "s" else self._basis(values)[:, 1:]

    def wiggles(self, values: FloatArray) -> FloatArray:
        """Columns whose coefficients are independent normals under a penalty on the squared second derivative."""
        bends, widths = self._curve()(self.knots, 2), np.diff(self.knots)
        overlap = np.diag(np.r_[widths, 0] + np.r_[0, widths]) / 3 + (np.diag(widths, 1) + np.diag(widths, -1)) / 6
        costs, shapes = np.linalg.eigh(bends.T @ overlap @ bends)
        return self._basis(values) @ (shapes[:, 2:] * np.sqrt(costs[2] / costs[2:]))

    def _curve(self) -> CubicSpline:
        return CubicSpline(self.knots, np.eye(self.knots.size), bc_type="natural")

    def _basis(self, values: FloatArray) -> FloatArray:
        """Each column is 1 at its own knot and 0 at the others, and straight beyond the ends."""
        curve, inside = self._curve(), np.clip(values, self.knots[0], self.knots[-1])
        return curve(inside) + (values - inside)[:, None] * curve(inside, 1)
