"""Redraws the manual's figures from the shipped examples: `python docs/figures.py [NAME ...]`.

To add a figure, write a function under `@figure` that returns a matplotlib figure. It runs in an empty folder, and
`def catch_curve` writes `docs/figures/catch-curve.png`.
"""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import cache
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

import refpoints
import safe
import species
from safe import easi_fish_view

FOLDER = Path(__file__).resolve().parent / "figures"
WIDTH_PIXELS = 1200
Drawing = Callable[[], Figure | Image.Image]
FIGURES: dict[str, Drawing] = {}


def figure(draw: Drawing) -> Drawing:
    FIGURES[draw.__name__.strip("_").replace("_", "-")] = draw
    return draw


def example(name: str) -> Path:
    """A copy of a shipped example."""
    if not Path(name).exists():
        refpoints.copy_example(name, name)
    return Path(name)


@figure
def report() -> Image.Image:
    """The top of a page, as Chromium shows it."""
    species.report("OCS", out="report")
    browser = ["chromium", "--headless", "--no-sandbox", "--disable-background-networking", "--user-data-dir=profile"]
    view = ["--hide-scrollbars", "--window-size=1100,1200", f"--screenshot={Path('top.png').resolve()}"]
    subprocess.run([*browser, *view, Path("report/report.html").resolve().as_uri()], check=True, capture_output=True)
    return Image.open("top.png")


# Methods


@figure
def life_history() -> Figure:
    return refpoints.estimate("OCS").plot()


@figure
def relatives() -> Figure:
    return species.predict_traits(pd.DataFrame({"stock": ["Carcharhinus leucas"], "max_length": [366]})).plot()


@figure
def steepness() -> Figure:
    return refpoints.steepness(example("steepness") / "blue-shark.toml").plot()


@figure
def safe_() -> Figure:
    return safe.fishing_mortality(example("safe") / "safe.toml").plot()


@figure
def easi_fish() -> Figure:
    return easi_fish_view.plot(safe.fishing_mortality(example("atlantic") / "safe.toml", method="both", draws=500))


@figure
def screening() -> Figure:
    return species.screen(example("safe") / "screen.toml").plot()


@figure
def catch_curve() -> Figure:
    return refpoints.catch_curve(example("catch-curve") / "ages.csv").plot()


@figure
def lengths() -> Figure:
    folder = example("lengths")
    return refpoints.lengths(folder / "lengths.csv", stock=folder / "shark.csv", length_type="TL", draws=500).plot()


@figure
def catch_only() -> Figure:
    depletion = {"dist": "uniform", "low": 0.2, "high": 0.6}
    catch = example("catch-only") / "catch.csv"
    return refpoints.catch_only(catch, stock="OCS", depletion=depletion, draws=2000).plot()


@figure
def index_proxy() -> Figure:
    return refpoints.index_proxy(example("index-proxy") / "series.csv", reference=(2000, 2011), stock="OCS").plot()


@figure
def cpue() -> Figure:
    return refpoints.cpue(example("observers") / "cpue.toml").plot()


@figure
def records() -> Figure:
    return refpoints.reconstruct(example("observers") / "reconstruct.toml").plot()


@cache
def production_fit() -> refpoints.Result:
    return refpoints.fit(example("production") / "model.toml")


@figure
def production() -> Figure:
    return production_fit().plot()


@figure
def projections() -> Figure:
    return refpoints.project(production_fit(), catch=[0, 200, 400], interim_catch=[600], start_year=2026).plot()


@figure
def diagnostics() -> Figure:
    return refpoints.diagnose(example("production") / "model.toml", checks=["retrospective"], peels=3).plot()


@figure
def age_structured() -> Figure:
    return refpoints.fit(example("whitetip") / "age.toml").plot(kind="yield")


@figure
def grids() -> Figure:
    return refpoints.grid(example("grid") / "grid.toml", workers=1).plot(kind="axes")


@figure
def calibration() -> Figure:
    return refpoints.calibrate(example("production") / "model.toml", simulations=20, workers=1).plot()


# Tutorials


@figure
def tutorial_limit() -> Figure:
    return refpoints.estimate(example("spreadsheet") / "bay-shark.xlsx").plot()


@figure
def tutorial_bycatch() -> Figure:
    return species.screen(example("bycatch") / "screen.toml", fill_from_relatives=True).plot()


@figure
def tutorial_index() -> Figure:
    return refpoints.cpue(example("observers") / "cpue.toml").plot()


@figure
def tutorial_kobe() -> Figure:
    with chdir(example("observers")):
        refpoints.write_report(refpoints.cpue("cpue.toml"), "index")
        refpoints.write_report(refpoints.reconstruct("reconstruct.toml"), "caught")
        refpoints.write_report(refpoints.fate("fate.toml"), "fate")
        return refpoints.fit("model.toml").plot(kind="kobe")


@figure
def tutorial_axes() -> Figure:
    return refpoints.grid(example("stock-synthesis") / "grid.toml", workers=1).plot(kind="axes")


def save(drawn: Figure | Image.Image, path: Path) -> None:
    """A palette makes the file about a third of the size."""
    if isinstance(drawn, Figure):
        buffer = io.BytesIO()
        drawn.savefig(buffer, format="png", dpi=WIDTH_PIXELS / drawn.get_figwidth(), facecolor="white")
        drawn = Image.open(buffer)
    image = drawn.convert("RGB")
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
