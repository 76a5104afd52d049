"""One fitted likelihood: the whole of most models, or one of the two parts of a delta model."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.design import FormulaDesign, Slot, groups, term_name
from refpoints.fisherydata.mixed.effects import Effects, Precision
from refpoints.fisherydata.mixed.families import Binomial, Family, Response
from refpoints.fisherydata.mixed.formula import Formula, Term
from refpoints.fisherydata.mixed.laplace import Laplace, Predictor
from refpoints.fisherydata.mixed.maximum import Maximum
from refpoints.fisherydata.records import RecordTable, levels_of, positions_in

CERTAIN = 30.0
"""A linear predictor at which the outcome is sure."""
_UNBOUNDED = 15.0
"""The standard error of an effect over its covariate's range, past which the records do not bound it."""
_VAGUE = 2.0
"""The standard error of the logit of an extra zero, past which a normal does not describe it."""


@dataclass(frozen=True, eq=False)
class Submodel:
    family: Family
    design: FormulaDesign
    inflation: FormulaDesign | None
    laplace: Laplace
    best: Maximum
    records: RecordTable
    """Those that were fitted."""
    separated: dict[tuple[Term, float], list[str]] = field(default_factory=dict)
    """Levels whose records are all zeros or all successes, by their term and the side that they lie on."""

    @classmethod
    def fit(
        cls,
        formula: Formula,
        family: Family,
        records: RecordTable,
        data: Response,
        inflation: Formula | None = None,
        *,
        errors: bool = True,
        extras: FloatArray | None = None,
    ) -> Self:
        separated, kept = _separation(formula, family, records, data)
        records, data = records.take(kept), Response(data.y[kept], data.trials[kept])
        if not data.y.any():
            raise InputError(f"{records.name}: the response does not vary, so there is nothing to fit.")
        design, main = FormulaDesign.learn(formula, records)
        if len(records) <= len(design.names) and not isinstance(family, Binomial):
            raise InputError(f"{records.name}: {len(records)} records are too few for {len(design.names)} effects.")
        zero_design, zeros = FormulaDesign.learn(inflation, records) if inflation else (None, None)
        if zeros and zeros.slots:
            raise InputError("zero_inflation takes fixed effects only.")
        laplace = Laplace(Predictor(family, main, zeros, Effects(main.slots)), data)
        try:
            with np.errstate(all="ignore"):
                best = laplace.fit(errors=errors, extras=extras)
                laplace.settle(best.values)
        except np.linalg.LinAlgError:
            raise InputError(f"{records.name}: the model cannot be fitted. Is the offset on the log scale?") from None
        return cls(family, design, zero_design, laplace, best, records, separated)

    @cached_property
    def _settled(self) -> tuple[FloatArray, Precision]:
        precision = self.laplace.settle(self.best.values)[2]
        return self.laplace.modes, precision

    @property
    def modes(self) -> FloatArray:
        return self._settled[0]

    @cached_property
    def _mode_errors(self) -> FloatArray:
        return self.laplace.mode_slopes(self.best.values, self.best.root)

    def predictor(self, records: RecordTable, *, offsets: bool = True) -> Predictor:
        main, zeros = self.design.matrices(records), self.inflation.matrices(records) if self.inflation else None
        offset = main.offset * offsets
        # A later level was separated only among the records that the earlier ones left.
        for (term, side), levels in reversed(self.separated.items()):
            offset = np.where(positions_in(groups(term, records), levels) >= 0, side * CERTAIN, offset)
        return Predictor(self.family, replace(main, offset=offset), zeros, Effects(main.slots))

    def certain(self, records: RecordTable) -> FloatArray:
        """-1 for a record that is sure to be 0, 1 for a sure success, and otherwise 0."""
        if not self.separated:
            return np.zeros(len(records))
        return self.predictor(records, offsets=False).main.offset / CERTAIN

    def unknown(self, records: RecordTable) -> list[tuple[Term, BoolArray]]:
        doubtful = self.certain(records) == 0
        designs = filter(None, (self.design, self.inflation))
        return [(term, rows & doubtful) for design in designs for term, rows in design.unknown(records).items()]

    @cached_property
    def _vague_zeros(self) -> BoolArray:
        """The parameters of zero inflation, if the records hardly bound it, as when there are no extra zeros."""
        predictor, found = self.laplace.predictor, np.zeros(self.best.values.size, bool)
        if predictor.zeros:
            own = predictor.split(np.arange(found.size, dtype=float))[1].astype(int)
            se = np.sqrt(np.sum((predictor.zeros.x @ self.best.root[own]) ** 2, axis=1))
            found[own] = np.quantile(se, 0.9) > _VAGUE
        return found

    def draw(self, rng: np.random.Generator, size: int) -> tuple[FloatArray, FloatArray]:
        """Parameters and random effects from their joint normal approximation."""
        normal = rng.standard_normal((size, self.best.values.size))
        if self._vague_zeros.any():
            # A normal on that logit would often make every record 0, which the records rule out.
            fixed = np.linalg.qr(self.best.root[self._vague_zeros].T)[0]
            normal -= normal @ fixed @ fixed.T
        effects = self.modes + normal @ self._mode_errors.T + self._settled[1].draw(rng, size)
        errors = normal @ self.best.root.T
        # An SD near 0 has a wide error on the log scale, but only downward. So it is the SD itself that is normal.
        sds = self.laplace.predictor.split(errors)[3]
        sds[:] = np.log(np.abs(1 + sds))
        return self.best.values + errors, effects

    def covariance(self, by_value: FloatArray, by_effect: FloatArray) -> FloatArray:
        """Of some quantities, from a row of derivatives for each."""
        errors = by_value @ self.best.root + by_effect @ self._mode_errors
        return errors @ errors.T + by_effect @ self._settled[1].solve(by_effect.T)

    def new_levels(self, records: RecordTable, slots: list[Slot]) -> list[tuple[int, pd.Categorical]]:
        """For each random term with levels that were not fitted: its place among the SDs, and those levels."""
        found = []
        for slot in (slot for slot in slots if (slot.level < 0).any()):
            column = groups(slot.term, records).copy()
            column[slot.level >= 0] = np.nan
            found.append((self.laplace.effects.terms.index(slot.term), column.remove_unused_categories()))
        return found

    def contributions(self) -> dict[Term, FloatArray]:
        """What each term adds to the linear predictor of each fitted record."""
        effects, main, found = self.laplace.effects, self.laplace.predictor.main, {}
        fixed = self.best.values[: main.x.shape[1]]
        for term in self.design.formula.terms:
            mine = np.array([own == term for own in effects.terms], bool)[effects.term_of]
            found[term] = main.x @ (fixed * [own == term for own in self.design.owners]) + effects.by_record(
                self.modes * mine
            )
        return found

    def parameters(self) -> pd.DataFrame:
        """SDs and the family's own parameters are on their natural scale, with errors by the delta method."""
        names = [*self.design.names, *(f"zero inflation: {name}" for name in getattr(self.inflation, "names", ()))]
        names += [*self.family.extras, *(f"SD of {term_name(term)}" for term in self.laplace.effects.terms)]

        def natural(values: FloatArray) -> FloatArray:
            fixed, inflation, own, sds = self.laplace.predictor.split(values)
            return np.r_[fixed, inflation, self.family.natural(list(own)), np.exp(sds)]

        values, sd = self.best.values, np.sqrt(np.diag(self.best.covariance))
        se = np.where(self.best.held, np.nan, (natural(values + 1e-6 * sd) - natural(values)) / 1e-6)
        return pd.DataFrame({"name": names, "estimate": natural(values), "se": se})

    def unbounded(self) -> list[str]:
        """Fixed effects that the records do not bound, though no one level is all zeros."""
        x = self.laplace.predictor.main.x
        spread = np.sqrt(np.diag(self.best.covariance))[: x.shape[1]] * np.ptp(x, axis=0)
        return [name for name, own in zip(self.design.names, spread, strict=True) if own > _UNBOUNDED]

    def warnings(self) -> list[str]:
        found = [
            f"Separation: every record is {'a success' if side > 0 else '0'} where {term_name(term)} is "
            f"{listed(levels)}. Those effects are not finite, so their records are taken as certain. A random "
            f"intercept, (1|{term.label}), would give them an error."
            for (term, side), levels in self.separated.items()
        ]
        if aliased := self.design.aliased | (self.inflation.aliased if self.inflation else {}):
            found.append(
                f"The design is rank-deficient: other effects already give {listed(list(aliased))}, or no record has "
                "them. They are left out."
            )
        if unbounded := self.unbounded():
            found.append(f"Separation: the records do not bound the effect of {listed(unbounded)}. Simplify that term.")
        if not self.best.converged:
            found.append("The fit did not converge. Try fewer terms, or another family.")
        if self._vague_zeros.any():
            found.append("The records hardly bound the share of extra zeros. Compare the family without them.")
        return found

    def notes(self) -> list[str]:
        held = self.parameters()["name"][self.best.held].tolist()
        text = f"The estimate of {listed(held)} is at its limit, and has no error. A simpler model fits as well."
        return [text] if held else []


def _separation(
    formula: Formula, family: Family, records: RecordTable, data: Response
) -> tuple[dict[tuple[Term, float], list[str]], BoolArray]:
    """At the maximum such records have a likelihood of 1, so leaving them out changes no other estimate."""
    found, kept = dict[tuple[Term, float], list[str]](), np.ones(len(records), bool)
    sides = {-1.0: data.y} | ({1.0: data.trials - data.y} if isinstance(family, Binomial) else {})
    for term in formula.terms:
        if term.random or any(node.is_call(*expressions.SMOOTHS) for node in term.variables):
            continue
        if all(isinstance(expressions.evaluate(node, records), pd.Categorical) for node in term.variables):
            column = groups(term, records)
            for side, counts in sides.items():
                empty = kept & (np.bincount(column.codes, counts * kept)[column.codes] == 0)
                if empty.any():
                    found[term, side], kept = levels_of(column[empty]), kept & ~empty
    return found, kept
