"""A fishery's species, and scenarios, for `screen`."""

from refpoints.reporting.templating import commented
from safe.safe_template import FISHERY
from species.screening.settings import ScreeningSettings

_START = f"""{FISHERY}
[[species]]
stock = "OCS"
distribution = "range.geojson"

[[scenario]]
name = "30% less effort"
effort_multiplier = 0.7
"""


def text() -> str:
    return commented(ScreeningSettings, _START, "screen FILE")
