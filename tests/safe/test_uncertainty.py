"""The interval of F summed over fisheries, against the closed form."""

import pandas as pd
import pytest
from scipy import stats


def test_two_uniform_fisheries_give_a_triangular_total_by_year_and_by_month(assess, fishery, box_area):
    effort = pd.DataFrame({"year": 2020, "month": [1, 12], "lat": 0, "lon": 175, "effort": [100, 300]})
    area, size = {"dist": "uniform", "low": 1, "high": 3}, box_area(170, 190, 0, 10)
    fisheries = [fishery(name=name, effort=effort, area_per_effort_km2=area) for name in ("line", "net")]
    rows = assess(*fisheries, by_month=True, draws=20_000).rows
    for method, peer in {"net": stats.uniform(1, 2), "total": stats.triang(0.5, 2, 4)}.items():
        own = rows[(rows["method"] == method) & (rows["mean"] > 0)]
        for hooks, row in zip([400, 100, 300], own.itertuples(), strict=True):
            found = [value * size / hooks for value in (row.lower, row.upper, row.sd)]
            assert found == pytest.approx([*peer.interval(0.8), peer.std()], rel=0.015)
