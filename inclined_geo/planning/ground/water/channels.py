"""Channels by flow accumulation: the cells that drain more than a set area, from the first hollow on their way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy  # loads `ndimage`, which is slow, only if it is used

from ...arrays import Bools, Floats, Ints
from ..grid import Grid
from .flow_routing import accumulated, receivers

# On an even slope water runs as a sheet, however much of it there is. So a channel begins only where the ground lies
# this far below that on both sides. More would miss shallow swales, and less would take noise for one.
_HOLLOW_M = 0.1
_SIDES_M = (15.0, 50.0)  # how far off the sides are taken: near for a ditch, far for a swale
# It also begins only where the cells beside it drain at most this share of what it does. More draws combs of parallel
# channels on a coarse DEM, and less would miss two threads of one stream that run side by side.
_GATHERED = 0.6


def channel_steps(heights: Grid, area_m2: float, rounding_m: float) -> tuple[Ints, Ints]:
    """Return the flat indices of the cells in channels, and of the cell to which each drains.

    `rounding_m` is the step to which the heights are rounded, or 0.
    """
    z = _without_holes(heights.values)
    heights = replace(heights, values=smoothed(z) if rounding_m else z)
    missing = np.isnan(z)
    outlets = scipy.ndimage.binary_dilation(missing, np.ones((3, 3))) if missing.any() else missing
    outlets[[0, -1]] = outlets[:, [0, -1]] = True
    down = receivers(heights, outlets)
    drained = accumulated(down, np.ones(len(down))).reshape(z.shape)
    cells = np.flatnonzero(drained * (heights.dx * heights.dy) >= area_m2)
    heads = _mean_of_sides(drained, cells, down, 1) <= _GATHERED * drained.ravel()[cells]
    reaches = (max(1, round(side_m / max(heights.dx, heights.dy))) for side_m in _SIDES_M)
    sides_m = np.fmax(*(_mean_of_sides(heights.values, cells, down, reach) for reach in reaches))
    heads &= sides_m - heights.values.ravel()[cells] > _HOLLOW_M + 0.5 * rounding_m
    heads &= heights.values.ravel()[down[cells]] != heights.values.ravel()[cells]  # on a dead flat any way would do
    cells = cells[(accumulated(np.searchsorted(cells, down[cells]), heads * 1.0) > 0) & (down[cells] != cells)]
    return cells, down[cells]


def smoothed(z: Floats) -> Floats:
    """Blur heights that are rounded, so that their terraces slope as the ground does. A plane stays as it is."""
    for _ in range(2):
        blurred = z.copy()
        for _ in range(2):
            mean = (blurred[:-2] + 2 * blurred[1:-1] + blurred[2:]) / 4
            np.copyto(blurred[1:-1], mean, where=np.isfinite(mean))
            blurred = blurred.T
        z = blurred
    return z


def _without_holes(z: Floats) -> Floats:
    """Give each hole the nearest heights. It would otherwise swallow a stream, and leave its valley dry below."""
    missing: Bools = np.isnan(z)
    if not missing.any() or missing.all():
        return z
    holes = scipy.ndimage.binary_fill_holes(~missing) & missing
    if not holes.any():
        return z
    nearest = scipy.ndimage.distance_transform_edt(missing, return_distances=False, return_indices=True)
    return np.where(holes, z[tuple(nearest)], z)


def _mean_of_sides(values: Floats, cells: Ints, down: Ints, reach: int) -> Floats:
    """Return the mean of the values `reach` cells to the left and the right of the flow, or NaN off the grid."""
    rows, columns = values.shape
    (row, column), (to_row, to_column) = np.divmod(cells, columns), np.divmod(down[cells], columns)
    j, i = reach * np.sign(to_column - column), reach * np.sign(row - to_row)
    fits = (row >= abs(j)) & (row + abs(j) < rows) & (column >= abs(i)) & (column + abs(i) < columns)
    across = (j * columns + i) * fits
    return np.where(fits, (values.ravel()[cells + across] + values.ravel()[cells - across]) / 2, np.nan)
