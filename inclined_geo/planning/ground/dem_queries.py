"""Questions put to the DEM: which logs lie on it, and how high and how steep it is."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Bounds, Floats, bounds_of
from ..size_limits import MAX_WINDOW_CELLS
from .grid import Dem, Grid

# A log this close to valid ground is kept: it is about the error of a GPS fix under trees.
NEAR_M = 20.0
# One window for many points is quicker than a small one for each up to this many cells in all, or for each point.
_ONE_READ_CELLS, _CELLS_PER_POINT = 1_000_000, 5000


def cells_in(dem: Dem, bounds: Bounds) -> float:
    west, south, east, north = overlap(bounds, dem.bounds)
    return max(east - west, 0) * max(north - south, 0) / math.prod(dem.cell_m)


def overlap(one: Bounds, other: Bounds) -> Bounds:
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])


def step_for(dem: Dem, bounds: Bounds) -> int:
    """Return how many cells a side must be averaged so that the window fits in memory."""
    return max(1, math.ceil(math.sqrt(cells_in(dem, bounds) / MAX_WINDOW_CELLS)))


def on_dem(dem: Dem, xy: Floats) -> Bools:
    """Tell which points are on or near a valid cell."""
    near_m = max(NEAR_M, 2 * max(dem.cell_m))
    west, south, east, north = dem.bounds
    x, y = xy[:, 0], xy[:, 1]
    kept = (x >= west - near_m) & (x <= east + near_m) & (y >= south - near_m) & (y <= north + near_m)
    if not kept.any():
        return kept
    bounds = bounds_of(xy[kept], 2 * near_m)
    grid = dem.window(bounds, step_for(dem, bounds))
    doubtful = kept & np.isnan(grid.cell_values(xy))
    if doubtful.any():
        kept[doubtful] = _distance_to_valid(grid, xy[doubtful]) <= near_m + max(grid.dx, grid.dy) / 2
    return kept


def _distance_to_valid(grid: Grid, xy: Floats) -> Floats:
    from scipy import ndimage, spatial  # slow to import and seldom needed

    valid = np.isfinite(grid.values)
    if not valid.any():
        return np.full(len(xy), np.inf)
    j, i = np.nonzero(valid & ~ndimage.binary_erosion(valid))
    return np.asarray(spatial.cKDTree(np.column_stack([grid.xs[i], grid.ys[j]])).query(xy)[0])


def windows_at(dem: Dem, xy: Floats, step: int = 1) -> list[tuple[slice, Grid]]:
    """Read windows with room around each point: one for all where they are close together, else one each."""
    if not len(xy):
        return []
    pad = 2 * step * max(dem.cell_m)
    if cells_in(dem, bounds_of(xy, pad)) <= max(_ONE_READ_CELLS, _CELLS_PER_POINT * len(xy)) * step**2:
        return [(slice(None), dem.window(bounds_of(xy, pad), step))]
    return [(slice(k, k + 1), dem.window(bounds_of(xy[k : k + 1], pad), step)) for k in range(len(xy))]


def heights_at(dem: Dem, xy: Floats) -> Floats:
    heights = np.empty(len(xy))
    for which, grid in windows_at(dem, xy):
        heights[which] = grid.sample(xy[which])
    return heights


def slope_pct(grid: Grid) -> Grid:
    """Return each cell's slope by Horn's method, as QGIS and GDAL give it, so that a planner can check it there."""
    z = np.pad(grid.values.astype(float), 1, constant_values=np.nan)
    east, north = _rise(z, grid.dx), _rise(z.T, grid.dy).T
    slope = np.where(np.isnan(grid.values), np.nan, 100 * np.hypot(east, north))
    return Grid(slope, grid.x0, grid.y0, grid.dx, grid.dy)


def _rise(z: Floats, spacing: float) -> Floats:
    """Return the rise along the rows. A missing neighbour is left out, as a stand-in would flatten the slope."""
    ahead, behind = z[:, 2:] - z[:, 1:-1], z[:, 1:-1] - z[:, :-2]
    rise = np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2))
    weight, rise = np.isfinite(rise).astype(float), np.nan_to_num(rise)
    with np.errstate(invalid="ignore"):
        return (rise[:-2] + 2 * rise[1:-1] + rise[2:]) / (weight[:-2] + 2 * weight[1:-1] + weight[2:]) / spacing
