"""A surplus-production model, for `fit`, `diagnose`, `simulate` and `calibrate`."""

from refpoints.production.settings import ProductionSettings
from refpoints.reporting.templating import commented

_START = """
model = "production"
stock = "My shark"
catch = "catch.csv"
index = "index.csv"

[priors]
r = { dist = "lognormal", median = 0.15, log_sd = 0.4 }
K = { dist = "lognormal", median = 25000, log_sd = 0.8 }
initial_depletion = { dist = "lognormal", median = 0.9, log_sd = 0.15 }
"""


def text() -> str:
    return commented(ProductionSettings, _START, "fit FILE")
