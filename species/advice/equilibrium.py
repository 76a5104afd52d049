"""Status under the exact survival-based equilibrium, for an assessment that used Stock Synthesis's older formula."""

import json
from collections import defaultdict
from dataclasses import replace

import numpy as np

from refpoints.core.result import Result
from species.advice.analyses import StockResults
from species.advice.status import RATIOS, MethodStatus, category_of, published_status
from species.advice.tiers import TieredLimit

_DRAWS = 400
_OLDER = '"equilibrium": "stock_synthesis"'


def exact_status(findings: StockResults, limit: TieredLimit) -> MethodStatus | None:
    """None unless the limit's source used the older formula, and the exact one changes the verdict."""
    if (cited := limit.assessment) and cited.F_over_F_msy_exact is not None:
        exact = replace(cited, F_over_F_msy=cited.F_over_F_msy_exact, F_over_F_lim=None, F_over_F_crash=None)
        found = published_status(replace(exact, F=None, SB_over_SB_msy=None))
    elif (fit := findings.results.get(limit.method)) and _OLDER in json.dumps(fit.inputs, default=str).replace(
        '\\"', '"'
    ):
        found = _evaluated_again(fit)
    else:
        return None
    sizes = [status.estimate("SB/SB_msy") for status in (found, limit.status)]
    crosses = len({size < 1 for size in sizes if size is not None}) > 1
    return found if found.category != limit.status.category or crosses else None


def _evaluated_again(fit: Result) -> MethodStatus:
    """At the fit's own parameters: the formula moves the reference points, and hardly the fit."""
    from refpoints.inference.evaluation import evaluate
    from refpoints.scenarios.members import members

    last = defaultdict(list)
    for model, thetas in members(fit, _DRAWS if fit.draws else 1, fit.seed or 0):
        if _OLDER in json.dumps(model.record()["settings"]):
            model = model.changed({"recruitment.equilibrium": "exact"})
        problem = model.problem()
        for name, values in evaluate(problem.quantities, problem, thetas).items():
            last[name].append(values.reshape(len(thetas), -1)[:, -1])
    # Where a point does not exist, F is not past it.
    medians = {
        name: float(np.median(np.nan_to_num(np.concatenate(last[name])))) for name in (*RATIOS, "F_msy", "SB/SB_msy")
    }
    return MethodStatus(figures={name: {"estimate": x} for name, x in medians.items()}, category=category_of(medians))
