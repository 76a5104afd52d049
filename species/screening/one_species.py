"""One species of a screening, in the base case and each scenario."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.result import Result
from refpoints.core.summary import figures
from refpoints.core.tables import TableAccount
from refpoints.core.types import Record
from refpoints.riskbased.categories import PROBABILITIES, category_probabilities, ratio_figures
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.methods import POINTS
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.remarks import overlap_doubts
from safe import easi_fish, length_points
from safe.assumptions import assumption_notes, sensitivity
from safe.exposure import Exposure, cautions, expose, is_by_length, parts_of_total, total_by_length, yearly_figures
from safe.fishery_settings import TOTAL, Fishery
from safe.inputs.ranges import Occurrence
from safe.length_points import SelectedPoints
from safe.maps import map_arrays
from safe.sampling import InputSampler
from safe.study import Grounds
from safe.year_round import YearRound
from species.screening.scenarios import Plan
from species.screening.settings import BASE, Species


@dataclass(frozen=True)
class Screening:
    """What all the species share."""

    fisheries: tuple[Fishery, ...]
    grounds: Grounds
    plans: Sequence[Plan]
    current: BoolArray
    """Which of the grounds' years the current F is the mean of."""
    seed: int
    draws: int
    interval: float
    risk: float
    model: TraitModel | None = None
    """Predicts what a life history lacks."""
    length_type: str | None = None
    with_easi_fish: bool = False


@dataclass(frozen=True)
class Screened:
    stock: str
    name: str
    f: FloatArray
    """The current total, by scenario and draw."""
    points: FloatArray
    """Of the base case, by reference point and draw; NaN where there are none."""
    read: list[TableAccount]
    rows: list[Record]
    tables: dict[str, list[Record]]
    facts: Record
    map: xr.Dataset
    notes: list[str]


def screen_species(
    shared: Screening, species: Species, stock: str, history: LifeHistory | None, occurrence: Occurrence
) -> Screened:
    grounds, whole = shared.grounds, shared.grounds.habitat(occurrence)
    sampler = InputSampler.of(species, stock, history, shared.seed, shared.draws, shared.length_type)
    grounds_open = {BASE: whole} | {
        plan.scenario.name: plan.left_open(grounds, occurrence, whole) for plan in shared.plans
    }
    cases = _cases(shared, species, sampler, grounds_open)
    base, length_type = cases[BASE], species.length_type or shared.length_type
    f = {name: [one.mean_f(shared.current) for one in case] for name, case in cases.items()}
    estimates, about_lengths = _reference_points(shared, stock, history, length_type, cases, f)
    estimated, unknown = estimates.get(BASE), np.full((len(POINTS), shared.draws), np.nan)
    points = {name: length_points.combined_points(own, shared.draws) for name, own in estimates.items()}
    remarks = list(estimated.warnings) if estimated else []
    limits = estimated.tables["limits"].to_dict("records") if estimated and "limits" in estimated.tables else []
    notes = remarks
    if limits and history and estimated:
        # Routine remarks on many life histories would bury the warnings about F.
        doubts = [
            *estimated.diagnostics["doubts"][stock],
            *(() if is_by_length(base) else overlap_doubts(limits[0]["ages"])),
        ]
        of_input = estimated.diagnostics.get("relatives", {}).get(stock, {}).get("doubts", history.notes)
        notes = [*of_input, *(f"{stock}: {text}" for text in doubts)]
    totals = np.stack([parts_of_total(case, f[name]).sum(axis=0) for name, case in cases.items()])
    rows = [
        {"method": "combined", "quantity": point, "scenario": name, **found}
        for name, own in points.items()
        if name == BASE or estimates[name] is not estimated
        for point, values in zip(POINTS, own, strict=True)
        if (found := figures(np.maximum(values, 0), shared.interval))
    ]
    rows += [
        {"method": "combined", "quantity": name, "scenario": BASE, "estimate": limit[name]}
        for limit in limits
        for name in (PRECAUTIONARY, CRASH_CHANCE, NO_GROWTH)
    ]
    year = int(grounds.years[shared.current][0]) if shared.current.sum() == 1 else None
    for (name, case), total in zip(cases.items(), totals, strict=True):
        own = [*_case_rows(shared, case, total, points.get(name, unknown))]
        if shared.with_easi_fish:
            by_length = easi_fish.needs_lengths([one.fishery for one in case])
            middles = easi_fish.class_middles(species, history, length_type) if by_length else None
            exposures = list(_easi_exposures(shared, name, case, sampler, grounds_open, middles))
            own += easi_fish.easi_rows(exposures, [None], shared.interval)
            notes = [*notes, *(note for one in exposures for note in one.notes)]
        rows += [row | {"year": year, "scenario": name} for row in own]
    tables = {
        "limits": limits,
        "predicted": estimated.tables["predicted"].to_dict("records")
        if estimated and "predicted" in estimated.tables
        else [],
        "by year": list(_yearly_rows(shared, base)),
        "assumptions": sensitivity(base, sampler, shared.current, whole.area_km2, shared.interval).to_dict("records"),
    }
    assumed = [note for case in cases.values() for one in case for note in assumption_notes(one.fishery, sampler)]
    notes = [*sampler.notes, *about_lengths, *notes]
    return Screened(
        stock=stock,
        name=history.name if history and history.name else stock,
        f=totals,
        points=points.get(BASE, unknown),
        read=sampler.read,
        rows=[{"stock": stock} | row for row in rows],
        tables={name: [{"stock": stock} | row for row in table] for name, table in tables.items()},
        facts={"model": occurrence.model, "range_km2": whole.area_km2, "life_history_notes": remarks}
        | ({"by_length": True} if any(map(is_by_length, cases.values())) else {}),
        map=map_arrays(whole, base, grounds.years[shared.current]).assign_attrs(stock=stock),
        notes=[*occurrence.notes, *cautions(stock, whole, base), *(f"{stock}, {note}" for note in assumed), *notes],
    )


def _cases(
    shared: Screening, species: Species, sampler: InputSampler, grounds_open: Mapping[str, YearRound]
) -> dict[str, list[Exposure]]:
    grounds, whole, base = shared.grounds, grounds_open[BASE], []
    for fishery in shared.fisheries:
        own = species.own(fishery)
        base.append(expose(grounds, own, grounds.efforts[own.name], whole, whole, sampler))
    cases = {BASE: base}
    for plan in shared.plans:
        name = plan.scenario.name
        case = cases[name] = list(base)
        for position, fishery in enumerate(one.fishery for one in base):
            if fishery.name in plan.efforts:
                changed = species.in_scenario(fishery, plan.scenario)
                case[position] = expose(
                    grounds, changed, plan.efforts[fishery.name], whole, grounds_open[name], sampler
                )
    return cases


def _reference_points(
    shared: Screening,
    stock: str,
    history: LifeHistory | None,
    length_type: str | None,
    cases: Mapping[str, list[Exposure]],
    f: Mapping[str, list[FloatArray]],
) -> tuple[dict[str, Result], list[str]]:
    """For each case's own selectivity, and warnings about lengths."""
    if history is None:
        return {}, []
    options: Record = {"seed": shared.seed, "draws": shared.draws, "interval": shared.interval, "risk": shared.risk}
    options |= {"fill_from_relatives": bool(shared.model), "trait_model": shared.model}
    source, found, notes = SelectedPoints(replace(history, code=stock), length_type, options), {}, []
    for name, case in cases.items():
        total = total_by_length(case, f[name]) if is_by_length(case) else None
        found[name] = source.estimate(total)
        if total is not None:
            doubts = found[name].diagnostics["doubts"][stock] if found[name] is not found[BASE] else ()
            notes += [f'{stock}, scenario "{name}": {text}' for text in doubts]
            notes += length_points.blind_note(stock, total, found[name])
            notes += length_points.out_of_reach(stock, case, source.growth)
            notes += length_points.in_metres(stock, case)
    return found, notes


def _easi_exposures(
    shared: Screening,
    name: str,
    case: list[Exposure],
    sampler: InputSampler,
    grounds_open: Mapping[str, YearRound],
    middles: FloatArray | None,
) -> Iterator[easi_fish.EasiExposure]:
    """With the mean F of the current years."""
    for one in case:
        plan = next(
            (own for own in shared.plans if own.scenario.name == name and one.fishery.name in own.efforts), None
        )
        habitats = grounds_open[BASE], grounds_open[name if plan else BASE]
        overlaps = easi_fish.period_overlaps(one.fishery, shared.grounds, one.effort, habitats)[shared.current]
        if plan and one.fishery.gives_overlap and plan.scenario.closed_area is None:
            overlaps = overlaps * (1 - len(plan.scenario.closed_months or ()) / 12)
        found = easi_fish.expose_easi(one.fishery, sampler, overlaps, middles, plan.multiplier if plan else 1)
        yield replace(found, f=found.f.mean(axis=0, keepdims=True))


def _case_rows(shared: Screening, case: list[Exposure], total: FloatArray, points: FloatArray) -> Iterator[Record]:
    for one in case:
        yield {"method": one.fishery.name, "quantity": "F", **figures(one.mean_f(shared.current), shared.interval)}
    yield {"method": TOTAL, "quantity": "F", **figures(total, shared.interval)}
    if np.isnan(points).any():
        return
    for point, values in zip(POINTS[:2], points, strict=False):
        yield {"method": TOTAL, "quantity": f"F/{point}", **ratio_figures(total, values, shared.interval)}
    for quantity, share in zip(PROBABILITIES, category_probabilities(total, *points), strict=True):
        yield {"method": TOTAL, "quantity": quantity, "estimate": float(share)}


def _yearly_rows(shared: Screening, base: list[Exposure]) -> Iterator[Record]:
    means = {f"mean F {one.fishery.name}": (one.yearly * one.lethality.mean()).tolist() for one in base}
    years = shared.grounds.years.tolist()
    for position, total in enumerate(yearly_figures(base, shared.interval)):
        yield {"year": years[position], **total, **{name: own[position] for name, own in means.items()}}
