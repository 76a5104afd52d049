"""Draws of natural mortality by each estimator, with the scatter of stocks about it (Zhou et al. 2019, §2.2)."""

from collections.abc import Callable, Mapping

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.riskbased import mortality
from refpoints.riskbased.sampling import Draws, Streams
from refpoints.riskbased.scatter import M_SCATTER

# The paper assumes this for the equations whose authors gave no variance, after Quiroz et al. (2010).
_PUBLISHED_CV = 0.2

ESTIMATORS: dict[str, tuple[tuple[str, ...], Callable[..., FloatArray]]] = {
    "then1": (("max_age",), mortality.then_longevity),
    "then2": (("k", "linf"), mortality.then_growth),
    "frisk1": (("k",), mortality.frisk_growth),
    "frisk2": (("age_maturity",), mortality.frisk_maturity),
    "hisano": (("age_maturity", "t0"), mortality.hisano),
    "chen": (("k", "t0", "max_age"), mortality.chen),
    "literature": (("m",), np.asarray),
}
"""Each estimator's inputs, and its equation."""


def lognormal(rng: np.random.Generator, mean: float, sd: float, size: int) -> FloatArray:
    """Positive draws with this mean and SD."""
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(rng.normal(-variance / 2, np.sqrt(variance), size))


def _on_line(name: str, draws: Draws, *coefficients: FloatArray) -> FloatArray:
    needs, equation = ESTIMATORS[name]
    inputs = [draws.values[need] for need in needs]
    return _chen(np.stack(inputs), draws) if name == "chen" else equation(*inputs, *coefficients)


def _distinct(inputs: FloatArray, may_repeat: bool) -> tuple[IntArray, IntArray]:
    """The draws to work out, and where each draw is among them. Only this estimator has a sum over ages."""
    if may_repeat:
        # Most draws repeat one of a few curves.
        _, first, back = np.unique(inputs[0], return_index=True, return_inverse=True)
        if np.array_equal(inputs[:, first][:, back], inputs):
            return first, back
    first = np.argsort(inputs[2], kind="stable" if may_repeat else None)
    back = np.empty_like(first)
    back[first] = np.arange(first.size)
    return first, back


def _chen(inputs: FloatArray, draws: Draws) -> FloatArray:
    first, back = _distinct(inputs, may_repeat="max_age" not in draws.predicted)
    m, capped = np.empty(first.size), np.empty(first.size, bool)
    # In order of maximum age, so that a few very old draws do not lengthen every sum.
    for block in np.array_split(np.arange(first.size), 1 + first.size // 2000):
        m[block], capped[block] = mortality.chen_with_cap(*inputs[:, first[block]])
    if capped.any():
        draws.notes.append(
            f"Chen's M runs away at old ages in {capped[back].mean():.0%} of draws, and was capped there."
        )
    return m[back]


def _with_scatter(name: str, draws: Draws, rng: np.random.Generator, size: int) -> FloatArray:
    """The line is the median. A published M has had its error added with the other values."""
    return _on_line(name, draws) * np.exp(M_SCATTER.get(name, 0) * rng.standard_normal(size))


def _as_published(name: str, draws: Draws, rng: np.random.Generator, size: int) -> FloatArray:
    """Only the error of Then's coefficients, and an assumed CV for the others."""
    if name == "then1":
        return _on_line(name, draws, lognormal(rng, 4.899, 0.11, size), rng.normal(-0.916, 0.02, size))
    if name == "then2":
        a = lognormal(rng, 4.118, 0.80, size)
        return _on_line(name, draws, a, rng.normal(0.73, 0.08, size), rng.normal(-0.33, 0.08, size))
    return _on_line(name, draws) * (1 if name == "literature" else lognormal(rng, 1, _PUBLISHED_CV, size))


def pool(draws: Mapping[str, FloatArray], weights: Mapping[str, float], streams: Streams, source: str) -> FloatArray:
    """A mixture, not an average: disagreement between the parts stays in the spread."""
    choice = streams.choice(source, [weights[name] for name in draws])
    return np.stack(list(draws.values()))[choice, ..., np.arange(streams.size)].T


def draw_mortality(
    draws: Draws, weights: Mapping[str, float], streams: Streams, *, as_published: bool
) -> tuple[dict[str, FloatArray], dict[str, str]]:
    """M by estimator and `combined`, and what each skipped estimator lacks."""
    found, skipped = {}, {}
    draw = _as_published if as_published else _with_scatter
    for name in weights:
        if lacking := draws.lacking(*ESTIMATORS[name][0]):
            skipped[name] = ", ".join(lacking)
        else:
            found[name] = draw(name, draws, streams("process error", name), streams.size)
    if found:
        found["combined"] = pool(found, weights, streams, "estimator")
    return found, skipped
