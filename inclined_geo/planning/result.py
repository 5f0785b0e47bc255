"""A finished plan, in the site's metres."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import shapely

from ..messages.message import Message
from .arrays import Bools, Floats, Ints
from .ground.rules import Rule

Position = Literal["free", "at_log", "restricted", "search_limit", "existing", "fixed"]
STATUSES = ("ok", "no_position", "no_weight", "off_dem", "unreachable")
OK, NO_POSITION, NO_WEIGHT, OFF_DEM, UNREACHABLE = range(len(STATUSES))
ZONE_PERCENTS = (1, 5, 10)
SAME_EFFORT = 1e-9  # plans whose effort differs by a smaller share are equally good


@dataclass(frozen=True)
class Plane:
    """The least-squares plane under a stand. Level ground has no `upslope_deg`."""

    x: float
    y: float
    z_m: float  # at (x, y)
    rise_east: float
    rise_north: float
    slope_deg: float
    upslope_deg: float | None  # clockwise from the frame's north
    rmse_m: float


@dataclass(frozen=True)
class Cost:
    skidding: float
    landing: float
    spur: float  # its share of a road that it shares with others
    earthwork: float = 0.0
    trails: float = 0.0

    @property
    def total(self) -> float:
        return self.skidding + self.landing + self.spur + self.earthwork + self.trails


@dataclass(frozen=True)
class Landing:
    x: float
    y: float
    position: Position
    n_logs: int
    mass_kg: float
    work_j: float
    mean_distance_m: float  # NaN for an existing landing that gets no log
    max_distance_m: float
    elevation_m: float  # NaN off the DEM
    cost: Cost | None = None
    spur_end: tuple[float, float] | None = None  # where its straight spur joins the road
    hours: float | None = None  # with a machine, loading and unloading included
    loads: float | None = None
    # The checks of a finished plan fill these in. NaN is unknown, or for water none nearby.
    ground_slope_pct: float = math.nan
    cut_m3: float = math.nan
    to_water_m: float = math.nan


@dataclass(frozen=True)
class Routes:
    """Lines towards the landings. Line k is `xy[offsets[k]:offsets[k + 1]]`."""

    xy: Floats
    offsets: Ints
    landing: Ints  # index into the stand's landings
    mass_kg: Floats
    winched: Bools | None = None  # None where no line is a winch pull
    # The checks of a finished plan fill these in: the steepest stretch of each line, along it and across it.
    max_grade_pct: Floats | None = None
    max_side_pct: Floats | None = None


@dataclass(frozen=True)
class Spurs:
    """Routed spur roads, each stretch once and drawn towards the road. Line k is `xy[offsets[k]:offsets[k + 1]]`."""

    xy: Floats
    offsets: Ints
    max_grade_pct: Floats
    mass_kg: Floats


@dataclass(frozen=True)
class WetGround:
    """What was derived from the DEM near a stand. Each geometry may be empty."""

    channels: shapely.Geometry
    lakes: shapely.Geometry
    soft: shapely.Geometry  # where the water table is near the surface


@dataclass(frozen=True)
class TrailFigures:
    """The size of a stand's designed trails."""

    length_m: float
    new_m: float  # the part that is not on existing trails
    driven_m2: float  # of the stand
    stand_m2: float
    water_crossings: int
    extra_pct: float  # of skidding, over that with free routes


@dataclass(frozen=True)
class Zone:
    """Where one landing could move for at most `extra_pct` more in its stand. Larger zones hold smaller."""

    landing: int
    extra_pct: int
    area: shapely.MultiPolygon


@dataclass(frozen=True)
class Totals:
    """What some set of landings takes over one stand, with each log on its own cheapest route."""

    landings: int  # new ones
    effort: float  # what a plan makes least, the price of building included
    work_j: float
    hours: float | None
    cost: float | None
    mean_distance_m: float
    max_distance_m: float
    lost_kg: float


@dataclass(frozen=True)
class StandPlan:
    """The arrays have one entry for each of `rows`: the site's logs that were planned or found unreachable."""

    name: str | None
    rows: Ints
    landing: Ints  # index into `landings`, or -1 for an unreachable log
    distance_m: Floats
    work_j: Floats
    plane: Plane
    landings: tuple[Landing, ...]
    routes: Routes
    zones: tuple[Zone, ...]
    proven: bool  # optimal, as against the best found
    # The timber that the plan brings in, taken to its own landings, to one at its centre of gravity, and in the
    # terrain model to the plane model's. The last two are None where they would leave some of it behind.
    free_routes: Totals
    gravity: Totals | None
    plane_plan: Totals | None
    gravity_xy: tuple[float, float]
    cell_m: float | None  # the terrain grid's spacing
    allowed: shapely.Geometry | None  # near the stand; None unless the user restricted it
    warnings: tuple[Message, ...]
    spurs: Spurs | None = None  # with `max_road_grade`
    wet: WetGround | None = None  # with `wet` 'auto'
    trails: TrailFigures | None = None  # with `trail_spacing`


@dataclass(frozen=True)
class Result:
    """`landing_id` counts from 1 through the stands' landings, then `idle`. Arrays have an entry per site log."""

    stands: tuple[StandPlan, ...]
    failed: tuple[tuple[str | None, Message], ...]  # each stand that could not be planned, with the reason
    idle: tuple[Landing, ...]  # with several stands, the existing landings that none of them uses
    landing_id: Ints  # 0 for none
    distance_m: Floats
    work_j: Floats
    status: Ints  # index into STATUSES
    warnings: tuple[Message, ...]


@dataclass(frozen=True)
class Trial:
    """One stand with one landing moved, its logs shared out afresh. A percentage needs a positive base."""

    work_j: float
    extra_j: float
    extra_hours: float | None
    extra_cost: float | None
    extra_pct: float | None  # of cost where prices are given, else of hours or work
    lost_kg: float  # timber that would be out of reach, or further than `max_distance`
    broken: Rule  # what forbids a new landing there

    @property
    def allowed(self) -> bool:
        return not self.broken


@dataclass(frozen=True)
class Sensitivity:
    """The best plan at another value of one option, beside the chosen landings at that value."""

    option: Literal["mu", "payload"]
    value: float
    landings_xy: Floats  # new landings only
    moved_m: float  # the furthest that one of them lies from the nearest chosen landing
    best: Totals | None  # None where no plan exists at this value; `reason` says why
    chosen: Totals | None
    loss_pct: float | None  # of cost where prices are given, else of hours or work
    reason: Message | None = None


@dataclass(frozen=True)
class Analysis:
    """The further runs behind the report, for one stand."""

    chosen: Totals
    gravity: Totals | None
    existing: Totals | None  # the existing landings alone
    by_count: tuple[Totals, ...]  # the best plan for several numbers of new landings, rising
    sensitivity: tuple[Sensitivity, ...]
