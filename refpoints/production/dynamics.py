"""One year of a production model, and its reference points. These take NumPy and JAX arrays alike."""

from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.production import curves
from refpoints.production.curves import Values

LEAST_SURVIVAL = 0.02
"""A catch that leaves less than this share of the year's starting biomass counts as one the stock cannot supply."""
LEAST_DEPLETION = 1e-9
PARAMETERS = ("r", "K", "n", "depensation")
"""Those of the curve. Most models lack the last."""
PEAK_RANGE = (0.05, 0.95)
"""The values of B_MSY/K that a model may take."""


def production(shape: str, x: Values, r: Values, n: Values) -> Values:
    """Surplus production as a share of K."""
    if shape == "schaefer":
        return curves.schaefer(x, r)
    return curves.fletcher_schaefer(x, r, n) if shape == "fletcher-schaefer" else curves.pella_tomlinson(x, r, n)


def survival_of(shape: str, x: Values, values: Mapping[str, Values], catch_over_k: Values) -> Values:
    """Next year's biomass over this year's, before process error. Below `depensation`, production falls with B/K."""
    r = values["r"]
    if "depensation" in values:
        threshold = _threshold(values)
        r = r * (1 + (x < threshold) * (x / threshold - 1))
    return 1 + (production(shape, x, r, values["n"]) - catch_over_k) / x


def _threshold(values: Mapping[str, Values]) -> Values:
    """Never above B_MSY, so that depensation leaves MSY as it is."""
    peak = curves.bmsy_over_k(values["n"])
    return peak + (values["depensation"] < peak) * (values["depensation"] - peak)


def reference_points(xp: ModuleType, shape: str, r: Values, k: Values, n: Values) -> dict[str, Values]:
    """F is the harvest rate that production balances. F_crash is NaN where no finite F removes the stock."""
    peak = curves.bmsy_over_k(n)
    f_msy, f_lim = (production(shape, x, r, n) / x for x in (peak, peak / 2))
    finite = n > 1 + 1e-6
    f_crash = r if shape == "fletcher-schaefer" else xp.where(finite, r / xp.where(finite, n - 1, 1), xp.nan)
    return {"MSY": f_msy * peak * k, "B_msy": peak * k, "F_msy": f_msy, "F_lim": f_lim, "F_crash": f_crash}


def points_of(xp: ModuleType, shape: str, values: Mapping[str, Values]) -> dict[str, Values]:
    """`reference_points`, given the parameters by name."""
    points = reference_points(xp, shape, values["r"], values["K"], values["n"])
    if "depensation" in values:
        # Growth per head is highest at the threshold, so any F that takes the stock there takes it to 0.
        threshold = _threshold(values)
        points["F_crash"] = production(shape, threshold, values["r"], values["n"]) / threshold
        points["F_lim"] = xp.minimum(points["F_lim"], points["F_crash"])
    return points


def status(x: Values, k: Values, catch: Values, points: dict[str, Values]) -> dict[str, Values]:
    """The yearly quantities. Biomass is at the start of the year, and F is the catch over it."""
    biomass = x * k
    f = catch / biomass
    ratios = {f"F/{name}": f / points[name] for name in ("F_msy", "F_lim", "F_crash")}
    return {"B": biomass, "B/K": x, "B/B_msy": biomass / points["B_msy"], "catch": catch, "F": f, **ratios}


def smooth_shape_for(xp: ModuleType, peak: Values) -> Values:
    """`curves.shape_for` as a polynomial, which has the gradient that bisection lacks. Exact to 1e-9 in its range."""
    return xp.exp(xp.polyval(xp.asarray(_log_shape_polynomial()), xp.log(peak / (1 - peak)) / 3))


@cache
def _log_shape_polynomial() -> tuple[float, ...]:
    # In a third of the logit, the range of the peak is within -1 to 1.
    def log_shape(third: FloatArray) -> Any:
        return np.log(curves.shape_for(1 / (1 + np.exp(-3 * third))))

    return tuple(np.polynomial.chebyshev.cheb2poly(np.polynomial.chebyshev.chebinterpolate(log_shape, 21))[::-1])
