"""Prior densities of log parameters, in one formula, so that every kind of prior shares one compilation."""

import math
from types import ModuleType

import numpy as np

from refpoints.core import distributions as kinds
from refpoints.core.arrays import Array, FloatArray
from refpoints.production.dynamics import PEAK_RANGE

_TERMS = {
    "constant": 0.0,
    "power": 1.0,
    "rate": 0.0,
    "log_mean": 0.0,
    "log_precision": 0.0,
    "mean": 0.0,
    "precision": 0.0,
    "edge_power": 0.0,
    "left_slope": 0.0,
    "left_level": 1.0,
    "right_slope": 0.0,
    "right_level": 1.0,
}
"""The coefficients of `log_density`, at the values for a uniform distribution."""
_SHARES = (np.arange(2000) + 0.5) / 2000


def log_density(xp: ModuleType, log_value: Array, terms: Array) -> Array:
    """The density of the log of a parameter. `terms` has the `coefficients` along its last axis."""
    term = {name: terms[..., position] for position, name in enumerate(_TERMS)}
    value = xp.exp(log_value)
    edge = xp.minimum(*(term[f"{side}_slope"] * value + term[f"{side}_level"] for side in ("left", "right")))
    return (
        term["constant"]
        + term["power"] * log_value
        - term["rate"] * value
        - term["log_precision"] * (log_value - term["log_mean"]) ** 2 / 2
        - term["precision"] * (value - term["mean"]) ** 2 / 2
        + term["edge_power"] * xp.log(xp.maximum(edge, 1e-300))
    )


def coefficients(name: str, prior: kinds.Distribution) -> FloatArray:
    terms = np.array(list((_TERMS | _own_terms(prior)).values()))
    # The slope of the quantile function gives the density at the median, and so the constant, however it is truncated.
    below, median, above = np.log(prior.quantile([0.5 - 1e-5, 0.5, 0.5 + 1e-5]))
    terms[0] = math.log(2e-5 / (above - below) / share_allowed(name, prior)) - log_density(np, median, terms)
    return terms


def coefficient_table(priors: dict[str, kinds.Distribution]) -> FloatArray:
    return np.reshape([coefficients(name, prior) for name, prior in priors.items()], (len(priors), len(_TERMS)))


def limits(name: str, prior: kinds.Distribution) -> tuple[float, float]:
    """The values that both the prior and the model allow."""
    low, high = PEAK_RANGE if name == "bmsy_over_k" else (0.0, math.inf)
    return max(prior.support[0], low), min(prior.support[1], high)


def share_allowed(name: str, prior: kinds.Distribution) -> float:
    low, high = limits(name, prior)
    values = prior.quantile(_SHARES)
    return float(np.mean((values >= low) & (values <= high)))


def _own_terms(prior: kinds.Distribution) -> dict[str, float]:
    match prior:
        case kinds.LogUniform():
            return {"power": 0}
        case kinds.LogNormal():
            return {"power": 0, "log_mean": math.log(prior.median), "log_precision": prior.log_sd**-2}
        case kinds.Normal():
            return {"mean": prior.mean, "precision": prior.sd**-2}
        case kinds.Gamma():
            return {"power": prior.shape, "rate": prior.rate}
        case kinds.Beta():
            return {"power": prior.a, "edge_power": prior.b - 1, "right_slope": -1}
        case kinds.Triangular():
            terms = {"edge_power": 1.0}
            for side, end in (("left", prior.low), ("right", prior.high)):
                if end != prior.mode:
                    terms |= {f"{side}_slope": 1 / (prior.mode - end), f"{side}_level": end / (end - prior.mode)}
            return terms
        case kinds.Uniform():
            return {}
    raise TypeError(f"{prior} has no density")
