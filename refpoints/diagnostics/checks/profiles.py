"""Likelihood profiles by component: which data set each key parameter, and whether they agree."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.diagnostics.check import Finding, FitUnderCheck, last_status, summary_rows
from refpoints.inference.curvature import curvature
from refpoints.inference.objective import Objective
from refpoints.inference.optimise import SAME_OBJECTIVE, minimise

RISE_95 = 1.92
"""Half of the 95% point of chi-squared on one degree of freedom."""
CONFLICT = 3.32
"""Half of its 99% point, since every component is tested on every parameter."""

_STEP = 0.6
"""In standard errors."""
_MOST_STEPS, _ENOUGH_RISE = 10, 5.0
_LABELS = ["parameter", "value", "converged"]


def check(study: FitUnderCheck) -> Finding:
    model = study.base.model
    problem = model.problem()
    if not (names := list(dict.fromkeys(study.options.profile)) or model.key_parameters):
        return Finding(None, "No key parameter is estimated. Name others with --profile.")
    surface, best = Objective(problem), study.optimum
    covariance, fitted = curvature(surface, best).covariance, model.fitted(best)
    observed = list(fitted["component"][fitted["used"]].unique())
    curves, judged = [], []
    for number, name in enumerate(names):
        study.progress(f"Profile of {name}", number, len(names))
        curves.append(_profile(surface, best, problem.names.index(name), covariance))
        judged.append(_judged(curves[-1], best[problem.names.index(name)], observed))
    points, table = pd.concat(curves, ignore_index=True), pd.DataFrame(judged)
    if stuck := int((~points["converged"]).sum()):
        study.warnings.append(f"{stuck} of {len(points)} points of the profiles did not converge, and are not judged.")
    faults = table[table["verdict"] != "passes"]
    verdict = " ".join(f"{name}: {fault}." for name, fault in faults[["parameter", "verdict"]].to_numpy())
    verdict = verdict or f"The fit bounds {', '.join(names)}, and no kind of data pulls strongly against it."
    rows = summary_rows(table, table["parameter"], {"lower": "profile_lower", "upper": "profile_upper"})
    return Finding(faults.empty, verdict, rows, {"profiles": table, "profile points": points})


def _profile(surface: Objective, best: FloatArray, slot: int, covariance: FloatArray) -> pd.DataFrame:
    """The change from the fit in the objective, as `total`, and in each component, in order of the parameter."""
    problem, centre = surface.problem, surface.components(best)
    move = _first_move(best, slot, covariance, problem.upper[slot] - problem.lower[slot])
    walks = [list(_walk(surface, best, slot, side * move)) for side in (-1, 1)]
    rows = []
    for theta, converged in [*walks[0][::-1], (best, True), *walks[1]]:
        changes = {name: value - centre[name] for name, value in surface.components(theta).items()}
        labels = dict(zip(_LABELS, (problem.names[slot], theta[slot], converged), strict=True))
        rows.append(labels | last_status(surface.quantities(theta)) | {"total": sum(changes.values())} | changes)
    return pd.DataFrame(rows)


def _first_move(best: FloatArray, slot: int, covariance: FloatArray, span: float) -> FloatArray:
    """A step in one parameter, with the others following as the covariance predicts, if there is one."""
    if (variance := covariance[slot, slot]) > 0:
        return covariance[slot] / variance * min(_STEP * np.sqrt(variance), span / _MOST_STEPS)
    return (np.arange(best.size) == slot) * min(0.05 * max(abs(best[slot]), 0.1), span / _MOST_STEPS)


def _walk(surface: Objective, theta: FloatArray, slot: int, move: FloatArray) -> Iterator[tuple[FloatArray, bool]]:
    """Refits ever further to one side, each begun where the last two point, until the objective has risen enough."""
    problem, reached = surface.problem, surface(theta)[0]
    free, last_rise = np.arange(theta.size) != slot, 0.0
    for _ in range(_MOST_STEPS):
        ahead = np.clip(theta + move, problem.lower, problem.upper)
        if abs(ahead[slot] - theta[slot]) < 1e-3 * abs(move[slot]):
            return
        starts = [ahead, np.where(free, theta, ahead)]
        found = minimise(
            surface, min(starts, key=lambda start: np.nan_to_num(surface(start)[0], nan=np.inf)), free=free
        )
        if not np.isfinite(found.objective):
            return
        yield found.theta, found.converged
        if (rise := found.objective - reached) > _ENOUGH_RISE:
            return
        # Longer strides where the profile is flatter than the standard error foretold.
        move, theta, last_rise = (found.theta - theta) * (1.5 if rise - last_rise < 0.15 else 1.0), found.theta, rise


def _judged(curve: pd.DataFrame, estimate: float, observed: list[str]) -> dict[str, object]:
    curve = curve[curve["converged"]].set_index("value")
    below, above = curve["total"][curve.index <= estimate][::-1], curve["total"][curve.index >= estimate]
    limits = {"lower": _crossing(below), "upper": _crossing(above)}
    faults = []
    if (lowest := curve["total"].min()) <= -SAME_OBJECTIVE:
        faults.append(
            f"the objective is {-lowest:.2f} lower at {curve['total'].idxmin():.4g}, so the fit is not the best"
        )
    if open_ends := [side for side, limit in limits.items() if np.isnan(limit)]:
        faults.append(f"no {' or '.join(open_ends)} limit shows from {curve.index[0]:.4g} to {curve.index[-1]:.4g}")
    for name in observed:
        if (gain := -curve[name].min()) > CONFLICT:
            faults.append(f"the {name} data pull against the fit, and gain {gain:.1f} at {curve[name].idxmin():.4g}")
    favoured = {f"best for {name}": curve[name].idxmin() for name in observed}
    row = {"parameter": curve["parameter"].iloc[0], "estimate": estimate}
    return row | limits | favoured | {"verdict": "; ".join(faults) or "passes"}


def _crossing(rises: pd.Series) -> float:
    """Where one side of a profile, from the fit outward, first passes the 95% level. Its root is nearly straight."""
    past = np.flatnonzero(rises.to_numpy() >= RISE_95)
    if not past.size:
        return np.nan
    pair = rises.iloc[past[0] - 1 : past[0] + 1]
    return float(np.interp(np.sqrt(RISE_95), np.sqrt(np.maximum(pair.to_numpy(), 0)), pair.index))
