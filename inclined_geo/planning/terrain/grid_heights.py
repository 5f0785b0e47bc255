"""The DEM on the terrain grid: averaged or interpolated, with its small holes bridged."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy  # loads `ndimage`, which is slow, only if it is used

from ..arrays import Bools, Floats, padded
from ..ground.grid import Dem, Grid
from .grid_extent import GridExtent

# A hole is small if it is within either of these.
SMALL_HOLE_M2 = 625.0
SMALL_HOLE_CELLS = 9
# Up to this size the DEM is read as it is, so that even a hole of one cell is seen and told of.
MAX_READ_CELLS = 4_000_000


@dataclass(frozen=True)
class Heights:
    """`z` has a value at every node, but it is only a guess at those that are `closed` for want of a DEM."""

    z: Grid
    closed: Bools
    in_hole: Bools  # closed by a large hole, as against by the DEM's edge
    bridged_holes: int
    bridged_m2: float


def heights_on(dem: Dem, extent: GridExtent) -> Heights:
    cell_m = extent.cell_m
    nodes = Grid(np.zeros(extent.shape), extent.x0, extent.y0, cell_m, cell_m)
    dx, dy = dem.cell_m
    finer = math.ceil(math.sqrt(nodes.values.size * cell_m**2 / (dx * dy) / MAX_READ_CELLS))
    step = max(1, min(finer, math.floor(cell_m / max(dx, dy) + 1e-9)))
    window = dem.window(padded(nodes.bounds, 2 * step * max(dx, dy)), step)
    if not window.values.size:
        return Heights(nodes, np.ones(extent.shape, bool), np.zeros(extent.shape, bool), 0, 0.0)

    small_cells = max(SMALL_HOLE_M2, SMALL_HOLE_CELLS * dx * dy) / (window.dx * window.dy)
    holes, count = _small_holes(np.isnan(window.values), small_cells)
    values = _bridged(window.values, holes) if count else window.values
    z, cover = _resampled(values, window, nodes)
    in_hole = _overlaps(np.isnan(values), window, nodes)
    z = _carried_on(z, cover > 1 - 1e-9, cover >= 0.5)
    bridged_m2 = float(holes.sum()) * window.dx * window.dy
    return Heights(replace(nodes, values=z), in_hole | (cover < 0.5 - 1e-9), in_hole, count, bridged_m2)


def _small_holes(missing: Bools, small_cells: float) -> tuple[Bools, int]:
    if not missing.any():
        return missing, 0
    labels, _ = scipy.ndimage.label(missing, np.ones((3, 3)))
    small = np.bincount(labels.ravel()) <= small_cells
    # What touches the window's edge may go on beyond it.
    small[np.concatenate([[0], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    return small[labels], int(small.sum())


def _bridged(values: Floats, holes: Bools) -> Floats:
    """Fill the holes by Laplace interpolation, which carries a plane straight across."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve  # slow to import, and most DEMs have no hole

    z, cells = values.astype(float).ravel(), np.flatnonzero(holes)
    neighbours = cells[:, None] + np.array([1, -1, values.shape[1], -values.shape[1]], np.intp)
    unknown = holes.ravel()[neighbours]
    pairs = np.nonzero(unknown)[0], np.searchsorted(cells, neighbours[unknown])
    coupling = sparse.csc_matrix((np.ones(len(pairs[0])), pairs), (len(cells), len(cells)))
    z[cells] = spsolve(4 * sparse.identity(len(cells), format="csc") - coupling, np.nansum(z[neighbours], axis=1))
    return z.reshape(values.shape)


def _overlaps(missing: Bools, window: Grid, nodes: Grid) -> Bools:
    """Return the nodes whose cell has any of these in it, so that a narrow river stays closed on a coarse grid."""
    if not missing.any():
        return np.zeros(nodes.values.shape, bool)
    for centres, width in _axes(window, nodes):
        first = np.clip(np.floor(centres - width / 2 + 0.501), 0, len(missing)).astype(np.intp)
        last = np.clip(np.ceil(centres + width / 2 + 0.499), 0, len(missing)).astype(np.intp)
        before = np.pad(np.cumsum(missing, axis=0, dtype=np.int32), ((1, 0), (0, 0)))
        missing = (before[last] > before[first]).T
    return np.ascontiguousarray(missing)


def _resampled(values: Floats, window: Grid, nodes: Grid) -> tuple[Floats, Floats]:
    """Return each node's mean height, and the share of it that rests on valid cells."""
    valid = np.isfinite(values)
    total, cover = np.where(valid, values, 0.0), valid.astype(np.float32)
    for centres, width in _axes(window, nodes):
        total, cover = (_row_means(cells, centres, width).T for cells in (total, cover))
    return np.ascontiguousarray(total / np.maximum(cover, 1e-12)), cover


def _axes(window: Grid, nodes: Grid) -> list[tuple[Floats, float]]:
    """Return the nodes' centres and their width, in the window's cells, to the north and then to the east."""
    north, east = (nodes.ys - window.y0) / window.dy, (nodes.xs - window.x0) / window.dx
    return [(north, nodes.dy / window.dy), (east, nodes.dx / window.dx)]


def _row_means(values: Floats, centres: Floats, width: float) -> Floats:
    """Return the mean of linear interpolations between rows, spread over each node's width. Rows beyond count as 0.

    That is the plain block mean where the width is whole, and it keeps a plane exact at any width.
    """
    samples = max(1, math.ceil(width - 1e-6))
    values, means = np.ascontiguousarray(values), np.zeros((len(centres), values.shape[1]))
    for offset in np.linspace(-0.5, 0.5, samples) * max(width - 1, 0):
        below, past = np.divmod((centres + offset).round(6), 1)
        for row, share in ((below, 1 - past), (below + 1, past)):
            if share.any():
                weight = share * ((row >= 0) & (row < len(values))) / samples
                means += weight[:, None] * values.take(row.astype(np.intp), axis=0, mode="clip")
    return means


def _carried_on(z: Floats, whole: Bools, usable: Bools) -> Floats:
    """Continue the slope past the edge of the data. A level rim there would be a road round every limit."""
    if whole.all() or not whole.any():
        return z
    away, (j, i) = scipy.ndimage.distance_transform_edt(~whole, return_indices=True)
    known = np.where(whole, z, np.nan)
    rows, columns = np.indices(z.shape)
    carried = z[j, i] + _rise(known)[j, i] * (rows - j) + _rise(known.T).T[j, i] * (columns - i)
    # A sliver of data far from any whole node keeps its own heights.
    return np.where(usable & (away > 8), z, carried)


def _rise(z: Floats) -> Floats:
    """Return the rise per row, from whichever neighbours have a height."""
    steps = np.diff(z, axis=0, prepend=np.nan, append=np.nan)
    sides = np.stack([steps[:-1], steps[1:]])
    return np.asarray(np.nansum(sides, axis=0) / np.maximum(np.isfinite(sides).sum(axis=0), 1))
