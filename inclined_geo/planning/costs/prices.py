"""Money as effort and effort as money, so that one search serves plans with and without prices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..ground.allowed import Allowed
from ..site import Shapes
from .machine_time import MachineTime
from .route_cost import RouteCost

if TYPE_CHECKING:
    from ..networks.spurs import SpurPlanner


@dataclass(frozen=True)
class Prices:
    per_effort: float
    per_kg: float  # for loading and unloading, which no choice of landings changes
    per_landing: float
    per_spur_m: float
    per_cut_m3: float
    allowed: Allowed  # which knows the ground under a landing
    spurs: SpurPlanner | None = None  # with `max_road_grade`

    @property
    def roads(self) -> Shapes | None:
        return self.allowed.site.roads

    @property
    def shares_roads(self) -> bool:
        """Whether the price of one landing's spur depends on the other landings."""
        return bool(self.per_spur_m and self.spurs)

    @property
    def follow_the_ground(self) -> bool:
        """Whether a landing's price depends on the DEM, and so is not convex along any piece of road."""
        return bool(self.per_cut_m3) or self.shares_roads

    def money(self, effort: float, mass_kg: float) -> float:
        """Return the price of this much effort, with that of loading and unloading this much timber."""
        return self.per_effort * effort + self.per_kg * mass_kg

    def spur_ends(self, sites: Floats) -> Floats:
        """Return the nearest point on a road to each site, or the site itself where there are no roads."""
        return sites if self.roads is None or not len(sites) else self.roads.nearest(sites)

    def spur_m(self, sites: Floats) -> Floats:
        """Return the length of the spur that each site would need by itself."""
        if self.spurs:
            return self.spurs.router.length_m(sites)
        return np.asarray(np.hypot(*(self.spur_ends(sites) - sites).T))

    def spur_shares_m(self, built: Floats) -> Floats:
        """Return the length of spur that each landing pays for, when just these are built."""
        return self.spurs.network(built).share_m if self.spurs and self.per_spur_m else self.spur_m(built)

    def effort_of(self, sites: Floats, spur_m: Floats) -> Floats:
        """Return the price of building at each site with this much spur, as the effort that would cost as much."""
        return (self.per_landing + self.per_spur_m * spur_m + self.earthwork(sites)) / self.per_effort

    def earthwork(self, sites: Floats) -> Floats:
        if not self.per_cut_m3 or not len(sites):
            return np.zeros(len(sites))
        return self.per_cut_m3 * np.nan_to_num(self.allowed.cut_m3(sites))


def prices_of(
    allowed: Allowed, cost: RouteCost, time: MachineTime | None, spurs: SpurPlanner | None = None
) -> Prices | None:
    options = allowed.options
    if options.hourly_cost is not None and time is not None:
        per_effort, per_kg = options.hourly_cost * time.hours(1, 0), options.hourly_cost * time.hours(0, 1)
    elif options.skid_cost is not None:
        per_effort, per_kg = options.skid_cost / (cost.level * 1000 * 100), 0.0  # the price is for 1000 kg over 100 m
    else:
        return None
    building = (price or 0.0 for price in (options.landing_cost, options.road_cost, options.earthwork_cost))
    per_landing, per_spur_m, per_cut_m3 = building
    return Prices(per_effort, per_kg, per_landing, per_spur_m, per_cut_m3, allowed, spurs)


def opening_effort(prices: Prices | None, sites: Floats) -> Floats:
    """Return the price of building at each site by itself, as effort."""
    return np.zeros(len(sites)) if prices is None else prices.effort_of(sites, prices.spur_m(sites))


def building_effort(prices: Prices | None, built: Floats) -> float:
    """Return the price of building all these landings, with shared road paid once."""
    return 0.0 if prices is None else float(prices.effort_of(built, prices.spur_shares_m(built)).sum())


def opening_beside(prices: Prices, others: Floats) -> Callable[[Floats], Floats]:
    """Return the price of building the `others` and one more, as a function of where that one is.

    It is quick for many points, and so only an estimate of the road that they share.
    """
    if prices.spurs and prices.per_spur_m:
        road_m, rest = prices.spurs.distances.with_one_more(others), prices.effort_of(others, np.zeros(len(others)))
    else:
        road_m, rest = prices.spur_m, opening_effort(prices, others)
    return lambda xy: prices.effort_of(xy, road_m(xy)) + rest.sum()
