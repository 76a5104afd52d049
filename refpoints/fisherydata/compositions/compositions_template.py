"""Length compositions, for `compositions`."""

from refpoints.fisherydata.compositions.analysis import CompositionSettings
from refpoints.reporting.templating import commented

_START = """
stock = "My shark"
records = "sharks.csv"
length = "length_cm"
sample = "set"
bins = [80, 100, 120, 140, 160, 180, 200, 220]
"""


def text() -> str:
    return commented(CompositionSettings, _START, "compositions FILE")
