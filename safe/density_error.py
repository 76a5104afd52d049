"""The error of a fitted density, carried into F.

The log of F is taken to be linear in the surface's coefficients (the delta method). So F keeps its median, and the
geometry is still worked out once.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from refpoints.core.arrays import FloatArray, IntArray
from safe.inputs.effort import Effort
from safe.overlap import Habitat
from safe.year_round import Season, YearRound

_BLOCK = 20_000


def log_slopes(
    effort: Effort, years: IntArray, pressures: Sequence[tuple[Season, FloatArray]], whole: YearRound
) -> dict[int, FloatArray]:
    """How the log of each year's F moves with each independent error of a surface, by the first month of its map.

    `pressures` gives each season's part of every record's pressure.
    """
    slopes: dict[int, FloatArray] = {}
    if not whole.abundance or not any(season.map.error for season in whole.by_month):
        return slopes
    year = np.searchsorted(years, effort.year)
    total = sum(np.bincount(year, pressure, len(years)) for _, pressure in pressures)
    for season, months in whole.seasons():
        if season.map.error:
            share = months.mean() * season.scale * season.habitat.abundance / whole.abundance
            moved = _mean_error(season, season.habitat) - _mean_error(season, season.everywhere)
            slopes[season.map.months[0]] = np.tile(-share * moved, (len(years), 1))
    for season, pressure in pressures:
        if error := season.map.error:
            parts = pressure / np.where(total, total, 1)[year]
            by_site = sparse.csr_array((parts, (year, effort.site)), (len(years), len(effort.sites.lon)))
            met = (by_site @ season.habitat.density_cells(effort.sites))[:, error.cells] @ error.loadings
            slopes[season.map.months[0]] += met - np.outer(by_site.sum(axis=1), _mean_error(season, season.everywhere))
    return slopes


def _mean_error(season: Season, habitat: Habitat | None) -> FloatArray:
    """That of the log of a habitat's abundance."""
    error = season.map.error
    assert error is not None
    if habitat is None or habitat.density is None or not habitat.abundance:
        return np.zeros(error.loadings.shape[1])
    return habitat.weight.integral(habitat.density.grid).ravel()[error.cells] @ error.loadings / habitat.abundance


def draw_factors(
    slopes: dict[int, FloatArray], streams: Callable[[str], np.random.Generator], draws: int
) -> FloatArray | None:
    """What multiplies F, by year and draw. Every fishery and scenario meets the same draws of the surface."""
    if not slopes:
        return None
    logs = np.zeros((len(next(iter(slopes.values()))), draws))
    for month, slope in slopes.items():
        rng = streams(f"density {month}")
        for start in range(0, draws, _BLOCK):
            logs[:, start : start + _BLOCK] += (
                slope @ rng.standard_normal((min(_BLOCK, draws - start), slope.shape[1])).T
            )
    return np.exp(logs)
