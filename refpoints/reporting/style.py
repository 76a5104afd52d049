"""One look for every figure, without touching matplotlib's global state."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from refpoints.reporting.lettering import LetteredFigure, shortened

# Okabe & Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
INK, GREY = "#1b2631", "#8798a6"
# The seventh is paler than GREY, which looks the same as PURPLE with deuteranopia.
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, "#c3c9cf", INK)
KOBE_COLOURS = {"green": "#a5dcc6", "orange": "#fbbd5c", "yellow": "#fff9b0", "red": "#d9796c"}
"""They differ in lightness too. Tints of the palette's orange and yellow cannot be told apart."""
RISK_COLOURS = {"low": SKY, "medium": YELLOW, "high": ORANGE, "extreme": VERMILION}
_LONGEST_LABEL = 60


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 9, height: float = 4, **options: Any
) -> tuple[Figure, Any]:
    """A figure, sized in inches, and its axes as `Figure.subplots` gives them."""
    figure = LetteredFigure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(color="#e8edf1", linewidth=0.7)
        panel.set_axisbelow(True)
    return figure, axes


def literal(text: str) -> str:
    """Users' text as a label that fits. Matplotlib would take $ for mathematics, and hide a leading underscore."""
    text = "\n".join(shortened(line, _LONGEST_LABEL) for line in text.split("\n")[:3]).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def symbol(quantity: str) -> str:
    """A quantity's name with its subscripts set: "F/F_msy" or "SB_msy"."""
    parts = (part.partition("_") for part in quantity.split("/"))
    return "/".join(rf"{base}$_\mathrm{{{sub}}}$" if sub else base for base, _, sub in parts)


def legend_above(figure: Figure) -> None:
    """One legend above all panels."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    columns = len(entries) if len(entries) <= 5 else 4
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns, frameon=False)
