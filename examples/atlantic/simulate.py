"""Writes this example's effort and range. All of it is invented."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
YEARS = range(2021, 2024)
rng = np.random.default_rng(1)


def record(gear, year, period, west, south, size, effort, unit):
    """As ICCAT gives it: a quadrant, and the corner nearest to 0°, 0° with no sign."""
    quadrant = (1 if south >= 0 else 2) if west >= 0 else (4 if south >= 0 else 3)
    lat, lon = (edge if edge >= 0 else -edge - size for edge in (south, west))
    place = {"SquareTypeCode": f"{size}x{size}", "QuadID": quadrant, "Lat": lat, "Lon": lon}
    return {"GearGrpCode": gear, "YearC": year, "TimePeriodID": period, **place, "Eff1": effort, "Eff1Type": unit}


def longline():
    grounds = ((-45, 35, 16, 6), (-25, 5, 12, 8), (-25, -25, 14, 6), (0, -10, 7, 7))
    for year, west, south in product(YEARS, range(-70, 15, 5), range(-40, 50, 5)):
        level = sum(np.exp(-(((west + 2.5 - x) / w) ** 2) - ((south + 2.5 - y) / h) ** 2) for x, y, w, h in grounds)
        if (hooks := int(round(5e6 * level * 1.08 ** (year - 2021) * rng.lognormal(0, 0.3), -3))) > 600_000:
            yield record("LL", year, 17, west, south, 5, hooks, "NO.HOOKS")
    for year in YEARS:
        yield record("LL", year, 17, -30, 20, 10, 2_000_000, "NO.HOOKS")


def gillnet():
    for year, month, (west, south) in product(
        YEARS, range(1, 13), ((-20, 15), (-20, 20), (-15, 25), (-20, 5), (-20, 10))
    ):
        yield record(
            "GN", year, month, west, south, 5, int(rng.poisson(12_000 if 7 <= month <= 9 else 4000)), "NO.SETS"
        )


def polygon(ring, presence):
    properties = {"SCI_NAME": "Exemplum atlanticum", "PRESENCE": presence, "ORIGIN": 1, "SEASONAL": 1}
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}


effort = pd.DataFrame([*longline(), *gillnet()]).assign(DSetTypeID=".w", CatchUnit="kg")
effort.loc[(effort["GearGrpCode"] == "LL") & (effort["QuadID"] == 3), "DSetTypeID"] = "nw"
again = effort[effort["DSetTypeID"] == "nw"].assign(CatchUnit="nr")
pd.concat([effort, again]).sort_index(kind="stable").to_csv(FOLDER / "t2ce.csv", index=False, lineterminator="\n")

ocean = [[-82, 30], [-62, 44], [-35, 48], [-8, 43], [-5, 34], [-5, 10], [13, 5], [19, -33], [-15, -37], [-55, -33]]
features = [
    polygon([*ocean, [-60, 5], [-64, 18], ocean[0]], 1),
    polygon([[-5, 34], [10, 30], [36, 30], [36, 38], [10, 45], [-5, 38], [-5, 34]], 5),
]
collection = {"type": "FeatureCollection", "name": "simulated range", "features": features}
(FOLDER / "range.geojson").write_text(json.dumps(collection) + "\n")
