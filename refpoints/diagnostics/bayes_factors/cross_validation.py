"""Leave-one-out cross-validation of the indices, by Pareto-smoothed importance sampling (Vehtari et al. 2017)."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.result import Result
from refpoints.inference.convergence import mean_ess
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem

_SMALL_DIFFERENCE = 4.0
"""Below this, the models predict alike, and the standard error of the difference cannot be trusted."""


def left_out(fit: Result, problem: Problem, thetas: FloatArray) -> pd.DataFrame:
    """For each index value: its log density when predicted from the others, and whether that can be relied on."""
    from arviz_stats.base import array_stats

    assert problem.pointwise
    found = evaluate(problem.pointwise, problem, thetas.reshape(-1, thetas.shape[-1]))["log_likelihood"]
    by_value = found[:, ~np.isnan(found[0])].T.reshape(-1, *thetas.shape[:2])
    figures = [array_stats.loo(own, r_eff=mean_ess(np.exp(own - own.max())) / own.size) for own in by_value]
    elpd, k, effective = np.array(figures, float).T
    table = index_values(fit).assign(**{"elpd": elpd, "Pareto k": k, "effective parameters": effective})
    # With few draws, even a lighter tail is too heavy.
    return table.assign(reliable=k <= min(1 - 1 / math.log10(len(found)), 0.7))


def index_values(fit: Result) -> pd.DataFrame:
    fitted = fit.tables["fitted"]
    return fitted.loc[fitted["used"] & (fitted["component"] == "index"), ["series", "year", "observed"]]


def loo_table(values: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each run against the first. Their values are the same, but may be named or ordered otherwise."""
    elpd = {name: own.sort_values(["year", "observed"])["elpd"].to_numpy() for name, own in values.items()}
    reference, first = next(iter(values.items()))
    rows = []
    for name, own in values.items():
        gain = elpd[name] - elpd[reference]
        difference, error = gain.sum(), math.sqrt(gain.size * gain.var())
        verdict = "reference" if name == reference else _verdict(difference, error)
        unreliable = int((~own["reliable"]).sum())
        doubt = ", but unreliable" * bool(name != reference and (unreliable or not first["reliable"].all()))
        rows.append(
            {"run": name, "elpd": elpd[name].sum(), "its SE": math.sqrt(gain.size * elpd[name].var())}
            | {"effective parameters": own["effective parameters"].sum(), "difference": difference, "SE": error}
            | {"highest Pareto k": own["Pareto k"].max(), "unreliable values": unreliable, "verdict": verdict + doubt}
        )
    return pd.DataFrame(rows)


def _verdict(difference: float, error: float) -> str:
    if abs(difference) < max(2 * error, _SMALL_DIFFERENCE):
        return "no clear difference"
    return "predicts better" if difference > 0 else "predicts worse"


def warnings(values: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    for name, own in values.items():
        if count := int((~own["reliable"]).sum()):
            worst = own.loc[own["Pareto k"].idxmax()]
            yield (
                f'The cross-validation of "{name}" is unreliable for {count} of {len(own)} values, worst for '
                f'"{worst["series"]}" in {worst["year"]} (Pareto k {worst["Pareto k"]:.2f}). The fit leans hard on '
                "those, so its elpd is likely too high. Judge it by the hindcast of `refpoints diagnose` too."
            )
