"""Monte Carlo draws of life-history parameters: studies resampled, ranges uniform (Zhou et al. 2019, §2.2)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.core.arrays import FloatArray, IntArray, stream
from refpoints.riskbased.checks import comparable
from refpoints.riskbased.growth import t0_from_birth
from refpoints.riskbased.history import LifeHistory, Sex, Value
from refpoints.riskbased.parameters import GROWTH, PARAMETERS, RATES
from refpoints.riskbased.relatives.prediction import Prediction
from refpoints.riskbased.scatter import as_rate, error_sd, with_error

# Only females have these, and a population has one rate of increase, so a filter by sex leaves them alone.
_SEXLESS = {"litter_size", "reproductive_cycle", "first_year_survival", "steepness", *RATES}
_SEXLESS |= {"annual_fecundity", "age_first_capture", "selectivity_length", "selectivity_slope"}


@dataclass(frozen=True)
class Streams:
    """A random stream for each source of uncertainty, so that one can be drawn again while the rest stay put."""

    seed: int
    size: int
    redrawn: frozenset[str] = frozenset()

    def __call__(self, source: str, part: str = "") -> np.random.Generator:
        return stream(self.seed, "life history", source, part, source in self.redrawn)

    def choice(self, source: str, weights: Sequence[float], part: str = "") -> IntArray:
        """An option for each draw, in proportion to the weights and with no sampling error in the proportions."""
        edges = np.round(np.cumsum(weights) / np.sum(weights) * self.size).astype(int)
        options = np.repeat(np.arange(len(edges)), np.diff(edges, prepend=0))
        return self(source, f"choice {part}").permutation(options)


@dataclass
class Draws:
    """Draws by parameter. One that no study gives is absent; `r` holds r, λ and r_Z(msy), all as r."""

    values: dict[str, FloatArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    predicted: dict[str, FloatArray] = field(default_factory=dict)
    """Every trait that was predicted from relatives, whether or not `values` needed it."""

    def lacking(self, *names: str) -> list[str]:
        return [name for name in names if name not in self.values]


def for_sex(history: LifeHistory, sex: Sex) -> tuple[LifeHistory, list[str]]:
    """Without the other sex's values, unless a parameter has no others. Also returns the names of those parameters."""
    if sex == "both":
        return history, []
    kept: list[Value] = []
    borrowed = []
    for name in PARAMETERS:
        values = history.of(name)
        own = [value for value in values if value.source.sex in (sex, "both") or name in _SEXLESS]
        if values and not own and not _does_without(name, kept, sex, history.as_published):
            borrowed.append(name)
            own = values if history.as_published else [_as_borrowed(value) for value in values]
        kept += own
    return replace(history, values=tuple(kept)), borrowed


def _does_without(name: str, kept: list[Value], sex: Sex, as_published: bool) -> bool:
    """A curve can take its t0 from the length at birth, and SPR its maturity from the sex's own age."""
    if name in ("length_maturity", "maturity_slope") and not as_published:
        return any(value.parameter == "age_maturity" and value.source.sex in (sex, "both") for value in kept)
    return name == "t0" and any(value.parameter == "k" and value.source.sex == sex for value in kept)


def _as_borrowed(value: Value) -> Value:
    return replace(value, source=replace(value.source, status="borrowed"))


def draw_parameters(history: LifeHistory, streams: Streams, *, independent_growth: bool = False) -> Draws:
    own = replace(history, values=tuple(value for value in history.values if value.source.status != "predicted"))
    draws = _draw_own(own, streams, independent_growth)
    if history.prediction and history.predicted:
        _add_predicted(draws, history.prediction, history.predicted, streams)
    return draws


def _add_predicted(draws: Draws, prediction: Prediction, names: list[str], streams: Streams) -> None:
    """Drawn together, and with no study's error on top: the prediction holds all of their error."""
    values = draws.values
    draws.predicted, moved = prediction.draw(values, streams("predicted"), streams.size)
    values |= {name: draws.predicted[name] for name in names}
    curve = ("length_birth", "linf", "k")
    if "t0" not in values and not draws.lacking(*curve) and set(curve) & set(names):
        # Where both lengths are the stock's own, they may come from different studies.
        birth = np.minimum(values["length_birth"], 0.99 * values["linf"])
        values["t0"] = t0_from_birth(birth, values["linf"], values["k"])
    if moved >= 0.001:
        draws.notes.append(f"in {moved:.1%} of draws a predicted value was moved, to give a possible animal.")


def _draw_own(history: LifeHistory, streams: Streams, independent_growth: bool) -> Draws:
    draws, errors = Draws(), not history.as_published
    for name in PARAMETERS:
        if name not in (*GROWTH, *RATES, "max_age") and (values := history.of(name)):
            draws.values[name] = resample(values, streams, name, errors=errors)
    if oldest := oldest_age(history):
        top = oldest if oldest.distribution else replace(oldest, low=oldest.high)
        draws.values["max_age"] = resample([top], streams, "max_age", errors=errors)
    if rates := history.of(*RATES):
        draws.values["r"] = resample(rates, streams, "r", errors=errors)
    growth = _draw_growth(history, streams, draws.notes)
    if independent_growth:
        growth = {name: streams("growth", f"shuffle {name}").permutation(drawn) for name, drawn in growth.items()}
    draws.values |= growth
    return draws


def oldest_age(history: LifeHistory) -> Value | None:
    """Fished populations lose their oldest animals, so the largest age seen anywhere is the least biased."""

    def order(age: Value) -> tuple[float, bool]:
        return age.centre if age.distribution else age.high, age.source.status == "measured"

    return max(history.of("max_age"), key=order, default=None)


def resample(
    values: Sequence[Value], streams: Streams, source: str, part: str = "", *, errors: bool = False
) -> FloatArray:
    """Each study is equally likely. Sorting makes the draws independent of the order of a file's rows."""
    values = sorted(values, key=_order)
    study = streams.choice(source, [1] * len(values), part) if len(values) > 1 else np.zeros(streams.size, int)
    if all(value.low == value.high and value.parameter not in RATES for value in values):
        drawn = np.array([value.low for value in values])[study]
    else:
        drawn = streams(source, part).random(streams.size)
        for value, chosen in zip(values, _rows_of_each(study, len(values)), strict=True):
            drawn[chosen] = as_rate(value.parameter, value.at(drawn[chosen]))
    if errors and (sds := np.array([error_sd(value, len(values)) for value in values])).any():
        return with_error(
            values[0].parameter, drawn, sds[study] * streams(source, "error").standard_normal(streams.size)
        )
    return drawn


def _rows_of_each(choice: IntArray, count: int) -> list[IntArray]:
    # NumPy sorts small integers by counting them, which is several times as quick.
    return np.split(
        np.argsort(choice.astype(np.min_scalar_type(count)), kind="stable"),
        np.cumsum(np.bincount(choice, minlength=count))[:-1],
    )


def _order(value: Value) -> tuple[str, float, float, str, str, bool]:
    return value.parameter, value.low, value.high, value.source.length_type, value.source.status, value.error_is_stated


def _draw_growth(history: LifeHistory, streams: Streams, notes: list[str]) -> dict[str, FloatArray]:
    """L∞, K and t0 from one curve at a time: they are strongly correlated, and mixed they describe no real fish."""
    by_record: dict[int, dict[str, Value]] = defaultdict(dict)
    for value in history.of(*GROWTH, "length_birth"):
        by_record[value.record][value.parameter] = value
    curves = [curve for curve in by_record.values() if curve.keys() & set(GROWTH)]
    if not curves:
        return {}
    curves.sort(key=lambda curve: sorted(map(_order, curve.values())))
    which = streams.choice("growth", [1] * len(curves))
    chosen = _rows_of_each(which, len(curves))
    drawn = {name: np.full(streams.size, np.nan) for name in (*GROWTH, "length_birth")}
    for name, values in drawn.items():
        shares = streams("growth", name).random(streams.size)
        for curve, rows in zip(curves, chosen, strict=True):
            if name in curve:
                values[rows] = curve[name].at(shares[rows])
    birth = drawn.pop("length_birth")
    for name in ("linf", "k"):
        _fill_gaps(name, drawn, streams, notes)
    births, borrowed = history.of("length_birth"), 0
    for position, (curve, rows) in enumerate(zip(curves, chosen, strict=True)):
        like = [value for value in births if "linf" not in curve or comparable(value, curve["linf"])]
        if not curve.keys() & {"t0", "length_birth"} and like:
            birth[rows] = resample(like, streams, "growth", f"birth {position}")[rows]
            borrowed += 1
    derived = np.isnan(drawn["t0"]) & (birth < drawn["linf"]) & np.isfinite(drawn["k"])
    if derived.any():
        drawn["t0"][derived] = t0_from_birth(birth[derived], drawn["linf"][derived], drawn["k"][derived])
        others = f", for {borrowed} of {len(curves)} growth curves another record's" if borrowed else ""
        notes.append(f"where t0 is missing it was worked out from the length at birth{others}.")
    _fill_gaps("t0", drawn, streams, notes)
    sds = np.array([error_sd(curve["k"], len(curves)) if "k" in curve else 0 for curve in curves])
    if sds.any() and not history.as_published:
        # A borrowed curve may be faster or slower here. It keeps its lengths at birth and at old age.
        pace = np.exp(sds[which] * streams("growth", "error").standard_normal(streams.size))
        drawn |= {"k": drawn["k"] * pace, "t0": drawn["t0"] / pace}
    return {name: values for name, values in drawn.items() if not np.isnan(values).any()}


def _fill_gaps(name: str, drawn: dict[str, FloatArray], streams: Streams, notes: list[str]) -> None:
    gaps = np.isnan(drawn[name])
    if gaps.any() and not gaps.all():
        drawn[name][gaps] = streams("growth", f"gaps {name}").choice(drawn[name][~gaps], gaps.sum())
        notes.append(f"some growth curves lack {name}, which was borrowed from the others.")
