"""Age at maturity from a stock's own growth curve and length at maturity, which come before a borrowed age."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refpoints.riskbased.checks import comparable
from refpoints.riskbased.growth import age_at_length, t0_from_birth
from refpoints.riskbased.history import LifeHistory, Source, Value

FROM_GROWTH = "From its growth curve and length at maturity."
# Nearer L∞ than this the curve is so flat that a centimetre moves the age by years.
_NEAREST_LINF = 0.95


def with_own_maturity(history: LifeHistory) -> tuple[LifeHistory, list[str]]:
    """With the stock's own age at maturity, measured or else implied, in place of any that is borrowed. And notes."""
    ages = history.of("age_maturity")
    borrowed = [age for age in ages if age.source.status == "borrowed"]
    implied = [] if len(borrowed) < len(ages) else implied_ages(history)
    if not implied and len(borrowed) in (0, len(ages)):
        return history, []
    values = (*(value for value in history.values if value not in borrowed), *implied)
    notes = [f"the borrowed age at maturity ({_listed(borrowed)}) gave way to the stock's own."] if borrowed else []
    if implied:
        notes.append(f"age at maturity ({_listed(implied)}) was worked out from growth and the length at maturity.")
    return replace(history, values=values), notes


def implied_ages(history: LifeHistory) -> list[Value]:
    """For each of the stock's own growth curves, the age at which it reaches the length at maturity."""
    oldest = max((age.high for age in history.of("max_age")), default=np.inf)
    ages = (age for linf in history.of("linf") for age in _on_curve(history, linf))
    return [age for age in ages if age.low > 0.1 and age.high < oldest]


def _on_curve(history: LifeHistory, linf: Value) -> Iterator[Value]:
    def beside(parameter: str) -> list[Value]:
        """The curve's own study's values if it has any, and otherwise those that suit its sex and length type."""
        suited = [
            value
            for value in history.of(parameter)
            if comparable(value, linf)
            and (parameter == "length_birth" or {value.source.sex, linf.source.sex} != {"female", "male"})
            and (parameter == "length_birth" or value.source.status == "measured")
        ]
        same = [value for value in suited if value.record == linf.record]
        return same if same or parameter in ("k", "t0") else suited

    k, t0, births, lengths = map(beside, ("k", "t0", "length_birth", "length_maturity"))
    if linf.source.status != "measured" or not (k and lengths and (t0 or births)):
        return
    ends = np.mean([(length.low, length.high) for length in lengths], axis=0)
    birth = np.mean([value.centre for value in births or [linf]])
    if ends[1] > _NEAREST_LINF * linf.centre or not (t0 or birth < ends[0]):
        return
    start = t0[0].centre if t0 else t0_from_birth(birth, linf.centre, k[0].centre)
    low, high = age_at_length(ends, linf.centre, k[0].centre, start).round(2).tolist()
    source = Source(linf.source.study, linf.source.sex, linf.source.region, note=FROM_GROWTH)
    yield Value("age_maturity", low, high, source, linf.record)


def _listed(values: list[Value]) -> str:
    return ", ".join(map(str, sorted(values, key=lambda value: value.low)))
