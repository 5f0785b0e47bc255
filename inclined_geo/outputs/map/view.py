"""What a map shows, and how the site's metres reach its axes, which are in the output's CRS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...inputs.sources import Frame
from ...planning.arrays import Bounds, Floats, Objects, bounds_of, padded
from ...planning.result import OK, UNREACHABLE
from ..outcome import Outcome
from ..tables import numbered

LEAST_SPAN_M = 80.0
# The border holds the scale bar and the north arrow, so that they cover no log.
BORDER = 0.075
FLATTEST, TALLEST = 0.5, 1.0  # height over width


@dataclass(frozen=True)
class View:
    frame: Frame
    bounds: Bounds  # in the output's CRS
    unit_m: tuple[float, float]  # the length on the ground of one unit along each axis, at the middle

    @property
    def width_m(self) -> float:
        return (self.bounds[2] - self.bounds[0]) * self.unit_m[0]

    @property
    def height_m(self) -> float:
        return (self.bounds[3] - self.bounds[1]) * self.unit_m[1]

    @property
    def site_bounds(self) -> Bounds:
        """A box in the site's metres that holds the whole view and a little more."""
        return bounds_of(self.lattice(9, 9).reshape(-1, 2), 0.02 * self.width_m)

    def to_map(self, xy: Floats) -> Floats:
        if not len(xy):
            return np.empty((0, 2))
        placed = np.array(self.frame.to_output(np.asarray(xy, float)))
        if self.frame.output_in_degrees:
            # A site on the 180th meridian stays in one piece.
            placed[:, 0] -= 360 * np.round((placed[:, 0] - self.bounds[0]) / 360)
        return placed

    def shapes_to_map(self, shapes: Objects) -> Objects:
        """The single parts of these shapes that are in view."""
        inside = shapely.intersection(shapes, shapely.box(*self.site_bounds))
        parts = shapely.get_parts(shapely.get_parts(inside))
        parts = parts[~shapely.is_empty(parts)]
        return np.asarray(shapely.transform(shapely.simplify(parts, self.width_m / 5000), self.to_map))

    def shares(self, placed: Floats) -> Floats:
        """Map coordinates as shares of the view's width and height."""
        low, high = np.array(self.bounds[:2]), np.array(self.bounds[2:])
        return np.asarray((placed - low) / (high - low))

    def lattice(self, rows: int, columns: int) -> Floats:
        """The site's coordinates, as (rows, columns, 2), of points spread evenly from edge to edge of the view."""
        # Projections bend so little that a few converted points give all the others.
        knots = 17
        xs, ys = np.meshgrid(*(np.linspace(self.bounds[k], self.bounds[k + 2], knots) for k in (0, 1)))
        coarse = self.frame.from_output(np.column_stack([xs.ravel(), ys.ravel()])).reshape(knots, knots, 2)
        up, across = (
            np.maximum(1 - np.abs(np.linspace(0, knots - 1, count)[:, None] - np.arange(knots)), 0)
            for count in (rows, columns)
        )  # the weights of linear interpolation
        return np.stack([up @ coarse[..., k] @ across.T for k in (0, 1)], axis=-1)

    def north(self) -> Floats:
        """A unit vector on the page: true north, or the y axis of a local grid."""
        middle = self.lattice(3, 3)[1, 1]
        around = middle + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
        lonlat = self.frame.to_lonlat(around)
        if lonlat is None:
            return np.array([0.0, 1.0])
        towards = lonlat[1:, 1] - lonlat[0, 1]
        step = np.diff(self.to_map(np.array([middle, middle + towards / np.hypot(*towards)])), axis=0)[0] * self.unit_m
        return np.asarray(step / np.hypot(*step))


def view_of(outcome: Outcome, tallest: float = TALLEST) -> View:
    return view_around(outcome.prepared.frame, _points_to_show(outcome), tallest)


def view_around(frame: Frame, xy: Floats, tallest: float = TALLEST) -> View:
    middle = (xy.min(axis=0) + xy.max(axis=0)) / 2
    centre, east, north = frame.to_output(middle + np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]))
    steps = np.column_stack([east - centre, north - centre])
    steps -= 360 * np.round(steps / 360)
    unit_m = np.hypot(*np.linalg.inv(steps))
    units = (float(unit_m[0]), float(unit_m[1]))

    placed = View(frame, (centre[0], centre[1], centre[0], centre[1]), units).to_map(xy)
    low, high = placed.min(axis=0), placed.max(axis=0)
    width_m, height_m = np.maximum((high - low) * unit_m, LEAST_SPAN_M)
    border_m = 2 * BORDER * max(width_m, height_m)
    width_m, height_m = width_m + border_m, height_m + border_m
    half = np.array([max(width_m, height_m / tallest), max(height_m, width_m * FLATTEST)]) / unit_m / 2
    (x0, y0), (x1, y1) = (low + high) / 2 - half, (low + high) / 2 + half
    return View(frame, (float(x0), float(y0), float(x1), float(y1)), units)


def true_bearing_deg(frame: Frame, xy: Floats, step: Floats) -> float | None:
    """The direction of a step from a point, clockwise from true north. A local grid has no north."""
    lonlat = frame.to_lonlat(np.array([xy, xy + step]))
    if lonlat is None:
        return None
    east, north = (lonlat[1] - lonlat[0] + 180) % 360 - 180
    return float(np.degrees(np.arctan2(east * np.cos(np.radians(lonlat[0, 1])), north)))


def _points_to_show(outcome: Outcome) -> Floats:
    """A stray position or a distant, unused landing must not shrink the plan to a dot."""
    site, result, stands = outcome.prepared.site, outcome.result, outcome.result.stands
    landings = [landing for landing, _ in numbered(result)]
    used = [(landing.x, landing.y) for landing in landings if landing.n_logs]
    # A trail may swing wide of the logs, to a crossing or around a cliff.
    trails = [stand.routes.xy for stand in stands if outcome.options.model == "terrain"]
    timber = np.vstack([site.xy[np.isin(result.status, (OK, UNREACHABLE))], *trails])
    needed = np.vstack([_outermost(timber), np.reshape(used, (-1, 2))])

    wanted = [(landing.x, landing.y) for landing in landings if not landing.n_logs]
    wanted += [landing.spur_end for landing in landings if landing.spur_end]
    wanted += [(x, y) for stand in stands if stand.spurs for x, y in _outermost(stand.spurs.xy)]
    if len(landings) == 1:
        corners = shapely.bounds([zone.area for zone in stands[0].zones]).reshape(-1, 2)
        wanted += [(x, y) for x, y in corners]
    extra = np.reshape(wanted, (-1, 2))
    box = padded(bounds_of(needed), 0.6 * max(np.ptp(needed, axis=0).max(), LEAST_SPAN_M))
    return np.vstack([needed, extra[((extra >= box[:2]) & (extra <= box[2:])).all(axis=1)]])


def _outermost(xy: Floats) -> Floats:
    """The furthest points in 32 directions, which frame the logs however the output's CRS is turned."""
    turns = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    return xy[[int((xy @ (np.cos(turn), np.sin(turn))).argmax()) for turn in turns if len(xy)]]
