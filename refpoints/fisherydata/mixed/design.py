"""A formula's terms as columns of numbers, coded alike for the records that were fitted and for any others."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.formula import Formula, Term
from refpoints.fisherydata.mixed.grammar import Node
from refpoints.fisherydata.mixed.smooths import Smooth
from refpoints.fisherydata.records import RecordTable, joined, levels_of, positions_in

MAX_COLUMNS = 500
MAX_CELLS = 150_000_000
_ALIASED = 1e-10
"""The share of a column's sum of squares that the columns before it must leave."""


@dataclass(frozen=True, eq=False)
class Slot:
    """One random effect for each record: that of its level, or of one wiggle of a penalised spline."""

    term: Term
    size: int
    level: IntArray
    """-1 for a level that was not fitted."""
    value: FloatArray | float = 1.0


@dataclass(frozen=True, eq=False)
class Matrices:
    x: FloatArray
    offset: FloatArray
    slots: list[Slot]


@dataclass(eq=False)
class FormulaDesign:
    formula: Formula
    levels: dict[Node | Term, list[str]] = field(default_factory=dict)
    smooths: dict[Node, Smooth] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    owners: list[Term | None] = field(default_factory=list)
    """The term of each column, or None for the intercept."""
    kept: list[int] | None = None
    aliased: dict[str, list[Term]] = field(default_factory=dict)
    """Each column that was left out, with its own term and then those that it repeats."""
    ties: list[FloatArray] = field(default_factory=list)
    """For each of those, weights on all the columns that give 0 in every fitted record."""

    @classmethod
    def learn(cls, formula: Formula, records: RecordTable) -> tuple["FormulaDesign", Matrices]:
        design = cls(formula)
        for term in formula.terms:
            if term.random:
                design.levels[term] = levels_of(groups(term, records))
            for node in term.variables * (not term.random):
                if node.is_call("s") and len(term.variables) > 1:
                    raise InputError(f'in "{term.label}", a penalised spline cannot interact. Use spline().')
                if node.is_call(*expressions.SMOOTHS):
                    design.smooths[node] = Smooth.of(node, _covariate(node, records))
                elif isinstance(column := expressions.evaluate(node, records), pd.Categorical):
                    design.levels[node] = levels_of(column)
        design._name_columns(len(records))
        found = design.matrices(records)
        design._drop_aliased(found.x)
        return design, Matrices(found.x[:, design.kept] if design.aliased else found.x, found.offset, found.slots)

    def matrices(self, records: RecordTable, *, whole: bool = False) -> Matrices:
        """With `whole`, the aliased columns too. The records that `unknown` finds are coded arbitrarily."""
        blocks, slots, rows = [np.ones((len(records), int(self.formula.intercept)))], [], len(records)
        for term in self.formula.terms:
            if term.random:
                slots.append(Slot(term, len(self.levels[term]), positions_in(groups(term, records), self.levels[term])))
                continue
            block = np.ones((rows, 1))
            for node in term.variables:
                block = (block[:, :, None] * self._coded(node, term, records)[:, None, :]).reshape(rows, -1)
            blocks.append(block)
            if (node := term.variables[0]).is_call("s"):
                wiggles = self.smooths[node].wiggles(_covariate(node, records))
                slots += [Slot(term, 1, np.zeros(rows, int), column) for column in wiggles.T.copy()]
        offset = sum((_finite(node, records) for node in self.formula.offsets), np.zeros(rows))
        x = np.hstack(blocks)
        # The factor with the most levels comes first, since its block is the one that is never made dense.
        return Matrices(
            x[:, self.kept] if self.aliased and not whole else x, offset, sorted(slots, key=lambda slot: -slot.size)
        )

    def unknown(self, records: RecordTable) -> dict[Term, BoolArray]:
        """By fixed term, the records whose effect was not estimated: a new level, or a new combination of levels."""
        found = {
            Term((node,)): positions_in(expressions.labels(node, records), levels) < 0
            for node, levels in self.levels.items()
            if isinstance(node, Node)
        }
        if self.aliased:
            x = self.matrices(records, whole=True).x
            for terms, tie in zip(self.aliased.values(), self.ties, strict=True):
                broken = np.abs(x @ tie) > 1e-4 * (np.abs(x) @ np.abs(tie))
                found[terms[0]] = broken | found.get(terms[0], False)
        return found

    def _first_level(self, node: Node, term: Term) -> int:
        """As in R, a factor loses a level if the model has the same term without it."""
        fixed = [own for own in self.formula.terms if not own.random]
        if rest := set(term.variables) - {node}:
            return int(any(set(own.variables) == rest for own in fixed))
        factors = [own for own in fixed if len(own.variables) == 1 and own.variables[0] in self.levels]
        return int(self.formula.intercept or factors[0] != term)

    def _coded(self, node: Node, term: Term, records: RecordTable) -> FloatArray:
        if node in self.smooths:
            return self.smooths[node].fixed(_covariate(node, records))
        if node in self.levels:
            places = positions_in(expressions.labels(node, records), self.levels[node])
            return (places[:, None] == np.arange(self._first_level(node, term), len(self.levels[node]))).astype(float)
        return _finite(node, records)[:, None]

    def _name_columns(self, rows: int) -> None:
        self.names, self.owners = ["intercept"] * self.formula.intercept, [None] * self.formula.intercept
        for term in (term for term in self.formula.terms if not term.random):
            parts = []
            for node in term.variables:
                if smooth := self.smooths.get(node):
                    own = [str(at + 1) for at in range(smooth.fixed(smooth.knots).shape[1])]
                else:
                    own = self.levels[node][self._first_level(node, term) :] if node in self.levels else [""]
                parts.append([f"{short_name(node)} {level}".strip() for level in own])
            count = len(self.names) + np.prod([float(len(own)) for own in parts])
            if count > MAX_COLUMNS or count * rows > MAX_CELLS:
                raise InputError(
                    f'with "{term.label}" the model has {count:,.0f} fixed effects for {rows:,} records. Limits: '
                    f"{MAX_COLUMNS}, and {MAX_CELLS:,} for their product. Make it random: (1|{term.label})."
                )
            self.names += map(":".join, product(*parts))
            self.owners += [term] * (len(self.names) - len(self.owners))
        if not self.names:
            raise InputError("a model needs an intercept or a fixed term.")

    def _drop_aliased(self, x: FloatArray) -> None:
        gram = x.T @ x
        scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        gram, kept = gram / scale / scale[:, None], list[int]()
        left = gram.copy()
        for at, name in enumerate(self.names):
            if left[at, at] > _ALIASED:
                kept.append(at)
                left -= np.outer(left[at], left[at]) / left[at, at]
                continue
            weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, at])
            weights[np.abs(weights) <= 1e-5] = 0
            self.ties.append(np.zeros(len(self.names)))
            self.ties[-1][[at, *kept]] = np.r_[-1, weights * scale[at] / scale[kept]]
            others = [at, *(own for own, weight in zip(kept, weights, strict=True) if weight)]
            self.aliased[name] = [term for term in dict.fromkeys(self.owners[own] for own in others) if term]
        self.kept, self.names, self.owners = kept, [self.names[at] for at in kept], [self.owners[at] for at in kept]


def short_name(node: Node) -> str:
    """Without a spline's knots or a cut's breaks."""
    return f"{node.value}({node.parts[0].text})" if node.is_call(*expressions.SMOOTHS, "cut") else node.text


def term_name(term: Term) -> str:
    text = ":".join(map(short_name, term.variables))
    return f"(1|{text})" if term.random else text


def groups(term: Term, records: RecordTable) -> pd.Categorical:
    return joined([expressions.labels(node, records) for node in term.variables])


def _covariate(node: Node, records: RecordTable) -> FloatArray:
    if not node.parts:
        raise InputError(f'"{node.text}" needs a covariate.')
    return _finite(node.parts[0], records)


def _finite(node: Node, records: RecordTable) -> FloatArray:
    values = expressions.numbers(node, records)
    records.refuse(~(np.abs(values) < 1e30), f"{node.text} is not a finite number. Mend it, or add a filter.")
    return values
