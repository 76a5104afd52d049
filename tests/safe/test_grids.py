import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from refpoints import InputError
from safe.density import fit_density

AQUAMAPS = """Map data for a shark, invented

Genus,Species,Center Lat,Center Long,C-Square Code,Overall Probability
Lamna,nasus,0.25,179.75,a,1
Lamna,nasus,0.25,-179.75,b,0.2
Lamna,nasus,0.75,179.75,c,0.6

Occurrence cells used for creating environmental envelope
Genus,Species,Center Lat,Center Long,C-Square Code,Good Cell
Lamna,nasus,40.25,10.25,d,1
"""


def uniform(coords, value=1):
    return xr.DataArray(value, coords, list(coords), name="shark")


def test_aquamaps_download(assess, box_area, tmp_path):
    (tmp_path / "map.csv").write_text(AQUAMAPS)
    result = assess(distribution={"file": tmp_path / "map.csv", "threshold": 0.5})
    assert result.diagnostics["range_km2"] == approx(box_area(179.5, 180, 0, 1))
    assert result.diagnostics["model"] == "base"
    assert any("relative density" in note for note in assess(distribution=tmp_path / "map.csv").warnings)


@pytest.mark.parametrize("lon", [np.arange(2.5, 360, 5), np.arange(-177.5, 180, 5), [-177.5, 172.5, 177.5]])
@pytest.mark.parametrize("engine", ["h5netcdf", "scipy", None])
def test_netcdf(total, box_area, tmp_path, lon, engine):
    grid = uniform({"time": [0], "longitude": lon, "latitude": [7.5, 2.5]}, np.nan)
    grid = grid.where(grid["longitude"] != 177.5, 3).where(grid["longitude"] % 360 != 182.5, 1)
    if engine:
        grid.to_netcdf(tmp_path / "a.nc", engine=engine)
    assert total(distribution=tmp_path / "a.nc" if engine else grid) == approx(3000 / (4 * box_area(0, 5, 0, 10)))


def test_rounded_twelfths_of_a_degree(assess, box_area):
    lat, lon = (np.indices((24, 120)).reshape(2, -1) + 0.5) / 12
    cells = pd.DataFrame({"lat": lat, "lon": lon + 175}).round(3)
    assert assess(distribution=cells).diagnostics["range_km2"] == approx(box_area(175, 185, 0, 2))


SQUARE = {"lat": [0.5, 0.5, 1.5], "lon": [175.5, 176.5, 175.5]}


@pytest.mark.parametrize(
    ("file", "more", "message"),
    [
        (pd.DataFrame(SQUARE | {"a": 1, "b": 1}), {}, "name the column"),
        (pd.DataFrame(SQUARE | {"density": [1, -2, 1]}), {}, "negative"),
        (pd.DataFrame(SQUARE | {"density": 0}), {}, "absent from every cell"),
        (pd.DataFrame(SQUARE | {"density": 1, "species": list("aab")}), {}, "2 species"),
        (pd.DataFrame({"lat": [0, 0], "lon": [180, -180], "density": [1, 2]}), {"cell_size": 1}, "listed again"),
        (pd.DataFrame({"lat": [0], "lon": [180]}), {}, "Add cell_size"),
        (pd.DataFrame(SQUARE), {"crs": 3832}, "does not apply"),
        (uniform({"month": [1, 2], "lat": [0, 1], "lon": [0, 1]}), {}, "varies by month"),
        (uniform({"lat": [0, 1, 5, 6], "lon": [0, 1]}), {}, "are missing"),
    ],
)
def test_refusals(assess, file, more, message):
    with pytest.raises(InputError, match=message):
        assess(distribution={"file": file, **more})


@pytest.fixture(scope="module")
def catches():
    """A known surface, with a fleet that moves east as the stock halves."""
    rng = np.random.default_rng(1)
    year, lat, lon = (axis.ravel() for axis in np.meshgrid([2020, 2021], range(-20, 20, 5), range(150, 210, 5)))
    truth = np.exp(-(((lon - 175) / 25) ** 2) - (lat / 12) ** 2)
    hooks = 3e5 * rng.lognormal(0, 0.5, len(year)) * np.where((lon > 180) == (year == 2021), 1, 0.05)
    sharks = rng.poisson(hooks * 1e-3 * truth * np.where(year == 2021, 0.5, 1))
    return pd.DataFrame({"year": year, "lat": lat, "lon": lon, "hooks": hooks, "sharks": sharks, "truth": truth})


def test_fitted_surface_recovers_the_truth(catches):
    places, first, cell = np.unique(
        catches[["lon", "lat"]].to_numpy(float), axis=0, return_index=True, return_inverse=True
    )
    fitted = fit_density(places, cell, *(catches[name].to_numpy() for name in ("year", "sharks", "hooks")))
    assert fitted.converged
    assert fitted.density == approx(0.75e-3 * catches["truth"].to_numpy()[first], abs=0.75e-4)


def test_f_from_a_fitted_surface(assess, total, catches):
    cells = {"coordinates": "corners", "cell_size": 5}
    fit = cells | {"fit": {"catch": "sharks", "effort": "hooks", "year": "year"}}
    result = assess(distribution={"file": catches, **fit})
    true = total(distribution={"file": catches, "column": "truth", **cells})
    assert result.summary()["mean"].iloc[-1] == approx(true, rel=0.05)
    assert not any("positive catches only" in note for note in result.warnings)
    positive = catches.query("sharks > 0").eval("rate = 1000 * sharks / hooks")
    result = assess(distribution={"file": positive, **cells, "fit": {"catch": "sharks", "catch_rate": "rate"}})
    assert any("positive catches only" in note for note in result.warnings)
