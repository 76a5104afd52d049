"""A life history with its gaps filled from relatives."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from refpoints.core.errors import InputError
from refpoints.riskbased import checks
from refpoints.riskbased.history import LifeHistory, Source, Value, written_value
from refpoints.riskbased.maturity import with_own_maturity
from refpoints.riskbased.mortality import then_longevity
from refpoints.riskbased.parameters import PARAMETERS
from refpoints.riskbased.relatives.model import (
    LENGTHS,
    LOADINGS,
    MALE_SHARE,
    Taxon,
    TraitModel,
    TraitModelSource,
    load_trait_model,
)
from refpoints.riskbased.relatives.names import ONLY_CHONDRICHTHYANS, classify, scientific_name
from refpoints.riskbased.relatives.prediction import KnownTrait, Prediction, predict
from refpoints.riskbased.scatter import BETWEEN_REGIONS, M_SCATTER
from refpoints.riskbased.stock_files import library_codes, named_stock

_SURPRISING, _IMPOSSIBLE_SIZE = 3.5, 5
"""In SDs from what relatives suggest."""
_CLEAR_MAJORITY = 0.9
_LISTED_SHARES = (0.1, 0.9)


def chosen_model(fill_from_relatives: bool, trait_model: TraitModelSource | None) -> TraitModel | None:
    """None where nothing is to be predicted."""
    if not fill_from_relatives and trait_model is not None:
        raise InputError("trait_model serves only to predict from relatives. Add --fill-from-relatives.")
    return load_trait_model(trait_model) if fill_from_relatives else None


def with_max_length(
    histories: list[LifeHistory], max_length: float | None, length_type: str | None
) -> list[LifeHistory]:
    """The one stock of a run, with the maximum length in its options in place of any other."""
    if max_length is None or not histories:
        return histories
    if len(histories) > 1:
        raise InputError("max_length is for one stock. For several, give a table with a column max_length.")
    [history] = histories
    source = Source("given", length_type=checks.standard_word("length_type", length_type or "", "length_type"))
    value = written_value(max_length, Value("max_length", 0, 0, source, place="max_length"))
    checks.check_values([value], history.group)
    others = (own for own in history.clues.values if own.parameter != "max_length")
    return [replace(history, clues=replace(history.clues, values=(*others, value)))]


def filled(history: LifeHistory, model: TraitModel, gear_length_type: str = "") -> LifeHistory:
    """With a prediction, and a value marked as predicted, for each input of the methods that it lacks."""
    if history.as_published:
        raise InputError("the paper predicts nothing from relatives. Use --as-published or --fill-from-relatives.")
    # A litter and a cycle say more than their ratio does.
    if not (history.of("litter_size") and history.of("reproductive_cycle")):
        history = replace(history, values=(*history.values, *history.clues.of("annual_fecundity")))
    history = replace(history, clues=replace(history.clues, values=tuple(history.clues.of("max_length"))))
    try:
        prediction, told = relate(history, model, gear_length_type)
    except InputError:
        if _missing(history, lays_eggs=False):
            raise
        return history
    missing = _missing(history, lays_eggs=prediction.lays_eggs)
    record = 1 + max((value.record for value in history.values), default=-1)
    others = (name for name in history.clues.names if name not in (history.code, history.scientific_name))
    return replace(
        history,
        name=history.name or next(others, ""),
        values=(*history.values, *(_listed(prediction, name, record) for name in missing)),
        notes=(*history.notes, *(f"{history.code}: {text}" for text in told if missing)),
        prediction=prediction,
    )


def _missing(history: LifeHistory, *, lays_eggs: bool) -> list[str]:
    wanted = ["linf", "k", "max_age"] + ["length_birth"] * (not history.of("t0"))
    wanted += ["age_maturity"] * (not with_own_maturity(history)[0].of("age_maturity"))
    litters = ["litter_size", "reproductive_cycle"]
    if not (history.of("annual_fecundity") or all(map(history.of, litters))):
        wanted += ["annual_fecundity"] * bool(history.of("first_year_survival")) if lays_eggs else litters
    return [name for name in PARAMETERS if name in wanted and not history.of(name)]


def _listed(prediction: Prediction, name: str, record: int) -> Value:
    """What stands for the prediction among the values. It is never drawn from."""
    low, high = (float(f"{prediction.quantile(name, share):.3g}") for share in _LISTED_SHARES)
    study, note = f"Relatives: {prediction.taxon.title}", "For females. The range is the 80% interval."
    return Value(name, low, high, Source(study, "both", "", prediction.length_type, "predicted", note), record)


def relate(
    history: LifeHistory, model: TraitModel, gear_length_type: str = "", sex: str = "female"
) -> tuple[Prediction, list[str]]:
    """The prediction of all that the history lacks, and warnings about it."""
    if history.group != "chondrichthyan":
        raise InputError(f'"{history.code}" is a bony fish. {ONLY_CHONDRICHTHYANS}')
    clues = history.clues
    name = scientific_name(model, [history.scientific_name, clues.genus, history.code, *clues.names])
    taxon, told = classify(model, name, clues.family, clues.order)
    values = known_values(history)
    lays_eggs = clues.reproductive_mode == "oviparous" if clues.reproductive_mode else taxon.lays_eggs
    of_gear = next((value.source.length_type for value in history.of("selectivity_length")), "")
    kind = _length_type(values, taxon, gear_length_type or of_gear, history.code)
    known = {
        parameter: _known(own, model, taxon, kind)
        for parameter in LOADINGS
        if (own := [value for value in values if value.parameter == parameter])
    }
    # Each by itself, since lengths that are all in the same wrong unit agree with one another.
    for length in (name for name in ("max_length", "linf") if name in known):
        score = predict(model, taxon, {length: known[length]}, lays_eggs=lays_eggs, length_type=kind).surprise[length]
        if abs(score) > _IMPOSSIBLE_SIZE:
            raise InputError(_far(length, score, values, f"the {taxon.title}"))
    prediction = predict(model, taxon, known, lays_eggs=lays_eggs, length_type=kind, sex=sex)
    prediction = _with_own_mortality(prediction, history)
    told += [*_beyond_max_length(values), *_surprises(prediction, values)]
    if lays_eggs and history.of("litter_size"):
        told.append("it lays eggs, so litter_size tells the prediction nothing. Give eggs a year as annual_fecundity.")
    sizes = {value.source.length_type for value in values if value.parameter in LENGTHS}
    if taxon.measure == "DW" and "" in sizes:
        told.append(f"lengths with no length_type were taken as {'disc widths' if kind == 'DW' else kind}.")
    elif taxon.measure == "DW" and "TL" in sizes:
        told.append(
            "a total length says little of a ray with a thin tail. Its disc width (DW) would narrow the result."
        )
    if not clues.reproductive_mode and max(taxon.egg_share, 1 - taxon.egg_share) < _CLEAR_MAJORITY:
        told.append(
            f"the {taxon.title} has egg-layers and live-bearers, and it was taken to "
            f"{'lay eggs' if lays_eggs else 'bear live young'}. If it does not, give its reproductive_mode."
        )
    codes = library_codes(history.code if name == clues.genus else name, or_misspelt=True)
    studies = [value for code in codes for value in named_stock(code).values]
    if studies and not any(value in studies for value in history.values):
        studied = f"{named_stock(codes[0]).scientific_name}, as {' and '.join(codes)}"
        told.append(f"the library has studies of {studied}. Prefer those to a prediction.")
    return prediction, told


def _with_own_mortality(prediction: Prediction, history: LifeHistory) -> Prediction:
    """M tells of the lifespan. Without that, a low M and a typical early maturity would give far too high an r."""
    if "max_age" not in prediction.names or not (given := history.of("m")):
        return prediction
    at_one, at_e = np.log(then_longevity([1, math.e]))
    slope, log_m = at_e - at_one, np.mean([math.log(value.centre) for value in given])
    return prediction.with_evidence("max_age", (log_m - at_one) / slope, (M_SCATTER["then1"] / slope) ** 2)


def known_values(history: LifeHistory) -> list[Value]:
    """Those that bear on the model's traits. An age at maturity that the stock's own growth implies is among them."""
    own = with_own_maturity(history)[0].values
    return [value for value in (*own, *history.clues.values) if value.parameter in LOADINGS]


def _length_type(values: Sequence[Value], taxon: Taxon, of_gear: str, stock: str) -> str:
    """That of the stock's growth curve, or else of the gear, or else of its other lengths."""
    given = {name: [value.source.length_type for value in values if value.parameter == name] for name in LENGTHS}
    kinds = list(
        filter(None, [*sorted(given["linf"]), of_gear, *(own for name in LENGTHS for own in sorted(given[name]))])
    )
    for kind in kinds:
        if kind != taxon.measure and kind not in taxon.ratios:
            raise InputError(
                f"{stock}: too few relatives were measured as {kind} to convert it. Give lengths as {taxon.measure}."
            )
    return next(iter(kinds), taxon.measure)


def _known(values: Sequence[Value], model: TraitModel, taxon: Taxon, kind: str) -> KnownTrait:
    name, ratios = values[0].parameter, {taxon.measure: (0.0, 0.0), **taxon.ratios}
    if name == "max_length":
        values = [max(values, key=lambda value: (value.source.length_type in ("", kind), value.centre))]
    logs, variances = [], []
    for value in values:
        own = (value.source.length_type or kind) if name in LENGTHS else kind
        male = model.male_offset[name] * MALE_SHARE[value.source.sex]
        logs.append(math.log(value.centre) - male - ratios[own][0] + ratios[kind][0])
        converted = (ratios[own][1] ** 2 + ratios[kind][1] ** 2) * (own != kind)
        variances.append(converted + BETWEEN_REGIONS**2 * (value.source.status != "measured" and name not in LENGTHS))
    return KnownTrait(math.fsum(logs) / len(logs), len(values), float(np.mean(variances)))


def _beyond_max_length(values: Sequence[Value]) -> Iterator[str]:
    sizes = [value for value in values if value.parameter == "max_length"]
    for value in (value for value in values if value.parameter in ("length_birth", "length_maturity")):
        if value.low >= max((size.high for size in sizes if checks.comparable(size, value)), default=math.inf):
            text = f"{value.parameter} ({value}) is not below max_length. Check both."
            if value.parameter == "length_birth":
                raise InputError(f"{value.place}: {text}")
            yield text


def _surprises(prediction: Prediction, values: Sequence[Value]) -> Iterator[str]:
    """Only the worst, since one slip makes the values that go with it look wrong too."""
    for name, score in sorted(prediction.surprise.items(), key=lambda item: -abs(item[1]))[:1]:
        if abs(score) > _SURPRISING:
            yield _far(name, score, values, f"the {prediction.taxon.title} and any other values")


def _far(name: str, score: float, values: Sequence[Value], evidence: str) -> str:
    given = ", ".join(str(value) for value in values if value.parameter == name)
    text = f"{name} ({given}) is far {'above' if score > 0 else 'below'} what is expected from {evidence}. "
    return text + "Check the name and the unit" + ": lengths are in cm" * (name in LENGTHS) + "."
