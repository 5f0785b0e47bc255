"""Where a stand's grid lies and how fine it is."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...messages.catalogue import terrain as texts
from ...messages.errors import InputError
from ...options import AUTO, OPTIONS
from .. import size_limits
from ..arrays import Bounds, Floats, bounds_of, padded
from ..costs.prices import Prices, opening_effort
from ..geometry import parts_of, valid_box
from ..ground.allowed import Allowed
from ..ground.dem_queries import overlap
from ..ground.grid import Dem
from ..roadside import nearest_road_points
from ..site import Site
from .far_sites import Probes, offered_beyond, sample_of, with_heights

LEAST_ROOM_M = 25.0  # routes need some room around the logs, however small `margin` is
LOOK_AROUND_M = 300.0  # or half across the stand: the grid takes in sites this much further off than the nearest
FAR_LANDING_M = 1000.0  # an existing landing further off is left out, unless skidding there could spare a new one
LOOK_BEYOND_M = 1000.0  # and this much further still, those that promise less work
MAX_AUTOMATIC_CELLS = 250_000  # more follow the ground more closely, and make every search slower
ROUND_CELLS_M = np.outer(10.0 ** np.arange(-1, 6), [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel().round(6)
_NO_SITES: Floats = np.empty((0, 3))


@dataclass(frozen=True)
class GridExtent:
    """Node (j, i) is at (x0 + i cell_m, y0 + j cell_m)."""

    x0: float
    y0: float
    cell_m: float
    shape: tuple[int, int]
    core_cells: int  # those of the logs and their margin alone, which no choice of landings changes
    offered: Floats  # sites of `on`, with heights, that were looked at beyond the nearer ones
    existing: Floats  # the same for existing landings


def extent_of(probes: Probes, allowed: Allowed, prices: Prices | None) -> GridExtent:
    site, options, logs = allowed.site, allowed.options, bounds_of(probes.xy)
    # A margin that was widened to reach the roads takes the grid only towards them.
    room_m = max(OPTIONS["margin"].default if options.reaches_roads else options.margin, LEAST_ROOM_M)
    cover = _around([site.dem.bounds, logs])
    core = overlap(padded(logs, room_m), cover)
    look_m = max(room_m, LOOK_AROUND_M, math.dist(logs[:2], logs[2:]) / 2)
    on, offered = _wanted_of_on(site, probes, logs, allowed, look_m)
    kept, existing = _wanted_of_existing(site, probes, prices, logs, look_m)
    boxes = [
        padded(bounds_of(sites), LEAST_ROOM_M) for sites in (on, kept, site.fixed) if sites is not None and len(sites)
    ]
    whole = overlap(_around([core, *boxes, *_at_crossings(site, padded(_around([logs, *boxes]), look_m))]), cover)
    if options.reaches_roads and options.landings and site.roads is not None:
        wider = overlap(
            _around([whole, bounds_of(nearest_road_points(site.roads, probes.xy), 2 * LEAST_ROOM_M)]), cover
        )
        if not options.cell or options.cell >= _cell_for(wider, site.dem, size_limits.MAX_TERRAIN_CELLS):
            whole = wider
    cell_m = options.cell or max(_automatic_cell(core, site.dem), _cell_for(whole, site.dem, MAX_AUTOMATIC_CELLS))
    across_m = max(whole[2] - whole[0], whole[3] - whole[1])
    if options.cell and options.cell > across_m / 2:
        raise InputError(
            texts.CELL_TOO_LARGE(cell_m=cell_m, across_m=across_m, better_m=_automatic_cell(core, site.dem))
        )
    x0, y0, shape = _lattice(whole, site.dem, max(cell_m, 1e-9))
    if math.prod(shape) > size_limits.MAX_TERRAIN_CELLS:
        size: dict[str, Any] = {
            "width_m": whole[2] - whole[0],
            "height_m": whole[3] - whole[1],
            "cells": math.prod(shape),
        }
        limit = size_limits.MAX_TERRAIN_CELLS
        raise InputError(
            texts.TOO_MANY_CELLS(cell_m=cell_m, limit=limit, better_m=_cell_for(whole, site.dem, limit), **size)
        )
    return GridExtent(x0, y0, cell_m, shape, math.prod(_lattice(core, site.dem, cell_m)[2]), offered, existing)


def _wanted_of_on(site: Site, probes: Probes, logs: Bounds, allowed: Allowed, look_m: float) -> tuple[Floats, Floats]:
    """Return the points of `on` that the grid must take in, and the further sites that were looked at."""
    options, box = probes.options, valid_box(logs)
    if site.on is None or options.landings == 0:
        return _NO_SITES, _NO_SITES
    nearest = shapely.Point(allowed.nearest(shapely.get_coordinates(box.centroid)[0]))
    around = padded(logs, box.distance(nearest) + look_m)
    ground = allowed.within(around)
    wanted, far = np.reshape(ground.bounds, (2, 2)), offered_beyond(allowed, around, padded(around, LOOK_BEYOND_M))
    if len(far):
        closest = shapely.get_coordinates(shapely.shortest_line(shapely.points(probes.logs[:, :2]), ground))[1::2]
        near = with_heights(site.dem, np.concatenate([closest, sample_of(parts_of(ground), around)]))
        better = probes.better(far, near, shared=False)
        if options.landings != 1 or site.existing is not None:
            better = np.concatenate([better, probes.better(far, near, shared=True)])
        wanted = np.concatenate([wanted, better[:, :2]])
    return wanted, far


def _wanted_of_existing(
    site: Site, probes: Probes, prices: Prices | None, logs: Bounds, look_m: float
) -> tuple[Floats, Floats]:
    """Return the existing landings that the grid must take in, and the further ones that were looked at."""
    if site.existing is None:
        return _NO_SITES, _NO_SITES
    xy = site.existing[shapely.intersects_xy(shapely.box(*site.dem.bounds), *site.existing.T)]
    away_m, options = shapely.distance(valid_box(logs), shapely.points(xy)), probes.options
    far_m = (
        math.inf
        if options.landings == 0 and site.fixed is None
        else max(FAR_LANDING_M, look_m, options.max_distance or 0)
    )
    if options.landings == AUTO and not options.max_distance:
        far_m = max(far_m, _break_even_m(probes, prices) + look_m)
    near_m = away_m.min(initial=math.inf) + look_m
    near = xy[away_m <= min(near_m, far_m)]
    far = with_heights(site.dem, xy[(away_m > near_m) & (away_m <= min(near_m + LOOK_BEYOND_M, far_m))])
    if len(far):
        near = np.concatenate([near, probes.better(far, with_heights(site.dem, near), shared=True)[:, :2]])
    return near, far


def _break_even_m(probes: Probes, prices: Prices | None) -> float:
    """Return how far all the timber can be skidded on the level for the price of one new landing."""
    building_effort = opening_effort(prices, probes.xy.mean(axis=0)[None])[0]
    return float(building_effort / (probes.cost.level * probes.mass_kg.sum()))


def _at_crossings(site: Site, near: Bounds) -> list[Bounds]:
    if site.crossings is None:
        return []
    parts = shapely.intersection(site.crossings.near(near), shapely.box(*near))
    if site.barriers is not None:  # a road network may serve as crossings: only its bridges count
        walls = shapely.geometrycollections(site.barriers.near(near))
        parts = shapely.shortest_line(parts[shapely.distance(parts, walls) < LEAST_ROOM_M], walls)
    return [padded(part.bounds, 2 * LEAST_ROOM_M) for part in parts]


def _automatic_cell(core: Bounds, dem: Dem) -> float:
    """Larger stands get both coarser cells and more of them: 4 m at 50 ha, 10 m at 800 ha."""
    area_m2 = (core[2] - core[0]) * (core[3] - core[1])
    dx, dy = dem.cell_m
    aim_m = max(4 * (area_m2 / 500_000) ** (1 / 3), min(dx, dy) / 10, 1.0)
    choices = ROUND_CELLS_M
    if math.isclose(dx, dy, rel_tol=1e-6):
        # Nodes then fall on the DEM's own cells, or on whole blocks of them.
        choices = np.concatenate([dx / np.array([2, 4, 5, 8, 10]), dx * np.arange(1, aim_m / dx + 2)])
    return float(choices[np.argmin(np.abs(np.log(choices / aim_m)))].round(9))


def _cell_for(bounds: Bounds, dem: Dem, cells: int) -> float:
    """Return the finest round spacing that gives at most this many cells."""
    fitting = (float(c) for c in ROUND_CELLS_M if math.prod(_lattice(bounds, dem, c)[2]) <= cells)
    return next(fitting, float(ROUND_CELLS_M[-1]))


def _lattice(bounds: Bounds, dem: Dem, cell_m: float) -> tuple[float, float, tuple[int, int]]:
    """Return nodes that enclose the bounds. They are tied to the DEM, so that all grids of one spacing agree."""
    starts, counts = [], []
    for axis in (0, 1):
        anchor = dem.bounds[axis] + max(cell_m, dem.cell_m[axis]) / 2
        first = math.ceil((bounds[axis] - anchor) / cell_m) - 1
        starts.append(anchor + first * cell_m)
        counts.append(math.floor((bounds[axis + 2] - anchor) / cell_m) + 2 - first)
    return starts[0], starts[1], (counts[1], counts[0])


def _around(boxes: list[Bounds]) -> Bounds:
    return bounds_of(np.reshape(boxes, (-1, 2)))
