"""Writes this example's effort and ranges. All of it is invented."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

FOLDER = Path(__file__).parent
# West, south, east and north, in degrees.
RANGES = {
    "BSH-S": (-175, -45, -105, -10),
    "OCS": (-175, -25, -105, 15),
    "FAL": (-175, -15, -105, 15),
    "BTH": (-170, -30, -110, 10),
    "Zameus squamulosus": (-165, -25, -115, 5),
    "Pseudocarcharias kamoharai": (-175, -30, -105, 15),
    "Pteroplatytrygon violacea": (-175, -40, -105, 15),
}

grid = np.meshgrid(range(2021, 2024), np.arange(-32.5, 10, 5), np.arange(-167.5, -110, 5), indexing="ij")
year, lat, lon = (axis.ravel() for axis in grid)
grounds = np.exp(-(((lon + 140) / 20) ** 2) - ((lat + 10) / 11) ** 2)
hooks = (1.1e7 * grounds * np.random.default_rng(1).lognormal(0, 0.3, len(year))).round(-3).astype(int)
effort = pd.DataFrame({"year": year, "lat": lat, "lon": lon, "hooks": hooks})[hooks > 200_000]
effort.to_csv(FOLDER / "effort.csv", index=False, lineterminator="\n")

features = [
    {"type": "Feature", "properties": {"stock": stock}, "geometry": shapely.geometry.mapping(shapely.box(*edges))}
    for stock, edges in RANGES.items()
]
content = {"type": "FeatureCollection", "name": "simulated ranges", "features": features}
(FOLDER / "ranges.geojson").write_text(json.dumps(content) + "\n")
