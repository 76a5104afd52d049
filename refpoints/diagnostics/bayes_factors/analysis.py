"""Fits to the same observations, compared by Bayes factors (ISC 2014, §4.9) and by cross-validation."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.files import file_name
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.diagnostics.bayes_factors import cross_validation
from refpoints.inference.convergence import mean_ess
from refpoints.inference.evaluation import objectives
from refpoints.inference.model import Problem
from refpoints.inference.nuts import BoundsMap
from refpoints.inference.sources import FitSource, load_fit, load_model, parameter_draws

_PROPOSALS = 20_000
_DECISIVE = math.log(100)
_IMPRECISE = 0.3
_ROWS = {
    "log_evidence": ("log evidence", "its MC error"),
    "log_bayes_factor": ("log Bayes factor", "MC error"),
    "bayes_factor": ("Bayes factor", "relative"),
    "elpd_loo": ("elpd", "its SE"),
    "elpd_difference": ("difference", "SE"),
    "max_pareto_k": ("highest Pareto k", ""),
}


@reproducible
def compare(fits: Sequence[FitSource] | Mapping[str, FitSource], *, seed: int = defaults.SEED) -> Result:
    """Each fit against the first, by its Bayes factor and by leave-one-out cross-validation (PSIS-LOO).

    Args:
        fits: Production models sampled on the same indices, as results or saved files. A mapping names them.
        seed: The same seed gives the same result.

    Returns:
        The log evidence and the Bayes factor of each fit, with Monte Carlo errors as `sd`. `tables["Bayes factors"]`
        adds a verdict. `elpd_loo` is how well the fit predicts each index value from the others, and
        `tables["cross-validation"]` has its verdict and reliability.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> simple = refpoints.load_model("example/model.toml").changed({"process_sd": "none"})
        >>> models = {"reference": simple, "noisier": simple.changed({"observation_sd": 0.5})}
        >>> fits = {name: refpoints.fit(model, draws=400) for name, model in models.items()}
        >>> refpoints.compare(fits).tables["Bayes factors"]["verdict"].tolist()
        ['reference', 'highly unlikely']

    References:
        ISC (2014), §4.9. Meng & Wong (1996). Vehtari, Gelman & Gabry (2017).
    """
    named = _named(fits)
    runs = {name: load_fit(fit) for name, fit in named.items()}
    models = {name: load_model(run) for name, run in runs.items()}
    problems = {name: model.problem() for name, model in models.items()}
    _check_comparable(runs, problems)
    thetas = {name: parameter_draws(runs[name], model) for name, model in models.items()}
    reference = next(iter(problems.values()))
    obstacles = {name: _obstacle(problem, reference) for name, problem in problems.items()}
    found = [
        (np.nan, np.nan) if obstacles[name] else log_evidence(problem, thetas[name], stream(seed, "bridge", place))
        for place, (name, problem) in enumerate(problems.items())
    ]
    table = _table(list(runs), *np.transpose(found))
    values = {name: cross_validation.left_out(runs[name], problems[name], thetas[name]) for name in runs}
    loo = cross_validation.loo_table(values)
    rows = [
        {"stock": models[row["run"]].stock, "method": row["run"], "quantity": quantity}
        | {"estimate": row[value], "sd": row.get(error)}
        for row in table.assign(relative=table["Bayes factor"] * table["MC error"])
        .merge(loo, on="run")
        .to_dict("records")
        for quantity, (value, error) in _ROWS.items()
        if not np.isnan(row[value])
    ]
    warnings = [f'The fit "{name}" did not converge.' for name, run in runs.items() if not run.converged]
    warnings += [
        f'"{name}" has no Bayes factor, since it differs from the reference in {why}. Use the cross-validation.'
        for name, why in obstacles.items()
        if why
    ]
    warnings += [
        f'The evidence of "{name}" is imprecise, and its error may be understated. Fit it with more --draws.'
        for name, (_, error) in zip(runs, found, strict=True)
        if error > _IMPRECISE
    ]
    by_value = pd.concat(values, names=["run"]).reset_index(level="run").reset_index(drop=True)
    return Result(
        analysis="comparison",
        rows=summary_frame(rows),
        tables={"Bayes factors": table, "cross-validation": loo, "left out": by_value},
        warnings=(*warnings, *cross_validation.warnings(values)),
        inputs={"fits": list(runs)},
        settings={"proposals": _PROPOSALS},
        seed=seed,
        converged=all(run.converged for run in runs.values()),
    )


def log_evidence(problem: Problem, thetas: FloatArray, rng: np.random.Generator) -> tuple[float, float]:
    """The log marginal likelihood and its standard error, from posterior draws by chain.

    The first half of each chain shapes a normal proposal. The second half and the proposal's own draws give Meng and
    Wong's optimal bridge, whose error allows for the chains' autocorrelation.
    """
    bounds, size = BoundsMap.of(problem), thetas.shape[-1]
    # On the real line, a parameter held between equal bounds is a logistic variable of its own.
    points = np.where(bounds.span > 0, bounds.release(thetas), rng.logistic(size=thetas.shape))
    shaping, kept = np.array_split(points, 2, axis=1)
    if kept[..., 0].size < 5 * size:
        raise InputError(f"a Bayes factor for {size} parameters needs {10 * size:,} draws or more. Raise --draws.")
    mean = shaping.mean(axis=(0, 1))
    root = np.linalg.cholesky(np.atleast_2d(np.cov(shaping.reshape(-1, size).T)))
    constant = np.log(bounds.span[bounds.span > 0]).sum() + np.log(np.diag(root)).sum() + size * math.log(math.tau) / 2

    def log_ratio(points: FloatArray) -> FloatArray:
        theta, log_slope = bounds.constrain(points)
        distance = (np.linalg.solve(root, (points - mean).T) ** 2).sum(axis=0)
        found = log_slope.sum(axis=1) - objectives(problem, theta) + distance / 2 + constant
        return np.where(np.isnan(found), -np.inf, found)

    posterior = log_ratio(kept.reshape(-1, size)).reshape(kept.shape[:2])
    return _bridge(posterior, log_ratio(mean + rng.standard_normal((_PROPOSALS, size)) @ root.T))


def _bridge(posterior: FloatArray, proposal: FloatArray) -> tuple[float, float]:
    """From the log of posterior over proposal density, at the draws of each."""
    share = (effective := mean_ess(posterior)) / (effective + proposal.size)
    estimate = float(np.median(posterior))
    for _ in range(1000):
        from_posterior = np.exp(-np.logaddexp(math.log(share) + posterior - estimate, math.log(1 - share)))
        from_proposal = np.exp(-np.logaddexp(math.log(share), math.log(1 - share) + estimate - proposal))
        if not from_proposal.any():
            raise InputError("a posterior is too far from normal for a Bayes factor. Fit it with more --draws.")
        estimate += (step := math.log(from_proposal.mean() / from_posterior.mean()))
        if abs(step) < 1e-10:
            break
    terms = ((from_posterior, mean_ess(from_posterior)), (from_proposal, proposal.size))
    return estimate, math.sqrt(sum(values.var() / values.mean() ** 2 / count for values, count in terms))


def _named(fits: Sequence[FitSource] | Mapping[str, FitSource]) -> dict[str, FitSource]:
    if isinstance(fits, Mapping):
        named = dict(fits)
    else:
        listed = [fits] if isinstance(fits, str) or not isinstance(fits, Sequence) else fits
        named = {file_name(fit) or f"run {n}": fit for n, fit in enumerate(listed, 1)}
    if len(named) < 2:
        raise InputError("a Bayes factor needs two different fits or more. Give the reference run first.")
    return named


def _check_comparable(runs: dict[str, Result], problems: dict[str, Problem]) -> None:
    first = next(iter(runs))
    for name, run in runs.items():
        if run.settings["method"] != "mcmc" or problems[name].improper is None:
            raise InputError(f'"{name}" has no Bayes factor, which needs a production model fitted by MCMC.')
        mine, theirs = _observations(run), _observations(runs[first])
        if mine.shape != theirs.shape or not np.allclose(mine, theirs, rtol=1e-9, atol=0):
            raise InputError(
                f'"{name}" and "{first}" are fitted to different index values, so they have no Bayes factor. '
                "Fit both to the same indices and years."
            )
        if problems[name].improper != problems[first].improper and _qs(run) == _qs(runs[first]):
            raise InputError(
                f'"{name}" and "{first}" differ in a flat prior on q, whose arbitrary constant would decide the Bayes '
                "factor. Give both the same flat prior, or both a proper one."
            )


def _qs(run: Result) -> set[str]:
    return {name for name in run.tables["priors"]["parameter"] if name.startswith("q[")}


def _obstacle(problem: Problem, reference: Problem) -> str:
    """What would give their Bayes factor an arbitrary constant."""
    if problem.improper != reference.improper:
        return "which catchabilities it has, and the prior of each is flat"
    return "; ".join(sorted(set(problem.evidence_given) ^ set(reference.evidence_given)))


def _observations(run: Result) -> FloatArray:
    return np.array(sorted(cross_validation.index_values(run)[["year", "observed"]].to_numpy().tolist()))


def _table(names: list[str], evidence: FloatArray, error: FloatArray) -> pd.DataFrame:
    factor = evidence - evidence[0]
    combined = np.append(0.0, np.hypot(error[1:], error[0]))
    verdicts = ["reference", *map(_verdict, factor[1:], combined[1:])]
    return pd.DataFrame(
        {"run": names, "log evidence": evidence, "its MC error": error, "log Bayes factor": factor}
        | {"MC error": combined, "Bayes factor": np.exp(np.minimum(factor, 700)), "verdict": verdicts}
    )


def _verdict(factor: float, error: float) -> str:
    if math.isnan(factor):
        return "no Bayes factor"
    if abs(factor) < max(2 * error, math.log(3)):
        return "no clear difference"
    if abs(factor) < _DECISIVE:
        return "more likely, not decisively" if factor > 0 else "less likely, not discredited"
    return "far more likely" if factor > 0 else "highly unlikely"
