"""The value of an expression for each record. Only the functions listed here can be called."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.fisherydata.mixed.grammar import Node
from refpoints.fisherydata.records import Column, RecordTable, as_labels, coded, joined, positions_in

_FUNCTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {
    **{name: getattr(np, name) for name in ("log", "log10", "log1p", "sqrt", "exp", "abs", "floor", "round")},
    **{name: getattr(np, name) for name in ("sin", "cos")},
    "I": np.asarray,
    "as.numeric": np.asarray,
}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power, "%%": np.mod}
_TESTS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal}
_TESTS |= {"!=": np.not_equal}
AS_FACTOR = ("factor", "as.factor", "as.character")
SMOOTHS = ("spline", "ns", "s", "poly", "scale")
_OTHERS = (*AS_FACTOR, *SMOOTHS, "cut", "interaction", "ifelse", "offset", "is.na", "cbind", "c", "seq")
_INSTEAD = {"bs": "spline()", "lo": "s()", "relevel": "factor()", "paste": "interaction()", "ln": "log()"}
_MOST_CONSTANTS = 1000


def constants(node: Node) -> FloatArray:
    """Of an option such as `knots = log([50, 100])`."""
    if node.is_call("c") and node.parts:
        return np.concatenate([constants(part) for part in node.parts])
    if node.kind == ":" or node.is_call("seq"):
        return _sequence(node)
    if node.kind == "name":
        raise InputError(f'"{node.text}" stands where numbers are needed.')
    return np.atleast_1d(_calculated(node, constants))


def _sequence(node: Node) -> FloatArray:
    given = [float(constants(part)[0]) for part in (*node.parts, *(part for _, part in node.options))]
    if len(given) in (2, 3) and [key for key, _ in node.options] == ["from", "to", "by"][len(node.parts) : len(given)]:
        first, last, step = (*given, 1.0)[:3]
        if 0 < step < np.inf and 0 <= (last - first) / step < _MOST_CONSTANTS:
            return first + step * np.arange(int((last - first) / step + 1e-9) + 1)
    raise InputError(
        f'"{node.text}" should be like 1:12 or seq(0, 400, by=50), with up to {_MOST_CONSTANTS:,} numbers.'
    )


def numbers(node: Node, records: RecordTable) -> FloatArray:
    return records.as_numbers(evaluate(node, records), node.text)


def labels(node: Node, records: RecordTable) -> pd.Categorical:
    return records.labels(node.value) if node.kind == "name" else as_labels(evaluate(node, records))


def evaluate(node: Node, records: RecordTable) -> Column:
    """A test gives 1 or 0. Whatever rests on a gap is a gap."""
    if node.kind == "name":
        return records.column(node.value)
    if node.kind == "group":
        return evaluate(node.parts[0], records)
    if node.is_call(*AS_FACTOR):
        return labels(_only(node), records)
    if node.is_call("is.na"):
        return pd.isna(evaluate(_only(node), records)) * 1.0
    if node.is_call("cut"):
        return _cut(node, records)
    if node.is_call("interaction") and node.parts:
        return joined([labels(part, records) for part in node.parts])
    if node.is_call("ifelse") and len(node.parts) == 3:
        test, yes, no = (numbers(part, records) for part in node.parts)
        return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))
    if node.kind in ("==", "!=") and node.parts[0].kind == "text":
        node = replace(node, parts=node.parts[::-1])
    if node.kind == "%in%" or (node.kind in ("==", "!=") and node.parts[1].kind == "text"):
        return _among(node, records)
    return np.broadcast_to(_calculated(node, lambda part: numbers(part, records)), len(records))


def _calculated(node: Node, value: Callable[[Node], FloatArray]) -> FloatArray:
    if node.kind == "number":
        return np.array(float(node.value))
    if node.kind == "call" and node.value not in _FUNCTIONS:
        mend = (
            f"Use {_INSTEAD[node.value]}." if node.value in _INSTEAD else suggest(node.value, [*_FUNCTIONS, *_OTHERS])
        )
        problem = "cannot stand there." if node.value in _OTHERS else f"is not known. {mend}"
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


def _among(node: Node, records: RecordTable) -> FloatArray:
    column, right = labels(node.parts[0], records), node.parts[1]
    parts = right.parts if right.is_call("c") else (right,)
    wanted = [part.value for part in parts if part.kind == "text"]
    wanted += [f"{value:.15g}" for part in parts if part.kind != "text" for value in constants(part)]
    known = {name.casefold() for name in column.categories}
    for part in parts:
        if part.kind == "text" and part.value.casefold() not in known:
            # Records that are only predicted may well lack a label that the fitted ones have.
            records.warn(f'no {node.parts[0].text} is "{part.value}". {suggest(part.value, column.categories)}')
    return np.where(column.codes < 0, np.nan, (positions_in(column, wanted) >= 0) != (node.kind == "!="))


def _cut(node: Node, records: RecordTable) -> pd.Categorical:
    """Bands that begin at each break, or with `right` just above it. The last has no end."""
    options = dict(node.options)
    given = [*node.parts, *filter(None, [options.pop("breaks", None)])]
    right = options.pop("right", None)
    options.pop("include.lowest", None)
    if options or len(given) != 2 or (breaks := constants(given[1])).size < 2 or not (breaks[1:] > breaks[:-1]).all():
        raise InputError(f'"{node.text}" should be like cut(depth, [0, 100, 200]), with rising breaks.')
    values, above = numbers(given[0], records), bool(right and constants(right)[0])
    records.refuse(values < breaks[0], f'{given[0].text} is below the first break of "{node.text}".')
    if not right and not given[1].text.startswith("[") and np.isin(values, breaks[1:]).any():
        records.warn(f'"{node.text}" puts a value at a break in the band above it. For R\'s rule, add right=TRUE.')
    places = np.maximum(np.searchsorted(breaks, values, side="left" if above else "right") - 1, 0)
    return coded(np.where(np.isnan(values), -1, places), [f"{'over' if above else 'from'} {own:g}" for own in breaks])
