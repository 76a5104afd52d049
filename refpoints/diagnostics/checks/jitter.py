"""Whether the optimiser finds the same optimum from other starts (Neubauer & Large 2025, §2.4.9)."""

import pandas as pd

from refpoints.core.arrays import stream
from refpoints.diagnostics.check import Finding, FitUnderCheck, last_status
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import SAME_OBJECTIVE, jittered, minimise


def check(study: FitUnderCheck) -> Finding:
    problem, count = study.base.model.problem(), study.options.jitters
    surface, best = Objective(problem), study.optimum
    reached = surface(best)[0]
    runs = [(reached, True, best)]
    for number in range(count):
        study.progress(f"Jitter {number + 1} of {count}", number, count)
        # Half search near the fit, and half near where it began.
        centre = problem.start if number % 2 else best
        found = minimise(surface, jittered(problem, centre, stream(study.options.seed, "jitter check", number)))
        runs.append((found.objective, found.converged, found.theta))
    table = pd.DataFrame(
        {"start": number, "objective": objective, "difference": round(objective - reached, 6), "converged": converged}
        | last_status(surface.quantities(theta))
        for number, (objective, converged, theta) in enumerate(runs)
    )
    others = table[1:]
    same = others["difference"].abs() < SAME_OBJECTIVE
    better = others["difference"].min() <= -SAME_OBJECTIVE
    rows = [{"method": "jitter", "quantity": "share_at_optimum", "estimate": same.mean()}]
    return Finding(bool(same.any() and not better), _verdict(table, same), rows, {"jitter": table})


def _verdict(table: pd.DataFrame, same: pd.Series) -> str:
    fit, others, depletion = table.iloc[0], table[1:], table.columns[-2]
    lowest = others.loc[others["difference"].idxmin()]
    if lowest["difference"] <= -SAME_OBJECTIVE:
        return (
            f"The fit is not the best optimum. A jittered start reached an objective of {lowest['objective']:.3f} "
            f"against {fit['objective']:.3f}, with {depletion} {lowest[depletion]:.3g} against {fit[depletion]:.3g}. "
            "Fit again with more --starts."
        )
    verdict = f"{same.sum()} of {len(others)} jittered starts returned to the fit, and none did better."
    if len(worse := others[~same & others["converged"]]):
        nearest = worse.loc[worse["difference"].idxmin()]
        verdict += (
            f" {len(worse)} stopped at worse optima; the nearest is {nearest['difference']:.2f} higher, with "
            f"{depletion} {nearest[depletion]:.3g} against {fit[depletion]:.3g}."
        )
    if stuck := int((~same & ~others["converged"]).sum()):
        verdict += f" {stuck} did not converge."
    return verdict + " The fit was never found again, so a better one may exist. Try more --jitters." * (not same.any())
