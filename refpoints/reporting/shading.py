"""Probabilities as shaded cells. The shades darken in order, so they need no colour vision and survive a grey print."""

import math
from itertools import pairwise

BANDS = {
    0.0: ("#ffffff", "#1b2631"),
    0.5: ("#d7eee4", "#1b2631"),
    0.6: ("#a3d6c2", "#1b2631"),
    0.7: ("#63b59c", "#1b2631"),
    0.8: ("#1f7a66", "#ffffff"),
    0.9: ("#0a4a40", "#ffffff"),
}
"""From each probability up: the colours of the cell and of its text."""


def whole_percent(probability: float) -> int:
    """Rounded down, so that 59.6% is never shown as meeting 60%."""
    return math.floor(100 * probability + 1e-9)


def shade(probability: float) -> tuple[str, str]:
    return BANDS[max(edge for edge in BANDS if round(100 * edge) <= whole_percent(probability))]


def percent(probability: float) -> str:
    """Without a sign, and never claiming certainty from a finite sample."""
    whole = whole_percent(probability)
    return "<1" if whole < 1 else ">99" if whole > 99 else str(whole)


def key() -> list[tuple[str, tuple[str, str]]]:
    """Each band's name, with its colours."""
    edges = [round(100 * edge) for edge in BANDS]
    names = [f"{low}–{high - 1}%" for low, high in pairwise(edges[1:])]
    return list(zip([f"under {edges[1]}%", *names, f"{edges[-1]}% or more"], BANDS.values(), strict=True))
