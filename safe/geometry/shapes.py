"""Polygons whose edges are straight in longitude and latitude, held in longitudes 0 to 360."""

from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from refpoints.core.arrays import BoolArray, FloatArray, IntArray
from safe.geometry.raster import Grid, snap, zone_area

Shape: TypeAlias = shapely.Geometry

WORLD = shapely.box(0, -90, 360, 90)


def box(west: float, east: float, south: float, north: float) -> Shape:
    """The area eastward from `west` to `east`."""
    return fold(shapely.box(west, south, west + ((east - west) % 360 or 360), north))


def polygons_in(shapes: Shape | NDArray) -> NDArray:
    """The single polygons within any geometries, without their points and lines."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def polygonal(shape: Shape) -> Shape:
    """Without the lines and points that are left where two shapes only touch."""
    return shapely.MultiPolygon(list(polygons_in(shape)))


def fold(shape: Shape) -> Shape:
    """A valid shape cut at the prime meridian and moved into longitudes 0 to 360."""
    if shape.is_empty or (shape.bounds[0] >= 0 and shape.bounds[2] <= 360):
        return shape
    turns = range(int(shape.bounds[0] // 360), int(shape.bounds[2] // 360) + 1)
    pieces = [shapely.make_valid(translate(shape, -360 * turn)) & WORLD for turn in turns]
    return shapely.union_all(polygons_in(np.array(pieces)))


def join(polygons: NDArray, *, densified: bool) -> tuple[Shape, int, int]:
    """The union of polygons in any longitudes, how many were read across the map's edge, and how many were mended.

    `densified` says that no edge is long, so that any long one must cross the edge of the map.
    """
    west, _, east, _ = shapely.bounds(polygons).T
    seam = 0 if east.max() > 180.001 and west.min() >= 0 else 180
    pieces, crossing, mended = list(polygons[east - west <= 180]), 0, 0
    for polygon in polygons[east - west > 180]:
        rings = shapely.get_rings(polygon)
        outlines = [_outline(ring, seam, densified) for ring in rings]
        if all(np.array_equal(one, shapely.get_coordinates(ring)) for one, ring in zip(outlines, rings, strict=True)):
            pieces.append(polygon)
            continue
        crossing += 1
        mended += not shapely.Polygon(outlines[0]).is_valid
        shell, *holes = (fold(_mend(shapely.Polygon(outline))) for outline in outlines)
        pieces.append(shell - shapely.union_all(holes))
    valid = shapely.is_valid(pieces)
    whole = shapely.union_all([piece if fine else _mend(piece) for piece, fine in zip(pieces, valid, strict=True)])
    return fold(whole), crossing, mended + int((~valid).sum())


def _mend(polygon: Shape) -> Shape:
    # The default method would turn ground that an outline loops over twice into a hole.
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)


def _outline(ring: shapely.LinearRing, seam: float, densified: bool) -> FloatArray:
    """A ring's points with continuous longitudes."""
    points = shapely.get_coordinates(ring)
    step = np.diff(points[:, 0])
    jumps = np.abs(step) > 180 if densified else _jumps(points[:, 0], seam, ring.is_simple)
    turns = np.concatenate([[0], np.cumsum(-np.sign(step) * jumps)])
    points[:, 0] += 360 * turns
    if turns[-1]:
        pole = np.copysign(90, points[:, 1].mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    return points


def _jumps(lon: FloatArray, seam: float, simple: bool) -> BoolArray:
    """Which edges leave one side of the map and come back on the other."""
    length = np.abs(np.diff(lon))
    on_seam = np.isclose(np.abs(lon - 180), 180) if seam == 0 else np.isclose(np.abs(lon), 180)
    # Long edges that are meant as drawn: a Pacific box from 100 to 290, or a half that was cut at the map's edge.
    as_drawn = (on_seam[:-1] | on_seam[1:] | (seam == 0)) & (length <= 300)
    around_the_world = (length > 359.999) & simple
    return (length > 180) & ~as_drawn & ~around_the_world


def segments(shape: Shape) -> tuple[FloatArray, FloatArray]:
    """Where each edge starts and ends, with the inside on its right."""
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.normalize(polygons_in(shape))), return_index=True)
    joined = ring[:-1] == ring[1:]
    return snap(points[:-1][joined]), snap(points[1:][joined])


def cover(shape: Shape, grid: Grid) -> FloatArray:
    """The share of each cell's true area within a shape that the grid encloses.

    By Green's theorem: edges are cut at the grid lines, and each piece adds or removes the area to its south.
    """
    start, end = segments(shape)
    edge, along = _cuts(start, end, grid)
    points = start[edge] + along[:, None] * (end - start)[edge]
    same_edge = edge[:-1] == edge[1:]
    (x0, y0), (x1, y1) = points[:-1][same_edge].T, points[1:][same_edge].T
    rows, columns = grid.shape
    row = np.clip(np.searchsorted(grid.lat, (y0 + y1) / 2) - 1, 0, rows - 1)
    column = np.clip(np.searchsorted(grid.lon, (x0 + x1) / 2) - 1, 0, columns - 1)
    zones = zone_area(grid.lat)
    mean_zone = (zone_area(y0) + 4 * zone_area((y0 + y1) / 2) + zone_area(y1)) / 6
    width, height = (x1 - x0) / np.diff(grid.lon)[column], (mean_zone - zones[row]) / np.diff(zones)[row]
    whole = np.bincount(row * columns + column, width, rows * columns).reshape(rows, columns)
    above = np.bincount(row * columns + column, width * (1 - height), rows * columns).reshape(rows, columns)
    share = np.cumsum(whole[::-1], axis=0)[::-1] - above
    # Opposite edges cancel only to rounding error, which must not count as overlap.
    return np.where(share < 1e-9, 0, np.minimum(share, 1))


def _cuts(start: FloatArray, end: FloatArray, grid: Grid) -> tuple[IntArray, FloatArray]:
    """The ends of each edge and its crossings of grid lines, in order, as the edge's number and the share along it."""
    numbers = np.arange(len(start))
    edges, shares = [numbers, numbers], [np.zeros(len(start)), np.ones(len(start))]
    for lines, one, other in ((grid.lon, start[:, 0], end[:, 0]), (grid.lat, start[:, 1], end[:, 1])):
        first = np.searchsorted(lines, np.minimum(one, other), side="right")
        count = np.maximum(np.searchsorted(lines, np.maximum(one, other)) - first, 0)
        edge = np.repeat(numbers, count)
        line = first[edge] + np.arange(count.sum()) - (np.cumsum(count) - count)[edge]
        edges.append(edge)
        shares.append((lines[line] - one[edge]) / (other - one)[edge])
    edge, share = np.concatenate(edges), np.concatenate(shares)
    order = np.lexsort((share, edge))
    return edge[order], share[order]
