"""Moving landings over the ground: quick descent, exact polishing, and bringing lost logs back within reach."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .problem import Layout, Problem, groups, is_quick


def relax(problem: Problem, layout: Layout, rounds: int, tolerance: float) -> Layout:
    """Move every landing towards its logs and share them out again, while that saves a `tolerance` of the work."""
    model = problem.model
    if not is_quick(model) or not len(layout.xy):
        return layout
    for _ in range(rounds):
        moved = problem.layout(model.nudge(layout.xy, layout.owner, 4))
        if not moved.score.beats(layout.score, tolerance):
            return moved if moved.score.beats(layout.score, 0) else layout
        layout = moved
    return layout


class Polisher:
    """Puts each landing on the exact best site for its logs. No set of logs is solved twice."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._sites: dict[bytes, Floats | None] = {}

    def best_site(self, members: Ints, start: Floats | None = None) -> Floats | None:
        key = members.tobytes()
        if key not in self._sites or (self._sites[key] is None and start is not None):
            self.problem.progress.check()
            self._sites[key] = self.problem.model.best_site(self.problem.rows[members], start)
        return self._sites[key]

    def polish(self, layout: Layout, rounds: int) -> Layout:
        for _ in range(rounds):
            sites = layout.xy.copy()
            for k, members in enumerate(groups(layout.owner, len(sites))):
                if len(members) and (site := self.best_site(members, sites[k])) is not None:
                    sites[k] = site
            moved = self.problem.layout(sites)
            # A tie goes to the exact site, which may be exactly on a log or on the edge of the allowed ground.
            if layout.score.beats(moved.score):
                break
            settled, layout = np.array_equal(moved.owner, layout.owner), moved
            if settled:
                break
        return layout


def mend(problem: Problem, layout: Layout) -> Layout:
    """The same number of landings, moved to have every log within `max_distance` if a simple way is found."""
    if not layout.score.lost or not problem.limited or not len(layout.xy):
        return layout
    needy = np.flatnonzero(problem.loss > 0)
    owner = layout.owner[needy]
    lost = layout.lost[needy]
    owner[lost] = cKDTree(layout.xy).query(problem.xy[needy[lost]])[1]
    mended = _serving(problem, layout.xy, needy, owner, np.unique(owner[lost]))
    mended = mended or spread_out(problem, layout.xy)
    if mended is None or len(mended.xy) < len(layout.xy):
        return layout
    return mended if mended.score.beats(layout.score) else layout


def spread_out(problem: Problem, sites: Floats) -> Layout | None:
    """As many allowed landings as these points, placed for reach alone. None if some log stays too far."""
    needy, limit_m = np.flatnonzero(problem.loss > 0), problem.model.max_distance_m
    _, owner, distance_m = centred(problem.xy[needy], sites, limit_m)
    if distance_m.max() > limit_m:
        return None
    used, owner = np.unique(owner, return_inverse=True)
    return _serving(problem, sites[used], needy, owner, np.arange(len(used)))


def _serving(problem: Problem, sites: Floats, rows: Ints, owner: Ints, moving: Ints) -> Layout | None:
    sites, members = sites.copy(), groups(owner, len(sites))
    # Far quicker than learning the same from the model.
    if any(np.ptp(problem.xy[rows[members[k]]], axis=0).max() > 2 * problem.model.max_distance_m for k in moving):
        return None
    for k in moving:
        problem.progress.check()
        site = problem.model.best_site(problem.rows[rows[members[k]]])
        if site is None:
            return None
        sites[k] = site
    return problem.layout(sites)


def centred(xy: Floats, sites: Floats, enough_m: float) -> tuple[Floats, Ints, Floats]:
    """Centres near the sites that shorten the longest straight skid, with each point's centre and distance."""
    centres, longest_m, stalled = sites.copy(), np.inf, 0
    for _ in range(60):
        distance_m, owner = cKDTree(centres).query(xy)
        stalled = 0 if distance_m.max() < 0.9995 * longest_m else stalled + 1
        longest_m = min(longest_m, distance_m.max())
        if distance_m.max() <= enough_m or stalled == 4:
            break
        order = np.argsort(owner, kind="stable")
        used, index = np.unique(owner[order], return_inverse=True)
        # A line through the points is built far faster than the points are. Doubling them makes one point a line.
        lines = shapely.linestrings(xy[order].repeat(2, axis=0), indices=index.repeat(2))
        box = shapely.bounds(shapely.minimum_bounding_circle(lines))
        first = xy[order[np.searchsorted(index, np.arange(len(used)))]]
        centres[used] = np.where(np.isfinite(box[:, :2]), (box[:, :2] + box[:, 2:]) / 2, first)
    return centres, owner, distance_m
