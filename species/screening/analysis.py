"""Many species ranked by the risk that the same fisheries pose to them."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.core import defaults
from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike
from refpoints.core.result import Result
from refpoints.core.summary import LEAST, summary_frame
from refpoints.core.tables import TableSource
from refpoints.core.types import Record, SettingsSource, SummaryRow
from refpoints.reporting.waiting import counted
from refpoints.reporting.wording import listed
from refpoints.riskbased.batches import Batch, with_left_out
from refpoints.riskbased.categories import PROBABILITIES
from refpoints.riskbased.estimation import estimate
from refpoints.riskbased.limits import FILLED, NO_GROWTH, PRECAUTIONARY
from refpoints.riskbased.methods import POINTS
from refpoints.riskbased.relatives.accounts import ON_M_ALONE
from refpoints.riskbased.relatives.filling import chosen_model
from refpoints.riskbased.relatives.model import TraitModelSource
from refpoints.riskbased.remarks import WITHOUT_EULER_LOTKA, rest_on_relatives
from refpoints.riskbased.stocks import TABLE_SUFFIXES
from safe.fishery_settings import EASI_QUANTITY, TOTAL
from safe.inputs.polygons import read_area
from safe.inputs.ranges import Occurrence, RangeReader
from safe.overview import median_category
from safe.settings import check_unique
from safe.stocks import HistoryReader, from_another_ocean, label
from safe.study import Grounds, check_size, read_grounds, spans
from species.screening.histories import FillingReader
from species.screening.one_species import Screened, Screening, screen_species
from species.screening.ranking import ranked
from species.screening.scenarios import plan
from species.screening.settings import BASE, ScreeningSettings, Species, read_sound_species

_MAPS_KEPT = 18
_BESIDE_RANK = (NO_GROWTH, "evidence", "predicted from", "published size")


@reproducible
def screen(
    settings: SettingsSource | TableSource,
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    risk: float = defaults.RISK,
    fill_from_relatives: bool = False,
    trait_model: TraitModelSource | None = None,
    as_published: bool = False,
    keep_going: bool = False,
) -> Result:
    """Rank species by current F over F_lim, with F from SAFE, in the base case and any scenarios.

    Args:
        settings: A TOML file, or a dict with its keys. Or a life-history table or list of names, which has no F
            and is ranked by F_lim, lowest first.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        risk: The chance of passing F_lim that `F_precautionary` allows.
        fill_from_relatives: Predict the traits that are missing from relatives. A scientific name is then a stock.
        trait_model: The file or folder of a model from `species.fit_traits`, in place of the one that ships.
        as_published: Draw the reference points as the paper does, without our corrections.
        keep_going: Rank the sound species, and list the others in `diagnostics["left_out"]`.

    Returns:
        Each species' F (per year), reference points and risk. The table `ranking` holds the outcome.

    Examples:
        >>> import refpoints, species
        >>> _ = refpoints.copy_example("safe", "example")
        >>> species.screen("example/screen.toml", draws=100).tables["ranking"].loc[0, "rank"].item()
        1

    References:
        Zhou et al. (2019), §3.2 and Table 6.
    """
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    defaults.check_risk(risk)
    defaults.check_seed(seed)
    model = chosen_model(fill_from_relatives, trait_model)
    if isinstance(settings, pd.DataFrame) or (isinstance(settings, str | os.PathLike) and _is_list(settings)):
        options: Record = {"seed": seed, "draws": draws, "interval": interval, "risk": risk, "keep_going": keep_going}
        return ranked(
            estimate(settings, fill_from_relatives=bool(model), trait_model=model, as_published=as_published, **options)
        )
    batch = Batch[Screened]()
    chosen = read_sound_species(settings, batch)
    scenarios = [BASE, *(scenario.name for scenario in chosen.scenario)]
    check_size(species=len(chosen.species), series=len(scenarios) + len(POINTS), draws=draws)
    histories, ranges = FillingReader(model) if model else HistoryReader(), RangeReader()
    found, remarks = [], []
    for species in chosen.species:
        with batch.attempt(species.stock):
            history, own = histories.find(species)
            found.append((species, label(species, history), history and replace(history, as_published=as_published)))
            remarks += own
    try:
        check_unique([stock for _, stock, _ in found], "species")
    except ValueError as error:
        raise InputError(str(error)) from None
    grounds = read_grounds(chosen)
    plans = [plan(scenario, chosen.fishery, grounds) for scenario in chosen.scenario]
    shared = Screening(chosen.fishery, grounds, plans, _current(chosen, grounds), seed, draws, interval, risk, model)
    shared = replace(shared, length_type=chosen.length_type, with_easi_fish=chosen.method == "both")
    read = list(grounds.read)
    for species, stock, history in counted(found, "Species"):
        with batch.attempt(stock):
            occurrence = _occurrence(ranges, species, stock)
            batch.sound.append(screen_species(shared, species, stock, history, occurrence))
            read += [
                own
                for own in (*(history.read if history else ()), *occurrence.read, *batch.sound[-1].read)
                if own not in read
            ]
    screened = sorted(batch.settled(keep_going), key=_urgency)
    warnings = [*[defaults.AS_PUBLISHED] * as_published, *grounds.notes, *(note for one in plans for note in one.notes)]
    remarks += [note for species, _, history in found for note in from_another_ocean(species, history, grounds)]
    warnings += [*remarks, *(note for one in screened for note in one.notes), *_doubted(screened)]
    notes = []
    if remarked := sum(bool(one.facts["life_history_notes"]) for one in screened):
        notes.append(
            f"The reference points of {remarked} species come with notes, such as borrowed values or skipped methods. "
            "The page and the JSON diagnostics list them."
        )
    result = Result(
        analysis="screening",
        rows=summary_frame(row for one in screened for row in one.rows),
        draws=_draws(screened, scenarios),
        arrays={f"map_{rank}": one.map for rank, one in enumerate(screened[:_MAPS_KEPT], 1)},
        tables=_tables(screened, scenarios),
        diagnostics={
            "current_years": grounds.years[shared.current].tolist(),
            "lower_bound": grounds.lower_bound,
            "stocks": {one.stock: one.facts for one in screened},
        },
        warnings=tuple(dict.fromkeys(warnings + notes)),
        notes=tuple(notes),
        inputs=chosen.model_dump(mode="json", exclude_none=True) | {"read": read},
        settings={"draws": draws, "interval": interval, "risk": risk, "as_published": as_published}
        | ({"fill_from_relatives": True} if model else {}),
        seed=seed,
        f_basis="instantaneous",
    )
    return with_left_out(result, batch.faults)


def _is_list(path: PathLike) -> bool:
    return Path(path).suffix.lower() in TABLE_SUFFIXES


def _doubted(screened: list[Screened]) -> Iterator[str]:
    """A line for each doubt about the limits, with the species that it applies to."""
    limits = [limit for one in screened for limit in one.tables["limits"]]
    doubts = {
        "Only no fishing holds the chance of passing F_lim to the chosen risk": (PRECAUTIONARY, 0),
        "The evidence for the limit is poor": ("evidence", "poor"),
    }
    if predicted := [str(limit["stock"]) for limit in limits if limit.get("predicted from")]:
        yield rest_on_relatives(predicted)
    if eggs := [str(limit["stock"]) for limit in limits if ON_M_ALONE in limit.get(FILLED, "")]:
        yield f"{WITHOUT_EULER_LOTKA}: {listed(eggs)}."
    if unknown := [one.stock for one in screened if not one.tables["limits"]]:
        yield f"Not ranked, for want of a life history: {listed(unknown)}. {defaults.FILL_HINT}"
    if depleted := [str(limit["stock"]) for limit in limits if str(limit["published size"]).startswith("depleted")]:
        yield f"Depleted by its latest assessment, whatever the risk from today's fishing: {listed(depleted)}."
    for text, (column, value) in doubts.items():
        if stocks := [str(limit["stock"]) for limit in limits if limit[column] == value]:
            yield f"{text}: {listed(stocks)}."


def _occurrence(ranges: RangeReader, species: Species, stock: str) -> Occurrence:
    assert species.distribution is not None
    occurrence = ranges.read(species.distribution, stock)
    if species.region is None:
        return occurrence
    region, notes = read_area(species.region, f'region of "{stock}"')
    return replace(occurrence.within(region), notes=(*occurrence.notes, *notes))


def _current(chosen: ScreeningSettings, grounds: Grounds) -> BoolArray:
    first, last = chosen.current_years or (grounds.current_year, grounds.current_year)
    if absent := set(range(first, last + 1)) - set(grounds.years.tolist()):
        raise InputError(
            f"current_years: there is no effort for {spans(absent)}. Choose within {spans(grounds.years)}."
        )
    return (grounds.years >= first) & (grounds.years <= last)


def _totals(one: Screened, scenario: str) -> dict[str, Record]:
    return {row["quantity"]: row for row in one.rows if row["scenario"] == scenario and row["method"] == TOTAL}


def _urgency(one: Screened) -> tuple[float, float]:
    """Highest F/F_lim first, and then the species without one."""
    base = _totals(one, BASE)
    return -base.get("F/F_lim", {}).get("estimate", -1), -base["F"]["estimate"]


def _draws(screened: list[Screened], scenarios: list[str]) -> xr.Dataset:
    variables: dict[str, tuple[tuple[str, ...], FloatArray, dict[str, float]]] = {
        "F": (("stock", "scenario", "draw"), np.stack([one.f for one in screened]), {})
    }
    for position, point in enumerate(POINTS):
        variables[point] = (("stock", "draw"), np.stack([one.points[position] for one in screened]), {LEAST: 0})
    return xr.Dataset(variables, {"stock": [one.stock for one in screened], "scenario": scenarios})


def _tables(screened: list[Screened], scenarios: list[str]) -> dict[str, pd.DataFrame]:
    ranking = pd.DataFrame(
        {"rank": rank if "F/F_lim" in _totals(one, BASE) else None, "stock": one.stock, "name": one.name}
        | {"scenario": scenario, **_outcome(_totals(one, scenario))}
        | {name: limit[name] for limit in one.tables["limits"] for name in _BESIDE_RANK if name in limit}
        for rank, one in enumerate(screened, 1)
        for scenario in scenarios
    )
    own = {name: pd.DataFrame(row for one in screened for row in one.tables[name]) for name in screened[0].tables}
    return {
        "ranking": ranking.astype({"rank": "Int64"}),
        "fishery shares": _shares(screened),
        **{k: v for k, v in own.items() if len(v) or k not in ("limits", "predicted")},
    }


def _outcome(totals: dict[str, Record]) -> SummaryRow:
    def figure(quantity: str, key: str = "estimate") -> float:
        return totals.get(quantity, {}).get(key, np.nan)

    shares = {quantity: figure(quantity) for quantity in PROBABILITIES}
    risk = median_category(list(shares.values())) if "F/F_lim" in totals else "unknown"
    ratio = {"F/F_lim": figure("F/F_lim"), "lower": figure("F/F_lim", "lower"), "upper": figure("F/F_lim", "upper")}
    other = {EASI_QUANTITY: figure(EASI_QUANTITY)} if EASI_QUANTITY in totals else {}
    return {"F": figure("F"), **ratio, **shares, "risk": risk, **other}


def _shares(screened: list[Screened]) -> pd.DataFrame:
    """Each fishery's share of the mean F in the base case. Means add up, as medians do not."""
    rows = []
    for one in screened:
        means = {row["method"]: row["mean"] for row in one.rows if row["scenario"] == BASE and row["quantity"] == "F"}
        del means[TOTAL]
        total = sum(means.values()) or np.nan
        rows += [{"stock": one.stock, "fishery": name, "mean F": f, "share": f / total} for name, f in means.items()]
    return pd.DataFrame(rows)


def side_by_side(result: Result) -> pd.DataFrame:
    """A row a species: the base case, and beside it each scenario's F/F_lim."""
    ranking = result.tables["ranking"]
    cases = dict(iter(ranking.groupby("scenario", sort=False)))
    table = cases.pop(BASE).drop(columns="scenario")
    table = table.assign(**{f"F/F_lim: {name}": case["F/F_lim"].to_numpy() for name, case in cases.items()})
    return table.round({column: 2 for column in table if column not in ("F", EASI_QUANTITY)})
