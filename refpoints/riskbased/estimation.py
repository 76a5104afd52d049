"""Natural mortality and reference points for one stock or many, as a Result."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.summary import figures, summary_frame
from refpoints.core.types import Record, SummaryRow, UncertainValue
from refpoints.reporting.waiting import counted
from refpoints.riskbased import categories, remarks
from refpoints.riskbased.batches import with_left_out
from refpoints.riskbased.checks import as_sex
from refpoints.riskbased.draw_store import DrawStore
from refpoints.riskbased.evidence import grade_evidence
from refpoints.riskbased.gear import ALL_AGES, GearSelectivity, SelectivitySpec, chosen_gear
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.limits import FILLED, NO_GROWTH, limit_row, safeguards
from refpoints.riskbased.methods import POINTS, StockDraws, draw_stock
from refpoints.riskbased.options import Options, estimator_weights
from refpoints.riskbased.own_options import current_f_of, given_survival, with_own_options
from refpoints.riskbased.relatives.accounts import beside_limit, genera, predicted_rows
from refpoints.riskbased.relatives.filling import chosen_model, filled, with_max_length
from refpoints.riskbased.relatives.model import TraitModelSource
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.sensitivity import response_curves, variance_shares
from refpoints.riskbased.stock import published_size
from refpoints.riskbased.stocks import StockSource, read_stocks
from refpoints.riskbased.verdicts import with_ages


@reproducible
def estimate(
    stocks: StockSource | Sequence[StockSource],
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.DRAWS,
    interval: float = defaults.INTERVAL,
    current_f: UncertainValue | None = None,
    risk: float = defaults.RISK,
    age_first_capture: float | None = None,
    length_first_capture: float | None = None,
    selectivity: SelectivitySpec | GearSelectivity | None = None,
    rescale: bool = False,
    length_type: str | None = None,
    first_year_survival: UncertainValue | None = None,
    estimators: Mapping[str, float] | Sequence[str] | str | None = None,
    sex: str = "both",
    independent_growth: bool = False,
    include_spr: bool = False,
    spr: Sequence[float] = (),
    sensitivity: bool = False,
    fill_from_relatives: bool = False,
    trait_model: TraitModelSource | None = None,
    max_length: float | None = None,
    as_published: bool = False,
    keep_going: bool = False,
    sheet: str | None = None,
) -> Result:
    """Natural mortality and the reference points F_msm, F_lim and F_crash, from life history.

    Args:
        stocks: One or several library names, stock files, life-history tables or DataFrames.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of the draws between `lower` and `upper`.
        current_f: The current F (per year), as a number or a distribution. It adds the chance of each risk category.
        risk: The chance of passing F_lim that `F_precautionary` allows.
        age_first_capture: The age (years since birth) from which the gear takes fish.
        length_first_capture: The length (cm) from which the gear takes fish.
        selectivity: A logistic curve, `{"length_50": 120, "length_95": 150}`, or a dome, `{"length_peak": 170,
            "sd_below": 30, "sd_above": 50}`, in cm; or either with `age` for `length`, in years. "all" sets aside a
            gear in the stock's file.
        rescale: Scale the empirical and literature points to the gear, through the stock's age structure.
        length_type: How the gear's lengths and `max_length` are measured: TL, FL, PCL, SL or DW.
        first_year_survival: The share of pups that reach age 1 unfished, as a number or a distribution.
        estimators: The estimators of M, by name, with weights if wanted. By default all count equally.
        sex: Whose values give M and the empirical points: female, male or both. Reproduction always uses females'.
        independent_growth: Draw L∞, K and t0 apart, as the paper does, and not a curve at a time.
        include_spr: Pool SPR with the other three methods.
        spr: Further percentages of SPR at which to give F.
        sensitivity: Add the tables `variance` and `response`.
        fill_from_relatives: Predict the traits that are missing from relatives. A scientific name is then a stock.
        trait_model: The file or folder of a model from `species.fit_traits`, in place of the one that ships.
        max_length: The species' maximum length (cm), which narrows what is predicted. For one stock.
        as_published: Follow the paper, without our corrections. Its intervals are too narrow for advice.
        keep_going: Answer for the sound stocks, and list the others in `diagnostics["left_out"]`.
        sheet: The sheet of a workbook.

    Returns:
        Rows and draws of M and the points, per year, by each estimator and method and `combined`. The table `limits`
        has each stock's combined F_lim with its ages, its chance of passing F_crash and its grade of evidence. The
        table `predicted` has any traits that were predicted, with what measuring each would gain.

    Examples:
        >>> import refpoints
        >>> points = refpoints.estimate("OCS", age_first_capture=2, draws=500)
        >>> points.tables["limits"].loc[0, "ages"]
        'fish from age 2 on (in part)'

    References:
        Zhou et al. (2019), §2.
    """
    defaults.check_draws(draws)
    defaults.check_interval(interval)
    defaults.check_risk(risk)
    defaults.check_seed(seed)
    model = chosen_model(fill_from_relatives, trait_model)
    if max_length is not None and not model:
        raise InputError("max_length serves only to predict from relatives. Add --fill-from-relatives.")
    by_length = length_first_capture is not None or "length" in str(selectivity)
    of_gear = length_type if by_length or max_length is None else None
    gear = chosen_gear(age_first_capture, length_first_capture, selectivity, of_gear)
    options = Options(
        estimator_weights(estimators), as_sex(sex, "sex"), independent_growth, include_spr, tuple(spr), gear, rescale
    )
    survival = None if first_year_survival is None else given_survival(first_year_survival)
    if current_f is not None:
        # A fault here is the run's, and not each stock's.
        categories.current_draws(current_f, draws, "combined", seed, [])
    batch = read_stocks(stocks, sheet=sheet, model=model)
    batch.settled(keep_going=True)
    histories = with_max_length(batch.each(), max_length, length_type)
    as_published = as_published or all(history.as_published for history in histories)
    found = _Estimates(Streams(seed, draws), DrawStore(len(histories), options, draws), interval, risk, bool(model))
    for history in counted(histories, "Stock"):
        with batch.attempt(history.code):
            history, own = with_own_options(replace(history, as_published=as_published), options, survival)
            if model:
                history = filled(history, model, own.gear.length_type if own.gear else "")
            found.add(history, own, sensitivity, current_f_of(history) if current_f is None else current_f)
            batch.sound.append(history)
    described = ("name", "scientific_name", "group")
    inputs = {history.code: {key: getattr(history, key) for key in described} for history in batch.settled(keep_going)}
    if found.store.size < draws:
        found.warnings.append(
            f"The summary uses all {draws:,} draws, but to save memory the result keeps {found.store.size:,} a stock. "
            "Run fewer stocks at a time to keep all."
        )
    rows, ages = summary_frame(found.rows), found.diagnostics["ages"]
    settings = {"draws": draws, "interval": interval, "risk": risk, "as_published": as_published}
    tables = {name: pd.DataFrame(table) for name, table in found.tables.items() if table}
    credit = {}
    if model:
        predicted = {history.code: ", ".join(history.predicted) for history in batch.sound}
        rows, credit = rows.assign(predicted=rows["stock"].map(predicted)), {"trait_model": model.credit}
        settings["fill_from_relatives"] = True
        if "predicted" in tables:
            tables["relatives"] = genera(model).copy()
            if len(inputs) > 1:
                found.warnings.insert(0, remarks.rest_on_relatives([code for code, own in predicted.items() if own]))
        if found.on_m_alone:
            found.warnings.insert(1, remarks.rest_on_m_alone(found.on_m_alone, len(inputs)))
    result = Result(
        analysis="reference_points",
        # Where every limit is for all ages the rows keep the standard columns, and the table `limits` says so.
        rows=with_ages(rows, ages) if any(own.get("combined", ALL_AGES) != ALL_AGES for own in ages.values()) else rows,
        draws=found.store.dataset(floored=not as_published),
        tables=tables,
        diagnostics=dict(found.diagnostics),
        warnings=(*([defaults.AS_PUBLISHED] if as_published else []), *dict.fromkeys(found.warnings)),
        notes=tuple(dict.fromkeys(found.notes)),
        inputs={"stocks": inputs, "read": list({id(own): own for one in batch.sound for own in one.read}.values())}
        | ({} if current_f is None else {"current_f": current_f})
        | credit,
        settings=settings | options.record(),
        seed=seed,
        f_basis="instantaneous",
    )
    return with_left_out(result, batch.faults)


@dataclass
class _Estimates:
    """What is gathered of each stock in turn."""

    streams: Streams
    store: DrawStore
    interval: float
    risk: float
    filling: bool
    rows: list[SummaryRow] = field(default_factory=list)
    tables: dict[str, list[SummaryRow]] = field(default_factory=lambda: defaultdict(list))
    diagnostics: dict[str, Record] = field(default_factory=lambda: defaultdict(dict))
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    on_m_alone: list[str] = field(default_factory=list)
    """The egg-layers whose limit has no other method."""

    def add(self, history: LifeHistory, options: Options, sensitivity: bool, current_f: UncertainValue | None) -> None:
        code, drawn, about_f = history.code, draw_stock(history, options, self.streams), list[str]()
        size, seed = self.streams.size, self.streams.seed
        f = None if current_f is None else categories.current_draws(current_f, size, "combined", seed, about_f)
        self.store.keep(code, drawn)
        rows = [{"stock": code, **row} for row in self._rows(drawn, -np.inf if history.as_published else 0)]
        compared = _beside_published(history, rows)
        self.rows += rows
        implied = [
            value
            for value in drawn.females.history.of("age_maturity")
            if not value.place and value not in history.values
        ]
        self.tables["life history"] += replace(history, values=(*history.values, *implied)).listing()
        self.tables["published"] += compared
        for name in ("pooled", "skipped", "ages", "doubts"):
            self.diagnostics[name][code] = getattr(drawn, name)
        self.warnings += history.notes
        if not drawn.pooled:
            lacking = f"{remarks.skipped(drawn)}.{remarks.fill_hint(history)}"
            self.warnings.append(f"{code}: no reference point can be estimated from what is known. Skipped: {lacking}")
            return
        combined, evidence = drawn.points["combined"], grade_evidence(drawn)
        guards = self._guards(drawn, "combined")
        self.on_m_alone += [code] * bool(np.isnan(guards[NO_GROWTH]))
        limit = figures(np.maximum(combined["F_lim"], 0), self.interval)
        sized = published_size(history)
        beside = {"published size": sized.get("size", ""), "gear alone": remarks.gear_alone(drawn)}
        if history.prediction:
            beside |= self._predicted(history, drawn)
        elif self.filling:
            beside |= dict.fromkeys(("predicted from", "measure first", FILLED), "")
        self.tables["limits"].append(
            limit_row(code, limit, drawn.ages["combined"], guards, evidence.grade, evidence.why) | beside
        )
        self.diagnostics["evidence"][code] = {"grade": evidence.grade, "reasons": list(evidence.reasons)}
        notes = [f"{code}: {note}" for note in remarks.routine_notes(history, drawn, compared)]
        self.warnings += [*(f"{code}: {text}" for text in remarks.doubts(drawn, guards, evidence, self.risk)), *notes]
        self.notes += notes
        if sized:
            self.diagnostics["published_size"][code] = sized
            self.warnings += [f"{code}: {remarks.depleted(sized['size'])}"] * sized["depleted"]
        if f is not None:
            status = list(categories.risk_rows(code, f, np.stack([combined[point] for point in POINTS]), self.interval))
            self.rows += status
            self.notes += (routine := categories.ratio_notes(status))
            self.warnings += about_f + routine
        if sensitivity:
            self.tables["variance"] += variance_shares(history, options, self.streams, drawn)
            self.tables["response"] += response_curves(history, options, self.streams, drawn, self.interval)

    def _predicted(self, history: LifeHistory, drawn: StockDraws) -> dict[str, str]:
        """Record what was predicted, and return what goes beside the limit."""
        traits, limit = drawn.females.parameters.predicted, drawn.points["combined"]["F_lim"]
        self.tables["predicted"] += (rows := predicted_rows(history, traits, limit, self.interval))
        facts = beside_limit(history, rows, drawn.eggs_left_out)
        self.diagnostics["relatives"][history.code] = facts
        source = facts["relatives"] if rows else ""
        return {"predicted from": source, "measure first": facts["measure_first"], FILLED: facts["verdict"]}

    def _guards(self, drawn: StockDraws, method: str) -> dict[str, float]:
        guards = safeguards(drawn.points[method]["F_lim"], drawn.points[method]["F_crash"], self.risk)
        # M alone always gives growth, so a 0 beside live-bearers' figures would pass for safety.
        return guards | {NO_GROWTH: np.nan} if drawn.eggs_left_out and "literature_r" not in drawn.pooled else guards

    def _rows(self, drawn: StockDraws, least: float) -> Iterator[SummaryRow]:
        for estimator, values in drawn.animals.mortality.items():
            yield {"method": estimator, "quantity": "M", **figures(values, self.interval)}
        for method, points in drawn.points.items():
            for quantity, values in points.items():
                if found := figures(np.maximum(values, least) if quantity in POINTS else values, self.interval):
                    yield {"method": method, "quantity": quantity, **found}
            guards = self._guards(drawn, method) if "F_lim" in points else {}
            for quantity, figure in guards.items():
                if not np.isnan(figure) and (quantity != NO_GROWTH or method not in ("empirical", "spr")):
                    yield {"method": method, "quantity": quantity, "estimate": figure}


def _beside_published(history: LifeHistory, rows: Sequence[SummaryRow]) -> list[SummaryRow]:
    ours = {(row["method"], row["quantity"]): row.get("mean") for row in rows}
    compared: list[SummaryRow] = []
    for published in history.published:
        mean, outside = ours.get((published.method, published.quantity)), None
        if isinstance(mean, float) and published.lower is not None and published.upper is not None:
            # The published bounds are rounded to two places.
            outside = not published.lower - 0.005 <= mean <= published.upper + 0.005
        compared.append(
            {"stock": history.code, "method": published.method, "quantity": published.quantity, "our mean": mean}
            | {"published mean": published.mean, "published 10%": published.lower, "published 90%": published.upper}
            | {"outside": outside, "source": published.source}
        )
    return compared
