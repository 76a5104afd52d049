"""The model's catch for each row of the fleets' whole effort, summed by year and fleet."""

import numpy as np
import pandas as pd
from scipy import sparse

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed.model import Glmm
from refpoints.fisherydata.reconstruct.inputs import effort_column
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from refpoints.fisherydata.records import RecordTable

_POOLED = 3
"""How many times a record's effort a row of the effort table must have, to be taken for several records."""
_LARGER = 1.3
_NODES = 30


def as_sets(
    settings: ReconstructSettings, effort: RecordTable, observed: pd.DataFrame, inquiry: Inquiry
) -> tuple[RecordTable, FloatArray]:
    """Each row with the effort of one of its sets, and their number."""
    name, seen = effort_column(settings), observed["effort"]
    amounts = effort.numbers(name)
    if settings.effort_sets:
        sets = effort.numbers(settings.effort_sets)
        effort.refuse(~(sets >= 1), f"{settings.effort_sets} is missing, or under 1.")
    else:
        pooled = (np.median(amounts) > _POOLED * seen.median()) | (amounts > _POOLED * seen.max())
        sets = np.where(pooled, np.maximum(np.round(amounts / seen.mean()), 1), 1)
        matters = any(name in term.columns for term in settings.form.formula.terms)
        if (matters or settings.family == "delta-lognormal") and (
            size := amounts.sum() / sets.sum()
        ) > _LARGER * seen.mean():
            inquiry.warnings.append(
                f"A row of effort is taken for one set, but has {size / seen.mean():.1f} times the {name} of an "
                'observed one. If rows pool sets, the catch is wrong: name their number\'s column as "effort_sets".'
            )
    return effort.with_columns({name: amounts / sets}), sets


def by_model(
    model: Glmm, effort: RecordTable, sets: FloatArray, stratum: IntArray, inquiry: Inquiry
) -> tuple[FloatArray, FloatArray]:
    """As `by_ratio` gives, with no effect for an unobserved level; and the estimate that allows for such levels."""
    model.require_known(effort, "their catch cannot be predicted")
    sums = sparse.csr_array((np.ones(stratum.size), (stratum, np.arange(stratum.size))))
    rng, expected = inquiry.rng("model"), model.expected(effort) * sets * ~model.sure_zeros(effort)
    blocks = model.predict(effort, model.draw(rng, inquiry.draws), rng, trials=sets)
    found = np.vstack([sums @ expected, *((sums @ block.T).T for block in blocks)])
    return found, sums @ (expected * _for_new_levels(model, effort, expected, stratum))


def _for_new_levels(model: Glmm, effort: RecordTable, expected: FloatArray, stratum: IntArray) -> FloatArray:
    """The factor that makes each stratum's catch by unobserved levels the median of their sum.

    No effect is the median for one unobserved fleet, but many unobserved vessels together catch their mean, which is
    higher. Between the two, the sum is taken as lognormal.
    """
    factor, (nodes, weights) = np.ones(len(effort)), np.polynomial.hermite_e.hermegauss(_NODES)
    for part in model.parts:
        predictor = part.predictor(effort)
        eta, extras = predictor.linear(part.best.values, part.modes)
        for place, column in part.new_levels(effort, predictor.main.slots):
            sd, new = np.exp(predictor.split(part.best.values)[3][place]), column.codes >= 0
            means = sum(
                share * part.family.mean(eta + sd * node, extras) for node, share in zip(nodes, weights, strict=True)
            )
            ratio = means / weights.sum() / part.family.mean(eta, extras)
            catches = pd.Series(expected * new + 1e-100).groupby([stratum, column.codes]).sum()
            unevenness = (catches**2).groupby(level=0).sum() / catches.groupby(level=0).sum() ** 2
            factor *= np.where(new, ratio / np.sqrt(1 + unevenness.to_numpy()[stratum] * (ratio**2 - 1)), 1)
    return factor
