"""The share released alive, for `fate`."""

from refpoints.fisherydata.fate.settings import FateSettings
from refpoints.reporting.templating import commented

_START = """
stock = "My shark"
records = "sharks.csv"
fate = "fate"
"""


def text() -> str:
    return commented(FateSettings, _START, "fate FILE")
