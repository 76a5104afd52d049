"""SAFE on five million rows beside pandas, and a screening of 14 species beside a `geopandas.overlay` for each."""

import sys
import tempfile
import time
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from measure import command, process, reference_data, show

import refpoints
from refpoints.core.toml import to_toml
from safe.exposure import expose, yearly_figures
from safe.fishery_settings import Fishery
from safe.geometry import land
from safe.geometry.raster import Grid
from safe.inputs.ranges import RangeReader
from safe.sampling import InputSampler
from safe.study import read_grounds
from species.screening.settings import ScreeningSettings

SPECIES = {
    "BSH-N": "Prionace glauca",
    "SMA-N": "Isurus oxyrinchus",
    "LMA": "Isurus paucus",
    "FAL": "Carcharhinus falciformis",
    "OCS": "Carcharhinus longimanus",
    "BTH": "Alopias superciliosus",
    "PTH": "Alopias pelagicus",
    "ALV": "Alopias vulpinus",
    "POR": "Lamna nasus",
    "SPZ": "Sphyrna zygaena",
    "SPL": "Sphyrna lewini",
    "SPK": "Sphyrna mokarran",
    "EUB": "Eusphyra blochii",
    "RHN": "Rhincodon typus",
}
DATA = reference_data() / "spatial"
EFFORT, RANGES = DATA / "WCPFC_L_PUBLIC_BY_YY_MM.zip", DATA / "aquamaps_pacific_presence.csv.gz"
MEMBER = "WCPFC_L_PUBLIC_BY_YY_MM.csv"
AREA_KM2, ENCOUNTERABILITY, DRAWS = 0.04, 0.67, 10_000
EQUAL_AREA = "EPSG:6933"


def settings(path, effort):
    survival = {"dist": "uniform", "low": 0.3, "high": 0.7}
    fishery = {"name": "longline", "effort": str(effort), "area_per_effort_km2": AREA_KM2}
    fishery |= {"encounterability": ENCOUNTERABILITY, "survival": survival}
    species = [{"stock": code, "distribution": {"file": str(RANGES), "column": name}} for code, name in SPECIES.items()]
    path.write_text(to_toml({"fishery": [fishery], "species": species}))
    return path


def squares(west, south, size, **columns):
    geometry = shapely.box(west, south, west + size, south + size)
    return gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).to_crs(EQUAL_AREA)


def sea_share(west, south, size):
    grid = Grid(np.arange(-180, 180.1, size), np.arange(-90, 90.1, size))
    return land.sea_share().mean(grid)[grid.rows(south + size / 2), grid.columns(west + size / 2)]


def read_effort():
    with zipfile.ZipFile(EFFORT) as archive:
        effort = pd.read_csv(archive.open(MEMBER), usecols=["YY", "LAT5", "LON5", "HHOOKS"])
    for column in ("LAT5", "LON5"):
        effort[column] = effort[column].str[:-1].astype(float) * np.where(
            effort[column].str[-1].isin(["S", "W"]), -1, 1
        )
    return effort


def overlay_script(out):
    """The same sums with geopandas, overlaying each fished cell once, however many rows it has."""
    effort, ranges = read_effort(), pd.read_csv(RANGES)
    effort["square"] = effort.groupby(["LON5", "LAT5"]).ngroup()
    distinct = effort.groupby("square").first()
    west, south = distinct["LON5"].to_numpy(), distinct["LAT5"].to_numpy()
    fished = squares(west, south, 5, square=distinct.index)
    fished["cell_sea"] = fished.area * sea_share(west, south, 5)
    west, south = ranges["CenterLong"].to_numpy() - 0.25, ranges["CenterLat"].to_numpy() - 0.25
    cells = squares(west, south, 0.5, sea=sea_share(west, south, 0.5))
    rng, answers, start = np.random.default_rng(1), {}, time.process_time()
    for code, name in SPECIES.items():
        present = cells[ranges[name] > 0]
        pieces = gpd.overlay(present, fished[fished["cell_sea"] > 0], keep_geom_type=True)
        inside = (pieces.area * pieces["sea"] / pieces["cell_sea"]).groupby(pieces["square"]).sum()
        hooks = (100 * effort["HHOOKS"] * effort["square"].map(inside).fillna(0)).groupby(effort["YY"]).sum()
        answers[code] = hooks * AREA_KM2 * ENCOUNTERABILITY / ((present.area * present["sea"]).sum() / 1e6)
        np.quantile(np.outer(answers[code], 1 - rng.uniform(0.3, 0.7, DRAWS)), [0.1, 0.5, 0.9], axis=1)
    print(time.process_time() - start)
    pd.DataFrame(answers).to_csv(out)


def own_step_seconds(config):
    """Our part that matches the overlay script's loop: from inputs in memory to each year's draws and quantiles."""
    chosen, reader = ScreeningSettings.read(config), RangeReader()
    grounds, (fishery,) = read_grounds(chosen), chosen.fishery
    ranges = {one.stock: reader.read(one.distribution, one.stock) for one in chosen.species}
    start = time.process_time()
    for stock, occurrence in ranges.items():
        whole, sampler = grounds.habitat(occurrence), InputSampler(stock, 1, DRAWS)
        exposure = expose(grounds, fishery, grounds.efforts[fishery.name], whole, whole, sampler)
        list(yearly_figures([exposure], 0.8))
    return time.process_time() - start


def row_overlay_seconds(every=20):
    """The overlay alone of each dissolved range with the file's rows, timed on a sample of the rows and scaled up."""
    effort, ranges = read_effort()[::every], pd.read_csv(RANGES)
    rows = squares(effort["LON5"].to_numpy(), effort["LAT5"].to_numpy(), 5)
    cells = squares(ranges["CenterLong"].to_numpy() - 0.25, ranges["CenterLat"].to_numpy() - 0.25, 0.5)
    seconds = 0
    for name in SPECIES.values():
        dissolved = cells[ranges[name] > 0].dissolve()
        start = time.process_time()
        gpd.overlay(rows, dissolved, keep_geom_type=True)
        seconds += every * (time.process_time() - start)
    return seconds


def largest_difference(folder, expected):
    """Between the two programs' F before survival, whose draws differ, over every species and year."""
    result = refpoints.load(folder)
    ours = result.tables["by year"].pivot(index="year", columns="stock", values="mean")
    fishery = Fishery.parse(result.inputs["fishery"][0])
    dying = pd.Series(
        {code: 1 - InputSampler(code, result.seed, DRAWS).draw(fishery)["survival"].mean() for code in SPECIES}
    )
    theirs = pd.read_csv(expected, index_col=0)
    return ((ours / dying - theirs).abs() / theirs.clip(lower=1e-9)).max().max()


def ocean_of_gfw(folder, rows=5_000_000):
    """Made-up rows in Global Fishing Watch's daily layout, spread evenly over the Atlantic, beside pandas' reading."""
    rng, path = np.random.default_rng(1), folder / "gfw.csv"
    days = pd.date_range("2020-01-01", "2020-12-31").strftime("%Y-%m-%d").to_numpy()
    hours = rng.exponential(2, rows).round(4)
    table = {"date": np.sort(rng.choice(days, rows)), "cell_ll_lat": rng.integers(-5000, 5000, rows) / 100}
    table |= {"cell_ll_lon": rng.integers(-7000, 1500, rows) / 100, "flag": rng.choice(["ESP", "JPN", "TWN"], rows)}
    table |= {"geartype": rng.choice(["drifting_longlines", "trawlers"], rows, p=[0.9, 0.1]), "hours": hours}
    table |= {"fishing_hours": (hours * rng.random(rows)).round(4), "mmsi_present": 1}
    pd.DataFrame(table).to_csv(path, index=False)
    fishery = {"name": "longline", "effort": str(path), "area_per_effort_km2": 1}
    fishery["where"] = {"geartype": "drifting_longlines"}
    content = {
        "stock": "BSH-N",
        "region": "ICCAT",
        "distribution": {"west": -80, "east": 20, "south": -45, "north": 55},
    }
    (folder / "gfw.toml").write_text(to_toml(content | {"fishery": [fishery]}))


def beside_pandas(folder):
    # A child's peak memory starts from its parent's, so the rows are made in a process of their own.
    process(__file__, "write", folder)
    ours = min((command("safe", folder / "gfw.toml") for _ in range(3)), key=lambda cost: cost.cpu)
    script = "import sys, pandas; from time import process_time as now; "
    script += "start = now(); pandas.read_csv(sys.argv[1]); print(now() - start)"
    peer = min((process("-c", script, folder / "gfw.csv") for _ in range(3)), key=lambda cost: cost.cpu)
    show("Five million rows at 0.01°, whole command", f"{ours.cpu:.1f} CPU s, {ours.megabytes:.0f} MB", "under 1.5 GB")
    show("Against a script that reads them with pandas", f"{peer.cpu:.1f} CPU s, {ours.cpu / peer.cpu:.1f}×", "3×")
    show("Against its `read_csv` alone", f"{float(peer.output):.1f} CPU s, {ours.cpu / float(peer.output):.1f}×", "3×")


def main(folder):
    land.sea_share()
    beside_pandas(folder)
    config = settings(folder / "screen.toml", EFFORT)
    ours = min((command("screen", config) for _ in range(3)), key=lambda cost: cost.cpu)
    show("`refpoints screen`, whole command", f"{ours.cpu:.1f} CPU s, {ours.megabytes:.0f} MB", "under 1 GB")
    with zipfile.ZipFile(EFFORT) as archive:
        header, rows = archive.read(MEMBER).split(b"\n", 1)
    with (folder / "tenfold.csv").open("wb") as file:
        file.writelines([header, b"\n", *[rows] * 10])
    large = command("screen", settings(folder / "tenfold.toml", folder / "tenfold.csv"))
    show("Ten times the rows", f"{large.cpu / ours.cpu:.1f}× the time, {large.megabytes:.0f} MB", "at most about 10×")
    peer = process(__file__, folder / "expected.csv")
    show("Whole overlay script, distinct cells only", f"{peer.cpu:.0f} CPU s, {peer.cpu / ours.cpu:.1f}× ours", "20×")
    theirs, step = float(peer.output), own_step_seconds(config)
    show("Its overlays and draws against ours", f"{theirs:.1f} against {step:.2f} CPU s, {theirs / step:.0f}×", "20×")
    seconds = row_overlay_seconds()
    show("Overlay of every row (scaled from 1 in 20)", f"{seconds:.0f} CPU s, {seconds / ours.cpu:.0f}× ours", "20×")
    command("screen", config, "--out", folder / "out")
    show("Largest relative difference in F", f"{largest_difference(folder / 'out', folder / 'expected.csv'):.0e}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        ocean_of_gfw(Path(sys.argv[2]))
    elif sys.argv[1:]:
        overlay_script(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
