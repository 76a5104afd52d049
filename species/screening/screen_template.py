"""A fishery's species, and scenarios, for `screen`."""

from refpoints.reporting.templating import commented
from species.screening.settings import ScreeningSettings

_START = """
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

[[species]]
stock = "OCS"
distribution = "range.geojson"

[[scenario]]
name = "30% less effort"
effort_multiplier = 0.7
"""


def text() -> str:
    return commented(ScreeningSettings, _START, "screen FILE")
