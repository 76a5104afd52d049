"""Current fishing mortality of one stock, as a Result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import figures, summarise, summary_frame
from refpoints.core.types import SettingsSource, SummaryRow
from refpoints.riskbased import categories
from refpoints.riskbased.estimation import estimate
from safe.assumptions import assumption_notes, sensitivity
from safe.fishery_settings import TOTAL
from safe.inputs.ranges import RangeReader
from safe.maps import map_arrays
from safe.mortality import InputSampler
from safe.settings import SafeSettings
from safe.stocks import HistoryReader, label
from safe.study import Exposure, Grounds, cautions, check_size, effort_table, expose, read_grounds


def fishing_mortality(
    settings: SettingsSource,
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    points: Result | None = None,
    risk: float | None = None,
    as_published: bool = False,
) -> Result:
    """Fishing mortality by fishery and year, from a stock's range and fishing effort (SAFE).

    Args:
        settings: A TOML file, or a dict with its keys in which files may be pandas, xarray, geopandas or shapely
            objects.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        points: A result of `refpoints.estimate`, in place of the stock's default reference points.
        risk: The chance of passing F_lim that `F_precautionary` allows. By default 0.2, or that of `points`.
        as_published: Draw the default reference points as the paper does, without our corrections.

    Returns:
        Rows and draws of F, per year. Where the stock has a life history, the rows also give its risk.

    Examples:
        >>> import refpoints, safe
        >>> _ = refpoints.copy_example("safe", "example")
        >>> safe.fishing_mortality("example/safe.toml", draws=200).draws["F"].dims
        ('fishery', 'year', 'draw')

    References:
        Zhou et al. (2019), §3.2.
    """
    defaults.check_risk(defaults.RISK if risk is None else risk)
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    chosen = SafeSettings.read(settings)
    history, history_notes = HistoryReader().find(chosen)
    stock = label(chosen, history)
    grounds = read_grounds(chosen)
    check_size(fisheries=len(chosen.fishery) + 1, years=len(grounds.years), draws=draws)
    occurrence = RangeReader().read(chosen.distribution, stock)
    whole = grounds.habitat(occurrence)
    sampler = InputSampler(stock, seed, draws)
    exposures = [expose(grounds, one, grounds.efforts[one.name], whole, whole, sampler) for one in chosen.fishery]
    f = _yearly_draws(grounds, exposures)
    rows = summarise(f, interval, stock=stock)
    notes = [*grounds.notes, *occurrence.notes, *cautions(stock, whole, exposures)]
    if chosen.by_month:
        notes += [
            f"{name}: {effort.evenly_spread:.0%} of its effort is for several months, and was spread evenly."
            for name, effort in grounds.efforts.items()
            if effort.evenly_spread > 0.005
        ]
        monthly = summary_frame(_monthly_rows(stock, grounds, exposures, interval))
        rows = pd.concat([rows, monthly], ignore_index=True).astype({"month": "Int64"})
    notes += [note for fishery in chosen.fishery for note in assumption_notes(fishery)]
    current = grounds.years == grounds.current_year
    result = Result(
        analysis="safe",
        rows=rows,
        draws=f,
        arrays={"map": map_arrays(whole, exposures, grounds.years[current])},
        tables={
            "assumptions": sensitivity(exposures, current, whole.area_km2, interval),
            "effort": effort_table(grounds),
        },
        diagnostics={
            "model": occurrence.model,
            "range_km2": whole.area_km2,
            "current_year": grounds.current_year,
            "lower_bound": grounds.lower_bound,
        },
        warnings=tuple(dict.fromkeys(notes + (history_notes if points is None else []))),
        inputs=chosen.model_dump(mode="json", exclude_none=True) | {"read": [*grounds.read, *occurrence.read]},
        settings={"draws": draws, "interval": interval},
        seed=seed,
        f_basis="instantaneous",
    )
    if points is None and history is not None:
        history = replace(history, code=stock, as_published=as_published)
        points = estimate(history, seed=seed, draws=draws, interval=interval, risk=risk or defaults.RISK)
    return result if points is None else _with_risk(result, points, risk)


def _yearly_draws(grounds: Grounds, exposures: Sequence[Exposure]) -> xr.Dataset:
    f = np.empty((len(exposures) + 1, len(grounds.years), len(exposures[0].lethality)))
    for position, exposure in enumerate(exposures):
        for year in range(len(grounds.years)):
            f[position, year] = exposure.f(year)
    f[:-1].sum(axis=0, out=f[-1])
    names = [*(exposure.fishery.name for exposure in exposures), TOTAL]
    return xr.Dataset({"F": (("fishery", "year", "draw"), f)}, {"fishery": names, "year": grounds.years})


def _monthly_rows(stock: str, grounds: Grounds, exposures: Sequence[Exposure], interval: float) -> Iterator[SummaryRow]:
    """Each month's part of its year's F."""
    pressures = []
    for one in exposures:
        if one.effort.month is None:
            raise InputError(
                f'fishery "{one.fishery.name}" has no months. Name a month column, write its dates as 2023-01-31, '
                "or remove by_month."
            )
        periods = np.searchsorted(grounds.years, one.effort.year) * 12 + one.effort.month - 1
        pressures.append(np.bincount(periods, one.pressure, 12 * len(grounds.years)))
    for year, by_month in enumerate(np.reshape(pressures, (len(exposures), -1, 12)).swapaxes(0, 1)):
        # A month's F is its share of the year's draws, so a fishery's figures only scale.
        f, yearly = np.stack([one.f(year) for one in exposures]), by_month.sum(axis=1, keepdims=True)
        series = [figures(own, interval) for own in f]
        for month, shares in enumerate((by_month / np.where(yearly > 0, yearly, 1)).T, 1):
            row = {"stock": stock, "quantity": "F_month", "year": grounds.years[year], "month": month}
            for one, share, whole in zip(exposures, shares, series, strict=True):
                yield row | {"method": one.fishery.name} | {key: share * value for key, value in whole.items()}
            yield row | {"method": TOTAL} | figures(shares @ f, interval)


def _with_risk(result: Result, points: Result, risk: float | None) -> Result:
    found = categories.risk(result, points, risk=risk, interval=result.settings["interval"])
    warnings = tuple(dict.fromkeys((*result.warnings, *points.warnings, *found.warnings)))
    result = replace(result, warnings=warnings, notes=(*result.notes, *points.notes, *found.notes))
    if found.rows.empty:
        return result
    added = found.rows[found.rows["quantity"] != "F"].assign(stock=result.rows["stock"].iloc[0])
    return replace(
        result,
        rows=pd.concat([result.rows, added], ignore_index=True),
        tables={**result.tables, **found.tables},
        settings={**result.settings, "risk": found.settings["risk"]},
    )
