"""Grids from GeoTIFF files."""

import warnings
from pathlib import Path

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.files import TIFF_SIGNATURES
from safe.geometry.raster import MAX_CELLS
from safe.inputs.netcdf import without_gaps
from safe.inputs.seasons import ALL_YEAR, Layers, Months, months_of
from safe.settings import Range


def is_tiff(path: Path) -> bool:
    if (named := path.suffix.lower() in (".tif", ".tiff", ".geotiff")) or not path.is_file():
        return named
    try:
        with path.open("rb") as file:
            return file.read(4) in TIFF_SIGNATURES
    except OSError:
        return False


def read_geotiff(path: Path, settings: Range) -> tuple[Layers, list[str]]:
    import rasterio

    from safe.geometry.projection import unprojected

    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    try:
        # Only this driver, since some of GDAL's others can point to remote data.
        with warnings.catch_warnings(action="ignore"), rasterio.open(path.resolve(), driver="GTiff") as file:
            bands, notes = _bands(file.descriptions, settings, path)
            if (cells := file.width * file.height * len(bands)) > MAX_CELLS:
                raise InputError(
                    f"{path}: it has {cells:,} cells, more than the limit of {MAX_CELLS:,}. Crop it, or coarsen it."
                )
            if file.transform.is_identity or file.transform.is_degenerate:
                raise InputError(
                    f"{path}: this picture does not say where on the Earth it lies. Export it as a GeoTIFF."
                )
            values = np.stack(
                [
                    file.read(band + 1, masked=True).astype(float).filled(np.nan) * file.scales[band]
                    + file.offsets[band]
                    for band in bands.values()
                ]
            )
            affine, crs = np.reshape(file.transform[:6], (2, 3)), settings.crs or (file.crs and file.crs.to_wkt())
    except rasterio.errors.RasterioError:
        raise InputError(f"{path}: this is not a GeoTIFF, or it is damaged. Save it again.") from None
    if not crs:
        notes.append(f"{path}: it states no coordinate reference system, and was read as longitude and latitude.")
    values, gaps = without_gaps(values, str(path), "the grid")
    return dict(zip(bands, unprojected(values, affine, crs or "EPSG:4326", str(path)), strict=True)), notes + gaps


def _bands(descriptions: tuple[str | None, ...], settings: Range, path: Path) -> tuple[dict[Months, int], list[str]]:
    """The position of the band for each season, and notes."""
    names = [text or str(number) for number, text in enumerate(descriptions, 1)]
    if (wanted := settings.band or settings.column) is not None:
        for at, name in enumerate(names):
            if str(wanted).casefold() in (name.casefold(), str(at + 1)):
                return {ALL_YEAR: at}, []
    elif len(names) == 1:
        return {ALL_YEAR: 0}, []
    elif not settings.months and (seasons := months_of("band", names)):
        return {months: at for at, months in enumerate(seasons)}, []
    raise InputError(
        f"{path}: its bands are {', '.join(names[:24])}. Choose one, with band = 1. For seasons, give each a "
        "[[distribution]] with its band and months, or name the bands by their months."
    )
