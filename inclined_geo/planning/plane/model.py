"""The plane as a `Model` for the search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ...messages.message import Message
from ..arrays import Bools, Floats, Ints
from ..costs.dragging_work import DraggingWork
from ..costs.prices import Prices
from ..costs.route_cost import RouteCost
from ..ground.allowed import TOUCH_M, Allowed
from ..model import Candidates, Field, QuickModel, Skids
from ..progress import Progress
from ..result import SAME_EFFORT, Landing, Plane, Routes
from . import convex_zones
from .allowed_patches import Floor, Patch, Region
from .best_site import PatchSearch, on_true_margin
from .candidates import Gathered, along, covering, thinned
from .convex_minimum import NONE, Best, WithinDistance
from .effort_field import FIELD_LOGS, effort_field
from .plane_warnings import about_the_plane
from .priced_ground import PricedGround
from .slope_frame import BLOCK, Effort, SlopeFrame, distances_m, slope_frame
from .weiszfeld import LandingLogs


def plane_model(
    xy: Floats,
    mass_kg: Floats,
    plane: Plane,
    cost: RouteCost,
    allowed: Allowed,
    prices: Prices | None,
    progress: Progress,
) -> PlaneModel:
    limit_m, region = allowed.options.max_distance or math.inf, Region(allowed, progress)
    return PlaneModel(xy, mass_kg, limit_m, prices, plane, slope_frame(plane, cost), cost.level, region)


@dataclass
class PlaneModel(QuickModel):
    xy: Floats
    mass_kg: Floats
    max_distance_m: float
    prices: Prices | None
    plane: Plane
    frame: SlopeFrame
    level: float  # the effort of a kilogram-metre on the level, which is the unit within this package
    region: Region
    # The allowed ground that could serve these logs, once it has been needed.
    _useful: Patch | None = None
    _priced: PricedGround | None = None

    @property
    def exhaustive(self) -> bool:
        return not (self.prices and self.prices.follow_the_ground)

    @property
    def effort_is_work(self) -> bool:
        return self.region.allowed.options.machine is None

    @property
    def sliding(self) -> bool:
        return self.frame.sliding

    @cached_property
    def _logs(self) -> Floats:
        return np.asfortranarray(self.frame.scaled(self.xy))

    @cached_property
    def spur_kg(self) -> float:
        """The load that costs as much to skid one metre as a metre of spur costs to build."""
        return self.prices.per_spur_m / self.prices.per_effort / self.level if self.prices else 0.0

    def _building(self, sites: Floats) -> Floats:
        """Return the part of each site's price that depends on where it is, in the unit of `Effort`."""
        if self.prices is None or (self.exhaustive and not self.spur_kg):
            return np.zeros(len(sites))
        return (self.opening_effort(sites) - self.prices.per_landing / self.prices.per_effort) / self.level

    def skids(self, site: Floats) -> Skids:
        effort_per_kg = self.level * self.frame.efforts(self.frame.scaled(site[None]), self._logs)[0]
        return Skids(effort_per_kg, distances_m(site[None], self.xy)[0])

    def work_j_kg(self, site: Floats, logs: Ints) -> Floats:
        work = DraggingWork(self.region.allowed.options.mu)
        frame = slope_frame(self.plane, work)
        return np.asarray(work.level * frame.efforts(frame.scaled(site[None]), self._logs[logs])[0])

    def table(self, sites: Floats) -> Floats:
        table, scaled = np.empty((len(sites), len(self.xy))), self.frame.scaled(sites)
        rows = max(1, BLOCK // len(self.xy))
        for start in range(0, len(sites), rows):
            block = slice(start, start + rows)
            np.multiply(self.frame.efforts(scaled[block], self._logs), self.level, out=table[block])
            if math.isfinite(self.max_distance_m):
                table[block][distances_m(sites[block], self.xy) > self.max_distance_m] = np.inf
        return table

    @cached_property
    def _effort_of_all(self) -> Effort:
        return Effort(self.frame, self.xy, self.mass_kg, self.region.allowed.options)

    def effort(self, members: Ints) -> Effort:
        if len(members) == len(self.xy):
            return self._effort_of_all
        return Effort(self.frame, self.xy[members], self.mass_kg[members], self.region.allowed.options)

    def best_site(self, members: Ints, start: Floats | None = None) -> Floats | None:
        effort = self.effort(members)
        reach = WithinDistance(effort.corners, self.max_distance_m) if math.isfinite(self.max_distance_m) else None
        if self.exhaustive:
            return self._exact_site(effort, reach, start)
        best = NONE
        for site in (start, self._exact_site(effort, reach, None)):
            if site is not None and (reach is None or reach.beyond(site) is None):
                best = min(best, Best(effort(site)[0] + self._building(site[None])[0], site), key=lambda one: one.value)
        return self._priced_ground.best_site(effort, reach, best).xy

    @property
    def _priced_ground(self) -> PricedGround:
        if self._priced is None:
            self._priced = PricedGround(self.ground, self._building)
        return self._priced

    def _exact_site(self, effort: Effort, reach: WithinDistance | None, start: Floats | None) -> Floats | None:
        """Find the best site with no regard to earthwork, and as if spurs were straight."""
        free = effort.free

        def within_reach(site: Floats) -> bool:
            return reach is None or reach.beyond(site) is None

        if free is not None and not self.spur_kg and within_reach(free) and self.region.allowed.contains(free[None])[0]:
            return free
        best = NONE
        if start is not None and within_reach(start):
            best = Best(effort(start)[0] + self._building(start[None])[0], start)

        def floor(centres: Floats, radii_m: Floats) -> Floats:
            too_far = np.hypot(*(centres - effort.xy[0]).T) - radii_m > self.max_distance_m
            return np.where(too_far, np.inf, effort.floor(centres, radii_m))

        def to_beat() -> float:
            return best.value

        for patch in self.region.promising(floor, to_beat):
            search = PatchSearch(effort, patch, reach)
            found = search.least_work(free, best.value)
            if self.prices and self.prices.roads and self.spur_kg:
                found = search.least_with_spur(found, self.prices.roads, self.spur_kg, best.value)
            best = best if found.xy is None else found
        if best.xy is None or self.spur_kg:
            return best.xy
        rounded = on_true_margin(self.region.allowed, effort, best.xy)
        return rounded if within_reach(rounded) else best.xy

    def _floor_for_any_log(self, centres: Floats, radii_m: Floats) -> Floats:
        """Bound every log's effort within each disc from below, counted without the log's own height."""
        scaled = self.frame.scaled(centres)
        apart_m = shapely.distance(self._scaled_hull, shapely.points(scaled))
        least, pull = self.frame.least, self.frame.pull
        return np.asarray(least * apart_m + pull * scaled[:, 1] - (least + abs(pull)) * radii_m)

    @cached_property
    def _scaled_hull(self) -> shapely.Geometry:
        return shapely.transform(self.region.allowed.hull, self.frame.scaled)

    def _ceilings(self, sites: Floats) -> Floats:
        """Return what `_floor_for_any_log` must be below for a site to suit some log better than each of these."""
        scaled, corners = self.frame.scaled(sites), shapely.get_coordinates(self._scaled_hull)
        return np.asarray(self.frame.efforts(scaled, corners) + self.frame.pull * corners[:, 1]).max(axis=1) + 1e-6

    def worth_trying(self, sites: Floats) -> Bools:
        """Return False for a site that one of the others beats for every log, or that is too far from them all."""
        if math.isfinite(self.max_distance_m):
            return np.asarray(shapely.distance(self.region.allowed.hull, shapely.points(sites)) <= self.max_distance_m)
        return self._floor_for_any_log(sites, np.zeros(len(sites))) <= self._ceilings(sites).min(initial=np.inf)

    @cached_property
    def _usefulness(self) -> tuple[Floor, float]:
        if math.isfinite(self.max_distance_m):
            hull = self.region.allowed.hull
            return lambda xy, radii_m: shapely.distance(hull, shapely.points(xy)) - radii_m, self.max_distance_m + 1e-6
        single = self._exact_site(self._effort_of_all, None, None)
        if single is None:
            raise self.region.allowed.nothing_left()
        # A site further off could still win by a shorter spur, even for the lightest log.
        spared = self._building(single[None])[0] / self.mass_kg[self.mass_kg > 0].min()
        return self._floor_for_any_log, self._ceilings(single[None])[0] + spared

    @property
    def ground(self) -> Patch:
        """All the allowed ground where a landing could be of use."""
        if self._useful is None:
            unbounded = self.region.allowed.site.on is not None
            self._useful = self.region.load(*self._usefulness if unbounded else (self._floor_for_any_log, 0))
        return self._useful

    def candidates(self, landings: int) -> Candidates:
        ground, count = self.ground, min(max(700, 20 * landings), 3000)
        edges = ground.edges
        if (edges[:, 0] == edges[:, 1]).all():
            points = np.unique(edges[:, 0], axis=0)
            if self.region.allowed.site.on is not None:
                floor, limit = self._usefulness
                useful = floor(points, np.zeros(len(points))) <= limit
                points = points[useful] if useful.sum() >= landings else points
            return Candidates(points, True)
        logs = Gathered(self.xy, self.mass_kg, count).centres
        nearest = ground.nearest(logs)
        found = [nearest]
        if self.prices and self.spur_kg:
            found.append(thinned(ground.nearest(self.prices.spur_ends(logs)), count // 3))
        if not self.exhaustive:
            found.append(self._priced_ground.cheapest_sites(count // 2))
        # A landing that suits no one log can suit a group, once the slope or a restriction pushes it away.
        if self.frame.pull > 0.7 or (nearest != logs).any():
            sites = thinned(along(edges, 4 * count), 4 * count)
            sites = sites[self.worth_trying(sites) | bool(self.spur_kg)]
            found.append(thinned(sites, min(count // 2, 40 + 4 * len(logs))))
        return Candidates(np.unique(np.concatenate(found), axis=0), False)

    def covering_sites(self, members: Ints) -> tuple[Floats, Bools]:
        return covering(self.ground, self.xy[members], self.max_distance_m)

    def servable(self) -> Bools:
        if math.isinf(self.max_distance_m):
            return np.ones(len(self.xy), bool)
        return np.asarray(np.hypot(*(self.ground.nearest(self.xy) - self.xy).T) <= self.max_distance_m)

    def allowed_ground(self) -> shapely.Geometry:
        return self.ground.geometry

    def with_logs(self, xy: Floats, mass_kg: Floats) -> PlaneModel:
        return replace(
            self, xy=xy, mass_kg=mass_kg, _useful=self.ground, _priced=None if self.exhaustive else self._priced_ground
        )

    def descend(self, sites: Floats, owner: Ints, steps: int) -> Floats:
        shares, ground = LandingLogs(self.frame, self.xy, self.mass_kg, owner, len(sites)), self.ground

        # One long run suits free ground. Along an edge or a road, each short run must be brought back to it.
        held = self.region.allowed.by_user or self.spur_kg or math.isfinite(self.max_distance_m)
        rounds = max(1, min(steps // 2, 4)) if held else 1
        for _ in range(rounds):
            trials = [shares.stepped(sites, steps // rounds)]
            if self.prices and self.spur_kg:
                ends, on_road = np.split(self.prices.spur_ends(np.concatenate([sites, trials[0]])), 2)
                trials += [on_road, shares.stepped(sites, steps // rounds, ends, self.spur_kg)]
            if math.isfinite(self.max_distance_m):
                trials += [sites + share * (trials[0] - sites) for share in (0.4, 0.1)]
            # All at once, as asking the ground or the roads takes about as long for one point as for a hundred.
            points = np.concatenate([sites, ground.nearest(np.concatenate(trials))])
            choices = points.reshape(-1, len(sites), 2)
            efforts = np.array([shares.efforts(choice, self.max_distance_m) for choice in choices])
            best = (efforts + self._building(points).reshape(efforts.shape)).argmin(axis=0)
            sites = choices[best, np.arange(len(sites))]
        return sites

    @cached_property
    def _gathered(self) -> Gathered:
        return Gathered(self.xy, self.mass_kg, FIELD_LOGS)

    def field(self, otherwise_per_kg: Floats, near: Floats, allowed_only: bool = False) -> Field:
        now, otherwise = self.table(near[None])[0] / self.level, otherwise_per_kg / self.level
        efforts = effort_field(self.frame, self._gathered, self.max_distance_m, otherwise, near, now)
        return lambda sites: self.level * efforts(sites)

    def at_free_optimum(self, site: Floats, members: Ints) -> bool:
        effort = self.effort(members)
        if self.spur_kg or not self.exhaustive or (free := effort.free) is None:
            return False
        return bool((free == site).all()) or effort(site)[0] <= effort(free)[0] * (1 + SAME_EFFORT)

    def convex_zones(self, site: Floats, percents: Floats, terminal: float) -> Floats | None:
        if (
            len(self.xy) > convex_zones.MAX_LOGS
            or self.spur_kg
            or not self.exhaustive
            or math.isfinite(self.max_distance_m)
        ):
            return None
        effort = self._effort_of_all
        base = effort(site)[0]
        if effort.free is None or base < 1e-3:
            return None
        total = base + (float(self.opening_effort(site[None])[0]) + terminal) / self.level
        return convex_zones.rings(effort, effort.free, base, total * percents / 100)

    def warnings(self, landings: Sequence[Landing], landing: Ints, routes: Routes) -> tuple[Message, ...]:
        return tuple(about_the_plane(self.plane, self.xy, landings))

    def routes(self, sites: Floats, landing: Ints) -> Routes:
        served = landing >= 0
        ends = np.stack([self.xy[served], sites[landing[served]]], axis=1)
        # A line of no length is invalid, and stops QGIS's tools. A log at its landing keeps its route by a hair.
        ends[(ends[:, 0] == ends[:, 1]).all(axis=1), 0, 1] += TOUCH_M / 10
        return Routes(ends.reshape(-1, 2), 2 * np.arange(len(ends) + 1), landing[served], self.mass_kg[served])
