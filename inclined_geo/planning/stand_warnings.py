"""What a planner must be told about a stand's plan, in either model of the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..messages.catalogue import stand as texts
from ..messages.catalogue.machines import LEAST_WORK_IS_NOT_LEAST_TIME
from ..messages.message import Listed, Message
from .arrays import Floats, Ints, sums_by
from .ground.rules import Rule, options_behind
from .result import Landing, Position
from .stand import Stand, past_friction_angle

_ROADSIDE_M = 10.0  # a landing drawn by hand lies beside its road, not on the centre line
# What a landing that the user gave is checked against.
_USERS_RULES = Rule.ON, Rule.AVOID, Rule.WET, Rule.PAD, Rule.SLOPE
# Least work and least driving part where the slope is this share of μ, and skids this much longer than need be.
_STEEP_SHARE, _LONGER = 1 / 3, 1.05
_DEAR_TRAILS = 0.5  # of the whole cost; at the usual price they are nearer a quarter


def about_limits(stand: Stand, limits: Rule) -> Iterator[Message]:
    """Warn of landings that the limits of the search hold back."""
    sliding, margin_m, on = stand.model.sliding, stand.options.margin, stand.site.on
    if sliding:
        yield past_friction_angle(stand.plane, stand.options.mu).within(texts.SLIDING_WITH_ON if on else texts.SLIDING)
    if Rule.MARGIN in limits:
        wider = [{"margin": max(2 * margin_m, 100)}]
        yield texts.AT_MARGIN_SLIDING(margin_m=margin_m) if sliding else texts.AT_MARGIN(wider, margin_m=margin_m)
    if Rule.DEM in limits:
        yield texts.AT_DEM_EDGE_WITH_ON() if on else texts.AT_DEM_EDGE()


def about_layers(stand: Stand, landings: Sequence[Landing], landing: Ints) -> Iterator[Message]:
    """Warn where the plan and the user's layers or limits do not fit together."""
    options = stand.options
    off_dem = [one.position for one in landings if one.n_logs and np.isnan(one.elevation_m)]
    yield from (texts.EXISTING_OFF_DEM(option=position) for position in dict.fromkeys(off_dem))
    existing, fixed = (_broken_rules(stand, landings, position) for position in ("existing", "fixed"))
    for rule in () if options.landings else _USERS_RULES:
        if count := int(np.count_nonzero(existing & rule.value)):
            yield texts.EXISTING_NOT_ALLOWED(option=options_behind(rule)[0], count=count)
    fixed &= sum(_USERS_RULES)
    if count := int(np.count_nonzero(fixed)):
        names = [f"`{option}`" for option in options_behind(int(np.bitwise_or.reduce(fixed)))]
        yield texts.FIXED_NOT_ALLOWED(options=Listed(names, quoted=False), count=count)
    if count := sum(one.position == "fixed" and not one.n_logs for one in landings):
        yield texts.FIXED_IDLE(count=count)
    if options.max_distance and (landing < 0).any():
        if options.model == "plane":
            too_far = texts.TOO_FAR_FROM_GROUND if options.landings else texts.TOO_FAR_FROM_EXISTING
        else:
            too_far = (
                texts.TOO_FAR_FROM_GROUND_OR_CUT_OFF if options.landings else texts.TOO_FAR_FROM_EXISTING_OR_CUT_OFF
            )
        yield too_far(limit_m=options.max_distance, option="existing" if options.existing else "fixed")


def _broken_rules(stand: Stand, landings: Sequence[Landing], position: Position) -> Ints:
    xy = [(one.x, one.y) for one in landings if one.position == position]
    return stand.allowed.broken(np.array(xy), _ROADSIDE_M) if xy and stand.allowed.by_user else np.zeros(0, int)


def about_dear_trails(stand: Stand, landings: Sequence[Landing]) -> Iterator[Message]:
    """Warn where trails, whose price the choice of landings does not know, are most of the cost."""
    costs = [landing.cost for landing in landings if landing.cost is not None]
    trails, total = sum(cost.trails for cost in costs), sum(cost.total for cost in costs)
    if stand.options.landings and trails > _DEAR_TRAILS * total:
        more = [{"landings": sum(landing.position != "existing" for landing in landings) - len(stand.fixed) + 1}]
        yield texts.DEAR_TRAILS(more, size=100 * trails / total)


def about_least_work(stand: Stand, sites: Floats, chosen: Ints, landing: Ints) -> Iterator[Message]:
    """Warn where the slope has drawn landings of least work well away from the middle of their timber."""
    rise = math.hypot(stand.plane.rise_east, stand.plane.rise_north)
    if stand.options.machine or rise < _STEEP_SHARE * stand.options.mu:
        return
    logs = np.flatnonzero(np.isin(landing, chosen))
    xy, mass_kg, landing = stand.model.xy[logs], stand.model.mass_kg[logs], landing[logs]
    middles = np.column_stack([sums_by(landing, mass_kg * axis, len(sites)) for axis in xy.T])
    middles /= np.maximum(sums_by(landing, mass_kg, len(sites)), 1e-300)[:, None]
    now, at_middles = (mass_kg @ np.hypot(*(xy - ends[landing]).T) for ends in (sites, middles))
    if now > _LONGER * at_middles + 1e-3 * mass_kg.sum():
        yield LEAST_WORK_IS_NOT_LEAST_TIME(size=100 * rise)
