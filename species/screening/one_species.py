"""One species of a screening, in the base case and each scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.result import Result
from refpoints.core.summary import figures
from refpoints.core.types import Record
from refpoints.riskbased.categories import PROBABILITIES, category_probabilities, ratio_figures
from refpoints.riskbased.estimation import estimate
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.limits import CRASH_CHANCE, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.methods import POINTS
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.remarks import overlap_doubts
from safe.assumptions import assumption_notes, sensitivity
from safe.fishery_settings import TOTAL, Fishery
from safe.inputs.effort import Effort
from safe.inputs.ranges import Occurrence
from safe.maps import map_arrays
from safe.mortality import InputSampler
from safe.study import Exposure, Grounds, cautions, expose, yearly_figures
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


@dataclass(frozen=True)
class Screened:
    stock: str
    name: str
    f: FloatArray
    """The current total, by scenario and draw."""
    points: FloatArray
    """By reference point and draw; NaN where there are none."""
    rows: list[Record]
    tables: dict[str, list[Record]]
    facts: Record
    map: xr.Dataset
    notes: list[str]


def screen_species(
    shared: Screening, species: Species, stock: str, history: LifeHistory | None, occurrence: Occurrence
) -> Screened:
    grounds, whole = shared.grounds, shared.grounds.habitat(occurrence)
    cases = _cases(shared, species, stock, occurrence, whole)
    base = cases[BASE]
    points, estimated = _reference_points(shared, stock, history)
    remarks = list(estimated.warnings) if estimated else []
    limits = estimated.tables["limits"].to_dict("records") if estimated and "limits" in estimated.tables else []
    notes = remarks
    if limits and history and estimated:
        # Routine remarks on many life histories would bury the warnings about F.
        doubts = [*estimated.diagnostics["doubts"][stock], *overlap_doubts(limits[0]["ages"])]
        of_input = estimated.diagnostics.get("relatives", {}).get(stock, {}).get("doubts", history.notes)
        notes = [*of_input, *(f"{stock}: {text}" for text in doubts)]
    totals = np.stack([np.sum([one.mean_f(shared.current) for one in case], axis=0) for case in cases.values()])
    rows = [
        {"method": "combined", "quantity": point, "scenario": BASE, **found}
        for point, values in zip(POINTS, points, strict=True)
        if (found := figures(np.maximum(values, 0), shared.interval))
    ]
    rows += [
        {"method": "combined", "quantity": name, "scenario": BASE, "estimate": limit[name]}
        for limit in limits
        for name in (PRECAUTIONARY, CRASH_CHANCE, NO_GROWTH)
    ]
    year = int(grounds.years[shared.current][0]) if shared.current.sum() == 1 else None
    for (name, case), total in zip(cases.items(), totals, strict=True):
        rows += [row | {"year": year, "scenario": name} for row in _case_rows(shared, case, total, points)]
    tables = {
        "limits": limits,
        "predicted": estimated.tables["predicted"].to_dict("records")
        if estimated and "predicted" in estimated.tables
        else [],
        "by year": list(_yearly_rows(shared, base)),
        "assumptions": sensitivity(base, shared.current, whole.area_km2, shared.interval).to_dict("records"),
    }
    assumed = [note for case in cases.values() for one in case for note in assumption_notes(one.fishery)]
    return Screened(
        stock=stock,
        name=history.name if history and history.name else stock,
        f=totals,
        points=points,
        rows=[{"stock": stock} | row for row in rows],
        tables={name: [{"stock": stock} | row for row in table] for name, table in tables.items()},
        facts={"model": occurrence.model, "range_km2": whole.area_km2, "life_history_notes": remarks},
        map=map_arrays(whole, base, grounds.years[shared.current]).assign_attrs(stock=stock),
        notes=[*occurrence.notes, *cautions(stock, whole, base), *(f"{stock}, {note}" for note in assumed), *notes],
    )


def _cases(
    shared: Screening, species: Species, stock: str, occurrence: Occurrence, whole: YearRound
) -> dict[str, list[Exposure]]:
    def exposure(fishery: Fishery, effort: Effort, fished: YearRound) -> Exposure:
        return expose(shared.grounds, fishery, effort, whole, fished, InputSampler(stock, shared.seed, shared.draws))

    base = []
    for fishery in shared.fisheries:
        if change := species.fishery.get(fishery.name):
            fishery = fishery.changed(change, f'species "{stock}", fishery "{fishery.name}"')
        base.append(exposure(fishery, shared.grounds.efforts[fishery.name], whole))
    cases = {BASE: base}
    for plan in shared.plans:
        fished = whole if plan.closed is None else shared.grounds.habitat(occurrence, without=plan.closed)
        case = cases[plan.scenario.name] = list(base)
        for position, fishery in enumerate(one.fishery for one in base):
            if fishery.name in plan.efforts:
                place = f'scenario "{plan.scenario.name}", species "{stock}", fishery "{fishery.name}"'
                case[position] = exposure(fishery.changed(plan.scenario, place), plan.efforts[fishery.name], fished)
    return cases


def _reference_points(shared: Screening, stock: str, history: LifeHistory | None) -> tuple[FloatArray, Result | None]:
    if history is None:
        return np.full((len(POINTS), shared.draws), np.nan), None
    result = estimate(
        replace(history, code=stock),
        seed=shared.seed,
        draws=shared.draws,
        interval=shared.interval,
        risk=shared.risk,
        fill_from_relatives=bool(shared.model),
        trait_model=shared.model,
    )
    combined = result.draws.sel(stock=stock, approach="combined")
    return np.stack([np.resize(combined[point].to_numpy(), shared.draws) for point in POINTS]), result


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
