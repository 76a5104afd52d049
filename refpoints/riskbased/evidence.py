"""The grade of evidence behind a limit from life history. docs/reports.md states these rules."""

from dataclasses import dataclass

import numpy as np

from refpoints.riskbased.history import LifeHistory, Value
from refpoints.riskbased.maturity import FROM_GROWTH, implied_ages
from refpoints.riskbased.methods import StockDraws
from refpoints.riskbased.parameters import RATES
from refpoints.riskbased.sampling import oldest_age

_AGES = {"age_maturity": "age at maturity", "max_age": "maximum age"}
_INPUTS = _AGES | {"k": "growth", "litter_size": "litter size", "reproductive_cycle": "cycle", "m": "M"}
_INPUTS |= {"linf": "growth", "length_birth": "size at birth", "annual_fecundity": "fecundity"}
_INPUTS |= {"first_year_survival": "first-year survival"} | dict.fromkeys(RATES, "r")
_ENOUGH_STUDIES = 3
# Ratios of the largest to the smallest.
_METHODS_AGREE, _METHODS_CONFLICT, _STUDIES_CONFLICT, _GROWTH_CONFLICTS = 2, 3, 2, 1.5


@dataclass(frozen=True)
class EvidenceGrade:
    grade: str
    """Good, fair or poor."""
    reasons: tuple[str, ...]
    """The gravest first."""

    @property
    def why(self) -> str:
        return "; ".join(self.reasons)


def grade_evidence(stock: StockDraws) -> EvidenceGrade:
    history = stock.females.history
    used = [value for value in history.of(*_INPUTS) if value.parameter != "max_age" or value is oldest_age(history)]
    # A curve is judged by its K, unless another part of it is predicted.
    used = [v for v in used if v.parameter not in ("linf", "length_birth") or v.source.status == "predicted"]
    grave, lesser = _not_own(used, _AGES), _not_own(used, {k: v for k, v in _INPUTS.items() if k not in _AGES})
    rates = [float(np.median(stock.all_ages_r(method))) for method in stock.pooled if method != "spr"]
    if len(rates) < 2:
        grave.append("only one method could be used")
    elif min(rates) <= 0:
        grave.append("by one method the stock cannot grow")
    elif (ratio := max(rates) / min(rates)) > _METHODS_AGREE:
        (grave if ratio > _METHODS_CONFLICT else lesser).append(f"the methods differ {ratio:.1f}-fold")
    lesser[:0] = _conflicts(history)
    studies = len({value.source.study for value in used if value.source.status == "measured"})
    if studies < _ENOUGH_STUDIES:
        lesser.append(f"{('no study', 'one study', 'two studies')[studies]} of its own")
    if grave or lesser:
        return EvidenceGrade("poor" if grave else "fair", (*grave, *lesser))
    return EvidenceGrade("good", (f"{studies} studies of its own, nothing borrowed, and methods that agree",))


def _not_own(values: list[Value], names: dict[str, str]) -> list[str]:
    found: dict[str, dict[str, None]] = {"predicted": {}, "males'": {}, "borrowed": {}, "assumed": {}}
    for value in values:
        if value.parameter in names and value.source.status != "measured":
            found["males'" if value.source.sex == "male" else value.source.status][names[value.parameter]] = None
    return [f"{status} {', '.join(own)}" for status, own in found.items() if own]


def _conflicts(history: LifeHistory) -> list[str]:
    ages = [value.centre for value in history.of("age_maturity") if value.source.note != FROM_GROWTH]
    if ages and max(ages) >= _STUDIES_CONFLICT * min(ages):
        return [f"studies put maturity at {min(ages):.3g} to {max(ages):.3g} years"]
    if ages and (implied := [value.centre for value in implied_ages(history)]):
        given, grown = float(np.median(ages)), float(np.median(implied))
        if max(given / grown, grown / given) > _GROWTH_CONFLICTS:
            return [f"maturity is given as {given:.3g} years, but growth puts it at {grown:.3g}"]
    return []
