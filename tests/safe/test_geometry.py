import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pytest import approx

from refpoints import InputError
from safe.geometry import land, regions

PENTAGON = [(165, -10), (195, -8), (200, 10), (180, 22), (168, 8)]


@pytest.fixture
def range_km2(assess):
    return lambda file, **more: assess(distribution={"file": file, **more}).diagnostics["range_km2"]


def test_area_of_the_earth(assess):
    world = {"west": -180, "east": 180, "south": -90, "north": 90}
    assert assess(distribution={"bounds": world}).diagnostics["range_km2"] == approx(510_065_621.7, rel=1e-9)
    sea = assess(distribution={"bounds": world}, exclude_land=True).diagnostics["range_km2"]
    assert sea == approx(361.9e6, rel=0.01)


@pytest.mark.parametrize("form", ["0-360", "negative", "wrapped", "split", "clockwise"])
def test_a_polygon_across_the_antimeridian(range_km2, area, form):
    polygon = shapely.Polygon(PENTAGON)
    west = shapely.transform(polygon, lambda points: points - [360, 0])
    forms = {
        "0-360": polygon,
        "negative": west,
        "wrapped": shapely.Polygon([((lon + 180) % 360 - 180, lat) for lon, lat in PENTAGON]),
        "split": (polygon | west) & shapely.box(-180, -90, 180, 90),
        "clockwise": polygon.reverse(),
    }
    assert range_km2(forms[form]) == approx(area(*PENTAGON), rel=1e-7)


@pytest.mark.parametrize(
    ("west", "east", "width"), [(-180, 180, 360), (0, 360, 360), (100, 290, 190), (-180, 30, 210), (350, 10, 20)]
)
def test_wide_polygons(range_km2, box_area, west, east, width):
    assert range_km2(shapely.box(west, 0, east, 10)) == approx(width * box_area(0, 1, 0, 10))


def test_a_hole_across_the_antimeridian(range_km2, box_area):
    shape = shapely.Polygon(shapely.box(170, 0, -170, 10).exterior, [shapely.box(-175, 2, 178, 4).exterior])
    assert range_km2(shape) == approx(box_area(170, 190, 0, 10) - box_area(178, 185, 2, 4))


def test_invalid_and_overlapping_polygons(assess, range_km2, area, box_area):
    result = assess(distribution={"file": shapely.Polygon([(170, 0), (190, 10), (190, 0), (170, 10)])})
    assert result.diagnostics["range_km2"] == approx(2 * area((170, 0), (180, 5), (170, 10)))
    assert any("repaired" in warning for warning in result.warnings)
    both = shapely.MultiPolygon([shapely.box(170, 0, 178, 5), shapely.box(174, 0, 180, 5)])
    assert range_km2(both) == approx(box_area(170, 180, 0, 5))


@pytest.mark.parametrize(("name", "crs"), [("a.geojson", 4326), ("a.gpkg", 3832), ("a.shp", 8859), ("a.zip", 32660)])
def test_files_in_any_crs(range_km2, area, tmp_path, name, crs):
    frame = gpd.GeoDataFrame(geometry=[shapely.Polygon(PENTAGON).segmentize(0.1)], crs=4326).to_crs(crs)
    frame.to_file(tmp_path / name.replace(".zip", ".shp"))
    if name.endswith(".zip"):
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"range/{part.name}")
    assert range_km2(tmp_path / name) == approx(area(*PENTAGON), rel=1e-5)


def test_geojson_saved_as_utf16(range_km2, area, tmp_path):
    (tmp_path / "a.json").write_text(shapely.to_geojson(shapely.Polygon(PENTAGON)), encoding="utf-16")
    assert range_km2(tmp_path / "a.json") == approx(area(*PENTAGON))


def test_a_polygon_around_the_pole(range_km2):
    circle = shapely.Point(0, 0).buffer(3e6)
    assert range_km2(gpd.GeoSeries([circle], crs=6932)) == approx(circle.area / 1e6, rel=1e-5)


def test_choosing_features(range_km2, box_area):
    boxes = [shapely.box(170, 0, 175, 5), shapely.box(160, 0, 170, 5)]
    frame = gpd.GeoDataFrame({"binomial": ["Lamna nasus", "Sphyrna lewini"]}, geometry=boxes, crs=4326)
    assert range_km2(frame, where={"BINOMIAL": "lamna nasus"}) == approx(box_area(170, 175, 0, 5))
    with pytest.raises(InputError, match="2 species"):
        range_km2(frame)
    with pytest.raises(InputError, match='mean "Lamna nasus"'):
        range_km2(frame, where={"binomial": "Lamna nassus"})


def test_unusable_polygons(range_km2, tmp_path):
    (tmp_path / "a.geojson").write_text("{")
    for source, message in [
        (tmp_path / "a.geojson", "cannot be read"),
        (tmp_path / "b.gpkg", "no such file"),
        (shapely.LineString(PENTAGON), "no polygons"),
        (gpd.GeoSeries([shapely.box(0, 0, 1e6, 1e6)]), "coordinate reference system"),
    ]:
        with pytest.raises(InputError, match=message):
            range_km2(source)


def test_wcpfc_area():
    inside = {"Fiji": (178, -19), "Hawaii": (203, 20), "Tahiti": (211, -17), "South China Sea": (113, 12)}
    outside = {
        "east": (215, 0),
        "Bight": (135, -36),
        "south of Java": (110, -10),
        "Andaman": (96, 10),
        "ice": (145, -57),
    }
    assert [
        name for name, point in (inside | outside).items() if regions.named_area("WCPFC").contains(shapely.Point(point))
    ] == [*inside]
    assert regions.named_area("WCPFC").is_valid


def test_land_is_left_out_of_the_range_and_the_effort(assess, fishery):
    # The Australian mainland and Tasmania cover 7.69 million km²; the box also clips Timor and New Guinea's tip.
    around = {"bounds": {"west": 110, "east": 155, "south": -45, "north": -10}}
    coast_and_desert = fishery([(2020, -35, 150, 1000), (2020, -25, 130, 250)])
    wet, whole = (assess(coast_and_desert, distribution=around, exclude_land=flag) for flag in (True, False))
    assert whole.diagnostics["range_km2"] - wet.diagnostics["range_km2"] == approx(7.69e6, rel=0.01)
    assert wet.summary()["mean"].iloc[-1] == approx(1000 / wet.diagnostics["range_km2"])
    assert any("20% of its effort lies on land" in warning for warning in wet.warnings)


def test_the_land_cache_may_be_damaged_or_unwritable(tmp_path, monkeypatch):
    counts = np.round(land.sea_share().values * 225).astype(np.uint8)
    calls = []
    monkeypatch.setattr(land, "_count_sea_pixels", lambda: calls.append(1) or counts)
    (tmp_path / "sea.npz").write_bytes(b"PK\x03\x04 cut short")
    for path in ("sea.npz", "sea.npz", "sea.npz/not a folder/sea.npz"):
        assert np.array_equal(land.cached_counts(tmp_path / path), counts)
    assert len(calls) == 2


def test_an_even_range_is_mapped_as_even_around_islands(assess):
    fiji = {"bounds": {"west": 170, "east": -170, "south": -20, "north": 10}}
    density = assess(distribution=fiji, exclude_land=True).arrays["map"]["density"]
    assert float(density.min()) == approx(1, abs=1e-5)
