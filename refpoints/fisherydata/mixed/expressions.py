"""The value of an expression for each record. Only the functions listed here can be called."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.fisherydata.mixed.grammar import Node
from refpoints.fisherydata.records import Column, Records, as_labels, coded, positions_in

_FUNCTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {
    **{name: getattr(np, name) for name in ("log", "log10", "log1p", "sqrt", "exp", "abs", "floor", "round")},
    **{name: getattr(np, name) for name in ("sin", "cos")},
    "I": np.asarray,
    "as.numeric": np.asarray,
}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "%%": np.mod}
_TESTS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
_TESTS |= {"!=": np.not_equal}
FACTORS = ("factor", "as.factor", "cut")
SMOOTHS = ("spline", "ns", "s", "poly")


def constants(node: Node) -> FloatArray:
    """Of an option such as `knots = log([50, 100])`."""
    if node.is_call("c") and node.parts:
        return np.concatenate([constants(part) for part in node.parts])
    if node.kind == "name":
        raise InputError(f'"{node.text}" stands where numbers are needed.')
    return np.atleast_1d(_calculated(node, constants))


def numbers(node: Node, records: Records) -> FloatArray:
    return records.as_numbers(evaluate(node, records), node.text)


def labels(node: Node, records: Records) -> pd.Categorical:
    return records.labels(node.value) if node.kind == "name" else as_labels(evaluate(node, records))


def evaluate(node: Node, records: Records) -> Column:
    """A test gives 1 or 0. Whatever rests on a gap is a gap."""
    if node.kind == "name":
        return records.column(node.value)
    if node.kind == "group":
        return evaluate(node.parts[0], records)
    if node.is_call("factor", "as.factor"):
        return labels(_only(node), records)
    if node.is_call("is.na"):
        return pd.isna(evaluate(_only(node), records)) * 1.0
    if node.is_call("cut"):
        return _cut(node, records)
    if node.kind == "%in%" or (node.kind in ("==", "!=") and node.parts[1].kind == "text"):
        return _among(node, records)
    return np.broadcast_to(_calculated(node, lambda part: numbers(part, records)), len(records))


def _calculated(node: Node, value: Callable[[Node], FloatArray]) -> FloatArray:
    if node.kind == "number":
        return np.array(float(node.value))
    if node.kind == "call" and node.value not in _FUNCTIONS:
        known = [*_FUNCTIONS, *FACTORS, *SMOOTHS, "offset", "is.na", "cbind", "c"]
        problem = "cannot stand there." if node.value in known else f"is not known. {suggest(node.value, known)}"
        raise InputError(f'in "{node.text}", the function "{node.value}" {problem}')
    parts = [value(part) for part in ((_only(node),) if node.kind == "call" else node.parts)]
    with np.errstate(all="ignore"):
        if node.kind == "call":
            # The log of a negative number is a fault in the record, which must not pass for a gap.
            found = _FUNCTIONS[node.value](parts[0])
            return np.where(np.isnan(found) & ~np.isnan(parts[0]), -np.inf, found)
        if len(parts) == 1 and node.kind in ("group", "+", "-", "!"):
            return {"-": -parts[0], "!": 1 - np.abs(np.sign(parts[0]))}.get(node.kind, parts[0])
        if len(parts) == 2 and len({np.size(part) for part in parts} - {1}) <= 1:
            if node.kind in _ARITHMETIC:
                return _ARITHMETIC[node.kind](*parts)
            if node.kind in _TESTS:
                return np.where(np.isnan(parts[0]) | np.isnan(parts[1]), np.nan, _TESTS[node.kind](*parts))
            if node.kind in ("&", "|"):
                one, other = (np.abs(np.sign(part)) for part in parts)
                settled = float(node.kind == "|")
                return np.where((one == settled) | (other == settled), settled, (one + other) / 2)
    raise InputError(f'"{node.text}" is not a number for each record.')


def _only(node: Node) -> Node:
    if len(node.parts) != 1 or node.options:
        raise InputError(f'in "{node.text}", {node.value}() takes one value and no option.')
    return node.parts[0]


def _among(node: Node, records: Records) -> FloatArray:
    column, right = labels(node.parts[0], records), node.parts[1]
    parts = right.parts if right.is_call("c") else (right,)
    wanted = [part.value if part.kind == "text" else f"{constants(part)[0]:.15g}" for part in parts]
    known = {name.casefold() for name in column.categories}
    for part in parts:
        if part.kind == "text" and part.value.casefold() not in known:
            problem = (
                f'{records.name}: no {node.parts[0].text} is "{part.value}". {suggest(part.value, column.categories)}'
            )
            # Records that are only predicted may well lack a label that the fitted ones have.
            if problem not in records.reading.warnings:
                records.reading.warnings.append(problem)
    return np.where(column.codes < 0, np.nan, (positions_in(column, wanted) >= 0) != (node.kind == "!="))


def _cut(node: Node, records: Records) -> pd.Categorical:
    """Bands that begin at each break. The last has no end."""
    given = [*node.parts, *(part for _, part in node.options)]
    if len(given) != 2 or (breaks := constants(given[1])).size < 2 or (np.diff(breaks) <= 0).any():
        raise InputError(f'"{node.text}" should be like cut(depth, [0, 100, 200]), with rising breaks.')
    values = numbers(given[0], records)
    records.refuse(values < breaks[0], f'{given[0].text} is below the first break of "{node.text}".')
    places = np.where(np.isnan(values), -1, np.searchsorted(breaks, values, side="right") - 1)
    return coded(places, [f"from {value:g}" for value in breaks])
