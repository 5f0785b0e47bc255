"""The effort of a straight move over the grid's surface, which is bilinear between nodes.

A move is cut wherever it passes from one patch of four nodes to the next, and a `RouteCost` prices each piece. Within
a patch the grade changes linearly, so limits are tested at the piece's two ends and hold at every point between.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy  # loads `ndimage`, which is slow, only if it is used
import shapely

from ...options import Options
from ..arrays import Bools, Floats, Ints, sums_by
from ..costs.route_cost import RouteCost
from ..ground.grid import Grid
from .barriers import Barriers
from .line_pieces import TIE, cells_crossed, chunks_of, cuts_of, pieces_of


@dataclass(frozen=True)
class SlopeLimits:
    """The steepest ground for the loaded machine, as rise over run. A limit that was not set is infinite."""

    max_up: float = math.inf
    max_down: float = math.inf
    max_side: float = math.inf

    @classmethod
    def of(cls, options: Options) -> SlopeLimits:
        percents = options.max_uphill, options.max_downhill, options.max_side_slope
        return cls(*(math.inf if pct is None else pct / 100 + TIE for pct in percents))

    @property
    def any(self) -> bool:
        return min(self.max_up, self.max_down, self.max_side) < math.inf

    def refuse(self, grade: Floats, bend: Floats, steepest_side: Floats) -> Bools:
        bend = np.abs(bend)
        return (grade + bend > self.max_up) | (bend - grade > self.max_down) | (steepest_side > self.max_side)


NO_LIMITS = SlopeLimits()


@dataclass(frozen=True)
class Ground:
    """Node j * columns + i is at `z.values[j, i]`."""

    z: Grid
    closed: Bools  # nodes whose cell has no DEM
    cost: RouteCost
    limits: SlopeLimits = NO_LIMITS
    barriers: Barriers | None = None
    factor: Floats | None = None  # how many times driving counts at each node, and bilinearly between them

    @property
    def shape(self) -> tuple[int, ...]:
        return self.z.values.shape

    @property
    def cell_m(self) -> float:
        return self.z.dx

    @cached_property
    def patches(self) -> Floats:
        """At each patch's south-west node: the grades to the east and to the north, and the twist."""
        z = self.z.values / self.cell_m
        east, north = np.diff(z, axis=1), np.diff(z, axis=0)
        return np.stack([east[:-1], north[:, :-1], np.diff(east, axis=0)]).astype(np.float32)

    @cached_property
    def barred(self) -> tuple[Bools, Bools]:
        """The nodes inside a barrier, and those whose cell a barrier's edge may touch."""
        none = np.zeros(self.shape, bool)
        return (none, none) if self.barriers is None else self.barriers.cells(self.z)

    @cached_property
    def _trouble(self) -> list[Ints]:
        """Summed-area tables of the cells in holes, and of those in or at barriers."""
        kinds = self.closed, self.barred[0] | self.barred[1]
        return [np.pad(cells, ((1, 0), (1, 0))).cumsum(0, np.int32).cumsum(1, np.int32) for cells in kinds]

    @cached_property
    def has_obstacles(self) -> bool:
        return self.barriers is not None or bool(self.closed.any())

    def near_obstacle(self, start: Floats, end: Floats) -> Bools:
        """Tell whether a hole or a barrier may lie within a cell of each line."""
        return np.asarray(np.logical_or(*self._near_trouble(start, end, 1.01)))

    def _near_trouble(self, start: Floats, end: Floats, pad: float = 0.01) -> list[Bools]:
        """Tell whether the box around each line has a hole in it, and whether a barrier. Most have neither."""
        corners = self.in_cells(np.minimum(start, end)) - pad, self.in_cells(np.maximum(start, end)) + 1 + pad
        (west, south), (east, north) = (np.clip(np.rint(at), 0, self.shape[::-1]).astype(np.intp).T for at in corners)
        return [t[north, east] - t[south, east] - t[north, west] + t[south, west] > 0 for t in self._trouble]

    def in_cells(self, xy: Floats) -> Floats:
        return (xy - (self.z.x0, self.z.y0)) / self.cell_m

    def xy_of(self, nodes: Ints) -> Floats:
        j, i = np.divmod(nodes, self.shape[1])
        return np.stack([self.z.x0 + i * self.cell_m, self.z.y0 + j * self.cell_m], axis=-1)

    def nearest_node(self, xy: Floats) -> Ints:
        i, j = np.clip(np.rint(self.in_cells(xy)), 0, np.array(self.shape[::-1]) - 1).astype(np.intp).T
        return np.asarray(j * self.shape[1] + i)

    def holds(self, xy: Floats) -> Bools:
        at = self.in_cells(xy)
        return np.asarray(((at >= -TIE) & (at <= np.array(self.shape[::-1]) - 1 + TIE)).all(axis=1))

    @cached_property
    def _rim(self) -> tuple[Floats, shapely.STRtree]:
        xy = self.xy_of(np.flatnonzero(scipy.ndimage.maximum_filter(self.closed, 3) & ~self.closed))
        return xy, shapely.STRtree(shapely.points(xy))

    def footholds(self, xy: Floats) -> Floats:
        """Return each point itself, or for one in a closed cell the nearest node that is open."""
        found = xy.copy()
        strays = self.closed.ravel()[self.nearest_node(xy)]
        if strays.any():
            (rim, tree), (spots, spot) = self._rim, np.unique(xy[strays] @ (1, 1j), return_inverse=True)
            found[strays] = rim[tree.nearest(shapely.points(spots.real, spots.imag))][spot]
        return found

    def link_effort(self, start: Floats, end: Floats) -> Floats:
        """Return the effort per kilogram of driving short lines, infinite where the loaded machine may not go."""
        effort = self.line_effort(start, end, self.cost, self.limits, driven=True)
        if not self.has_obstacles:
            return effort
        near_hole, near_barrier = self._near_trouble(start, end)
        test = np.flatnonzero(near_hole & np.isfinite(effort))
        effort[test[self.crosses_hole(start[test], end[test])]] = np.inf
        if self.barriers is not None:
            test = np.flatnonzero(near_barrier & np.isfinite(effort))
            effort[test[self.barriers.stop(start[test], end[test])]] = np.inf
        return effort

    def stops_cable(self, start: Floats, end: Floats) -> Bools:
        """Tell whether each cable would cross a hole or enter a barrier."""
        stopped = np.zeros(len(start), bool)
        if self.has_obstacles:
            near_hole, near_barrier = self._near_trouble(start, end)
            stopped[near_hole] = self.crosses_hole(start[near_hole], end[near_hole])
            if self.barriers is not None and near_barrier.any():
                stopped[near_barrier] |= self.barriers.stop_cable(start[near_barrier], end[near_barrier])
        return stopped

    def cable_effort(self, start: Floats, end: Floats) -> Floats:
        """Return the effort per kilogram of winching along straight lines, heedless of holes and barriers."""
        return self.line_effort(start, end, self.cost)

    def line_effort(
        self, start: Floats, end: Floats, cost: RouteCost, limits: SlopeLimits = NO_LIMITS, driven: bool = False
    ) -> Floats:
        """Return the effort per kilogram on any straight lines, heedless of holes and barriers.

        Only lines that are `driven` bear the factor.
        """
        start, end = self.in_cells(start), self.in_cells(end)
        effort = np.empty(len(start))
        for part in chunks_of(start, end):
            effort[part] = self._line_effort(start[part], end[part], cost, limits, driven)
        return effort

    def _line_effort(self, start: Floats, end: Floats, cost: RouteCost, limits: SlopeLimits, driven: bool) -> Floats:
        line, x, y, share = pieces_of(start, end)
        dx, dy = (end - start).T
        cells = np.sqrt(dx * dx + dy * dy)
        ex, ey = ((delta / np.maximum(cells, 1e-12))[line] for delta in (dx, dy))
        surface = self._surface_at(x, y)
        # On the line between two patches the machine straddles both, as it does in `move_effort`.
        axial = np.flatnonzero(np.abs(ex * ey) < TIE)
        surface[:, axial] = np.mean([self._surface_at(x[axial] + by, y[axial] + by) for by in (-TIE, TIE)], axis=0)
        effort = self._piece_effort(surface, ex, ey, share * cells[line], cost, limits)
        if driven and self.factor is not None:
            effort *= scipy.ndimage.map_coordinates(self.factor, [y, x], order=1, mode="nearest")
        return sums_by(line, effort, len(start))

    def _piece_effort(
        self, surface: Any, ex: Any, ey: Any, cells: Any, cost: RouteCost, limits: SlopeLimits, sign: int = 1
    ) -> Floats:
        """Price pieces of this length in the direction (ex, ey), or against it where `sign` is -1."""
        east, north, twist = surface
        grade, side, bend = sign * (east * ex + north * ey), north * ex - east * ey, twist * (ex * ey * cells)
        effort = cost.of_pieces(cells * self.cell_m, grade, side, bend)
        if limits.any:
            steepest_side = np.abs(side) + np.abs(twist) * (abs(ex * ex - ey * ey) * cells / 2)
            effort[limits.refuse(grade, bend, steepest_side) & (cells > TIE)] = np.inf
        return effort

    def _surface_at(self, x: Floats, y: Floats) -> Floats:
        """Like `patches`, at any points, which are given in cells."""
        i, j = np.clip(x.astype(np.intp), 0, self.shape[1] - 2), np.clip(y.astype(np.intp), 0, self.shape[0] - 2)
        surface = self.patches.reshape(3, -1).take(j * (self.shape[1] - 1) + i, axis=1).astype(float)
        surface[0] += surface[2] * (y - j)
        surface[1] += surface[2] * (x - i)
        return surface

    def crosses_hole(self, start: Floats, end: Floats) -> Bools:
        """Tell whether each line crosses a hole. It may leave the one that it starts or ends in."""
        start, end = (self.in_cells(self.footholds(xy)) + 0.5 for xy in (start, end))
        crosses = np.zeros(len(start), bool)
        for part in chunks_of(start, end):
            line, x, y, _ = pieces_of(start[part], end[part], keep_corners=True)
            # To either side, so that a line through a corner cannot slip between two cells.
            for dx, dy in ((TIE, TIE), (TIE, -TIE), (-TIE, TIE), (-TIE, -TIE)):
                i = np.clip((x + dx).astype(np.intp), 0, self.shape[1] - 1)
                j = np.clip((y + dy).astype(np.intp), 0, self.shape[0] - 1)
                crosses[part.start + line[self.closed[j, i]]] = True
        return crosses

    def move_effort(self, di: int, dj: int) -> tuple[Floats, Floats]:
        """Return the effort per kilogram from every node to the one `di` east and `dj` north of it, and back.

        Both are given at the first node.
        """
        there, back = np.full((2, *self.shape), np.inf, np.float32)
        west, south = max(0, -di), max(0, -dj)
        rows, columns = self.shape[0] - abs(dj), self.shape[1] - abs(di)
        if rows <= 0 or columns <= 0:
            return there, back

        def shifted(array: Any, i: int, j: int) -> Any:
            return array[..., south + j : south + j + rows, west + i : west + i + columns]

        cells = math.hypot(di, dj)
        ex, ey = di / cells, dj / cells
        out, home = shifted(there, 0, 0), shifted(back, 0, 0)
        out[:] = home[:] = 0
        for first, last in pairwise(cuts_of(di, dj, 0.0)):
            x, y, length = di * (first + last) / 2, dj * (first + last) / 2, cells * (last - first)
            i, j = math.floor(x), math.floor(y)
            east, north, twist = shifted(self.patches if di and dj else self._along_axis(dj != 0), i, j)
            surface = east + twist * (y - j), north + twist * (x - i), twist
            factor = None if self.factor is None else shifted(self._factor_beside(x - i, y - j), i, j)
            for effort, sign in ((out, 1), (home, -1)):
                piece = self._piece_effort(surface, ex, ey, length, self.cost, self.limits, sign)
                effort += piece if factor is None else piece * factor
        inside, touched = self.barred
        stopped = shifted(inside, 0, 0) | shifted(inside, di, dj)
        doubtful = np.zeros_like(stopped)
        for i, j in cells_crossed(di, dj):
            stopped |= shifted(self.closed, i, j)
            doubtful |= shifted(touched, i, j)
        if self.barriers is not None:
            js, is_ = np.nonzero(doubtful & ~stopped)
            nodes = (js + south) * self.shape[1] + is_ + west
            stopped[js, is_] = self.barriers.stop(self.xy_of(nodes), self.xy_of(nodes + dj * self.shape[1] + di))
        out[stopped] = home[stopped] = np.inf
        return there, back

    def _factor_beside(self, east: float, north: float) -> Floats:
        """Return the factor at this share of a cell east and north of every node."""
        factor = np.pad(np.asarray(self.factor, np.float32), ((0, 1), (0, 1)), mode="edge")
        factor = factor[:-1] * (1 - north) + factor[1:] * north
        return np.asarray(factor[:, :-1] * (1 - east) + factor[:, 1:] * east)

    def _along_axis(self, northward: bool) -> Floats:
        """Like `patches`, for moves along the line between two patches: the machine straddles both."""
        z = (self.z.values.T if northward else self.z.values) / self.cell_m
        across = np.gradient(z, axis=0)
        parts = np.stack([np.diff(z, axis=1), across[:, :-1], np.diff(across, axis=1)]).astype(np.float32)
        return parts[[1, 0, 2]].transpose(0, 2, 1) if northward else parts
