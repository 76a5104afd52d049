"""Whether a reconstruction can be believed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.tables.reading import listed
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed.formula import Term
from refpoints.fisherydata.mixed.grammar import parse
from refpoints.fisherydata.mixed.model import Glmm
from refpoints.fisherydata.reconstruct.inputs import effort_column
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from refpoints.fisherydata.records import RecordTable

_APART = 1.25
"""The factor past which two estimates of one catch disagree."""
_BEYOND = 0.1


def power_of_effort(model: Glmm, effort: str, records: RecordTable, inquiry: Inquiry) -> float | None:
    """The power of effort that catch grows with. None if effort is a covariate already, or does not vary."""
    formula = model.form.formula
    if any(effort in term.columns for term in formula.terms) or np.ptp(records.numbers(effort)) == 0:
        return None
    added = Term((parse(f"log(`{effort}`)"),))
    wider = Glmm.fit(replace(model.form, formula=formula.with_terms(*formula.terms, added)), records)
    if added not in wider.parts[-1].design.owners:
        return None
    # From predictions, since in a delta model effort raises the chance of a catch as well as its size.
    (low, below), (high, above) = (
        wider.log_mean(records.with_columns({effort: records.numbers(effort) * np.exp(side)})) for side in (-0.5, 0.5)
    )
    variances = (
        part.covariance(*((one - other)[None] for one, other in zip(up, down, strict=True))).item()
        for part, up, down in zip(wider.parts, above, below, strict=True)
    )
    slope, se = high - low, np.sqrt(sum(variances))
    if abs(slope) > max(2.58 * se, 0.05):
        inquiry.warnings.insert(
            0,
            f"Catch is not proportional to effort: it grows as {effort}^{1 + slope:.2f} (SE {se:.2f}). With an offset "
            f'alone the total can be far out. Add "+ log({effort})" to the formula.',
        )
    return float(1 + slope)


def cross_validate(
    model: Glmm, records: RecordTable, observed: pd.DataFrame, folds: int, inquiry: Inquiry
) -> pd.DataFrame:
    """Each record predicted from the folds that it is not in, by the model and by its year's ratio."""
    fold, found = inquiry.rng("folds").permutation(len(records)) % folds, np.full((2, len(records)), np.nan)
    for number in range(min(folds, len(records))):
        out = fold == number
        refit = Glmm.fit(model.form, records.take(~out), errors=False)
        if not refit.converged:
            inquiry.warnings.append(f"The fit without fold {number + 1} did not converge.")
        sums = observed[~out].groupby("year")[["catch", "effort"]].sum()
        rates = observed["year"][out].map(sums["catch"] / sums["effort"])
        found[:, out] = refit.expected(records.take(out)), rates * observed["effort"][out]
    rows = []
    for name, values in zip(("model", "ratio"), found, strict=True):
        sums = (
            observed.assign(predicted=values, fold=fold)
            .dropna()
            .groupby(["year", "fold"])[["catch", "predicted"]]
            .sum()
        )
        error = (sums["predicted"] - sums["catch"]).abs().sum() / sums["catch"].sum()
        rows.append((name, sums["predicted"].sum() / sums["catch"].sum(), error))
    if not 1 / _APART < rows[0][1] < _APART:
        inquiry.warnings.append(f"In cross-validation the model predicts {rows[0][1]:.2f} times the observed catch.")
    return pd.DataFrame(rows, columns=["method", "predicted over observed", "error of a year in a fold"])


def mismatches(
    settings: ReconstructSettings,
    records: RecordTable,
    effort: RecordTable,
    observed: pd.DataFrame,
    strata: pd.DataFrame,
) -> list[str]:
    """Where the model, the records and the effort do not cover the same fishing."""
    found, amount, fleet = [], effort_column(settings), settings.fleet
    if fleet and strata["fleet"].nunique() > 1 and not settings.form.formula.uses(fleet):
        found.append(
            f"The formula has no {fleet}, so the catch is split as if the fleets fished alike. Add (1|{fleet})."
        )
    seen, fished = (set(zip(own["year"], own["fleet"], strict=True)) for own in (observed, strata))
    if lacking := [f"{name} in {year}" for year, name in sorted(seen - fished)]:
        found.append(f"Sets were observed for {listed(lacking)}, but no effort is given. That catch is left out.")
    terms = settings.form.formula.terms
    for name in dict.fromkeys(name for term in terms if not term.random for name in term.columns):
        known, values = records.column(name), effort.column(name)
        if name != amount and isinstance(known, np.ndarray) and isinstance(values, np.ndarray):
            share = np.average((values < known.min()) | (values > known.max()), weights=effort.numbers(amount))
            if share > _BEYOND:
                found.append(
                    f"{share:.0%} of the effort has a {name} outside the observed {known.min():g} to {known.max():g}, "
                    "where the model is a guess. Are both in one unit?"
                )
    return found


def doubts(coverage: pd.DataFrame, estimates: dict[str, FloatArray]) -> list[str]:
    found, unseen = [], coverage["observed effort"] == 0
    if (over := coverage["coverage"] > 1.01).any():
        year, fleet = coverage.loc[over, ["year", "fleet"]].iloc[0]
        found.append(
            f'More effort was observed than was fished by "{fleet}" in {year}, so the catch is too low. The effort '
            "table must hold all effort, in the records' unit."
        )
    if (share := coverage["effort"][unseen].sum() / coverage["effort"].sum()) > 0.01:
        found.append(f"{share:.0%} of the effort is of a fleet and year with no record, whose catch rate is borrowed.")
    known = np.isfinite(estimates["ratio"])
    if years := coverage["year"][~known].unique().astype(str).tolist():
        found.append(
            f"No set was observed in {listed(years)}. Those years have no ratio, and the model's guess is weak."
        )
    if (
        not 1 / _APART
        < (ratio := estimates["calibrated model"][known].sum() / estimates["ratio"][known].sum())
        < _APART
    ):
        found.append(f"The model's total is {ratio:.2f} times the ratio's. Find out why before using either.")
    return found
