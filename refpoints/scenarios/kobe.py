"""The chances of each policy by year, and the Kobe II strategy matrix."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from refpoints.inference.quantities import QuantityNames
from refpoints.inference.status import LIMIT

GREEN, F_HELD = "P(green)", "P(F<=F_msy)"
MATRICES = {"green": "kobe green", "f": "kobe F", "biomass": "kobe biomass"}
"""The name of each event's table in a result."""
_AT_F_MSY = 1 + 1e-6
"""Fishing at F_MSY must not pass it by rounding."""
_FULLY_MET = 0.99


def decision_events(names: QuantityNames) -> tuple[str, str, str]:
    return f"P({names.biomass}>{names.msy})", f"P({names.biomass}<{names.biomass}_lim)", "P(F>F_msy)"


def labels(names: QuantityNames) -> dict[str, str]:
    """The quantity of each event that a goal can name."""
    biomass = names.biomass
    return {
        "green": GREEN,
        "f": F_HELD,
        "biomass": f"P({biomass}>={names.msy})",
        "limit": f"P({biomass}>={biomass}_lim)",
    }


def in_words(event: str, names: QuantityNames) -> str:
    biomass, f = f"{names.biomass} at or above {names.msy}", "F at or below F_msy"
    limit = f"{names.biomass} at or above {names.biomass}_lim"
    return {"green": f"green ({biomass}, and {f})", "f": f, "biomass": biomass, "limit": limit}[event]


def cut_short(projected: xr.Dataset) -> xr.DataArray:
    return projected["policy_met"] < _FULLY_MET


def looks_low(projected: xr.Dataset) -> xr.DataArray:
    """Where F is within F_MSY only because the sharks ran out, and the model's highest F stopped the catch."""
    return cut_short(projected) & (projected["F/F_msy"] <= _AT_F_MSY)


def events(projected: xr.Dataset, names: QuantityNames) -> dict[str, xr.DataArray]:
    """By draw. One that has no figure passes no test."""
    size = projected[names.over_msy]
    f_held = (projected["F/F_msy"] <= _AT_F_MSY) & ~cut_short(projected)
    return {"f": f_held, "biomass": size >= 1, "green": f_held & (size >= 1), "limit": size >= LIMIT}


def probabilities(projected: xr.Dataset, names: QuantityNames, stock: str) -> Iterator[dict[str, object]]:
    """The draws of a grid were picked by weight, so all count the same."""
    size, held = projected[names.over_msy], events(projected, names)
    passed = dict(zip(decision_events(names), (size > 1, size < LIMIT, projected["F/F_msy"] > _AT_F_MSY), strict=True))
    for quantity, draws in (
        passed | {labels(names)[event]: held[event] for event in ("f", "biomass", "green")}
    ).items():
        for (policy, year), share in chances(draws).stack().items():
            yield {"stock": stock, "method": policy, "quantity": quantity, "year": year, "estimate": share}


def chances(event: xr.DataArray) -> pd.DataFrame:
    """By policy and year."""
    shares = event.mean("draw").transpose("approach", "year")
    return pd.DataFrame(shares.to_numpy(), shares["approach"].to_numpy().tolist(), shares["year"].to_numpy().tolist())


def matrices(in_force: xr.Dataset, names: QuantityNames) -> dict[str, pd.DataFrame]:
    """A row for each policy, and a column for each year in which it is in force."""
    held = events(in_force, names)
    return {
        title: chances(held[event]).rename(columns=str).reset_index(names="policy") for event, title in MATRICES.items()
    }
