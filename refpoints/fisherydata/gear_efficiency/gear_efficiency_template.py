"""Repeated sets in the same cells, for `gear-efficiency`."""

from refpoints.fisherydata.gear_efficiency.analysis import GearEfficiencySettings
from refpoints.reporting.templating import commented

_START = """
stock = "My shark"
records = "trials.csv"
cell = "cell"
catch = "catch"
"""


def text() -> str:
    return commented(GearEfficiencySettings, _START, "gear-efficiency FILE")
