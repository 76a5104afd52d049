"""Which inputs make the combined F_lim uncertain, and how F_msm answers to maximum age and M."""

from dataclasses import replace

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.summary import figures
from refpoints.core.types import SummaryRow
from refpoints.riskbased.history import LifeHistory, Value
from refpoints.riskbased.methods import StockDraws, draw_stock
from refpoints.riskbased.options import Options
from refpoints.riskbased.parameters import GROWTH, PARAMETERS
from refpoints.riskbased.sampling import Streams

_MODEL_SOURCES = {
    "estimator": "choice of M estimator",
    "process error": "scatter of M about its estimators",
    "ratio": "ratio of F_msm to M",
    "method": "choice of method",
}
_INPUT_SOURCES = {"growth": "growth curve", "r": "rate of increase in the literature", "m": "M in the literature"}
_CURVE_DRAWS = 4_000


def variance_shares(history: LifeHistory, options: Options, streams: Streams, base: StockDraws) -> list[SummaryRow]:
    """Sobol indices of the combined F_lim, largest first, by the estimators of Saltelli et al. (2010) and Jansen.

    `share` is the part of the variance that knowing an input exactly would remove. `with_interactions` adds what it
    does jointly with the others.
    """
    measured = dict.fromkeys("growth" if name in GROWTH else name for name in base.animals.parameters.values)
    labels = {name: _INPUT_SOURCES.get(name) or PARAMETERS[name].meaning for name in measured} | _MODEL_SOURCES
    labels |= {"predicted": "what is predicted from relatives"} if history.predicted else {}

    def limit(*redrawn: str) -> FloatArray:
        drawn = draw_stock(history, options, replace(streams, redrawn=frozenset(redrawn)), with_spr=False)
        return drawn.points["combined"]["F_lim"]

    first, second = base.points["combined"]["F_lim"], limit(*labels)
    if np.ptp(first) == 0:
        return []
    variance = np.var([first, second])
    rows: list[tuple[float, SummaryRow]] = []
    for source, label in labels.items():
        change = limit(source) - first
        if change.any():
            total = float(np.mean(change**2) / 2 / variance)
            # Sampling error can carry a small index just outside its bounds.
            share = float(np.clip(np.mean((second - second.mean()) * change) / variance, 0, total))
            kind = "model" if source in _MODEL_SOURCES else "life history"
            row = {"stock": history.code, "input": label, "kind": kind, "share": share, "with_interactions": total}
            rows.append((-share, row))
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


def response_curves(
    history: LifeHistory, options: Options, streams: Streams, base: StockDraws, interval: float
) -> list[SummaryRow]:
    """F_msm of Methods 1 and 2 as maximum age or M moves and all else stays: Figures 19 and 20 of Zhou et al."""
    streams = replace(streams, size=min(streams.size, _CURVE_DRAWS))
    options = replace(options, include_spr=False)
    cases = []
    if "max_age" in base.animals.parameters.values:
        used = float(np.median(base.animals.parameters.values["max_age"]))
        reached = [value.high for value in base.females.history.of("age_maturity", "age_first_capture")]
        reached += [float(np.max(options.gear.middle))] if options.gear and options.gear.axis == "age" else []
        youngest = max([used / 2, 1, *(age * (1 + 1e-9) for age in reached if age < used)])
        cases.append(("max_age", used, np.linspace(youngest, 2 * used, 13), options))
    if base.animals.mortality:
        used = float(np.median(base.animals.mortality["combined"]))
        cases.append(("m", used, np.linspace(used / 4, 2 * used, 8), replace(options, estimators={"literature": 1})))
    rows: list[SummaryRow] = []
    least = -np.inf if history.as_published else 0
    for parameter, used, grid, chosen in cases:
        others = tuple(value for value in history.values if value.parameter != parameter)
        for point in grid.tolist():
            moved = replace(history, values=(*others, Value(parameter, point, point, exact_range=True)))
            drawn = draw_stock(moved, chosen, streams, with_spr=False).points
            rows += [
                {"stock": history.code, "input": parameter, "used": used, "value": point, "method": method}
                | figures(np.maximum(drawn[method]["F_msm"], least), interval)
                for method in ("empirical", "euler_lotka")
                if method in drawn
            ]
    return rows
