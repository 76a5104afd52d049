"""Age at maturity from a stock's own growth curve and length at maturity, which come before a borrowed age."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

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
    if not history.of("length_maturity"):
        return []
    oldest = max((age.high for age in history.of("max_age")), default=np.inf)
    # Grouped once, since a table may have thousands of curves.
    by_record: dict[int, list[Value]] = defaultdict(list)
    for value in history.values:
        by_record[value.record].append(value)
    shared: dict[tuple[str, str], _Sizes] = {}
    ages: list[Value] = []
    for linf in history.of("linf"):
        if (kind := (linf.source.sex, linf.source.length_type)) not in shared:
            shared[kind] = _sizes(history.values, linf)
        ages += _on_curve(linf, by_record[linf.record], shared[kind])
    return [age for age in ages if age.low > 0.1 and age.high < oldest]


class _Sizes(NamedTuple):
    """Means over studies, or None where there are none."""

    birth: float | None
    maturity: tuple[float, float] | None


def _suited(values: Sequence[Value], parameter: str, linf: Value) -> list[Value]:
    """Those that suit the curve's sex and length type."""
    return [
        value
        for value in values
        if value.parameter == parameter
        and comparable(value, linf)
        and (parameter == "length_birth" or {value.source.sex, linf.source.sex} != {"female", "male"})
        and (parameter == "length_birth" or value.source.status == "measured")
    ]


def _sizes(values: Sequence[Value], linf: Value) -> _Sizes:
    births, lengths = (_suited(values, name, linf) for name in ("length_birth", "length_maturity"))
    return _Sizes(
        float(np.mean([value.centre for value in births])) if births else None,
        tuple(np.mean([(length.low, length.high) for length in lengths], axis=0)) if lengths else None,
    )


def _on_curve(linf: Value, study: Sequence[Value], others: _Sizes) -> Iterator[Value]:
    """The sizes of the curve's own study come before those of the others."""
    k, t0, own = _suited(study, "k", linf), _suited(study, "t0", linf), _sizes(study, linf)
    birth, ends = own.birth or others.birth, own.maturity or others.maturity
    if linf.source.status != "measured" or not (k and ends) or ends[1] > _NEAREST_LINF * linf.centre:
        return
    if t0:
        start = t0[0].centre
    elif birth and birth < ends[0]:
        start = float(t0_from_birth(birth, linf.centre, k[0].centre))
    else:
        return
    low, high = age_at_length(np.array(ends), linf.centre, k[0].centre, start).round(2).tolist()
    source = Source(linf.source.study, linf.source.sex, linf.source.region, note=FROM_GROWTH)
    yield Value("age_maturity", low, high, source, linf.record)


def _listed(values: list[Value]) -> str:
    return ", ".join(map(str, sorted(values, key=lambda value: value.low)))
