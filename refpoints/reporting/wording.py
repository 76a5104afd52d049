"""Figures and methods as they are put in sentences."""

import math
from collections.abc import Mapping, Sequence

_METHODS = {
    "chapman_robson": "Chapman-Robson",
    "regression": "Regression",
    "weighted_regression": "Weighted regression",
    "heincke": "Heincke",
    "lbspr": "LB-SPR",
    "lbb": "LBB",
    "lime": "LIME",
    "beverton_holt": "Beverton-Holt",
    "length_converted": "Length-converted",
    "caddy": "Caddy",
    "catch_msy": "Catch-MSY",
    "ocom": "OCOM",
}


def method_label(method: str) -> str:
    """A data-limited method as the field writes it. Any other name is a user's, and stays as it is."""
    return _METHODS.get(method, method)


def rounded(value: float | None) -> str:
    """Two significant figures, which is all that these estimates support."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "no bound"
    return f"{value + 0:,.0f}" if abs(value) >= 9.95 or not value else f"{value:#.2g}"


def with_interval(row: Mapping[str, float], interval: float, unit: str = "") -> str:
    """A summary row as "0.085 per year (80% interval 0.028 to 0.14)"."""
    text = f"{rounded(row['estimate'])} {unit}".rstrip()
    if not rounded(row.get("lower")):
        return text
    return f"{text} ({100 * interval:g}% interval {rounded(row['lower'])} to {rounded(row['upper'])})"


def chance(probability: float) -> str:
    """A probability as a percentage that never claims certainty from a finite sample."""
    return "under 1%" if probability < 0.005 else "over 99%" if probability > 0.995 else f"{probability:.0%}"


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names with commas, and a count of those past `most`."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def in_words(items: Sequence[str]) -> str:
    """As "a, b and c"."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def keys_and_values(values: Mapping[str, object]) -> str:
    """Those that were given, as "low = 0.2, high = 0.6"."""

    def text(value: object) -> str:
        if isinstance(value, Mapping):
            return f"({keys_and_values(value)})"
        return f"{value:g}" if isinstance(value, float) else str(value)

    return ", ".join(f"{key} = {text(value)}" for key, value in values.items() if value is not None)
