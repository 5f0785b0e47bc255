"""Lakes: connected stretches of the DEM that are dead level, and lie below their banks."""

from __future__ import annotations

import math

import numpy as np
import scipy  # loads `ndimage`, which is slow, only if it is used

from ...arrays import Bools, Floats
from ..grid import Grid

# Lidar scatters by a few centimetres on water. More than this would take in bogs and fields.
_RIPPLE_M = 0.05
_LEAST_M2 = 1500.0  # less would find ponds, and also yards and landings that were levelled
_BANK_M = 30.0  # how far out the banks are judged
_LEAST_RISE_M = 0.2  # of half the banks
_ENCLOSED = 0.75  # of the banks must not fall away, which tells a lake from a shelf. The rest is its outflow
_MOST_OF_DEM = 0.6  # a DEM that is mostly level is level ground
_UNITS_M = (1.0, 0.3048, 0.1)


def rounding_of(z: Floats) -> float:
    """Return the step in metres to which heights are rounded, or 0. Its terraces survive resampling."""
    levels = np.unique(z[:-1, :-1][(z[:-1, :-1] == z[1:, :-1]) & (z[:-1, :-1] == z[:-1, 1:])])
    if len(levels) < 3:
        levels = np.unique(z[::5, ::5])
        levels = levels[np.isfinite(levels)]
    for unit_m in _UNITS_M if len(levels) else ():
        if np.mean(np.abs(levels / unit_m - np.round(levels / unit_m)) < 0.01) > 0.8:
            return unit_m
    return 0.0


def lake_cells(heights: Grid, rounding_m: float, dem_m2: float) -> Bools:
    """Mark the cells of lakes. `rounding_m` is the step of the heights, and `dem_m2` the area of the whole DEM."""
    z, cell_m2 = heights.values, heights.dx * heights.dy
    lakes = np.zeros(z.shape, bool)
    # A terrace of a rounded DEM is level too. It takes a wider one, with banks of several steps, to be a lake.
    least_cells = max(_LEAST_M2, 10_000 * rounding_m) / cell_m2
    level = _relief(z) <= _RIPPLE_M
    if level.sum() < least_cells:
        return lakes
    labels, _ = scipy.ndimage.label(level)
    sizes, boxes = np.bincount(labels.ravel()), scipy.ndimage.find_objects(labels)
    bank = max(2, round(_BANK_M / math.sqrt(cell_m2)))
    for label in np.flatnonzero((sizes >= least_cells) & (sizes * cell_m2 <= _MOST_OF_DEM * dem_m2)):
        if not label:
            continue
        box = tuple(slice(max(side.start - 3 * bank, 0), side.stop + 3 * bank) for side in boxes[label - 1])
        core = labels[box] == label
        low, surface, high = np.percentile(z[box][core], [10, 50, 90])
        if high - low > 2 * _RIPPLE_M:
            continue
        above = z[box] - surface
        water = scipy.ndimage.binary_propagation(core, mask=core | (np.abs(above) <= 1.5 * _RIPPLE_M))
        away = scipy.ndimage.distance_transform_edt(~water)
        banks = above[(away > bank - 1) & (away <= bank) & np.isfinite(above)]
        if (
            len(banks)
            and not _straight(away == 1)
            and np.mean(banks > -2 * _RIPPLE_M) >= _ENCLOSED
            and np.median(banks) >= max(_LEAST_RISE_M, 2.5 * rounding_m)
        ):
            lakes[box] |= water | (scipy.ndimage.binary_fill_holes(water) & ~(np.abs(above) > _LEAST_RISE_M))
    return lakes


def _straight(shore: Bools) -> bool:
    """Tell whether these cells lie in one line. Ground that was levelled ends so, and water never does."""
    return bool(shore.sum() < 3 or np.linalg.eigvalsh(np.cov(np.nonzero(shore)))[0] < 0.25)


def _relief(z: Floats) -> Floats:
    """Return the range of heights in each 3 × 3 cells, which is NaN at an edge."""
    relief = np.full(z.shape, np.nan, z.dtype)
    ends = []
    for extreme in (np.maximum, np.minimum):
        rows = extreme(extreme(z[:-2], z[1:-1]), z[2:])
        ends.append(extreme(extreme(rows[:, :-2], rows[:, 1:-1]), rows[:, 2:]))
    relief[1:-1, 1:-1] = ends[0] - ends[1]
    return relief
