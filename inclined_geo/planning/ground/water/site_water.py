"""A site's water: the user's own layers, with what the DEM shows where that is asked for."""

from __future__ import annotations

import numpy as np
import shapely

from ....options import Options
from ...arrays import Bools, Bounds, Floats, Objects, bounds_of, padded
from ...geometry import parts_of, polygons_of
from ...result import WetGround
from ...site import Site
from .derived import DerivedWater

_NONE = np.empty(0, object)


class Water:
    """With `always_derived` the DEM's water counts whatever `wet` says, as it does for the checks."""

    def __init__(self, site: Site, options: Options, always_derived: bool = False) -> None:
        self._own, self._derived = site.wet, DerivedWater(site.dem, options.channel_area)
        self._derives = options.wet_auto or always_derived

    def within(self, bounds: Bounds) -> WetGround:
        """Return the water there as tidy shapes that do not overlap. The user's polygons count as soft ground."""
        box, own = shapely.box(*bounds), self._own_near(bounds)
        is_area = shapely.get_dimensions(own) == 2
        lakes, soft = (
            polygons_of(shapely.union_all(shapely.intersection(parts, box)))
            for parts in (self.lakes(bounds), np.concatenate([self.soft(bounds), own[is_area]]))
        )
        thin = parts_of(shapely.intersection(np.concatenate([self._channels(bounds), own[~is_area]]), box))
        is_line = shapely.get_dimensions(thin) == 1
        lines = shapely.MultiLineString(list(parts_of(shapely.line_merge(shapely.multilinestrings(thin[is_line])))))
        return WetGround(channels=lines, lakes=lakes, soft=polygons_of(soft.difference(lakes)))

    def lakes(self, bounds: Bounds) -> Objects:
        """Return the polygons of open water near these bounds, through which nothing can drive."""
        return self._derived.lakes(bounds) if self._derives else _NONE

    def in_lake(self, xy: Floats) -> Bools:
        lakes = self.lakes(bounds_of(xy)) if len(xy) else _NONE
        return np.asarray(shapely.intersects_xy(shapely.union_all(lakes), *xy.T))

    def lakes_under(self, boxes: Floats) -> Objects:
        """Return the lakes of each tile that any of these bounds touch, and derive no tile between them."""
        tiling = self._derived.tiling
        tiles = sorted({tile for box in boxes.tolist() for tile in tiling.touching(box)})
        return np.concatenate([_NONE, *(self.lakes(padded(tiling.bounds(tile), -1e-3)) for tile in tiles)])

    def soft(self, bounds: Bounds) -> Objects:
        """Return the derived wet ground near these bounds."""
        return self._derived.soft(bounds) if self._derives else _NONE

    def buffered(self, bounds: Bounds) -> Objects:
        """Return what landings keep `wet_buffer` from. That is all of the user's own, as a polygon may be a lake."""
        return np.concatenate([self._channels(bounds), self.lakes(bounds), self._own_near(bounds)])

    def distance_m(self, xy: Floats, most_m: float) -> Floats:
        """Return each point's distance to the nearest of `buffered`, or NaN beyond `most_m` and off the DEM."""
        found, tiling = np.full(len(xy), np.nan), self._derived.tiling
        for tile, rows in tiling.groups(xy):
            west, south, east, north = tiling.bounds(tile)
            away_m = _nearest_m(self.buffered(padded(tiling.bounds(tile), -1e-3)), xy[rows])
            # Further tiles are derived only where they could hold nearer water.
            reach_m = np.minimum(away_m, most_m)[:, None]
            low, high = xy[rows] - reach_m, xy[rows] + reach_m
            open_ = ((low < (west, south)) | (high > (east, north))).any(axis=1)
            if open_.any():
                around = bounds_of(np.concatenate([low[open_], high[open_]]), 1e-3)
                away_m[open_] = _nearest_m(self.buffered(around), xy[rows[open_]])
            found[rows] = np.where(away_m <= most_m, away_m, np.nan)
        return found

    def _channels(self, bounds: Bounds) -> Objects:
        return self._derived.channels(bounds) if self._derives else _NONE

    def _own_near(self, bounds: Bounds) -> Objects:
        return _NONE if self._own is None else self._own.near(bounds)


def water_of(site: Site, options: Options) -> Water | None:
    """Return the water that a plan must respect, or None where `wet` asks for none."""
    return Water(site, options) if options.wet_auto or site.wet is not None else None


def _nearest_m(parts: Objects, xy: Floats) -> Floats:
    if not len(parts):
        return np.full(len(xy), np.inf)
    points = shapely.points(xy)
    return np.asarray(shapely.distance(points, parts[shapely.STRtree(parts).nearest(points)]))
