"""Which observations share a catchability, and which indices share an estimated error."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.production.cells import by_index, match
from refpoints.production.series import Series
from refpoints.production.settings import ProductionSettings

_JOIN = " + "


@dataclass(frozen=True)
class Sharing:
    catchabilities: dict[str, tuple[str, ...]]
    """The indices that each q is for, by its name."""
    catchability_at: IntArray
    """By index and year, a position among those."""
    variances: dict[str, tuple[str, ...]]
    elapsed: FloatArray
    """By index and year, the time since its q was first observed, over which q may creep."""

    def variance_of(self, index: str) -> str:
        return next(name for name, members in self.variances.items() if index in members)


def sharing(series: Series, settings: ProductionSettings, known: Sequence[str], name: str) -> Sharing:
    """`known` are all the index table's series. Settings may name those that are not in use."""
    variances = _groups(settings.share_observation_sd, series.indices, known, f'{name}, key "share_observation_sd"')
    place = f'{name}, key "q_break"'
    breaks = by_index(settings.q_break, series.indices, known, place)
    years = series.index_years
    catchabilities: dict[str, tuple[str, ...]] = {}
    at, elapsed = np.zeros(series.index.shape, int), np.zeros(series.index.shape)
    for label, members in _groups(settings.share_q, series.indices, known, f'{name}, key "share_q"').items():
        rows = [series.indices.index(member) for member in members]
        seen = years[~np.isnan(series.index[rows]).all(axis=0)]
        starts = sorted({year for member in members for year in breaks[member] or ()})
        for first, following in pairwise([None, *starts, None]):
            period = (years >= (first or years[0])) & (years < (following or years[-1] + 1))
            if not np.isin(years[period], seen).any():
                raise InputError(
                    f'{place}: a break in {following or first} leaves "{label}" a period with no value, since it runs '
                    f"from {seen[0]} to {seen[-1]}. Give the first year of each new catchability."
                )
            at[np.ix_(np.array(rows), np.flatnonzero(period))] = len(catchabilities)
            catchabilities[f"{label} from {first}" if first else label] = members
        elapsed[rows] = years - seen[0]
    return Sharing(catchabilities, at, variances, elapsed)


def _groups(
    given: Sequence[Sequence[str]] | bool, indices: Sequence[str], known: Sequence[str], place: str
) -> dict[str, tuple[str, ...]]:
    """Each index in one group, which is its own unless it is `given` another. True puts them all in one."""
    named = [indices] * given if isinstance(given, bool) else [[match(one, known, place) for one in g] for g in given]
    listed = [index for group in named for index in group]
    for index in (index for index in listed if listed.count(index) > 1):
        raise InputError(f'{place}: "{index}" is named twice. Put it in one group.')
    groups = [next((group for group in named if index in group), [index]) for index in indices]
    used = [tuple(index for index in indices if index in group) for group in groups]
    return {_JOIN.join(members): members for members in used}
