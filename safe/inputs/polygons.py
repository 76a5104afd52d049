"""Areas from boxes and from polygon files in any coordinate reference system."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from refpoints.core.errors import InputError, suggest
from refpoints.core.files import read_text, too_large
from refpoints.core.tables import normalise
from refpoints.core.tables.reading import matching
from safe.geometry import regions, shapes
from safe.geometry.shapes import Shape
from safe.inputs import iucn
from safe.settings import Area, Range

MAX_BYTES = 500 * 2**20
MAX_VERTICES = 10_000_000
SPECIES_COLUMNS = ("binomial", "sciname", "species", "scientificname", "speciesid")
_PROJECTED_EDGE_KM = 20
# How a GeoPackage and a shapefile begin.
_BINARY_FORMATS = (b"SQLi", b"\x00\x00\x27\x0a")


def read_area(area: Area | str, name: str) -> tuple[Shape, list[str]]:
    """The shape, and notes on what was assumed or mended. `name` stands for an object in memory."""
    if isinstance(area, str):
        return regions.named_area(area), [regions.CCSBT_NOTE] * (area == "CCSBT")
    if area.bounds is not None:
        return shapes.box(**dict(area.bounds)), []
    name = str(area.file) if isinstance(area.file, Path) else name
    features, coded = _select(_features(area, name), area, name), list[str]()
    if isinstance(area, Range) and len(features):
        extant, coded = iucn.extant_native(features, area.where, name)
        features = features[extant]
    geometries = features.geometry.to_numpy()
    polygons = shapes.polygons_in(geometries)
    if not len(polygons):
        raise InputError(f"{name}: it holds no polygons. A line or points enclose no area: close the outline.")
    if shapely.get_num_coordinates(polygons).sum() > MAX_VERTICES:
        raise InputError(f"{name}: more than the limit of {MAX_VERTICES:,} vertices. Simplify the polygons.")
    notes = []
    if others := int((shapely.get_dimensions(geometries) < 2).sum()):
        notes.append(f"{others} features that are not polygons were left out.")
    crs = area.crs or features.crs
    if crs is None:
        notes.append("it states no coordinate reference system, and was read as longitude and latitude.")
    polygons, densified = _in_degrees(polygons, crs or "EPSG:4326", name)
    shape, crossing, mended = shapes.join(polygons, densified=densified)
    if shape.area == 0:
        raise InputError(f"{name}: its polygons enclose no area. Check their outlines.")
    if crossing and not densified:
        notes.append(f"{crossing} polygons have edges over 180° long, which were taken the short way round the globe.")
    if mended:
        notes.append(f"{mended} invalid polygons were repaired. Check the map.")
    return shape, [f"{name}: {note}" for note in coded + notes]


def _features(area: Area, name: str) -> Any:
    import geopandas

    source: Any = area.file
    if isinstance(source, Path):
        return _read_file(source, area.layer)
    if isinstance(source, geopandas.GeoDataFrame):
        return source
    if isinstance(source, geopandas.GeoSeries):
        return geopandas.GeoDataFrame(geometry=source)
    if isinstance(source, shapely.Geometry):
        return geopandas.GeoDataFrame(geometry=[source], crs="EPSG:4326")
    raise InputError(f"{name} must be polygons, not a {type(source).__name__}.")


def _read_file(path: Path, layer: str | None) -> Any:
    import pyogrio

    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    if path.stat().st_size > MAX_BYTES:
        raise too_large(str(path), MAX_BYTES)
    try:
        source = _source(path)
        layers = [str(name) for name, kind in pyogrio.list_layers(source) if kind]
        if not layers:
            raise InputError(f"{path}: it holds no polygons. Use GeoJSON, a GeoPackage or a shapefile.")
        if layer not in layers and (layer or len(layers) > 1):
            raise InputError(f'{path}: say which layer to read, with layer = "...". {suggest(layer or "", layers)}')
        with warnings.catch_warnings():
            # GDAL remarks on rings that are not closed, and these are mended.
            warnings.simplefilter("ignore", RuntimeWarning)
            return pyogrio.read_dataframe(
                source,
                layer=layer or (layers[0] if isinstance(source, Path) else None),
                force_2d=True,
                on_invalid="fix",
            )
    except (OSError, RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{path}: cannot be read as polygons ({str(error)[:200]}). Use GeoJSON, a GeoPackage, or a shapefile with "
            "its .shx, .dbf and .prj files beside it."
        ) from None


def _source(path: Path) -> Path | str | bytes:
    """What to hand to GDAL. Only these formats pass, since some of its others can point to remote data."""
    if members := zipped_shapefiles(path):
        if len(members) > 1:
            raise InputError(f"{path}: it holds {len(members)} shapefiles. Unpack it, and name one.")
        return f"/vsizip/{{{path.resolve()}}}/{members[0]}"
    with path.open("rb") as file:
        if file.read(4) in _BINARY_FORMATS:
            return path
    text = read_text(path, MAX_BYTES).lstrip()
    if not text.startswith("{"):
        raise InputError(f"{path}: this is not GeoJSON, a GeoPackage or a shapefile. Convert it to one of them.")
    return text.encode()


def zipped_shapefiles(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            return [name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name]
    except (OSError, zipfile.BadZipFile):
        return []


def _select(features: Any, area: Area, name: str) -> Any:
    columns = {normalise(str(column)): column for column in features.columns if column != features.geometry.name}
    for key, wanted in area.where.items():
        if isinstance(area, Range) and iucn.is_coded(key, features):
            continue
        if normalise(key) not in columns:
            raise InputError(f'{name}: there is no attribute "{key}". {suggest(key, map(str, columns.values()))}')
        features = features[matching(features[columns[normalise(key)]].tolist(), wanted, f'{name}, attribute "{key}"')]
    for key in set(SPECIES_COLUMNS) & set(columns) - set(map(normalise, area.where)):
        if (count := features[columns[key]].nunique()) > 1:
            raise InputError(f'{name}: it holds {count} species. Choose with where = {{ {columns[key]} = "..." }}.')
    return features


def _in_degrees(polygons: np.ndarray, crs: Any, name: str) -> tuple[np.ndarray, bool]:
    """Polygons in WGS 84, and whether they were projected, in which case their edges are now short."""
    import pyproj

    from safe.geometry.projection import to_degrees

    transformer, crs = to_degrees(crs, name), pyproj.CRS.from_user_input(crs)
    if crs.is_projected:
        edge = _PROJECTED_EDGE_KM * 1000 / crs.axis_info[0].unit_conversion_factor
        polygons = shapely.segmentize(polygons, max(edge, shapely.length(polygons).sum() / MAX_VERTICES))
    polygons = shapely.transform(polygons, lambda points: np.column_stack(transformer.transform(*points.T)))
    if not (np.abs(shapely.get_coordinates(polygons)) <= [360.001, 90.001]).all():
        raise InputError(
            f"{name}: its coordinates do not give longitudes and latitudes. Check their order, or state the "
            'coordinate reference system, as in crs = "EPSG:3832".'
        )
    return shapely.transform(polygons, lambda points: np.clip(points, [-360, -90], [360, 90])), crs.is_projected
