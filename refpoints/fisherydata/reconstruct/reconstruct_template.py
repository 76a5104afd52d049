"""Total catch from observed sets, for `reconstruct`."""

from refpoints.fisherydata.reconstruct.settings import ReconstructSettings
from refpoints.reporting.templating import commented

_START = """
stock = "My shark"
records = "sets.csv"
effort = "effort.csv"
fleet = "fleet"
formula = "sharks ~ year + fleet + offset(log(hooks))"
"""


def text() -> str:
    return commented(ReconstructSettings, _START, "reconstruct FILE")
