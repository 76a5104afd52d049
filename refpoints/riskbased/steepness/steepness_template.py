"""A life history, for `steepness`."""

from refpoints.reporting.templating import commented
from refpoints.riskbased.steepness.inputs import SteepnessSettings

_START = """
stock = "My shark"
linf = 310
k = 0.09
t0 = -2.9
m = { dist = "uniform", low = 0.1, high = 0.18 }
max_age = 30
age_maturity = 9
litter_size = 8
reproductive_cycle = 2
"""


def text() -> str:
    return commented(SteepnessSettings, _START, "steepness FILE")
