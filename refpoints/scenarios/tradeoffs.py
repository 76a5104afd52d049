"""Risk against yield, over the years in which the policies are in force."""

import numpy as np
import pandas as pd
import xarray as xr

from refpoints.inference.quantities import QuantityNames
from refpoints.scenarios import kobe

FIRST_YEARS = 5


def risk_column(names: QuantityNames) -> str:
    return f"years below {names.biomass}_lim"


def risk_and_yield(in_force: xr.Dataset, names: QuantityNames) -> pd.DataFrame:
    catch, held = in_force["catch"], kobe.events(in_force, names)
    # The first year's biomass is counted before any policy has acted.
    below = ~held["limit"].isel(year=slice(min(1, catch.sizes["year"] - 1), None))
    change = abs(catch.diff("year")).sum("year") / np.maximum(catch.shift(year=1).sum("year"), 1e-300)
    columns = {
        "mean catch": catch.mean(["draw", "year"]),
        f"in the first {FIRST_YEARS} years": catch.isel(year=slice(FIRST_YEARS)).mean(["draw", "year"]),
        "yearly change": change.where(catch.shift(year=1).sum("year") > 0, 0).median("draw"),
        "years closed": (catch == 0).mean(["draw", "year"]),
        "years above F_msy": (~held["f"]).mean(["draw", "year"]),
        risk_column(names): below.mean(["draw", "year"]),
        f"P(ever {names.biomass}<{names.biomass}_lim)": below.any("year").mean("draw"),
        "P(green) at the end": held["green"].isel(year=-1).mean("draw"),
    }
    return pd.DataFrame(
        {"policy": catch["approach"].to_numpy(), **{key: own.to_numpy() for key, own in columns.items()}}
    )
