"""What a plan would take with one of its landings somewhere else."""

from __future__ import annotations

import numpy as np

from ...messages.catalogue.stand import IDLE_LANDING_MOVED
from ...messages.errors import InputError
from ...options import Options
from ..arrays import Bools, Floats
from ..ground.rules import Rule
from ..result import Result, Totals, Trial
from ..site import Site
from ..stand import Stand, set_up, sites_of
from .zones import STRIP_M


class WhatIf:
    """Each answer is exact. The first for a stand sets it up again, which on terrain takes a moment."""

    def __init__(self, site: Site, options: Options, result: Result) -> None:
        self._site, self._options = site, options
        self._landings = [(plan, index) for plan in result.stands for index in range(len(plan.landings))]
        self._last: tuple[int, Stand, Bools, Totals] | None = None

    def move(self, landing_id: int, xy: Floats) -> Trial:
        if not 1 <= landing_id <= len(self._landings):
            raise InputError(IDLE_LANDING_MOVED(landing_id=landing_id))
        plan, index = self._landings[landing_id - 1]
        sites, new = sites_of(plan)
        if self._last is None or self._last[0] != id(plan):
            stand = set_up(self._site, plan.rows, self._options)
            shares = stand.allocate(sites)
            self._last = id(plan), stand, shares.landing >= 0, stand.totals_of(sites, new, shares)
        _, stand, served, before = self._last
        there = np.asarray(xy, float).reshape(1, 2)
        moved = np.concatenate([sites[:index], there, sites[index + 1 :]])
        after = stand.totals_of(moved, new, stand.allocate(moved), served)
        return Trial(
            work_j=after.work_j,
            extra_j=after.work_j - before.work_j,
            extra_hours=None if after.hours is None or before.hours is None else after.hours - before.hours,
            extra_cost=None if after.cost is None or before.cost is None else after.cost - before.cost,
            # Leaving timber behind must never look like a saving.
            extra_pct=100 * (after.effort / before.effort - 1) if before.effort > 0 and not after.lost_kg else None,
            lost_kg=after.lost_kg,
            broken=Rule(int(stand.allowed.broken(there, STRIP_M)[0])),
        )
