"""IUCN polygons, GeoTIFF, AquaMaps downloads, maps by season, and the commissions' areas."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from pytest import approx

import species
from refpoints import InputError
from safe.geometry import regions
from safe.inputs.ranges import RangeReader
from safe.settings import Range

WEST, EAST = ({"west": west, "east": west + 5, "south": 0, "north": 5} for west in (175, 180))


def strips(**attributes):
    """A 5° square for each value, eastward from 175°E."""
    count = len(next(iter(attributes.values())))
    return gpd.GeoDataFrame(
        attributes, geometry=[shapely.box(175 + 5 * n, 0, 180 + 5 * n, 5) for n in range(count)], crs=4326
    )


@pytest.mark.parametrize(
    ("attributes", "where", "squares", "note"),
    [
        ({"PRESENCE": [1, 2, 3, 4, 5, 6]}, {}, 3, "1 extinct (presence 5)"),
        ({"presence": [1, 1, 1, 1], "origin": [1, 2, 3, 4]}, {}, 2, "1 vagrant (origin 4)"),
        ({"presence": [1.0, None, 5.0]}, {}, 2, "extinct"),
        ({"presence": ["Extant", "Possibly Extinct"]}, {}, 1, "possibly extinct"),
        ({"legend": ["Extant (resident)", "Extinct", "Extant & Vagrant (passage)"]}, {}, 1, "vagrant"),
        ({"presence": [1, 5, 5]}, {"presence": [1, 2, 3]}, 1, "2 extinct"),
        ({"presence": [1, 4, 5], "origin": [1, 1, 1]}, {"PRESENCE": [1, 4]}, 2, "1 extinct"),
        ({"presence": [1, 1], "seasonal": [1, 2]}, {}, 2, "part of the year"),
        ({"presence": [1, 1], "seasonal": [1, 2]}, {"seasonal": [1, 3]}, 1, "breeding season"),
        ({"presence": [0.3, 0.9], "origin": [4, 4]}, {}, 2, ""),
    ],
)
def test_iucn_codes(assess, box_area, attributes, where, squares, note):
    result = assess(distribution={"file": strips(**attributes), "where": where})
    assert result.diagnostics["range_km2"] == approx(squares * box_area(0, 5, 0, 5))
    assert note in " ".join(result.warnings)


def test_iucn_codes_do_not_cut_a_region_and_must_leave_a_range(assess, box_area):
    assert assess(region=strips(presence=[1, 5])).diagnostics["range_km2"] == approx(box_area(0, 10, 0, 5))
    with pytest.raises(InputError, match="no polygon is left"):
        assess(distribution=strips(presence=[5, 4]))


def geotiff(path, values, crs, transform, names=(), **options):
    values = np.array(values, "float32", ndmin=3)
    count, height, width = values.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, crs, transform, "float32", **options) as file:
        file.write(values)
        file.descriptions = names or file.descriptions
    return path


def test_geotiff_in_degrees(total, box_area, tmp_path):
    path = geotiff(
        tmp_path / "a.tif", [[-9, -9], [3, 1]], "EPSG:4326", rasterio.Affine(5, 0, 175, 0, -5, 10), nodata=-9
    )
    assert total(distribution=path) == approx(750 / box_area(0, 5, 0, 5))
    assert total(distribution={"file": path, "threshold": 2}) == approx(1000 / box_area(0, 5, 0, 5))


@pytest.mark.parametrize(
    ("crs", "corner", "tolerance"),
    [
        ("EPSG:6933", (-5e5, 1e6), 1e-7),
        ("+proj=cea +lon_0=180 +datum=WGS84", (-5e5, 1e6), 1e-7),
        ("+proj=laea +lon_0=180 +lat_0=20 +datum=WGS84", (-5e5, 1e6), 2e-3),
        ("EPSG:6932", (-5e5, 4e5), 5e-3),
    ],
)
def test_an_equal_area_grid_keeps_its_area(assess, tmp_path, crs, corner, tolerance):
    values, transform = np.triu(np.ones((10, 10))), rasterio.Affine(1e5, 0, corner[0], 0, -1e5, corner[1])
    result = assess(distribution=geotiff(tmp_path / "a.tif", values, crs, transform))
    assert result.diagnostics["range_km2"] == approx(55e4, rel=tolerance)


def test_a_projected_grid_lies_where_its_polygon_does(total, tmp_path):
    crs, values = "+proj=laea +lon_0=180 +datum=WGS84", np.array([[1, 0], [1, 1]])
    outline = shapely.box(-4e5, -2e5, 4e5, 2e5) | shapely.box(-4e5, 2e5, 0, 6e5)
    expected = total(distribution=gpd.GeoSeries([outline], crs=crs))
    path = geotiff(tmp_path / "a.tif", values, crs, rasterio.Affine(4e5, 0, -4e5, 0, -4e5, 6e5))
    # As rioxarray opens it.
    coords = {"band": [1], "y": [4e5, 0], "x": [-2e5, 2e5], "spatial_ref": ((), 0, {"crs_wkt": crs})}
    opened = xr.DataArray(np.where(values, 1, 255)[None], coords, ("band", "y", "x"), attrs={"_FillValue": 255})
    assert [total(distribution=path), total(distribution=opened)] == approx([expected] * 2, rel=3e-3)


def test_geotiff_refusals(assess, tmp_path):
    with pytest.raises(InputError, match="Choose one, with band"):
        assess(
            distribution=geotiff(
                tmp_path / "a.tif", np.ones((2, 1, 1)), "EPSG:4326", rasterio.Affine(5, 0, 175, 0, -5, 5)
            )
        )
    with pytest.raises(InputError, match="State the coordinate reference system"):
        assess(distribution=geotiff(tmp_path / "b.tif", np.ones((2, 2)), None, rasterio.Affine(1e5, 0, 0, 0, -1e5, 0)))
    (tmp_path / "c.tif").write_text("no picture")
    with pytest.raises(InputError, match="not a GeoTIFF"):
        assess(distribution=tmp_path / "c.tif")


def test_check_total_of_a_real_geotiff(reference_data):
    path = reference_data / "spatial-formats" / "aquamaps_richness.tif"
    occurrence = RangeReader().read(Range.parse({"file": path}), "all")
    with rasterio.open(path) as file:
        highest = file.read(1).max()
    assert f"{720 * 360 - 178_234:,} cells with no value" in occurrence.notes[0]
    assert round(occurrence.maps[0].density.values.sum() * highest) == 95_260_451


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1), (1, 2)])
def test_a_whole_aquamaps_download(assess, box_area, tmp_path, order):
    parts = [
        "An invented shark\n" + "Species Envelope (HSPEN):,Used,Min,Max\nDepth (m),1,0,200\n" * 40,
        "Map data (HSPEC) (n = 2):\nGenus,Species,Center Lat,Center Long,C-Square Code,Overall Probability\n"
        "A,b,0.25,175.25,a,1\nA,b,0.25,177.25,b,1\n",
        "Occurrence cells (n = 1)\nGenus,Species,Center Lat,Center Long,C-Square Code,Depth,Temperature,Salinity\n"
        "A,b,40.25,10.25,d,10,28,35\n",
    ]
    (tmp_path / "map.csv").write_text("\n".join(parts[at] for at in order))
    assert assess(distribution=tmp_path / "map.csv").diagnostics["range_km2"] == approx(box_area(0, 1, 0, 0.5))


@pytest.fixture(scope="module")
def winter_fleet(fishery):
    return fishery(effort=pd.DataFrame({"year": 2020, "month": [1, 7], "lat": 0, "lon": 175, "effort": [900, 100]}))


def test_every_way_to_give_seasons(total, box_area, winter_fleet, tmp_path):
    """Three quarters of the stock is in the fished cell from January to March, and a quarter for the rest."""
    values = np.array([[30, 10]] * 3 + [[1, 3]] * 9, float)
    coords = {"month": range(1, 13), "lat": [2.5], "lon": [177.5, 182.5]}
    grid = xr.DataArray(values[:, None], coords, name="density")
    table, transform = grid.to_dataframe().reset_index(), rasterio.Affine(5, 0, 175, 0, -5, 5)
    dated = grid.rename(month="time").assign_coords(time=pd.date_range("2020-01-01", periods=12, freq="MS"))
    dated.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    path = geotiff(tmp_path / "a.tif", values[[0, 5], None], "EPSG:4326", transform, ("JFM", "AMJJASOND"))
    quarters = table.query("month % 3 == 0").eval("quarter = month // 3").drop(columns="month")
    ways = [
        *({"file": file, "cell_size": 5} for file in (grid, table, quarters, tmp_path / "a.nc")),
        path,
        [
            {"file": path, "band": 1, "months": ["Jan", "Feb", "March"]},
            {"file": path, "band": 2, "months": range(4, 13)},
        ],
    ]
    for way in ways:
        assert total(winter_fleet, distribution=way) == approx((900 * 0.75 + 100 * 0.25) / box_area(0, 5, 0, 5))


def test_a_stock_that_leaves_the_region(assess, total, box_area, winter_fleet):
    """F is catch over the year's mean number in the region, which is a quarter of the stock."""
    seasons = [{"bounds": WEST, "months": [1, 2, 3]}, EAST | {"months": range(4, 13)}]
    assert total(winter_fleet, distribution=seasons) == approx(900 / box_area(0, 5, 0, 5))
    assert total(winter_fleet, distribution=seasons, region=WEST) == approx(4 * 900 / box_area(0, 5, 0, 5))
    assert total(distribution=seasons) == approx(250 / box_area(0, 5, 0, 5))
    assert any("spread evenly" in note for note in assess(distribution=seasons).warnings)
    with pytest.raises(InputError, match="no map for month 4"):
        assess(distribution=seasons[:1])
    with pytest.raises(InputError, match="more than one map"):
        assess(distribution=[*seasons, {"bounds": WEST}])


SEAS = {
    "ICCAT": [(-30, 0), (5, 40), (34, 43), (-90, 25), (-80, 10), (-83, 11), (19, -40), (20, 58), (-60, -50), (32, 32)],
    "IOTC": [(21, -40), (38, 21), (51, 27), (90, 15), (97, 10), (120, -12), (100, -54), (99.5, 4.5), (32.9, 29)],
    "IATTC": [(-100, 0), (-79.5, 8), (-111, 27), (-149, 49), (-80, -49), (-95, 15.5), (-87, 11)],
    "WCPFC": [(101, 10), (160, 0), (112, -5), (135, -10)],
    None: [(60, -50), (-100, -55), (-140, 55), (0, -65)],
}


def test_each_sea_lies_in_its_own_commission():
    for name, points in SEAS.items():
        for lon, lat in points:
            holders = [
                own for own in regions.NAMES[:4] if regions.named_area(own).contains(shapely.Point(lon % 360, lat))
            ]
            assert holders == [name] * bool(name), (lon, lat)
    assert all(regions.named_area(name).is_valid for name in regions.NAMES)


def test_the_ccsbt_area_is_ours_and_says_so(assess, box_area):
    result = assess(region="ccsbt", distribution={"west": -10, "east": 10, "south": -60, "north": 0})
    assert result.diagnostics["range_km2"] == approx(box_area(0, 20, -50, -30))
    assert any("has no area" in note for note in result.warnings)


def test_a_geotiff_is_never_taken_for_text(assess, tmp_path):
    path = geotiff(tmp_path / "a.tif", [[1, 2]], "EPSG:4326", rasterio.Affine(5, 0, 175, 0, -5, 5))
    assert species.check(path).diagnostics == {"kind": "range", "problems": []}
    with pytest.raises(InputError, match="only as a species' distribution"):
        assess(region=path)


@pytest.mark.parametrize("mark", [255, 9999])
def test_a_mark_for_no_data_that_lost_its_tag(assess, total, box_area, tmp_path, mark):
    cells = rasterio.Affine(5, 0, 175, 0, -5, 10)
    path = geotiff(tmp_path / "a.tif", [[mark, mark], [3, 1]], "EPSG:4326", cells)
    assert total(distribution=path) == approx(750 / box_area(0, 5, 0, 5))
    assert any(f"2 cells hold {mark}" in text for text in assess(distribution=path).warnings)
    mask = geotiff(tmp_path / "b.tif", [[0, 0], [mark, mark]], "EPSG:4326", cells)
    assert total(distribution=mask) == approx(500 / box_area(0, 5, 0, 5))
