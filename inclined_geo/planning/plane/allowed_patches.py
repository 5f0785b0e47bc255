"""The allowed ground as edges, loaded patch by patch and only where a better landing could be."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Bools, Bounds, Floats, padded
from ..geometry import edges_of, nearest_on, parts_of, polygons_of, valid_box
from ..ground.allowed import Allowed
from ..ground.dem_queries import overlap
from ..progress import Progress
from ..site import Shapes

Floor = Callable[[Floats, Floats], Floats]  # a lower bound within discs, from their centres and radii
_PATCH_CELLS = 400  # a side; larger patches are fewer to search, but read more ground in vain


class Patch:
    """Some allowed ground that is not empty."""

    def __init__(self, geometry: shapely.Geometry) -> None:
        self.geometry, self.bounds = geometry, geometry.bounds
        parts = parts_of(geometry)
        self.edges = edges_of(parts)
        self.area = polygons_of(parts)
        shapely.prepare(self.area)
        self._roads: tuple[Floats, Floats] | None = None

    def holds(self, xy: Floats) -> Bools:
        return np.asarray(shapely.intersects_xy(self.area, xy[..., 0], xy[..., 1]))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(_as_geometries(self.edges))

    def nearest(self, xy: Floats) -> Floats:
        outside = ~self.holds(xy)
        if not outside.any():
            return xy
        moved = xy.copy()
        moved[outside] = nearest_on(self.edges[self._tree.nearest(shapely.points(xy[outside]))], xy[outside])
        return moved

    def roads(self, roads: Shapes) -> tuple[Floats, Floats]:
        """Return the road edges that can be nearest to some point here, and the distance of each from this ground."""
        if self._roads is None:
            box = valid_box(self.bounds)
            any_road = roads.parts[roads.tree.nearest(box.centroid)]
            reach_m = any_road.distance(box.centroid) + math.dist(self.bounds[:2], self.bounds[2:]) / 2 + 1
            edges = edges_of(roads.near(padded(self.bounds, reach_m)))
            lines = _as_geometries(edges)
            close = shapely.distance(lines, box) <= reach_m
            edges, lines = edges[close], lines[close]
            gaps_m = self._tree.query_nearest(lines, return_distance=True, all_matches=False)[1]
            self._roads = edges, np.where(shapely.intersects(self.area, lines), 0.0, gaps_m)
        return self._roads


def _as_geometries(edges: Floats) -> Floats:
    point = (edges[:, 0] == edges[:, 1]).all(axis=1)
    return np.where(point, shapely.points(edges[:, 0]), shapely.linestrings(edges))


class Region:
    def __init__(self, allowed: Allowed, progress: Progress) -> None:
        self.allowed, self.progress = allowed, progress
        self.patches: list[Patch] = []
        self._unseen: list[Bounds] | None = None
        self._whole: tuple[int, Patch] | None = None

    def promising(self, floor: Floor, limit: Callable[[], float]) -> Iterator[Patch]:
        """Yield each patch whose floor is below the limit, which may fall as the caller finds better sites."""
        if self._unseen is None:
            self._load(self.allowed.near)
            self._unseen = _around(self.allowed.near, padded(self.allowed.extent, 1)) if self.allowed.site.on else []
        for patch in self.patches:
            if floor(*_discs([patch.bounds]))[0] < limit():
                yield patch
        while self._unseen:
            self.progress.check()
            floors = floor(*_discs(self._unseen))
            if floors.min() >= limit():
                return
            opened = self._open(self._unseen.pop(int(floors.argmin())), self._unseen)
            if opened is not None:
                yield opened
        if not self.patches:
            raise self.allowed.nothing_left()

    def load(self, floor: Floor, limit: float) -> Patch:
        """Return all the ground seen so far as one patch, after looking wherever the floor is below the limit."""
        for _ in self.promising(floor, lambda: limit if self.patches else math.inf):
            pass
        if self._whole is None or self._whole[0] != len(self.patches):
            self._whole = len(self.patches), self.patches[0] if len(self.patches) == 1 else self._joined()
        return self._whole[1]

    def _joined(self) -> Patch:
        parts = parts_of(np.array([patch.geometry for patch in self.patches]))
        area = shapely.union_all([patch.area for patch in self.patches])
        return Patch(shapely.GeometryCollection([*parts[shapely.get_dimensions(parts) < 2], *parts_of(area)]))

    def _open(self, box: Bounds, unseen: list[Bounds]) -> Patch | None:
        site = self.allowed.site
        if site.on is None or not len(site.on.tree.query(shapely.box(*box))):
            return None
        west, south, east, north = box
        if max(east - west, north - south) <= _PATCH_CELLS * self.allowed.step * max(site.dem.cell_m):
            return self._load(box)
        if east - west > north - south:
            unseen += [(west, south, (west + east) / 2, north), ((west + east) / 2, south, east, north)]
        else:
            unseen += [(west, south, east, (south + north) / 2), (west, (south + north) / 2, east, north)]
        return None

    def _load(self, box: Bounds) -> Patch | None:
        geometry = self.allowed.within(box)
        if geometry.is_empty:
            return None
        self.patches.append(Patch(geometry))
        return self.patches[-1]


def _discs(boxes: list[Bounds]) -> tuple[Floats, Floats]:
    corners = np.array(boxes).reshape(-1, 2, 2)
    return corners.mean(axis=1), np.hypot(*(corners[:, 1] - corners[:, 0]).T) / 2


def _around(inner: Bounds, outer: Bounds) -> list[Bounds]:
    """Return the part of `outer` that lies outside `inner`, as boxes."""
    west, south, east, north = inner
    far = math.inf
    sides = [(-far, -far, west, far), (east, -far, far, far), (west, -far, east, south), (west, north, east, far)]
    return [box for box in (overlap(side, outer) for side in sides) if box[0] < box[2] and box[1] < box[3]]
