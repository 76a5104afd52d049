"""Each record's sharks as alive, dead or of unknown fate, and the chance that one is released alive."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from refpoints.core.arrays import BoolArray, FloatArray
from refpoints.core.errors import InputError
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.fate.categorical import Categorical
from refpoints.fisherydata.fate.settings import FateSettings
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.design import FormulaDesign
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.grammar import parse
from refpoints.fisherydata.mixed.model import ModelForm
from refpoints.fisherydata.records import RecordTable, levels_of, positions_in

MAX_SHARKS = 3_000_000
_NUMBERS = ("count", "n", "no", "number", "numbers", "sharks", "individuals", "captures")
_OUTCOME = "cbind(`yes count`, `no count`)"


@dataclass(frozen=True, eq=False)
class Chances:
    """By record. A record that the model can say nothing of has NaN."""

    estimate: FloatArray
    draws: Iterator[FloatArray]
    log_likelihood: float
    parameters: pd.DataFrame


def one_by_one(settings: FateSettings, records: RecordTable) -> RecordTable:
    """With a row for each shark, where a row with a fate may stand for several."""
    if not settings.captures:
        for name in records.table.named(_NUMBERS):
            records.warn(f'each row was taken for one shark. If "{name}" is their number, give it as "captures".')
        return records
    sharks = expressions.numbers(parse(settings.captures), records)
    records.refuse(~(sharks >= 0) | (sharks % 1 != 0), f"{settings.captures} is not a count.")
    if not 0 < sharks.sum() <= MAX_SHARKS:
        raise InputError(f'{records.name} must have 1 to {MAX_SHARKS:,} sharks. For more, use "alive_count".')
    return records.take(np.repeat(np.arange(len(records)), sharks.astype(int)))


def counts(settings: FateSettings, records: RecordTable) -> pd.DataFrame:
    """`alive`, `dead` and `captures`. A shark that is released dying is dead."""
    if not settings.fate:
        given = [expressions.numbers(parse(str(text)), records) for text in (settings.alive_count, settings.dead_count)]
        alive, dead = np.nan_to_num(given)
        if blank := np.sum(np.isnan(given[0]) != np.isnan(given[1])):
            records.warn(f"{blank:,} rows have only one of the two counts. The other was taken as 0.")
        captures = expressions.numbers(parse(settings.captures), records) if settings.captures else alive + dead
        records.refuse((alive < 0) | (dead < 0) | (alive % 1 + dead % 1 != 0), "a count is negative, or not whole.")
        if short := np.sum(captures < alive + dead):
            records.warn(f"{short:,} rows have fewer captures than sharks alive and dead, and were raised to that.")
        return pd.DataFrame({"alive": alive, "dead": dead, "captures": np.fmax(captures, alive + dead)})
    column = records.labels(settings.fate)
    lived, died, unknown = (
        positions_in(column, list(own)) >= 0 for own in (settings.alive, settings.dead, settings.unknown)
    )
    if strange := levels_of(column[~(lived | died | unknown)]):
        raise InputError(f'{records.name}: {listed(strange)} must each be listed under "alive", "dead" or "unknown".')
    records.refuse(lived & died, 'this fate is listed as both "alive" and "dead".')
    return pd.DataFrame({"alive": lived * 1.0, "dead": died * 1.0, "captures": 1.0})


def with_condition(settings: FateSettings, records: RecordTable, found: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    """A released shark of unknown condition is drawn as dying or not, from a model of the known conditions."""
    column = records.labels(str(settings.condition))
    released, dying = found["alive"].to_numpy() > 0, positions_in(column, list(settings.dying)) >= 0
    gaps = released & ((column.codes < 0) | (positions_in(column, list(settings.unknown)) >= 0))
    living = levels_of(column[released & ~dying & ~gaps])
    inquiry.warnings.append(f"Released sharks in these conditions count as alive: {listed(living)}.")
    if gaps.any():
        known = released & ~gaps
        chance = binomial(
            settings.condition_terms, records, dying * known, ~dying * known, inquiry, mcmc=False
        ).estimate
        records.refuse(
            gaps & np.isnan(chance), "no shark like this one has a known condition. Simplify condition_terms."
        )
        dying = np.where(gaps, inquiry.rng("condition").random(gaps.size) < chance, dying)
        inquiry.warnings.append(
            f"The condition of {gaps.sum():,} released sharks was imputed: {np.mean(dying[gaps]):.0%} as dying."
        )
    return found.assign(alive=released * ~dying * 1.0, dead=found["dead"] + released * dying)


def binomial(
    terms: str, records: RecordTable, yes: FloatArray, no: FloatArray, inquiry: Inquiry, *, mcmc: bool
) -> Chances:
    form = ModelForm(replace(Formula.read(terms, response=False), response=parse(_OUTCOME)), "binomial")
    records = records.with_columns({"yes count": yes * 1.0, "no count": no * 1.0})
    if not (yes + no).any():
        raise InputError(f"{records.name}: no shark has a known outcome.")
    if not (yes.any() and no.any()):
        same = np.full(len(records), float(yes.any()))
        return Chances(same, (same[None] for _ in range(inquiry.draws)), 0.0, pd.DataFrame())
    model, rng = inquiry.fit(form, records.take(yes + no > 0), mcmc=mcmc), inquiry.rng("fate", terms)
    blank = _blank([rows for _, rows in model.unknown(records)])
    draws = (block + blank for block in model.predict(records, model.draw(rng, inquiry.draws), rng))
    return Chances(model.expected(records) + blank, draws, model.log_likelihood, model.parameters())


def _blank(unknown: list[BoolArray]) -> FloatArray:
    return np.where(np.any(unknown, axis=0), np.nan, 0)


def categorical(settings: FateSettings, records: RecordTable, known: FloatArray, inquiry: Inquiry) -> Chances:
    formula, labels = Formula.read(settings.model_terms, response=False), list(settings.categories)
    category = positions_in(records.labels(str(settings.fate)), labels)
    records.refuse((known > 0) & (category < 0), 'this fate is not among the "categories".')
    design, fitted = FormulaDesign.learn(formula, records.take(category >= 0))
    if (
        fitted.slots
        or not formula.intercept
        or formula.offsets
        or np.unique(category[category >= 0]).size < len(labels)
    ):
        raise InputError(
            f'the model "{settings.model}" needs an intercept, fixed effects only, and a shark in each category.'
        )
    model = Categorical(settings.model == "ordinal", len(labels))
    best, x = model.fit(fitted.x, category[category >= 0]), design.matrices(records).x
    se, names = np.sqrt(np.diag(best.covariance)), model.names(settings.categories, design.names)
    loose = [name for name, own, value in zip(names, se, best.values, strict=True) if own > 15 and own > abs(value)]
    if loose or not best.converged:
        inquiry.converged = False
        inquiry.warnings.append(
            f"Separation: the records do not bound {listed(loose)}." if loose else "The fit did not converge."
        )
    alive = np.isin(np.char.lower(labels), np.char.lower(settings.alive))
    blank = _blank(list(design.unknown(records).values()))
    draws = (model.shares(values, x)[None] @ alive + blank for values in best.draw(inquiry.rng("fate"), inquiry.draws))
    table = pd.DataFrame({"name": names, "estimate": best.values, "se": se})
    return Chances(model.shares(best.values, x) @ alive + blank, draws, best.log_likelihood, table)
