"""Total catch, from observed sets and the fleets' whole effort."""

import numpy as np
import pandas as pd
from scipy import sparse

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.tables.reading import listed
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed.design import term_name
from refpoints.fisherydata.mixed.model import MixedModel
from refpoints.fisherydata.reconstruct import checks
from refpoints.fisherydata.reconstruct.inputs import by_row, effort_column, read_tables
from refpoints.fisherydata.reconstruct.ratios import by_ratio
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from refpoints.fisherydata.records import Records

_MAX_PREDICTIONS = 2_000_000_000
_POOLED = 3
"""How many times a record's effort a row of the effort table must typically have, to be taken for several records."""


def reconstruct(
    settings: SettingsSource,
    *,
    mcmc: bool = False,
    seed: int = defaults.SEED,
    draws: int = defaults.RECORD_DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Raise the observed catch to the fleets' whole effort, by a mixed model and by ratio.

    Args:
        settings: A TOML file or a dict, with the observed `records`, the whole `effort` and a `formula`.
        mcmc: Sample the model with NUTS, in place of the normal approximation.
        seed: The same seed gives the same result.
        draws: How many random draws of the catch.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        By method, the yearly `catch` and the `total_catch`, in the unit of the response. The table `catch` is the
        calibrated model's, by year and fleet, as `fit` takes it.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("observers", "example")
        >>> list(refpoints.reconstruct("example/reconstruct.toml", draws=100).tables["catch"])
        ['year', 'fleet', 'catch']

    References:
        Neubauer & Large (2025), §2.1.1; ISC (2014), §3.4.8.
    """
    own = ReconstructSettings.read(settings)
    inquiry = Inquiry(own, seed, draws, interval)
    records, effort = read_tables(own, inquiry)
    if len(effort) * draws > _MAX_PREDICTIONS:
        raise InputError(f"{len(effort):,} rows of effort allow {_MAX_PREDICTIONS // len(effort):,} draws. Use fewer.")
    model = inquiry.fit(own.form, records, mcmc=mcmc)
    observed, rows = by_row(own, records).assign(catch=model.data.y), by_row(own, effort)
    grouped = rows.groupby(["year", "fleet"])
    strata = grouped["effort"].sum().reset_index()
    found = {"model": _by_model(model, own, effort, observed, grouped.ngroup().to_numpy(), inquiry)}
    factors = _calibration(observed, model.expected(records), strata["year"])
    found = {"calibrated model": found["model"] * factors, **found}
    for name in ("ratio", "ratio by fleet")[: 1 + bool(own.fleet)]:
        found[name] = by_ratio(observed, strata, inquiry.rng(name), draws, by_fleet=name != "ratio")
    for name, values in found.items():
        for year in strata["year"].unique().tolist():
            if np.isfinite(total := values[:, strata["year"] == year].sum(axis=1)).all():
                inquiry.add(name, "catch", year, total[0], total[1:])
        if np.isfinite(total := values.sum(axis=1)).all():
            inquiry.add(name, "total_catch", None, total[0], total[1:])
    inquiry.add("model", "log_likelihood", None, model.log_likelihood)
    sums = observed.groupby(["year", "fleet"])[["effort", "catch"]].sum().add_prefix("observed ")
    coverage = strata.join(sums, on=["year", "fleet"]).fillna(0).assign(catch=found["calibrated model"][0])
    coverage["coverage"] = coverage["observed effort"] / coverage["effort"]
    tables = {"catch": coverage[["year", "fleet", "catch"]], "coverage": coverage, "parameters": model.parameters()}
    power = checks.power_of_effort(model, effort_column(own), records, inquiry)
    if own.folds > 1:
        tables["cross-validation"] = checks.cross_validate(model, records, observed, own.folds, inquiry)
    inquiry.warnings += checks.doubts(coverage, {name: values[0] for name, values in found.items()})
    diagnostics = {"log_likelihood": model.log_likelihood, "power_of_effort": power, "records": len(records)}
    return inquiry.result("reconstruction", tables, diagnostics | model.chains)


def _calibration(observed: pd.DataFrame, fitted: FloatArray, years: pd.Series) -> FloatArray:
    """Observed over fitted catch in each year. A model of logs need not keep the total, which large catches decide."""
    sums = observed.assign(fitted=fitted).groupby("year")[["catch", "fitted"]].sum()
    sums = sums[sums["catch"] > 0]
    return years.map(sums["catch"] / sums["fitted"]).fillna(1.0).to_numpy()


def _by_model(
    model: MixedModel,
    settings: ReconstructSettings,
    effort: Records,
    observed: pd.DataFrame,
    stratum: IntArray,
    inquiry: Inquiry,
) -> FloatArray:
    """As `by_ratio` gives. A row that pools many records is predicted as that many typical ones."""
    name, trials = effort_column(settings), np.ones(len(effort))
    amounts, typical = effort.numbers(name), observed["effort"].mean()
    if np.median(amounts) > _POOLED * observed["effort"].median():
        trials = np.maximum(np.round(amounts / typical), 1)
        effort = effort.with_columns({name: amounts / trials})
    for part in model.parts:
        for factor, levels in part.unseen(effort).items():
            # A level with no catch has no positive part, and needs none.
            if part is model.parts[0] or not any(model.parts[0].separated):
                raise InputError(
                    f"{effort.name}: no observed record has the {factor} {listed(levels)}, so their catch cannot be "
                    f"predicted. Write (1|{factor}) in place of {factor}."
                )
        for terms in (terms for terms in part.design.aliased.values() if terms and len(terms[0].variables) > 1):
            raise InputError(f"some levels of {term_name(terms[0])} cannot be estimated. Make that term random.")
    sums = sparse.csr_array((np.ones(stratum.size), (stratum, np.arange(stratum.size))))
    rng = inquiry.rng("model")
    blocks = model.predict(effort, model.draw(rng, inquiry.draws), rng, trials=trials)
    return np.vstack([sums @ (model.expected(effort) * trials), *((sums @ block.T).T for block in blocks)])
