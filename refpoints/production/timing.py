"""When in its year each value of an index was observed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refpoints.core.errors import InputError
from refpoints.production.cells import by_index
from refpoints.production.series import Series
from refpoints.production.settings import ProductionSettings


def timed(series: Series, settings: ProductionSettings, known: Sequence[str], name: str) -> Series:
    """With the times that `index_timing` gives. An index after the start of any year needs the next year's biomass."""
    place = f'{name}, key "index_timing"'
    times = by_index(settings.index_timing, series.indices, known, place)
    timing, observed, notes = series.timing.copy(), ~np.isnan(series.index), list(series.notes)
    for row, (index, time) in enumerate(times.items()):
        if timing[row].any() and time is not None and (timing[row][observed[row]] != time).any():
            raise InputError(f'{place}: the years of "{index}" already give its time, as 1991.5 does. Keep one.')
        if timing[row].any():
            notes.append(f'The years of "{index}" have fractions, read as the time of year: 0.5 is the middle.')
        timing[row] += observed[row] * (time or 0) * (not timing[row].any())
    series = replace(series, timing=timing, notes=tuple(notes))
    if timing.any() and series.index_years.size == series.years.size:
        values, se, timing = (
            np.pad(own, ((0, 0), (0, 1)), constant_values=fill)
            for own, fill in ((series.index, np.nan), (series.se, 0.0), (timing, 0.0))
        )
        return replace(series, index=values, se=se, timing=timing)
    return series
