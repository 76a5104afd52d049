"""A production model in the years after its last."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from refpoints.core.arrays import FloatArray
from refpoints.core.tables import normalise
from refpoints.inference.management import ALL_FLEETS, Management, YearCatches, YearOrders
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
    curve = {name: state[name][:, None] for name in dynamics.PARAMETERS if name in state}
    k, sd, points = curve["K"], state["process_sd"][:, None], dynamics.points_of(np, shape, curve)
    x, catch = state["depletion"][:, -1:], state["catch"][:, -1:]
    management = policy.management or Management()
    planned = management.catches(years, policy.value if policy.kind == "catch" else None)
    rule, orders = management.rule, management.orders(len(x), years, rng)
    target, limit = policy.value * (points["F_msy"] if policy.kind == "F_msy" else 1.0), catch
    depletion, catches, met = [], [], []
    for year, fleets in enumerate(planned):
        survived = np.maximum(dynamics.survival_of(shape, x, curve, catch / k), dynamics.LEAST_SURVIVAL)
        x = np.maximum(
            x * survived * np.exp(sd * rng.standard_normal(x.shape) - bias * sd**2), dynamics.LEAST_DEPLETION
        )
        if year == 0 and "next_depletion" in state:
            # An index has seen this biomass, so it is fitted and not forecast.
            x = state["next_depletion"][:, None]
        biomass, order = x * k, YearOrders(*(own[:, year, None] for own in orders))
        if fleets:
            limit = np.full_like(x, sum(own.in_unit(model.series.catch_unit) for own in fleets.values()))
        elif order.decides.any():
            seen = order.seen * rule.stock(np, biomass / points["B_msy"], x)
            advised = target * rule.share(np, seen) * order.advised * biomass
            limit = np.asarray(rule.capped(np, advised, limit, seen))
        wanted = limit * order.taken
        catch = np.minimum(wanted, MAX_HARVEST * biomass)
        depletion.append(x)
        catches.append(catch)
        met.append(np.divide(catch, wanted, out=np.ones_like(x), where=wanted != 0))
    status = dynamics.status(np.hstack(depletion), k, np.hstack(catches), points) | {"policy_met": np.hstack(met)}
    return xr.Dataset(
        {name: (("draw", "year"), values) for name, values in status.items()},
        {"year": model.years[-1] + 1 + np.arange(years)},
        {
            "catch_unit": model.series.catch_unit,
            "warnings": list(_table_warnings(model, [*management.interim, *management.table])),
        },
    )


def _table_warnings(model: ProductionSpecification, planned: list[YearCatches]) -> Iterator[str]:
    """The model adds up the fleets, so one that a table lacks would pass unseen."""
    fitted = list(dict.fromkeys((*model.series.catches, *model.layout.effort.fleets)))
    for fleets in dict.fromkeys(tuple(own) for own in planned if ALL_FLEETS not in own):
        if len(fitted) > 1 and set(map(normalise, fleets)) != set(map(normalise, fitted)):
            yield (
                f"A catch table has the fleets {', '.join(fleets)}, and the fit has {', '.join(fitted)}. The table's "
                "sum was taken as the whole catch."
            )
    if planned and (times := model.settings.catch_multiplier) != 1:
        yield f"The fit multiplied its catches by {times:g}. The future catches that you gave were not multiplied."
