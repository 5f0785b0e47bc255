"""A stand made ready to plan or to judge, and what a given set of landings takes there."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..messages.catalogue import stand as texts
from ..messages.errors import InputError
from ..messages.message import Message
from ..options import Options
from .allocation import allocate
from .arrays import Bools, Floats, Ints
from .costs.dragging_work import DraggingWork
from .costs.machine_time import MachineTime
from .costs.prices import Prices, building_effort, opening_beside, prices_of
from .costs.route_cost import RouteCost
from .ground.allowed import Allowed
from .ground.fitted_plane import fit_plane, hull_of
from .location import Placement, place
from .model import Field, Model
from .plane.model import plane_model
from .progress import SILENT, Progress
from .result import Plane, StandPlan, Totals
from .roadside import nearest_road_points
from .site import Site

if TYPE_CHECKING:
    from .networks.spurs import SpurPlanner

_PAST_THE_ROAD_M = 25.0  # lets a roadside landing slide along its road


@dataclass(frozen=True)
class Allocation:
    """Each log at the landing that takes it the least effort."""

    landing: Ints  # -1 for none, with infinite effort and distance
    effort_per_kg: Floats
    distance_m: Floats
    second_per_kg: Floats  # at the next best landing

    def without(self, landing: int) -> Floats:
        """Return each log's effort if this landing were closed."""
        return np.where(self.landing == landing, self.second_per_kg, self.effort_per_kg)


@dataclass(frozen=True)
class Stand:
    """`site` and `options` are the stand's own: they hold only its fixed landings, and count only its further ones."""

    site: Site
    rows: Ints
    options: Options
    time: MachineTime | None
    plane: Plane
    allowed: Allowed
    prices: Prices | None
    spurs: SpurPlanner | None  # with `max_road_grade`
    model: Model
    rival: Model | None  # the plane model, where the terrain's plan is to be set beside it

    @property
    def cost(self) -> RouteCost:
        return self.time or DraggingWork(self.options.mu)

    def existing(self) -> Floats:
        """Return the existing landings, less those of an estate that are too far away to matter here."""
        existing = self.site.existing
        if existing is None:
            return np.empty((0, 2))
        return existing if self.site.stand is None else existing[self.model.worth_trying(existing)]

    @property
    def fixed(self) -> Floats:
        return np.empty((0, 2)) if self.site.fixed is None else self.site.fixed

    def with_fixed(self, new: Floats) -> Floats:
        return np.concatenate([self.fixed, new])

    def place(self, count: int | str, progress: Progress, model: Model | None = None) -> Placement:
        """Choose this many landings beside the existing and the fixed ones."""
        if not count:
            return Placement(np.empty((0, 2)), True)
        model, existing, seed = model or self.model, self.existing(), self.options.seed
        given = np.concatenate([existing, self.fixed])
        if not (self.prices and self.prices.shares_roads):
            return place(model, count, given, seed, progress)
        from .networks.spur_sharing import sharing_roads  # its graph search is slow to import

        alone = place(model, count, given, seed, progress.part(0, 0.7))
        return sharing_roads(model, alone, existing, self.fixed, isinstance(count, str), progress.part(0.7, 1))

    def allocate(self, sites: Floats, any_distance: bool = False) -> Allocation:
        self.model.prepare(sites)
        limit_m = math.inf if any_distance else self.model.max_distance_m
        landing = np.full(len(self.model.xy), -1)
        least, second, distance_m = np.full((3, len(landing)), np.inf)
        for index, skids in enumerate(map(self.model.skids, sites)):
            effort = np.where(skids.distance_m <= limit_m, skids.effort_per_kg, np.inf)
            taken, least = allocate([effort[None]], least, second)
            np.copyto(landing, index, where=taken == 0)
            np.copyto(distance_m, skids.distance_m, where=taken == 0)
        return Allocation(landing, least, distance_m, second)

    def work_j_kg(self, sites: Floats, shares: Allocation) -> Floats:
        """Return the joules of dragging each kilogram along its route."""
        if self.model.effort_is_work:
            return shares.effort_per_kg
        work_j_kg = np.full(len(shares.landing), np.inf)
        for index in np.unique(shares.landing[shares.landing >= 0]):
            logs = np.flatnonzero(shares.landing == index)
            work_j_kg[logs] = self.model.work_j_kg(sites[index], logs)
        return work_j_kg

    def totals(self, kept: Floats, new: Floats, logs: Bools | None = None) -> Totals:
        """Add up the stand with the `kept` landings, which cost nothing, and the `new` ones, which must be built.

        Where `logs` are given, only they count, and at any distance.
        """
        sites = np.concatenate([kept, new])
        return self.totals_of(sites, np.arange(len(kept), len(sites)), self.allocate(sites, logs is not None), logs)

    def totals_of(self, sites: Floats, new: Ints, shares: Allocation, logs: Bools | None = None) -> Totals:
        wanted = np.ones(len(shares.landing), bool) if logs is None else logs
        served, prices = wanted & (shares.landing >= 0), self.prices
        mass_kg, distance_m = self.model.mass_kg[served], shares.distance_m[served]
        total_kg, skidding = float(mass_kg.sum()), float(mass_kg @ shares.effort_per_kg[served])
        effort = skidding + building_effort(prices, sites[new])
        return Totals(
            landings=len(new),
            effort=effort + self.terminal_effort(total_kg),
            work_j=float(mass_kg @ self.work_j_kg(sites, shares)[served]),
            hours=self.time.hours(skidding, total_kg) if self.time else None,
            cost=prices.money(effort, total_kg) if prices else None,
            mean_distance_m=float(mass_kg @ distance_m) / total_kg if total_kg else math.nan,
            max_distance_m=float(distance_m.max()) if served.any() else math.nan,
            lost_kg=float(self.model.mass_kg[wanted & ~served].sum()),
        )

    def rank(self, new: Floats, shares: Allocation) -> tuple[float, float]:
        """Return the mass left behind, and the effort of skidding and of building `new`. The lesser pair is better."""
        mass_kg, served = self.model.mass_kg, shares.landing >= 0
        skidding = float(mass_kg[served] @ shares.effort_per_kg[served])
        return float(mass_kg[~served].sum()), skidding + building_effort(self.prices, new)

    def terminal_effort(self, mass_kg: float) -> float:
        """Return the effort of loading and unloading. No landing changes it, but a percentage is of the whole."""
        if self.prices:
            return self.prices.per_kg * mass_kg / self.prices.per_effort
        return self.time.hours(0, mass_kg) / self.time.hours(1, 0) if self.time else 0.0

    def extra_pct(
        self, sites: Floats, new: Ints, shares: Allocation, moved: int, allowed_only: bool = False
    ) -> Field | None:
        """Return how much more the stand takes with one landing moved, or None if its total is too near 0."""
        served = shares.landing >= 0
        skidding_now = float(self.model.mass_kg[served] @ shares.effort_per_kg[served])
        total = skidding_now + building_effort(self.prices, sites[new])
        if abs(total) < 1e-3:
            return None
        skidding = self.model.field(shares.without(moved), sites[moved], allowed_only)
        whole = abs(total) + self.terminal_effort(float(self.model.mass_kg[served].sum()))
        if self.prices and moved in new:
            opening = opening_beside(self.prices, sites[new[new != moved]])
            now = skidding_now + float(opening(sites[[moved]])[0])
            return lambda xy: 100 * (skidding(xy) + opening(xy) - now) / whole
        return lambda xy: 100 * (skidding(xy) - skidding_now) / whole


def set_up(site: Site, rows: Ints, options: Options, progress: Progress = SILENT) -> Stand:
    """Make a stand of the logs `rows`, which have a position, a weight and ground under them."""
    xy, mass_kg = site.xy[rows], site.mass_kg[rows]
    if not mass_kg.any():
        raise InputError(texts.WEIGHTLESS())
    site, options = _own_fixed(site.with_landings_beside_barriers, rows, options)
    if options.reaches_roads and site.roads is not None:
        away_m = shapely.distance(hull_of(xy), shapely.points(nearest_road_points(site.roads, xy))).max()
        options = replace(options, margin=max(options.margin, 10.0 * math.ceil((away_m + _PAST_THE_ROAD_M) / 10)))
    time = MachineTime.of(options.machine, options.payload, options.mu) if options.machine else None
    spurs = None
    if options.max_road_grade is not None:
        from .networks.spurs import spur_planner  # its graph search is slow to import

        spurs = spur_planner(site, options, xy, progress)
    allowed, cost = Allowed(site, options, xy, spurs.router if spurs else None), time or DraggingWork(options.mu)
    plane, prices = fit_plane(site.dem, allowed.hull), prices_of(allowed, cost, time, spurs)
    on_plane = plane_model(xy, mass_kg, plane, cost, allowed, prices, progress)
    if options.model == "terrain":
        from .terrain.model import TerrainModel  # its graph search is slow to import

        terrain = TerrainModel(xy, mass_kg, cost, allowed, prices, progress)
        return Stand(site, rows, options, time, plane, allowed, prices, spurs, terrain, on_plane)
    if prices and on_plane.sliding:
        raise InputError(past_friction_angle(plane, options.mu).within(texts.SLIDING_HAS_NO_PRICE))
    return Stand(site, rows, options, time, plane, allowed, prices, spurs, on_plane, None)


def _own_fixed(site: Site, rows: Ints, options: Options) -> tuple[Site, Options]:
    """Keep only this stand's fixed landings, and count those that have a place among its `landings`."""
    if site.fixed is None or site.fixed_slots is None:
        return site, options
    own = slice(None) if site.stand is None else site.fixed_slots[:, 0] == site.stand[rows[0]]
    slots = site.fixed_slots[own]
    if isinstance(options.landings, int):
        options = replace(options, landings=max(options.landings - int((slots[:, 1] >= 0).sum()), 0))
    return replace(site, fixed=site.fixed[own], fixed_slots=slots), options


def past_friction_angle(plane: Plane, mu: float) -> Message:
    return texts.PAST_FRICTION_ANGLE(slope_deg=plane.slope_deg, angle_deg=math.degrees(math.atan(mu)), mu=mu)


def sites_of(plan: StandPlan) -> tuple[Floats, Ints]:
    """Return a plan's landings, and which of them are built: the new and the fixed ones."""
    sites = np.array([(landing.x, landing.y) for landing in plan.landings]).reshape(-1, 2)
    return sites, np.flatnonzero([landing.position != "existing" for landing in plan.landings])
