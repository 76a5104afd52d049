"""Redraws the manual's figures from the shipped examples: `python docs/figures.py [NAME ...]`.

To add a figure, write a function under `@figure` that returns a matplotlib figure. It runs in an empty folder, and
`def catch_curve` writes `docs/figures/catch-curve.png`.
"""

import io
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import refpoints

FOLDER = Path(__file__).resolve().parent / "figures"
WIDTH_PIXELS = 1200
FIGURES: dict[str, Callable[[], Figure]] = {}


def figure(draw: Callable[[], Figure]) -> Callable[[], Figure]:
    FIGURES[draw.__name__.strip("_").replace("_", "-")] = draw
    return draw


def example(name: str) -> Path:
    """A copy of a shipped example."""
    if not Path(name).exists():
        refpoints.copy_example(name, name)
    return Path(name)


# Methods


@figure
def catch_curve() -> Figure:
    return refpoints.catch_curve(example("catch-curve") / "ages.csv").plot()


# Tutorials


def save(drawn: Figure, path: Path) -> None:
    """A palette makes the file about a third of the size."""
    buffer = io.BytesIO()
    drawn.savefig(buffer, format="png", dpi=WIDTH_PIXELS / drawn.get_figwidth(), facecolor="white")
    image = Image.open(buffer).convert("RGB")
    image.quantize(128, method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(FIGURES):
        sys.exit(f"There is no figure {', '.join(sorted(unknown))}. Choose from: {', '.join(FIGURES)}.")
    FOLDER.mkdir(exist_ok=True)
    for name in names or FIGURES:
        path = FOLDER / f"{name}.png"
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            save(FIGURES[name](), path)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
