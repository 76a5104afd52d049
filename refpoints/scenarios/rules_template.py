"""Harvest control rules, for `project --rules`."""

from refpoints.reporting.templating import commented
from refpoints.scenarios.rules import RulesFile

_START = """
[[rule]]
name = "hockey stick"
f_msy = 0.8
trigger = 1.0
limit = 0.4
"""


def text() -> str:
    return commented(RulesFile, _START, "project RESULT --rules FILE")
