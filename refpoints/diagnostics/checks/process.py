"""Whether a state-space model's process errors are random, or run on in one direction."""

import numpy as np
import pandas as pd

from refpoints.diagnostics.check import Finding, FitUnderCheck
from refpoints.inference.evaluation import evaluate
from refpoints.inference.residuals import SIGNIFICANT, process_runs
from refpoints.inference.solution import thinned

_DRAWS = 400


def check(study: FitUnderCheck) -> Finding:
    base, problem = study.base, study.base.model.problem()
    found = evaluate(problem.pointwise, problem, thinned(base.pooled_thetas, _DRAWS)) if problem.pointwise else {}
    if "process" not in found:
        return Finding(None, "The model has no process error in biomass.")
    if not base.method.has_draws:
        return Finding(None, "Process errors are tested only with --mcmc, since those of an optimum are smoothed.")
    if not (test := process_runs(errors := found["process"])):
        return Finding(None, "The indices span too few years to test the process errors.")
    passed = test["p"] >= SIGNIFICANT
    verdict = f"Over the {test['years']} years that the indices span, the process errors " + (
        f"show no runs of one sign (p = {test['p']:.2g})."
        if passed
        else f"run on in one direction (p = {test['p']:.2g}): something that the model lacks is moving the indices."
    )
    tested = ~np.isnan(errors[0])
    shares = [0.5 - study.options.interval / 2, 0.5, 0.5 + study.options.interval / 2]
    figures = dict(zip(("lower", "estimate", "upper"), np.quantile(errors[:, tested], shares, axis=0), strict=True))
    tables = {
        "process": pd.DataFrame([test]),
        "process errors": pd.DataFrame({"year": base.model.years[tested], **figures}),
    }
    return Finding(passed, verdict, [{"method": "process", "quantity": "runs_p", "estimate": test["p"]}], tables)
