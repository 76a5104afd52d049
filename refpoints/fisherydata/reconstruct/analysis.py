"""Total catch, from observed sets and the fleets' whole effort."""

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.reconstruct import checks
from refpoints.fisherydata.reconstruct.inputs import by_row, effort_column, read_tables
from refpoints.fisherydata.reconstruct.prediction import as_sets, by_model
from refpoints.fisherydata.reconstruct.ratios import by_ratio
from refpoints.fisherydata.reconstruct.settings import ReconstructSettings

_MAX_PREDICTIONS = 2_000_000_000


@reproducible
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
    modelled, whole = by_model(model, *as_sets(own, effort, observed, inquiry), grouped.ngroup().to_numpy(), inquiry)
    factors = _calibration(observed, model.expected(records), strata["year"])
    found = {"calibrated model": np.vstack([whole, modelled[1:]]) * factors, "model": modelled}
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
    # A model needs every fleet in every year, and a fleet with no effort caught nothing.
    catch = coverage.pivot(index="year", columns="fleet", values="catch").fillna(0).stack()
    heading = "catch" + records.unit_of(next(own.form.response.names(), ""))
    tables = {"catch": catch.rename(heading).reset_index(), "coverage": coverage, "parameters": model.parameters()}
    power = checks.power_of_effort(model, effort_column(own), records, inquiry)
    if own.folds > 1:
        tables["cross-validation"] = checks.cross_validate(model, records, observed, own.folds, inquiry)
    inquiry.warnings += checks.mismatches(own, records, effort, observed, strata)
    inquiry.warnings += checks.doubts(coverage, {name: values[0] for name, values in found.items()})
    diagnostics = {"log_likelihood": model.log_likelihood, "power_of_effort": power, "records": len(records)}
    return inquiry.result("reconstruction", tables, diagnostics | model.chains)


def _calibration(observed: pd.DataFrame, fitted: FloatArray, years: pd.Series) -> FloatArray:
    """Observed over fitted catch in each year. A model of logs need not keep the total, which large catches decide."""
    sums = observed.assign(fitted=fitted).groupby("year")[["catch", "fitted"]].sum()
    sums = sums[sums["catch"] > 0]
    return years.map(sums["catch"] / sums["fitted"]).fillna(1.0).to_numpy()
