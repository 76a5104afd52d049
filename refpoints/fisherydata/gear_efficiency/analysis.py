"""Gear efficiency from repeated sets in the same cells."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import expit

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables import normalise, roles
from refpoints.core.tables.reading import listed
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.gear_efficiency.mixture import Mixture
from refpoints.fisherydata.inquiry import Inquiry, beta_prior, with_years
from refpoints.fisherydata.mixed.design import FormulaDesign
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.grammar import quoted
from refpoints.fisherydata.records import joined, levels_of
from refpoints.fisherydata.settings import RecordSettings, TermsText

_MAX_CELLS = 30_000_000
_DRIFT = 1.05
"""The factor by which an efficiency may move when the bound is doubled."""
_VAGUE = 3
_BETTER = 2.71
"""The gain in log likelihood that one more parameter, at its limit, makes by chance 1% of the time."""


class GearEfficiencySettings(RecordSettings):
    """Records of repeated sets in the same cells, with a row for each set."""

    cell: str = "cell"
    """The column of cells. If the records have years or dates, a cell is new each year."""
    catch: str = "catch"
    """The column of the number caught."""
    gear: str | None = None
    """The column of gears."""
    abundance: TermsText = "~ 1"
    """Fixed effects on the log of the number of sharks in a cell."""
    detection: TermsText | None = None
    """Fixed effects on the logit of efficiency. Left out, each gear has its own efficiency."""
    family: Literal["poisson", "negative-binomial"] = "poisson"
    """The distribution of the number of sharks in a cell."""
    bound: int | None = Field(default=None, ge=1, le=100_000)
    """The most sharks that a cell can hold. The fit is repeated with twice that, and fails if an efficiency moves by
    5%."""


@reproducible
def gear_efficiency(
    settings: SettingsSource,
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.RECORD_DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Estimate the chance that a set catches a shark within its reach, with an N-mixture model.

    Args:
        settings: A TOML file or a dict, with `records` that have a row for each set, its `cell` and its `catch`.
        seed: The same seed gives the same result.
        draws: How many random draws.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        The `gear_efficiency` of each gear. The table `gear efficiency` has each as SAFE's setting of that name.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("observers", "example")
        >>> refpoints.gear_efficiency("example/gear.toml").tables["gear efficiency"]["gear"].tolist()
        ['gillnet', 'longline']

    References:
        Zhou et al. (2019), §3.2.3; Royle (2004).
    """
    own = GearEfficiencySettings.read(settings)
    inquiry = Inquiry(own, seed, draws, interval)
    texts = own.abundance, own.detection or (f"~ 0 + factor({quoted(own.gear)})" if own.gear else "~ 1")
    formulas = [Formula.read(text, response=False) for text in texts]
    names = [own.cell, own.catch, *filter(None, [own.gear]), *(name for one in formulas for name in one.predictors)]
    records = inquiry.records(names, response=[own.catch])
    catch = records.numbers(own.catch)
    records.refuse((catch < 0) | (catch % 1 != 0), f"{own.catch} is not a count.")
    places, unused = records.labels(own.cell), records.reading.unused()
    if dated := roles.time_column(
        {name: role for name, role in records.reading.columns.items() if name in unused or normalise(name) == "year"}
    ):
        # No cell keeps the same sharks from one year to the next.
        places = joined([places, with_years(records, dated).labels("year")])
    _, first, cell = np.unique(places.codes, return_index=True, return_inverse=True)
    if first.size == len(records) or not catch.any():
        raise InputError(f"{records.name}: efficiency needs some catch, and cells that were fished twice in a year.")
    if own.gear and (
        idle := set(levels_of(records.labels(own.gear))) - set(levels_of(records.labels(own.gear)[catch > 0]))
    ):
        raise InputError(f"{records.name}: {listed(sorted(idle))} caught nothing, so has no estimate. Add a filter.")
    for name in formulas[0].predictors:
        codes = records.labels(name).codes
        records.refuse(
            codes != codes[first][cell], f"{name} differs within one {own.cell}, so it cannot set abundance."
        )
    learned = FormulaDesign.learn(formulas[0], records.take(first)), FormulaDesign.learn(formulas[1], records)
    designs, matrices = [one[0] for one in learned], [one[1] for one in learned]
    if any(one.slots for one in matrices) or any(design.aliased for design in designs):
        raise InputError("an N-mixture takes fixed effects only, and none that repeats the others.")
    bound = own.bound or int(3 * catch.max() + 50)
    if bound < catch.max() or 2 * bound * len(records) > _MAX_CELLS:
        raise InputError(f"the bound, {bound}, must be from {catch.max():.0f} to {_MAX_CELLS // 2 // len(records):,}.")
    mixture = Mixture(catch, cell, matrices[0], matrices[1], own.family != "poisson")
    best = mixture.fit(bound)
    wider = mixture.fit(2 * bound, best.values)
    if not own.bound and wider.log_likelihood > best.log_likelihood + 0.01 and 8 * bound * len(records) <= _MAX_CELLS:
        bound *= 4
        best = mixture.fit(bound, wider.values)
        wider = mixture.fit(2 * bound, best.values)
    if not mixture.overdispersed:
        other = replace(mixture, overdispersed=True).fit(bound, np.r_[best.values, 2])
        if (gain := other.log_likelihood - best.log_likelihood) > _BETTER:
            inquiry.warnings.append(
                f"The cells' numbers vary more than a Poisson allows, which makes the efficiency too high. Use "
                f'family = "negative-binomial", whose log likelihood is {gain:.1f} higher.'
            )
    values = np.vstack([wider.values, best.values, best.draw(inquiry.rng("gear"), draws)])
    effects = values[:, len(designs[0].names) :][:, : len(designs[1].names)]
    gears, rows = np.asarray(records.labels(own.gear)) if own.gear else np.full(len(records), "all gears"), []
    detection = np.column_stack([matrices[1].x, matrices[1].offset])
    for gear in sorted(set(gears)):
        kinds, counts = np.unique(detection[gears == gear], axis=0, return_counts=True)
        doubled, estimate, *drawn = (expit(kinds @ np.r_[one, 1]) @ counts / counts.sum() for one in effects)
        inquiry.add(gear, "gear_efficiency", None, estimate, np.array(drawn))
        rows.append((gear, estimate, doubled, beta_prior(np.array(drawn))))
        if not 1 / _DRIFT < doubled / estimate < _DRIFT:
            inquiry.converged = False
            inquiry.warnings.append(
                f'The efficiency of "{gear}" goes from {estimate:.3g} to {doubled:.3g} with twice the bound. Raise '
                "the bound. If it still drifts, these sets cannot tell efficiency from abundance."
            )
        elif (spread := np.quantile(drawn, 0.9) / np.quantile(drawn, 0.1)) > _VAGUE:
            inquiry.warnings.append(f'These sets give the efficiency of "{gear}" only within a factor of {spread:.2g}.')
    if not best.converged:
        inquiry.converged = False
        inquiry.warnings.append("The fit did not converge. Try fewer terms.")
    inquiry.add("N-mixture", "log_likelihood", None, best.log_likelihood)
    labels = [
        f"{part}: {name}"
        for part, design in zip(("abundance", "detection"), designs, strict=True)
        for name in design.names
    ]
    parameters = {"name": labels + ["log theta"] * mixture.overdispersed, "estimate": best.values}
    mean = np.exp(matrices[0].x @ best.values[: len(designs[0].names)] + matrices[0].offset)[cell]
    expected = mean * expit(matrices[1].x @ effects[1] + matrices[1].offset)
    tables = {
        "gear efficiency": pd.DataFrame(rows, columns=["gear", "estimate", "with twice the bound", "gear_efficiency"]),
        "parameters": pd.DataFrame(parameters | {"se": np.sqrt(np.diag(best.covariance))}),
        "fitted": pd.DataFrame({"gear": gears, "catch": catch, "expected": expected}),
    }
    return inquiry.result("gear_efficiency", tables, {"log_likelihood": best.log_likelihood, "bound": bound})
