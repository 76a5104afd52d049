"""Current fishing mortality of one stock, as a Result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import figures, summarise, summary_frame
from refpoints.core.types import SettingsSource, SummaryRow
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.relatives.model import TraitModelSource
from safe import easi_fish
from safe.assumptions import assumption_notes, sensitivity
from safe.exposure import Exposure, cautions, expose, parts_of_total
from safe.fishery_settings import EASI_QUANTITY, TOTAL
from safe.inputs.ranges import RangeReader
from safe.judgement import ESTIMATED_AGAIN, with_risk, with_warnings
from safe.maps import map_arrays
from safe.sampling import InputSampler
from safe.settings import SafeSettings
from safe.stocks import HistoryReader, from_another_ocean, label
from safe.study import Grounds, check_size, effort_table, read_grounds
from safe.year_round import YearRound


@reproducible
def fishing_mortality(
    settings: SettingsSource,
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    points: Result | None = None,
    risk: float | None = None,
    as_published: bool = False,
    method: str | None = None,
    life_history: LifeHistory | None = None,
    trait_model: TraitModelSource | None = None,
) -> Result:
    """Fishing mortality by fishery and year, from a stock's range and fishing effort (SAFE or EASI-Fish).

    Args:
        settings: A TOML file, or a dict with its keys in which files may be pandas, xarray, geopandas or shapely
            objects.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        points: A result of `refpoints.estimate`, in place of the stock's default reference points. Where F is by
            length, they are estimated again for that selectivity, with the same options.
        risk: The chance of passing F_lim that `F_precautionary` allows. By default 0.2, or that of `points`.
        as_published: Draw the default reference points as the paper does, without our corrections.
        method: "safe", "easi-fish" or "both", in place of the one in the settings.
        life_history: A stock from `species.load`, in place of the one that the settings name.
        trait_model: The model with which `points` were filled from relatives, if not the one that ships.

    Returns:
        Rows and draws of F, per year, and of `F_EASI` for EASI-Fish. Where the stock has a life history, the rows also
        give its risk by SAFE.

    Examples:
        >>> import refpoints, safe
        >>> _ = refpoints.copy_example("safe", "example")
        >>> safe.fishing_mortality("example/safe.toml", draws=200).draws["F"].dims
        ('fishery', 'year', 'draw')

    References:
        Zhou et al. (2019), §3.2; Griffiths et al. (2019).
    """
    defaults.check_risk(defaults.RISK if risk is None else risk)
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    chosen = SafeSettings.with_method(settings, method)
    history, history_notes = HistoryReader().find(chosen)
    stock = label(chosen, history)
    history = life_history or history
    history = history and replace(history, code=stock, as_published=as_published)
    sampler = InputSampler.of(chosen, stock, history, seed, draws)
    result = Result(
        analysis="easi_fish",
        rows=summary_frame([]),
        diagnostics={"current_year": None},
        inputs=chosen.model_dump(mode="json", exclude_none=True) | {"read": []},
        settings={"draws": draws, "interval": interval},
        seed=seed,
    )
    grounds, whole = None, None
    if chosen.mapped_fisheries and chosen.distribution is not None:
        grounds = read_grounds(chosen)
        check_size(fisheries=len(chosen.fishery) + 1, years=len(grounds.years), draws=draws)
        occurrence = RangeReader().read(chosen.distribution, stock)
        whole = grounds.habitat(occurrence)
        facts = {"model": occurrence.model, "range_km2": whole.area_km2, "current_year": grounds.current_year}
        result = replace(
            result,
            diagnostics=facts | {"lower_bound": grounds.lower_bound},
            warnings=(*grounds.notes, *occurrence.notes),
            inputs={**result.inputs, "read": [*grounds.read, *occurrence.read]},
        )
    if grounds and whole and chosen.method != "easi-fish":
        exposures = [expose(grounds, one, grounds.efforts[one.name], whole, whole, sampler) for one in chosen.fishery]
        result = _by_safe(result, chosen, grounds, whole, exposures, sampler)
        history_notes += from_another_ocean(chosen, history, grounds)
        result = with_warnings(result, history_notes if points is None and life_history is None else [])
        result = with_risk(result, chosen, history, exposures, points, risk, trait_model)
        if points is not None and life_history is None and "F_lim" in result.draws:
            result = with_warnings(result, [f"{stock}: {ESTIMATED_AGAIN}"])
    if chosen.method != "safe":
        result = _with_easi_fish(result, chosen, history, grounds, whole, sampler)
    inputs = {**result.inputs, "read": [*result.inputs["read"], *(history.read if history else ()), *sampler.read]}
    return replace(with_warnings(result, sampler.notes), inputs=inputs)


def _by_safe(
    result: Result,
    chosen: SafeSettings,
    grounds: Grounds,
    whole: YearRound,
    exposures: Sequence[Exposure],
    sampler: InputSampler,
) -> Result:
    stock, interval, f = sampler.stock, result.settings["interval"], _yearly_draws(grounds, exposures)
    rows, notes = summarise(f, interval, stock=stock), cautions(stock, whole, exposures)
    if chosen.by_month:
        monthly = summary_frame(_monthly_rows(stock, grounds, exposures, interval))
        rows = pd.concat([rows, monthly], ignore_index=True).astype({"month": "Int64"})
        notes += [
            f"{name}: {effort.evenly_spread:.0%} of its effort is for several months, and was spread evenly."
            for name, effort in grounds.efforts.items()
            if effort.evenly_spread > 0.005
        ]
    notes += [note for fishery in chosen.fishery for note in assumption_notes(fishery, sampler)]
    current = grounds.years == grounds.current_year
    return replace(
        with_warnings(result, notes),
        analysis="safe",
        rows=rows,
        draws=f,
        arrays={"map": map_arrays(whole, exposures, grounds.years[current])},
        tables={
            "assumptions": sensitivity(exposures, sampler, current, whole.area_km2, interval),
            "effort": effort_table(grounds),
        },
        f_basis="instantaneous",
    )


def _yearly_draws(grounds: Grounds, exposures: Sequence[Exposure]) -> xr.Dataset:
    f = np.empty((len(exposures) + 1, len(grounds.years), len(exposures[0].lethality)))
    for year in range(len(grounds.years)):
        f[:-1, year] = [one.f(year) for one in exposures]
        f[-1, year] = parts_of_total(exposures, f[:-1, year]).sum(axis=0)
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
        series, parts = [figures(own, interval) for own in f], parts_of_total(exposures, f)
        for month, shares in enumerate((by_month / np.where(yearly > 0, yearly, 1)).T, 1):
            row = {"stock": stock, "quantity": "F_month", "year": grounds.years[year], "month": month}
            for one, share, whole in zip(exposures, shares, series, strict=True):
                yield row | {"method": one.fishery.name} | {key: share * value for key, value in whole.items()}
            yield row | {"method": TOTAL} | figures(shares @ parts, interval)


def _with_easi_fish(
    result: Result,
    chosen: SafeSettings,
    history: LifeHistory | None,
    grounds: Grounds | None,
    whole: YearRound | None,
    sampler: InputSampler,
) -> Result:
    by_length = easi_fish.needs_lengths(chosen.fishery)
    middles = easi_fish.class_middles(chosen, history, chosen.length_type) if by_length else None
    exposures = []
    for fishery in chosen.fishery:
        effort = grounds.efforts.get(fishery.name) if grounds else None
        overlaps = easi_fish.period_overlaps(fishery, grounds, effort, (whole, whole) if whole else None)
        exposures.append(easi_fish.expose_easi(fishery, sampler, overlaps, middles))
    years = grounds.years.tolist() if grounds else [None]
    rows = summary_frame(
        {"stock": sampler.stock} | row for row in easi_fish.easi_rows(exposures, years, result.settings["interval"])
    )
    f = np.stack([one.f for one in exposures])
    labels = {"fishery": [*(one.name for one in exposures), TOTAL]} | ({"year": years} if grounds else {})
    drawn = xr.DataArray(np.concatenate([f, f.sum(axis=0, keepdims=True)]), labels, ("fishery", "year", "draw"))
    current = np.array([year == result.diagnostics["current_year"] for year in years])
    return replace(
        with_warnings(result, [note for one in exposures for note in one.notes]),
        rows=rows if result.rows.empty else pd.concat([result.rows, rows], ignore_index=True),
        draws=result.draws.assign({EASI_QUANTITY: drawn if grounds else drawn.squeeze("year")}),
        tables={**result.tables, "EASI-Fish": easi_fish.terms_table(exposures, current)},
    )
