"""One species' range and its fisheries, for `safe`."""

from refpoints.reporting.templating import commented
from safe.settings import SafeSettings

FISHERY = """
[[fishery]]
name = "longline"
effort = "effort.csv"
coordinates = "corners"
cell_size = 5
encounterability = "medium"
selectivity = "high"
survival = { dist = "uniform", low = 0.4, high = 0.7 }

[fishery.gear]
type = "longline"
hook_spacing_m = 40
attraction_width_km = { dist = "lognormal", median = 0.6, log_sd = 0.3 }
"""
_START = f"""
stock = "OCS"

[distribution]
file = "range.geojson"
{FISHERY}"""


def text() -> str:
    return commented(SafeSettings, _START, "safe FILE")
