"""The slope frame, and the effort of a set of logs as a convex function of the landing's map position."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from ...core import solve
from ...options import Options
from ..arrays import Floats, padded
from ..costs.route_cost import RouteCost
from ..ground.fitted_plane import hull_of
from ..result import Plane
from .convex_minimum import least_in_box

BLOCK = 32_768  # entries of a table of sites by logs to work on at a time, to stay in the cache


def distances_m(sites: Floats, xy: Floats) -> Floats:
    """Return the horizontal distances as (sites, logs)."""
    return np.asarray(np.hypot(sites[:, :1] - xy[:, 0], sites[:, 1:] - xy[:, 1]))


@dataclass(frozen=True)
class SlopeFrame:
    origin: Floats
    turn: Floats  # map offsets times this are cross-slope and upslope
    squeeze: Floats  # the same with equation (12) applied, so that friction is plain distance
    slope_deg: float
    # Rows (a, b): a skid takes the largest a R + b y, as `RouteCost.on_plane` says. The paper has one, (1, tan θ / μ).
    cones: Floats

    @cached_property
    def pull(self) -> float:
        """The part of the effort that depends on height alone, for each metre upslope: the paper's tan θ / μ."""
        return float(self.cones[0, 1]) if len(self.cones) == 1 and self.cones[0, 0] == 1 else 0.0

    @cached_property
    def least(self) -> float:
        """No metre in the scaled frame takes less than this, `pull` aside."""
        return float((self.cones[:, :1] + (self.cones[:, 1:] - self.pull) * _corners(self.cones)).max(axis=0).min())

    @cached_property
    def most(self) -> float:
        """No metre takes more than this."""
        return float((self.cones[:, 0] + np.abs(self.cones[:, 1])).max())

    @property
    def sliding(self) -> bool:
        """Whether the slope is at the friction angle or past it, to within the rounding of a fitted slope."""
        return self.pull >= 1 - 1e-9

    def scaled(self, xy: Floats) -> Floats:
        return (xy - self.origin) @ self.squeeze

    @cached_property
    def stretch(self) -> Floats:
        return self.turn.T / np.array([[math.cos(math.radians(self.slope_deg))], [1.0]])

    def efforts(self, sites: Floats, logs: Floats) -> Floats:
        """Return equation (13) for each kilogram as (sites, logs), in metres on the level. Both are scaled."""
        across, up = sites[:, :1] - logs[:, 0], sites[:, 1:] - logs[:, 1]
        across *= across
        across += up * up
        np.sqrt(across, out=across)
        return self.of_skids(across, up)

    def of_skids(self, distance: Floats, up: Floats) -> Floats:
        """Return the effort per kilogram of skids that go this far and this far upslope. Both are overwritten."""
        if len(self.cones) > 1:
            return reduce(np.maximum, (a * distance + b * up for a, b in self.cones.tolist()))
        ((a, b),) = self.cones.tolist()
        if a != 1:
            distance *= a
        up *= b
        distance += up
        return distance

    def cone_of(self, distance: Floats, up: Floats) -> tuple[Any, Any]:
        """Return the a and the b that hold for each of these skids."""
        if len(self.cones) == 1:
            return tuple(self.cones[0])
        most, *others = self.cones @ np.array([distance, up])
        cone = np.zeros(len(distance), np.intp)
        for k, effort in enumerate(others, 1):  # `argmax` is slow along so short an axis
            np.maximum(cone, k * (effort > most), out=cone)
            most = np.maximum(most, effort)
        return self.cones[:, 0].take(cone), self.cones[:, 1].take(cone)


def slope_frame(plane: Plane, cost: RouteCost) -> SlopeFrame:
    bearing, slope = math.radians(plane.upslope_deg or 0.0), math.radians(plane.slope_deg)
    turn = np.array([[math.cos(bearing), math.sin(bearing)], [-math.sin(bearing), math.cos(bearing)]])
    squeeze = turn * [math.cos(slope), 1.0]
    return SlopeFrame(np.array([plane.x, plane.y]), turn, squeeze, plane.slope_deg, _in_force(cost.on_plane(slope)))


def _corners(cones: Floats) -> Floats:
    """Return the values of y / R, from -1 to 1, between which no two cones cross."""
    crossings = [(a - c) / (d - b) for (a, b), (c, d) in combinations(cones.tolist(), 2) if b != d]
    return np.unique(np.clip([-1.0, 1.0, *crossings], -1, 1))


def _in_force(cones: Floats) -> Floats:
    """Keep the cones that are the largest in some direction. On a gentle slope only a machine's top speed is."""
    if len(cones) == 1:
        return cones
    ends = _corners(cones)
    return cones[np.unique((cones[:, :1] + cones[:, 1:] * (ends[1:] + ends[:-1]) / 2).argmax(axis=0))]


class Effort:
    """The effort of these logs, in kilogram-metres on the level. For the paper that is W / (μ g)."""

    def __init__(self, frame: SlopeFrame, xy: Floats, mass_kg: Floats, options: Options) -> None:
        # Weightless logs alone still need some site; a trace of mass gives them a sensible one.
        mass_kg = mass_kg if mass_kg.any() else np.full(len(xy), 1e-9)
        self.frame, self.xy, self.mass_kg, self.options = frame, xy, mass_kg, options
        self.across, self.up = np.ascontiguousarray(frame.scaled(xy).T)
        self.total_kg = float(mass_kg.sum())
        self.centre = np.array([mass_kg @ self.across, mass_kg @ self.up]) / self.total_kg

    def __call__(self, site: Floats) -> tuple[float, Floats]:
        """Return the value and a subgradient at this site."""
        x, y = self.frame.scaled(site)
        across, up = x - self.across, y - self.up
        distance = np.sqrt(across * across + up * up)
        a, b = self.frame.cone_of(distance, up)
        pulled_kg = self.mass_kg * a
        weight = pulled_kg / np.maximum(distance, 1e-30)
        if len(self.frame.cones) == 1:
            downhill, rise = b * self.total_kg, b * self.total_kg * (y - self.centre[1])
        else:
            downhill, rise = b @ self.mass_kg, (b * self.mass_kg) @ up
        return float(pulled_kg @ distance + rise), self.frame.squeeze @ (weight @ across, weight @ up + downhill)

    def floor(self, centres: Floats, radii_m: Floats) -> Floats:
        """Bound the value within each disc from below: by Jensen's inequality, logs take more than their centroid."""
        at_centres = self.frame.efforts(self.frame.scaled(centres), self.centre[None])[:, 0]
        return self.total_kg * (at_centres - self.frame.most * radii_m)

    @cached_property
    def free(self) -> Floats | None:
        """The best site with no restriction. There is none past the friction angle."""
        frame, options = self.frame, self.options
        if frame.sliding:
            return None
        points: Floats
        if options.machine is None:  # the paper's answer: rotate into the slope frame, solve, rotate back
            points, back, slope_deg = (self.xy - frame.origin) @ frame.turn, frame.turn.T, frame.slope_deg
        elif not frame.cones[:, 1].any():  # at top speed in every direction, which is the level Weber problem
            points, back, slope_deg = frame.scaled(self.xy), frame.stretch, 0.0
        else:
            return self._by_ellipsoids()
        found = solve(points, self.mass_kg, slope_deg=slope_deg, mu=options.mu, method=options.method)
        if found.at_log is not None:
            return np.array(self.xy[found.at_log])
        return (found.x, found.y) @ back + frame.origin

    def _by_ellipsoids(self) -> Floats:
        """Minimise a machine's time, which has a crease wherever top speed gives way to full power."""
        frame = self.frame
        centre: Floats = self.centre @ frame.stretch + frame.origin
        # By Jensen's inequality, a site further than this from the centre of gravity takes more than the centre does.
        reach_m = self(centre)[0] / (self.total_kg * frame.least) * np.linalg.norm(frame.stretch, 2) + 1
        value, site = least_in_box(self, padded((*centre, *centre), reach_m), None, math.inf, enough=1e-19)
        found = centre if site is None else site
        log = self.xy[np.hypot(*(self.xy - found).T).argmin()]
        return np.array(log if self(log)[0] <= value * (1 + 1e-12) else found)

    @cached_property
    def corners(self) -> Floats:
        """The logs on the hull: the furthest from any site is one of them."""
        return np.asarray(shapely.get_coordinates(hull_of(self.xy)))
