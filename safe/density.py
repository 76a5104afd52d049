"""A smooth surface of relative density from catch and effort: Poisson regression on a tensor product of splines."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import mean_poisson_deviance
from sklearn.preprocessing import SplineTransformer

from refpoints.core.arrays import FloatArray, IntArray, stream, symmetric_root

_PENALTIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
_FOLDS = 5
_MAX_KNOTS = 10
_YEAR_SCALE = 30
"""Scales the year columns up, which frees their coefficients from nearly all of the penalty."""


@dataclass(frozen=True)
class DensitySurface:
    density: FloatArray
    deviance_explained: float
    converged: bool
    loadings: FloatArray
    """By place: the log of the density errs by these times independent standard normals."""


def fit_density(
    places: FloatArray, cell: IntArray, year: IntArray, catch: FloatArray, effort: FloatArray
) -> DensitySurface:
    """Catch per unit of effort at `places` (longitude, latitude), in the mean year.

    log E[catch / effort] = year effect + s(longitude, latitude). The penalty is the one that best predicts cells left
    out. `cell` gives each record's place.
    """
    strata, stratum = np.unique(
        np.column_stack([cell, np.unique(year, return_inverse=True)[1]]), axis=0, return_inverse=True
    )
    cell, year = strata.T
    catch, effort = (np.bincount(stratum, values).astype(float) for values in (catch, effort))
    mean_rate = catch.sum() / effort.sum()
    rate, basis = catch / effort / mean_rate, _basis(places)
    design = sparse.hstack(
        [basis[cell], _YEAR_SCALE * sparse.eye_array(year.max() + 1, format="csr")[year]], format="csr"
    )
    # The surface belongs to the data, so its folds do not follow the seed of the draws.
    fold = stream(0, "density folds").permutation(len(places))[cell] % _FOLDS
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        penalty = min(_PENALTIES, key=lambda penalty: _held_out_deviance(penalty, design, rate, effort, fold))
        caught.clear()
        model = _fit(penalty, design, rate, effort)
    level = np.exp(model.intercept_ + _YEAR_SCALE * model.coef_[basis.shape[1] :]).mean()
    density = mean_rate * level * np.exp(basis @ model.coef_[: basis.shape[1]])
    converged = not any(issubclass(item.category, ConvergenceWarning) for item in caught)
    explained = model.score(design, rate, sample_weight=effort) if np.ptp(rate) > 1e-9 else 0.0
    expected = model.predict(design) * effort * mean_rate
    root = _covariance_root(design, cell, catch, expected, penalty * catch.sum())
    return DensitySurface(density, explained, converged, basis @ root[: basis.shape[1]])


def _covariance_root(
    design: sparse.csr_array, cell: IntArray, catch: FloatArray, expected: FloatArray, ridge: float
) -> FloatArray:
    """A square root of the coefficients' covariance.

    Catches vary more than Poisson's, and a cell can differ from the surface year after year. So the data's part is a
    sandwich over cells, scaled by leverage as in a jackknife. The penalty's part allows for smoothing's bias.
    """
    design = sparse.hstack([design, np.ones((len(cell), 1))], format="csr")
    penalty = np.diag(np.append(np.full(design.shape[1] - 1, ridge), 0))
    inverse = np.linalg.pinv((design.T @ (design * expected[:, None])).toarray() + penalty, hermitian=True)
    by_cell = sparse.csr_array((np.ones(len(cell)), (cell, np.arange(len(cell)))))
    weighted = (by_cell @ (design * expected[:, None])).toarray()
    leverage = np.clip(np.einsum("ij,ij->i", weighted @ inverse, weighted) / (by_cell @ expected), 0, 0.95)
    scores = (by_cell @ (design * (catch - expected)[:, None])).toarray() / (1 - leverage[:, None])
    residual = by_cell @ (catch - expected)
    dispersion = np.sum(residual**2 / (1 - leverage)) / expected.sum()
    return symmetric_root(inverse @ (scores.T @ scores + dispersion * penalty) @ inverse)


def _basis(places: FloatArray) -> sparse.csr_array:
    margins = []
    for axis in places.T:
        knots = int(np.clip(len(np.unique(axis)) // 2, 2, _MAX_KNOTS))
        splines = SplineTransformer(n_knots=knots, degree=2)
        margins.append(splines.fit_transform(axis[:, None]) if np.ptp(axis) else np.ones((len(axis), 1)))
    return sparse.csr_array((margins[0][:, :, None] * margins[1][:, None, :]).reshape(len(places), -1))


def _fit(penalty: float, design: sparse.csr_array, rate: FloatArray, effort: FloatArray) -> PoissonRegressor:
    return PoissonRegressor(alpha=penalty, solver="newton-cholesky", tol=1e-7).fit(design, rate, sample_weight=effort)


def _held_out_deviance(
    penalty: float, design: sparse.csr_array, rate: FloatArray, effort: FloatArray, fold: IntArray
) -> float:
    total = 0.0
    for out in (fold == number for number in range(_FOLDS)):
        if rate[~out].any():
            predicted = _fit(penalty, design[~out], rate[~out], effort[~out]).predict(design[out])
            total += mean_poisson_deviance(rate[out], predicted, sample_weight=effort[out]) * effort[out].sum()
    return total
