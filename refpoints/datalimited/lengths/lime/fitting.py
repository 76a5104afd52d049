"""Fit LIME at one life history, and draw its population from the fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import jax
import numpy as np
from scipy.special import ndtr

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.datalimited.lengths import equilibrium
from refpoints.datalimited.lengths.lime import laplace, model
from refpoints.datalimited.lengths.lime.records import LimeRecords
from refpoints.inference.compiled import compiled
from refpoints.riskbased.growth import length_at_age

HIGHEST_F = 5.0
_LOWEST_F = 1e-6
_NO_FISHING = 5e-4
_GRID = np.linspace(0, 1.5, 121)
"""Edges, as shares of L∞. Selectivity and maturity at age then do not depend on how the data were grouped."""
_BLOCK = 100
_WIDEST_LOG_SD = 1.0


@dataclass(frozen=True)
class LimeFit:
    found: laplace.MarginalFit
    limits: laplace.Limits
    biology: model.LimeBiology
    data: model.LimeData

    def draw(self, normal: FloatArray) -> FloatArray:
        """Parameters from standard normal deviates, both by draw. They are kept within their limits."""
        root, fixed = self.found.root, self.limits.low.size
        errors = 0 * normal if root is None else normal @ root.T
        # As F nears 0, the error of its log has no bound, and half the draws would be huge. F's own error stays small.
        logs = fixed - self.data.has_catch.size + np.flatnonzero(self.data.has_catch)
        if root is not None and (np.linalg.norm(root[logs], axis=1) > _WIDEST_LOG_SD).any():
            errors[:, logs] = np.log(np.maximum(1 + errors[:, logs], _LOWEST_F))
        values = self.found.values + errors
        values[:, :fixed] = np.clip(values[:, :fixed], self.limits.low, self.limits.high)
        return values

    def quantities(self, values: FloatArray) -> dict[str, FloatArray]:
        """By draw and, but for selectivity and σ_R, by year."""
        blocks = [
            _populations(values[start : start + _BLOCK], self.biology, self.data)[:4]
            for start in range(0, len(values), _BLOCK)
        ]
        yearly = dict(zip(("F", "SPR", "SB/SB0", "R/R0"), np.concatenate(blocks, axis=1), strict=True))
        half, spread, sigma = np.exp(values[:, :3].T)
        yearly["F/M"] = yearly["F"] / float(self.biology.m)
        return yearly | {"SL50": half, "SL95": half + spread, "sigma_R": sigma}

    @property
    def best(self) -> model.LimePopulation:
        return model.LimePopulation(*(one[0] for one in _populations(self.found.values[None], self.biology, self.data)))

    @property
    def unfished_years(self) -> BoolArray:
        """Where F has run to 0, though no catch of 0 says so."""
        f, caught = np.asarray(self.best.f), self.data.has_catch
        # One small catch rightly has a small F. It is a fault when every catch has, as the stock grows without bound.
        idle = np.where(caught, np.max(f * caught) < _NO_FISHING, f < _NO_FISHING)
        return idle & (self.limits.low < self.limits.high)[-f.size :]

    @property
    def selects_no_age(self) -> bool:
        return bool(self.found.values[0] >= self.limits.high[0])


def _populations(values: FloatArray, biology: model.LimeBiology, data: model.LimeData) -> model.LimePopulation:
    # Blocks of one size share their compiled code.
    block = np.resize(values, (_BLOCK, values.shape[1]))
    found = compiled(model.populations, (), block, biology, data)(block, biology, data)
    return model.LimePopulation(*(np.asarray(one)[: len(values)] for one in found))


def _key(edges: FloatArray, lengths: FloatArray, cv: float) -> FloatArray:
    """The share of each age between the edges."""
    return np.diff(ndtr((edges / lengths[:, None] - 1) / cv), axis=1)


def _biology(life: Mapping[str, float], oldest: int, records: LimeRecords, cv: float) -> model.LimeBiology:
    linf = life["linf"]
    lengths = np.maximum(length_at_age(np.arange(oldest + 1), linf, life["k"], life["t0"]), 0.001 * linf)
    grid = equilibrium.midpoints(linf * _GRID)
    grid_key = _key(np.r_[-np.inf, linf * _GRID[1:-1], np.inf], lengths, cv)
    weight = (lengths / linf) ** life["weight_exponent"]
    mature = grid_key @ equilibrium.ogive(grid, life["length_maturity"], life["maturity_spread"])
    return model.LimeBiology(
        m=np.array(life["m"]),
        steepness=np.array(life["steepness"]),
        weight=weight,
        output=weight * mature,
        yields=np.ones_like(weight) if records.in_numbers else weight,
        grid=grid,
        grid_key=grid_key,
        key=_key(records.edges, lengths, cv),
    )


def _data(records: LimeRecords) -> model.LimeData:
    has_catch, has_index = records.catch > 0, records.index > 0
    return model.LimeData(
        records.counts,
        np.log(np.where(has_catch, records.catch, 1)),
        has_catch,
        np.log(np.where(has_index, records.index, 1)),
        has_index,
        *map(np.array, (records.catch_sd, records.index_sd, records.f_sd)),
    )


def _limits(records: LimeRecords, linf: float) -> laplace.Limits:
    has_catch, unbounded = records.catch > 0, np.full(len(records.index), np.inf)
    # Without a catch, nothing gives the stock a size.
    scale = np.inf if has_catch.any() else 0.0
    lowest = np.where(has_catch, np.log(_LOWEST_F), 0.0)
    highest = np.where(has_catch, np.log(HIGHEST_F), np.where(records.catch == 0, 0.0, HIGHEST_F))
    low = np.r_[np.log([0.02 * linf, 0.02 * linf, 0.05, 1e-4]), -scale, -unbounded, lowest]
    high = np.r_[np.log([linf, linf, 2.0, 100.0]), scale, unbounded, highest]
    return laplace.Limits(low, high, np.arange(low.size) >= low.size - has_catch.size)


def _start(records: LimeRecords, linf: float, biology: model.LimeBiology, data: model.LimeData) -> FloatArray:
    """F is about half of M and follows the catch, and the stock has the size that this implies."""
    pooled, has_catch = records.counts.sum(axis=0), records.catch > 0
    half = np.clip(records.edges[1:][np.argmax(pooled >= pooled.max() / 2)], 0.05 * linf, 0.9 * linf)
    f = np.full(has_catch.size, float(biology.m) / 2)
    if has_catch.any():
        f[has_catch] = np.log(f * records.catch / records.catch[has_catch].max() + _LOWEST_F)[has_catch]
    values = np.r_[np.log([half, 0.1 * linf, 0.5, 3.0, 1.0]), np.zeros(len(records.index)), f, np.zeros(f.size)]
    stock = _populations(values[None], biology, data)
    seen = np.vstack([data.has_catch, data.has_index])
    gaps = np.vstack([data.log_catch - stock.log_catch[0], data.log_index - stock.log_index[0]])
    values[4 : 4 + len(seen)] = (gaps * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return values


def fit_lime(
    records: LimeRecords, life: Mapping[str, float], oldest: int, cv: float, like: LimeFit | None = None
) -> LimeFit | None:
    """None if no fit could begin. It starts from a fit that is `like` it, if there is one."""
    biology, data, limits = _biology(life, oldest, records, cv), _data(records), _limits(records, life["linf"])
    start = like.found.values if like else _start(records, life["linf"], biology, data)
    arguments = jax.device_put((biology, data))
    code = compiled(model.joint_and_gradient, (), start, *arguments)

    def joint(values: FloatArray) -> FloatArray:
        return np.asarray(code(values, *arguments))

    unbounded = np.full(records.years.size, np.inf)
    low, high = np.append(limits.low, -unbounded), np.append(limits.high, unbounded)
    # The joint density would peak at no variation in recruitment, so σ_R waits for the marginal fit.
    sigma = model.SHARED.index("log_sigma_r")
    low[sigma] = high[sigma] = start[sigma]
    with np.errstate(all="ignore"):
        start = laplace.joint_mode(joint, start, low, high)
        found = laplace.fit_marginal(joint, start, limits, like.found if like else None)
    return LimeFit(found, limits, biology, data) if found else None
