"""Fit LB-SPR and LBB to one year's lengths, and carry the fits to every draw of the life history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import least_squares
from scipy.special import xlogy

from refpoints.core.arrays import FloatArray
from refpoints.datalimited.lengths import equilibrium

# Both models have SL50/L∞, ln((SL95 − SL50)/L∞) and ln(Z/K). LBB adds the logs of L∞ and M/K over their priors.
_LOWER = np.array([0.0, np.log(0.003), np.log(0.02), -1.0, -1.0])
_UPPER = np.array([1.2, np.log(1.0), np.log(60.0), 1.0, 1.0])
# So wide that they only settle what the data leave open, such as how sharp a knife edge is.
_VAGUE_CENTRE, _VAGUE_SD = np.array([0.5, np.log(0.1), np.log(2.0)]), np.array([1.0, 1.5, 2.0])
_FEWEST_CLASSES = 6
_LBB_LONGEST = 0.95


@dataclass(frozen=True)
class LengthFit:
    theta: FloatArray
    root: FloatArray
    """A square root of the covariance, widened for overdispersion."""
    dispersion: float
    expected: FloatArray


def _fit(
    counts: FloatArray, catch: Callable[[FloatArray], FloatArray], start: FloatArray, sd: FloatArray
) -> LengthFit | None:
    """The mode of a multinomial likelihood with normal priors. `sd` is for the parameters past the third."""
    size, total = start.size, counts.sum()
    centre, sd = np.concatenate([_VAGUE_CENTRE, np.zeros(sd.size)]), np.concatenate([_VAGUE_SD, sd])

    def expected(theta: FloatArray) -> FloatArray:
        predicted = catch(theta)
        # LBSPR's floor, which keeps a stray fish from deciding the fit.
        return total * (predicted / max(predicted.sum(), 1e-300) + 1e-6)

    def residuals(theta: FloatArray) -> FloatArray:
        fitted = expected(theta)
        deviance = 2 * np.maximum(xlogy(counts, counts / fitted) - counts + fitted, 0)
        return np.concatenate([np.sign(counts - fitted) * np.sqrt(deviance), (theta - centre) / sd])

    bounds = _LOWER[:size], _UPPER[:size]
    found = least_squares(residuals, np.clip(start, bounds[0] + 1e-3, bounds[1] - 1e-3), bounds=bounds, ftol=1e-7)
    if not found.success or (found.x[[0, 2]] > 0.99 * _UPPER[[0, 2]]).any():
        return None
    fitted, slopes = expected(found.x), found.jac[: counts.size]
    informative = np.sum((fitted >= 1) | (counts > 0))
    dispersion = max(np.sum(found.fun[: counts.size] ** 2) / max(informative - 4, 1), 1)
    covariance = np.linalg.inv(slopes.T @ slopes / dispersion + np.diag(sd**-2.0))
    return LengthFit(found.x, np.linalg.cholesky(covariance), float(dispersion), fitted)


def _start(edges: FloatArray, counts: FloatArray, linf: float, mk: float) -> FloatArray:
    half = equilibrium.midpoints(edges)[np.argmax(counts >= counts.max() / 2)]
    return np.array([half / linf, np.log(0.1), np.log(1.5 * mk)])


def fit_lbspr(
    edges: FloatArray, counts: FloatArray, linf: float, mk: float, cv: float, plus: bool = False
) -> LengthFit | None:
    """Fish too long for any growth-type group count in the last class that one reaches.

    With `plus`, the last class holds every fish from there up.
    """
    groups = equilibrium.group_lengths(linf, cv)
    edges = reaching(edges, groups.max())
    size = min(edges.size - 1, counts.size) if plus else edges.size - 1
    counts = np.bincount(np.minimum(np.arange(counts.size), size - 1), counts, size).astype(float)
    if np.count_nonzero(counts) < _FEWEST_CLASSES:
        return None
    time = equilibrium.growth_time(edges, groups)

    def catch(theta: FloatArray) -> FloatArray:
        fk = np.exp(theta[2]) - mk
        caught = equilibrium.lbspr_catch(edges, time, mk, fk, theta[0] * linf, np.exp(theta[1]) * linf)
        return np.append(caught[: size - 1], caught[size - 1 :].sum()) if plus else caught

    return _fit(counts, catch, _start(edges, counts, linf, mk), np.empty(0))


def fit_lbb(
    edges: FloatArray,
    counts: FloatArray,
    linf: float,
    mk: float,
    mk_cv: float,
    linf_cv: float | None = None,
    plus: bool = False,
) -> LengthFit | None:
    """With `linf_cv`, L∞ is sought from every class. Otherwise it is known to 1%, and classes near it are left out."""
    if linf_cv is None:
        # A plus group is left out too, with all that lies beyond it.
        longest = min(_LBB_LONGEST * linf, edges[-2] + 1e-9 if plus else np.inf)
        edges = reaching(edges, linf)
        edges = edges[edges <= longest]
        counts = np.pad(counts, (0, edges.size))[: edges.size - 1]
    if np.count_nonzero(counts) < _FEWEST_CLASSES:
        return None

    def catch(theta: FloatArray) -> FloatArray:
        own_linf, own_mk = linf * np.exp(theta[3]), mk * np.exp(theta[4])
        fk = np.exp(theta[2]) - own_mk
        return equilibrium.lbb_catch(edges, own_linf, own_mk, fk, theta[0] * linf, np.exp(theta[1]) * linf)

    start = np.concatenate([_start(edges, counts, linf, mk), [0, 0]])
    return _fit(counts, catch, start, np.array([linf_cv or 0.01, mk_cv]))


def reaching(edges: FloatArray, longest: float) -> FloatArray:
    """The same classes, cut or extended to end with the one that holds `longest`."""
    width = edges[1] - edges[0]
    return edges[0] + width * np.arange(np.ceil((longest - edges[0]) / width - 1e-9) + 1)


def draw_parameters(
    fit: Callable[[float, float], LengthFit | None], linf: FloatArray, mk: FloatArray, normal: FloatArray
) -> FloatArray:
    """Parameters by draw, each fitted with its draw's L∞ and M/K and given its own sampling error.

    Fits change smoothly with both, so they are made on a grid and interpolated. A draw beside a failed fit is NaN.
    `normal` holds standard normal deviates, by draw and parameter.
    """
    size = normal.shape[1]
    lengths, ratios = _nodes(linf, np.linspace(0, 1, 9)), _nodes(mk, np.array([0, 0.02, 0.2, 0.5, 0.8, 0.98, 1]))
    grid = np.zeros((lengths.size, ratios.size, size + size**2 + 1))
    for row, column in np.ndindex(grid.shape[:2]):
        found = fit(float(lengths[row]), float(ratios[column]))
        # A flag in place of NaN, which would spread to the draws that lie exactly on a neighbouring node.
        grid[row, column] = [*found.theta, *found.root.ravel(), 0] if found else np.eye(grid.shape[2])[-1]
    varied = [(nodes, values) for nodes, values in ((lengths, linf), (ratios, mk)) if nodes.size > 1]
    at = np.broadcast_to(grid[0, 0], (linf.size, grid.shape[2]))
    if varied:
        between = RegularGridInterpolator([np.log(nodes) for nodes, _ in varied], grid.squeeze(), bounds_error=False)
        at = between(np.log(np.stack([values for _, values in varied], axis=-1)))
    theta = at[:, :size] + np.einsum("dij,dj->di", at[:, size:-1].reshape(-1, size, size), normal)
    return np.where(at[:, -1:] == 0, np.clip(theta, _LOWER[:size], _UPPER[:size]), np.nan)


def _nodes(values: FloatArray, shares: FloatArray) -> FloatArray:
    distinct = np.unique(values)
    return distinct if distinct.size <= 12 else np.unique(np.quantile(values, shares, method="nearest"))
