"""What to know where a plan rests on water derived from the DEM: logs in its lakes, and streams it cannot show."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...messages.catalogue import checks as catalogue
from ...messages.message import Message
from ...options import Options
from ..arrays import Floats
from ..ground.water.site_water import Water
from ..result import StandPlan
from ..site import Site
from .machine_ground import MachineGround

_RAYS, _STEPS = 16, 10  # on which the DEM's end is sought around a landing: more find narrower gaps
_UPHILL_M = 0.5  # ground must lie this much above a landing to count as draining towards it


def derived_water_warnings(
    site: Site, options: Options, ground: MachineGround, water: Water, plans: Sequence[StandPlan]
) -> list[list[Message]]:
    """Return each stand's warnings."""
    warnings: list[list[Message]] = [[] for _ in plans]
    for plan, found in zip(plans, warnings, strict=True) if options.wet_auto else ():
        if options.model == "terrain" and (count := int(water.in_lake(site.xy[plan.rows[plan.landing < 0]]).sum())):
            found.append(catalogue.LOGS_IN_LAKE(count=count, size=count))
        placed = np.reshape(
            [(one.x, one.y) for one in plan.landings if one.position not in ("existing", "fixed")], (-1, 2)
        )
        # A stream from beyond shows only once it has gathered the channel area on the DEM, which takes about so far.
        if math.isfinite(end_m := _end_uphill_m(ground, placed, 100 * math.sqrt(options.channel_area))):
            found.append(catalogue.CATCHMENT_CUT_OFF(distance=end_m))
    return warnings


def _end_uphill_m(ground: MachineGround, xy: Floats, reach_m: float) -> float:
    """Return how near to any of the points the DEM ends on higher ground, or infinity if not within reach."""
    turn, out_m = np.arange(_RAYS) * (2 * math.pi / _RAYS), np.linspace(0, reach_m, _STEPS + 1)
    rays = xy[:, None, None] + np.column_stack([np.cos(turn), np.sin(turn)])[:, None] * out_m[:, None]
    z = ground.heights_m(rays.reshape(-1, 2)).reshape(-1, _STEPS + 1)
    last = _STEPS - np.isfinite(z[:, ::-1]).argmax(axis=1)
    ends = last[(last < _STEPS) & (z[np.arange(len(z)), last] > z[:, 0] + _UPHILL_M)]
    return float(out_m[ends + 1].min(initial=math.inf))
