"""Small tools for points, lines and polygons."""

from __future__ import annotations

import numpy as np
import shapely

from .arrays import Bools, Bounds, Floats, Ints, Objects
from .ground.grid import Grid

_FIRST_MULTIPART = 4  # of shapely's type ids


def parts_of(geometries: shapely.Geometry | Objects) -> Objects:
    """Return the non-empty single parts, however deeply collected."""
    parts = shapely.get_parts(geometries)
    while (shapely.get_type_id(parts) >= _FIRST_MULTIPART).any():
        parts = shapely.get_parts(parts)
    return np.asarray(parts[~shapely.is_empty(parts)])


def polygons_of(geometries: shapely.Geometry | Objects) -> shapely.MultiPolygon:
    parts = parts_of(geometries)
    return shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))


def valid_box(bounds: Bounds) -> shapely.Geometry:
    """Return the box, or the line or point that it is where it has no area. Some GEOS versions divide by its sides."""
    return shapely.box(*bounds).convex_hull


def edges_of(parts: Objects) -> Floats:
    """Return every straight piece of the lines and rings as (edges, 2, 2). A point is an edge of no length."""
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    xy, line = shapely.get_coordinates(lines, return_index=True)
    points = shapely.get_coordinates(parts[dimensions == 0])
    pairs = np.stack([xy[:-1], xy[1:]], axis=1)[line[:-1] == line[1:]]
    return np.concatenate([np.stack([points, points], axis=1), pairs])


def dot(one: Floats, other: Floats) -> Floats:
    """Return the dot products of plane vectors. A sum along so short an axis would take several times as long."""
    return np.asarray(one[..., 0] * other[..., 0] + one[..., 1] * other[..., 1])


def nearest_on(edges: Floats, xy: Floats) -> Floats:
    """Return the nearest point of each edge to each point, the two broadcast together."""
    start = edges[..., 0, :]
    along = edges[..., 1, :] - start
    share = dot(xy - start, along) / np.maximum(dot(along, along), 1e-300)
    return np.asarray(start + np.clip(share, 0, 1)[..., None] * along)


def area_of_cells(grid: Grid, cells: Bools, inset_m: float) -> shapely.MultiPolygon:
    """Return the ground of these cells, drawn in a little so that none of it can be read as in another cell."""
    # Each border between cells becomes a thin strip of its own, kept only where both sides are.
    kept = _with_borders(_with_borders(np.pad(cells, 1)).T).T
    west, south, _, _ = grid.bounds
    xs = ((west + grid.dx * np.arange(cells.shape[1] + 1))[:, None] + [-inset_m, inset_m]).ravel()
    ys = ((south + grid.dy * np.arange(cells.shape[0] + 1))[:, None] + [-inset_m, inset_m]).ravel()
    sides = np.concatenate([_sides(kept, xs, ys), _sides(kept.T, ys, xs)[..., ::-1]])
    if not len(sides):
        return shapely.MultiPolygon()
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(sides)))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    return shapely.MultiPolygon(list(faces[kept[np.searchsorted(ys, y), np.searchsorted(xs, x)]]))


def _with_borders(cells: Bools) -> Bools:
    doubled = np.repeat(cells, 2, axis=0)[:-1]
    doubled[1::2] &= cells[1:]
    return doubled


def _sides(kept: Bools, xs: Floats, ys: Floats) -> Floats:
    """Return the longest east-west runs of border between kept and other cells."""
    turns = np.diff((kept[1:] != kept[:-1]).astype(np.int8), axis=1)
    (row, start), (_, end) = np.nonzero(turns == 1), np.nonzero(turns == -1)
    return np.column_stack([xs[start], ys[row], xs[end], ys[row]]).reshape(-1, 2, 2)


def furthest_first(xy: Floats, count: int, after: Floats | None = None) -> Ints:
    """Choose well-spread points by farthest-first traversal, starting from those of `after`."""
    if after is None or not len(after):
        away_m = np.hypot(*(xy - xy.mean(axis=0)).T) + 1e9
    else:
        from scipy.spatial import cKDTree  # slow to import, and one landing on the plane needs none of it

        away_m = cKDTree(after).query(xy)[0]
    chosen: list[int] = []
    while len(chosen) < count and away_m.max(initial=0) > 0:
        chosen.append(int(away_m.argmax()))
        away_m = np.minimum(away_m, np.hypot(*(xy - xy[chosen[-1]]).T))
    return np.array(chosen, np.intp)
