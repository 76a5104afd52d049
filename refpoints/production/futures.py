"""A production model in the years after its last."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.inference.model import Policy
from refpoints.production import dynamics
from refpoints.production.specification import ProductionSpecification

MAX_HARVEST = 0.9
"""The largest share of the biomass that a projection takes in a year."""

_Values = Mapping[str, FloatArray]


def project(
    model: ProductionSpecification, state: _Values, policy: Policy, years: int, rng: np.random.Generator
) -> xr.Dataset:
    shape, bias = model.structure.shape, model.settings.bias_correction / 2
    r, k, n, sd = (state[name][:, None] for name in ("r", "K", "n", "process_sd"))
    points = dynamics.reference_points(np, shape, r, k, n)
    x, catch = state["depletion"][:, -1:], state["catch"][:, -1:]
    depletion, catches = [], []
    for _ in range(years):
        survived = np.maximum(dynamics.survival(shape, x, r, n, catch / k), dynamics.LEAST_SURVIVAL)
        x = np.maximum(
            x * survived * np.exp(sd * rng.standard_normal(x.shape) - bias * sd**2), dynamics.LEAST_DEPLETION
        )
        unit = 1 / (x * k) if policy.kind == "catch" else points["F_msy"] if policy.kind == "F_msy" else 1.0
        catch = np.minimum(policy.value * unit, MAX_HARVEST) * x * k
        depletion.append(x)
        catches.append(catch)
    status = dynamics.status(np.hstack(depletion), k, np.hstack(catches), points)
    future = model.years[-1] + 1 + np.arange(years)
    return xr.Dataset({name: (("draw", "year"), values) for name, values in status.items()}, {"year": future})
