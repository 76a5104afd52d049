"""The policies to project, by the names that results give them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from refpoints.core.errors import InputError
from refpoints.inference.management import Management, YearCatches
from refpoints.inference.model import Policy
from refpoints.scenarios.rules import RuleSettings

MAX_LEVELS = 100
_STEPS = {"": 1.0, " +20%": 1.2, " -20%": 0.8}
_RECENT_YEARS = 5


def constant(**values: Sequence[float] | float) -> dict[str, Policy]:
    policies: dict[str, Policy] = {}
    for kind, given in values.items():
        for value in amounts(given, f"a policy's {kind}"):
            label = f"{kind} {value:.10g}" if kind != "F_msy" else f"{value:g} × F_msy".removeprefix("1 × ")
            policies[label] = Policy(kind, value)  # type: ignore[arg-type]
    return policies


def amounts(given: Sequence[float] | float, name: str) -> list[float]:
    values = np.atleast_1d(np.asarray(given, float)).tolist()
    for value in values:
        if not 0 <= value < np.inf:
            raise InputError(f"{name} is {value:g}. Use a number, 0 or more.")
    return values


def ladder(span: tuple[float, float, float] | None) -> list[float]:
    if span is None:
        return []
    if len(span) != 3 or not (0 <= span[0] <= span[1] < math.inf and 0 < span[2] < math.inf):
        raise InputError("the catch range must be a lowest catch, a highest and a step above 0, such as 0 1000 100.")
    lowest, highest, step = span
    if (steps := (highest - lowest) / step + 1e-9) >= MAX_LEVELS + 1:
        raise InputError(f"the catch range has over the limit of {MAX_LEVELS} steps. Use a larger step.")
    return [float(f"{lowest + step * at:.10g}") for at in range(int(steps) + 1)]


def status_quo_of(history: pd.DataFrame, span: tuple[int, int] | None, kind: str) -> tuple[str, float]:
    """The years, as they are named, and the mean of the yearly medians of the catch or F in them."""
    begin, end = int(history["year"].min()), int(history["year"].max())
    first, last = span or (max(end - _RECENT_YEARS + 1, begin), end)
    if not begin <= first <= last <= end:
        raise InputError(f"the status quo is {first} to {last}. Use years from {begin} to {end}, earlier first.")
    recent = history[history["year"].isin(range(first, last + 1))]
    level = float(recent.loc[recent["quantity"] == kind, "estimate"].mean())
    if np.isnan(level):
        raise InputError(f"this fit reports no {kind}, so it has no status quo. Give the policies.")
    return f"{first}-{last}", level


def usual(history: pd.DataFrame, span: tuple[int, int] | None, *, only_f: bool) -> dict[str, Policy]:
    policies: dict[str, Policy] = {}
    for kind in ("catch", "F"):
        years, level = status_quo_of(history, span, kind)
        policies |= {f"{kind} {years}{step}": Policy(kind, level * times) for step, times in _STEPS.items()}
    return {f"F {years}": policies[f"F {years}"]} if only_f else policies | {"F_msy": Policy("F_msy")}


def planned(tables: Iterable[tuple[str, tuple[YearCatches, ...]]]) -> Iterator[tuple[str, Policy]]:
    return ((name, Policy("catch", math.nan, management=Management(table=table))) for name, table in tables)


def ruled(rules: Iterable[RuleSettings]) -> Iterator[tuple[str, Policy]]:
    for own in rules:
        policy = Policy("F", own.f or 0.0) if own.f_msy is None else Policy("F_msy", own.f_msy)
        yield own.name, replace(policy, management=Management(rule=own.rule()))


def gathered(*groups: Iterable[tuple[str, Policy]]) -> dict[str, Policy]:
    policies: dict[str, Policy] = {}
    for name, policy in (pair for group in groups for pair in group):
        if name in policies:
            raise InputError(f'two policies are called "{name}". Rename a rule, or the file of a catch table.')
        policies[name] = policy
    return policies


def under(policy: Policy, shared: Management) -> Policy:
    """With the interim catches and the errors that all policies share."""
    own = replace(policy.management or Management(), interim=shared.interim, errors=shared.errors)
    return policy if own == Management() and not policy.management else replace(policy, management=own)


def kind_of(policy: Policy) -> str:
    own = policy.management or Management()
    return "catch table" if own.table else f"rule on {policy.kind}" if own.rule != Management().rule else policy.kind
