"""An age-structured model, for `fit`, `diagnose`, `simulate` and `calibrate`."""

from refpoints.agestructured.settings.model import AgeSettings
from refpoints.reporting.templating import commented

_START = """
model = "age"
stock = "My shark"
first_year = 1999
last_year = 2023
max_age = 35
catch = "catch.csv"
index = "index.csv"
length_bins = { first = 40, last = 360, width = 10 }
mortality.female = 0.18
weight.female = { a = 2e-5, b = 2.76 }
maturity = { inflection = 175, slope = -0.14 }
fecundity = { form = "length_power", a = 6, b = 0 }
compositions.length.file = "lengths.csv"

[growth]
age_young = 1
age_old = 12
female = { length_young = 108, length_old = 266, k = 0.1, spread_young = 0.085 }

[recruitment]
log_r0 = { value = 6, low = 3, high = 12 }
steepness = 0.4

[fleets.longline]
catch_unit = "numbers"

[fleets.longline.selectivity]
form = "logistic"
inflection = { value = 110, low = 60, high = 250 }
width = { value = 30, low = 5, high = 100 }
"""


def text() -> str:
    return commented(AgeSettings, _START, "fit FILE")
