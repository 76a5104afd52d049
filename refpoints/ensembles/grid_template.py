"""A grid of models, for `grid`."""

from refpoints.ensembles.settings import GridSettings
from refpoints.reporting.templating import commented

_START = """
model = "model.toml"

[[axis]]
name = "Prior median of r"
key = "priors.r.median"
values = [0.1, 0.15]
weights = [1, 2]
"""


def text() -> str:
    return commented(GridSettings, _START, "grid FILE")
