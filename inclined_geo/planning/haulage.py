"""How a stand's logs get to its landings, and what that comes to at each landing."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..messages.catalogue.stand import NOT_WORTH_A_TRAIL
from ..messages.message import Message
from ..options import AUTO
from .arrays import Bools, Floats, Ints
from .ground.dem_queries import heights_at
from .progress import Progress
from .result import Cost, Landing, Position, Routes, TrailFigures
from .stand import Allocation, Stand


@dataclass(frozen=True)
class Haulage:
    """The arrays have an entry for each log, which means nothing where `landing` is -1."""

    landing: Ints
    effort_per_kg: Floats
    work_j_kg: Floats
    distance_m: Floats
    routes: Routes
    new_trail_m: Floats  # for each landing
    per_trail_m: float = 0.0  # in money
    trails: TrailFigures | None = None
    warnings: tuple[Message, ...] = ()


def by_free_routes(stand: Stand, sites: Floats, shares: Allocation) -> Haulage:
    """Take each log by its own cheapest route."""
    routes, work_j_kg = stand.model.routes(sites, shares.landing), stand.work_j_kg(sites, shares)
    return Haulage(shares.landing, shares.effort_per_kg, work_j_kg, shares.distance_m, routes, np.zeros(len(sites)))


def by_trails(
    stand: Stand, sites: Floats, movable: Bools, free: Routes, progress: Progress
) -> tuple[Floats, Ints, Haulage]:
    """Design trails, which may move the `movable` landings. Return the landings, which ones they were, and the haulage.

    A movable landing that ends up with no timber is dropped.
    """
    from .networks.trails import design_trails, trail_effort_per_m  # its graph search is slow to import

    # The design prices each move as if the landing had a spur of its own, which is untrue of shared roads.
    pinned = stand.prices is not None and stand.prices.shares_roads and len(sites) > 1
    found = design_trails(stand, sites, movable & (not pinned), free, progress)
    used = ~movable | np.isin(np.arange(len(sites)), found.landing)
    number, warnings = np.append(np.cumsum(used) - 1, -1), found.warnings
    if not used.all() and stand.options.landings != AUTO:
        warnings += (NOT_WORTH_A_TRAIL(count=int((~used).sum())),)
    routes = replace(found.routes, landing=number[found.routes.landing])
    per_log = number[found.landing], found.effort_per_kg, found.work_per_kg, found.distance_m
    prices = stand.prices
    per_m = prices.per_effort * trail_effort_per_m(stand.options, prices, stand.cost.level) if prices else 0.0
    haulage = Haulage(*per_log, routes, found.new_m[used], per_m, found.figures, warnings)
    return found.sites[used], np.flatnonzero(used), haulage


def measure_landings(stand: Stand, sites: Floats, positions: list[Position], haulage: Haulage) -> tuple[Landing, ...]:
    prices, time, heights_m = stand.prices, stand.time, heights_at(stand.site.dem, sites)
    built, spur_m = np.array([position != "existing" for position in positions]), np.zeros(len(sites))
    if prices:
        spur_m[built] = prices.spur_shares_m(sites[built])
    landings = []
    for index, (site, position) in enumerate(zip(sites, positions, strict=True)):
        members = haulage.landing == index
        mass_kg, distance_m = stand.model.mass_kg[members], haulage.distance_m[members]
        total_kg, effort = float(mass_kg.sum()), float(mass_kg @ haulage.effort_per_kg[members])
        cost, spur_end = None, None
        if prices:
            trails = haulage.per_trail_m * float(haulage.new_trail_m[index])
            cost = Cost(prices.money(effort, total_kg), 0.0, 0.0, trails=trails)
        if prices and cost and position != "existing":
            end = prices.spur_ends(site[None])[0]
            earthwork = float(prices.earthwork(site[None])[0])
            cost = replace(
                cost, landing=prices.per_landing, spur=prices.per_spur_m * float(spur_m[index]), earthwork=earthwork
            )
            spur_end = (float(end[0]), float(end[1])) if prices.roads and not stand.spurs else None
        landings.append(
            Landing(
                x=float(site[0]),
                y=float(site[1]),
                position=position,
                n_logs=len(mass_kg),
                mass_kg=total_kg,
                work_j=float(mass_kg @ haulage.work_j_kg[members]),
                mean_distance_m=float(mass_kg @ distance_m) / total_kg if total_kg else math.nan,
                max_distance_m=float(distance_m.max()) if len(mass_kg) else math.nan,
                elevation_m=float(heights_m[index]),
                cost=cost,
                spur_end=spur_end,
                hours=time.hours(effort, total_kg) if time else None,
                loads=total_kg / time.payload_kg if time else None,
            )
        )
    return tuple(landings)
