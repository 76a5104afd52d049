"""A fitted model of some records, and what it predicts for others."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self, TypeAlias

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.mixed import expressions, nuts
from refpoints.fisherydata.mixed.design import groups, term_name
from refpoints.fisherydata.mixed.families import FAMILIES, Response
from refpoints.fisherydata.mixed.formula import Formula, Term
from refpoints.fisherydata.mixed.grammar import Node
from refpoints.fisherydata.mixed.submodel import Submodel
from refpoints.fisherydata.records import RecordTable, levels_of

Draws: TypeAlias = list[tuple[FloatArray, FloatArray]]
"""For each part of a model, its parameters and its random effects."""
_AT_ONCE = 2_000_000
_NUDGE = 1e-5


@dataclass(frozen=True)
class ModelForm:
    formula: Formula
    family: str
    zeros: Formula | None = None
    """Of zero inflation, or of presence in a delta model."""

    @property
    def response(self) -> Node:
        assert self.formula.response
        return self.formula.response

    @property
    def predictors(self) -> list[str]:
        return list(dict.fromkeys([*self.formula.predictors, *(self.zeros.predictors if self.zeros else ())]))

    @property
    def is_count(self) -> bool:
        return self.family.endswith(("poisson", "binomial"))

    def observed(self, records: RecordTable) -> Response:
        node = self.response
        if node.is_call("cbind") and len(node.parts) == 2 and self.family == "binomial":
            y, failures = (expressions.numbers(part, records) for part in node.parts)
            trials = y + failures
        else:
            y, trials = expressions.numbers(node, records), np.ones(len(records))
        records.refuse(~((y >= 0) & (y < 1e15)), f"{node.text} is negative, or not finite.")
        if self.is_count:
            fractional = (y % 1 != 0) | (trials % 1 != 0)
            records.refuse(fractional, f'{node.text} is not a count. For weights or rates, use the family "tweedie".')
        if self.family == "binomial":
            records.refuse(y > trials, 'a binomial response is 0 or 1, a test such as "catch > 0", or cbind(yes, no).')
        if self.family == "lognormal":
            records.refuse(y == 0, f'{node.text} is 0, which has no log. Use "delta-lognormal" or "tweedie".')
        return Response(y, trials)


@dataclass(frozen=True, eq=False)
class Glmm:
    form: ModelForm
    data: Response
    parts: list[Submodel]
    """The main part comes last. The mean is the product of theirs."""
    sampled: Draws | None = None
    chains: dict[str, float] = field(default_factory=dict)

    @classmethod
    def fit(
        cls, form: ModelForm, records: RecordTable, *, errors: bool = True, extras: FloatArray | None = None
    ) -> Self:
        data, family, parts = form.observed(records), FAMILIES[form.family], []
        fitted, own, inflation = records, data, None
        if form.family == "delta-lognormal":
            presence, seen = form.zeros or replace(form.formula, offsets=()), data.y > 0
            if seen.all():
                raise InputError(f'{records.name}: no record is 0, so use the family "lognormal".')
            caught = Response(seen.astype(float), data.trials)
            parts.append(Submodel.fit(presence, FAMILIES["binomial"], records, caught, errors=errors))
            fitted, own = records.take(seen), Response(data.y[seen], data.trials[seen])
        elif form.family.startswith("zero-inflated"):
            inflation = form.zeros or Formula.read("~ 1", response=False)
        parts.append(Submodel.fit(form.formula, family, fitted, own, inflation, errors=errors, extras=extras))
        return cls(form, data, parts)

    def by_nuts(self, rng: np.random.Generator) -> Self:
        runs = [nuts.sample(part.laplace, part.best, rng) for part in self.parts]
        worst = {key: (min if "ess" in key else max)(run[2][key] for run in runs) for key in runs[0][2]}
        return replace(self, sampled=[run[:2] for run in runs], chains=worst)

    @property
    def log_likelihood(self) -> float:
        return sum(part.best.log_likelihood for part in self.parts)

    @property
    def size(self) -> int:
        """The number of parameters."""
        return sum(part.best.values.size + sum(map(len, part.separated.values())) for part in self.parts)

    @property
    def mixed_well(self) -> bool:
        if not self.chains:
            return True
        steady = self.chains["max_rhat"] < nuts.MAX_RHAT and self.chains["min_ess"] > nuts.LEAST_ESS
        return steady and self.chains["divergences"] <= 0.01 * nuts.CHAINS * nuts.DRAWS

    @property
    def converged(self) -> bool:
        return self.mixed_well and all(part.best.converged and not part.unbounded() for part in self.parts)

    def _named(self) -> Iterator[tuple[str, Submodel]]:
        return zip(("presence: ", "positive: ") if len(self.parts) > 1 else ("",), self.parts, strict=True)

    def warnings(self) -> list[str]:
        found = [f"{name.capitalize()}{text}" for name, part in self._named() for text in part.warnings()]
        figures = ", ".join(f"{key} {value:.3g}" for key, value in self.chains.items())
        return found + [f"The chains did not converge: {figures}."] * (not self.mixed_well)

    def notes(self) -> list[str]:
        return [f"{name.capitalize()}{text}" for name, part in self._named() for text in part.notes()]

    def sure_zeros(self, records: RecordTable) -> BoolArray:
        return self.parts[0].certain(records) < 0

    def unknown(self, records: RecordTable) -> list[tuple[Term, BoolArray]]:
        """The records that it cannot predict, with the term that is the cause."""
        # A level with no catch has no positive part, and needs none.
        needed = ~self.sure_zeros(records)
        found = [(term, rows & needed) for part in self.parts for term, rows in part.unknown(records)]
        return [(term, rows) for term, rows in found if rows.any()]

    def require_known(self, records: RecordTable, consequence: str) -> None:
        for term, rows in self.unknown(records):
            name, levels = term_name(term), listed(levels_of(groups(term, records.take(rows))))
            raise InputError(
                f"the records cannot give the effect of {name} {levels}: none has it, or other terms repeat it. So "
                f"{consequence}. Drop that term, or write (1|{term.label}) in place of {term.label}."
            )

    def parameters(self) -> pd.DataFrame:
        tables = [(name, part.parameters()) for name, part in self._named()]
        return pd.concat([table.assign(name=name + table["name"]) for name, table in tables], ignore_index=True)

    @property
    def estimates(self) -> Draws:
        return [(part.best.values[None], part.modes[None]) for part in self.parts]

    def draw(self, rng: np.random.Generator, size: int) -> Draws:
        if self.sampled:
            chosen = np.resize(rng.permutation(len(self.sampled[0][0])), size)
            return [(values[chosen], effects[chosen]) for values, effects in self.sampled]
        return [part.draw(rng, size) for part in self.parts]

    def expected(self, records: RecordTable, *, offsets: bool = True) -> FloatArray:
        """At the estimates, with no effect for a random level that was not fitted."""
        return next(self.predict(records, self.estimates, offsets=offsets))[0]

    def predict(
        self,
        records: RecordTable,
        draws: Draws,
        rng: np.random.Generator | None = None,
        *,
        trials: FloatArray | None = None,
        offsets: bool = True,
    ) -> Iterator[FloatArray]:
        """Blocks of draws, by record. With `rng`, new levels get new effects, and with `trials`, outcomes are drawn.

        A record stands for the sum of its `trials`, each with the record's own offset.
        """
        predictors = [part.predictor(records, offsets=offsets) for part in self.parts]
        fresh = [part.new_levels(records, own.main.slots) for part, own in zip(self.parts, predictors, strict=True)]
        step = max(_AT_ONCE // len(records), 1)
        for rows in (slice(at, at + step) for at in range(0, len(draws[0][0]), step)):
            found = np.ones(len(records)) if trials is None else trials
            for predictor, new, (values, effects) in zip(predictors, fresh, draws, strict=True):
                eta, extras = predictor.linear(values[rows], effects[rows])
                for place, column in new if rng else ():
                    assert rng
                    sd = np.exp(predictor.split(values[rows])[3][:, place, None])
                    own = sd * rng.standard_normal((len(sd), len(column.categories) + 1))
                    eta += own[:, column.codes] * (column.codes >= 0)
                eta = np.minimum(eta, 100)
                if rng and trials is not None:
                    found = predictor.family.simulate(eta, extras, np.broadcast_to(found, eta.shape), rng)
                else:
                    found = found * predictor.family.mean(eta, extras)
            yield found

    def log_mean(self, records: RecordTable) -> tuple[float, list[tuple[FloatArray, FloatArray]]]:
        """The log of the mean rate of some records, and its derivatives by each part's parameters and effects."""
        means, slopes = self.expected(records, offsets=False), []
        for part in self.parts:
            predictor = part.predictor(records, offsets=False)
            eta, extras = predictor.linear(part.best.values, part.modes)
            by = []
            for moved in np.eye(1 + len(extras)) * _NUDGE:
                up, down = (
                    part.family.mean(
                        eta + side * moved[0], [own + side * move for own, move in zip(extras, moved[1:], strict=True)]
                    )
                    for side in (1, -1)
                )
                by.append(means / means.sum() * np.log(up / down) / (2 * _NUDGE))
            inflation = by.pop() @ predictor.zeros.x if predictor.zeros else np.zeros(0)
            own, sds = [one.sum() for one in by[1:]], np.zeros(len(predictor.effects.terms))
            slopes.append((np.r_[by[0] @ predictor.main.x, inflation, own, sds], predictor.effects.by_level(by[0])))
        return float(np.log(means.mean())), slopes
