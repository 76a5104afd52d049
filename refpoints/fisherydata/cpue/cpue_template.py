"""A standardised index, for `cpue`."""

from refpoints.fisherydata.cpue.settings import CpueSettings
from refpoints.reporting.templating import commented

_START = """
stock = "My shark"
records = "sets.csv"
formula = "sharks ~ year + (1|vessel) + offset(log(hooks))"
"""


def text() -> str:
    return commented(CpueSettings, _START, "cpue FILE")
