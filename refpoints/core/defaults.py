"""Defaults and checks for the settings that every analysis takes. Imports nothing heavy: `--help` reads it."""

from refpoints.core.errors import InputError, check_between

SEED = 1
DRAWS = 10_000
RECORD_DRAWS = 1000
"""Fewer where each draw predicts every record."""
INTERVAL = 0.8
RISK = 0.2
MAX_DRAWS = 1_000_000
FIGURE_WIDTH = 17.0
"""In cm: the width of the text on an A4 page."""

LEFT_OUT = "left_out"
"""The key of a result's diagnostics that holds the cause for each stock that a batch did not answer for."""
FILL_HINT = "For a shark or ray, --fill-from-relatives on estimate, report, table or screen predicts what is missing."
AS_PUBLISHED = "As published: the intervals leave out most of the error, and serve only to reproduce the paper."


def check_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"the seed is {seed}. Use a whole number, 0 or more.")


def check_risk(risk: float) -> None:
    if not 0 < risk < 1:
        raise InputError(f"risk is {risk:g}. Use a share between 0 and 1: 0.2 allows a 20% chance of passing F_lim.")


def check_draws(draws: int) -> None:
    check_between("draws", draws, 10, MAX_DRAWS)


def check_interval(interval: float) -> None:
    if not 0 < interval < 1:
        raise InputError(f"interval is {interval:g}. Use a share between 0 and 1: 0.8 gives percentiles 10 and 90.")
