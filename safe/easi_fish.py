"""The F of EASI-Fish (Griffiths et al. 2019), as the R package of Hill and colleagues works it out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.summary import figures
from refpoints.core.types import Record
from refpoints.riskbased.history import LifeHistory
from safe import mortality
from safe.fishery_settings import EASI_QUANTITY, TOTAL, EasiFishery, Fishery
from safe.geometry.raster import Raster
from safe.inputs.effort import Effort
from safe.length_points import female_growth
from safe.overlap import habitat
from safe.sampling import InputSampler
from safe.settings import StockSettings
from safe.study import Grounds
from safe.year_round import YearRound

_MOST_SUSCEPTIBLE = 0.999
_BLOCK = 10_000


def mean_f(susceptibility: FloatArray) -> FloatArray:
    """−ln(1 − q·E·S), averaged over the classes of length along the last axis."""
    return -np.log1p(-np.minimum(susceptibility, _MOST_SUSCEPTIBLE)).mean(axis=-1)


@dataclass(frozen=True)
class EasiExposure:
    """One stock and one fishery."""

    name: str
    f: FloatArray
    """By period and draw."""
    terms: list[Record]
    """By period, the median of each term."""
    notes: list[str]


def class_middles(settings: StockSettings, history: LifeHistory | None, length_type: str | None) -> FloatArray:
    """Of the whole classes from 0 to L∞."""
    given, width = settings.easi_fish.linf_cm, settings.easi_fish.class_width_cm
    growth = None if given else female_growth(history, length_type)
    if not (linf := given or (growth and growth.linf)):
        raise InputError(
            f"{settings.stock}: EASI-Fish averages over the lengths from 0 to L∞, and there is no growth curve. "
            "Add easi_fish = { linf_cm = ... } beside stock."
        )
    return width * (np.arange(max(int(linf / width + 1e-9), 1)) + 0.5)


def needs_lengths(fisheries: Sequence[Fishery]) -> bool:
    return any(one.selects_by_length or one.size_limits for one in fisheries)


def overlap(grounds: Grounds, effort: Effort, whole: YearRound, fished: YearRound, name: str) -> FloatArray:
    """By year, the share of the range's area in cells with any effort, averaged over the months."""
    sites = effort.sites
    if sites.grid is None and sites.corners is None:
        raise InputError(
            f'fishery "{name}": the overlap of EASI-Fish is a share of cells, and its effort is single positions. '
            "Add cell_size, or give easi_fish = { overlap = ... }."
        )
    areas = np.zeros(len(grounds.years))
    for season, months in fished.seasons():
        density = season.habitat.density
        presence = density and Raster(density.grid, 1.0 * (density.values > 0))
        present = habitat(season.habitat.shape, presence, grounds.sea, grounds.grids)
        by_cell = present.abundance_in(sites) if sites.grid is None else present.weight.integral(sites.grid)
        for position, year in enumerate(grounds.years):
            active = np.zeros(len(sites.lon))
            active[effort.site[(effort.year == year) & (effort.amount > 0)]] = 1
            if sites.grid is None:
                cells = np.flatnonzero(active)
                area = by_cell[cells[~pd.Index(sites.cell_numbers()[cells]).duplicated()]].sum()
            else:
                area = by_cell[sites.painted(active).values > 0].sum()
            areas[position] += months.mean() * area
    return np.minimum(areas / (whole.area_km2 or 1), 1)


def expose_easi(
    fishery: Fishery, sampler: InputSampler, overlaps: FloatArray, middles: FloatArray | None, effort: float = 1
) -> EasiExposure:
    """`overlaps` is by period. An overlap in the settings multiplies it. `effort` scales the relative effort."""
    own = fishery.easi_fish or EasiFishery()
    terms = {
        key: np.ones(sampler.draws)
        if value is None
        else value.sample(sampler.stream(fishery.name, "easi", key), sampler.draws)
        for key, value in own
    }
    terms["effort"] = terms["effort"] * effort
    inputs = sampler.draw(fishery)
    met, dying, dying_released = (
        np.broadcast_to(term, sampler.draws) for term in mortality.capture(fishery, sampler, inputs)
    )
    lengths = np.zeros(1) if middles is None else middles
    contact = found.at(lengths) if (found := sampler.contact(fishery)) else np.ones(len(lengths))
    low, high = fishery.size_limits or (0, np.inf)
    kept, scale = (lengths >= low) & (lengths <= high), np.prod([*terms.values(), met], axis=0)
    f, capped = np.empty((len(overlaps), sampler.draws)), 0.0
    for start in range(0, sampler.draws, _BLOCK):
        block = slice(start, start + _BLOCK)
        killed = scale[block, None] * contact * np.where(kept, dying[block, None], dying_released[block, None])
        f[:, block] = [mean_f(share * killed) for share in overlaps]
        capped += np.sum(overlaps.max() * killed.max(axis=1) > _MOST_SUSCEPTIBLE) / sampler.draws
    medians = {key: float(np.median(values)) for key, values in terms.items()}
    medians |= {"encounter": float(np.median(met)), "mean contact": contact.mean(), "dead": float(np.median(dying))}
    note = (
        f"{sampler.stock}: in {100 * capped:.3g}% of draws EASI-Fish has {fishery.name} kill every animal of some "
        f"length, so F has no finite value. The share was capped at {_MOST_SUSCEPTIBLE}. Give survival or depths."
    )
    rows = [medians | {"overlap": medians["overlap"] * share} for share in overlaps.tolist()]
    return EasiExposure(fishery.name, f, rows, [note] * bool(capped))


def period_overlaps(
    fishery: Fishery, grounds: Grounds | None, effort: Effort | None, habitats: tuple[YearRound, YearRound] | None
) -> FloatArray:
    """What multiplies any overlap in the settings, in each year: from the maps, or else 1."""
    if fishery.gives_overlap or grounds is None or effort is None or habitats is None:
        return np.ones(len(grounds.years) if grounds else 1)
    return overlap(grounds, effort, *habitats, fishery.name)


def easi_rows(exposures: Sequence[EasiExposure], years: Sequence[int | None], interval: float) -> Iterator[Record]:
    for name, f in [*((one.name, one.f) for one in exposures), (TOTAL, np.sum([one.f for one in exposures], axis=0))]:
        for year, drawn in zip(years, f, strict=True):
            yield {"method": name, "quantity": EASI_QUANTITY, "year": year, **figures(drawn, interval)}


def terms_table(exposures: Sequence[EasiExposure], current: BoolArray) -> pd.DataFrame:
    at = int(np.argmax(current))
    return pd.DataFrame(
        {"fishery": one.name, **one.terms[at], EASI_QUANTITY: np.median(one.f[at])} for one in exposures
    )
