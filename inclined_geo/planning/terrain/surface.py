"""The stand's work with one landing moved to each node: the groups' estimate, put right by exact searches."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..result import ZONE_PERCENTS
from .best import Finder
from .groups import Grouping, furthest_first
from .residual import Residual

AIM = 3e-4  # the standard error to reach at the zones' edges, as a share of the work
NODES_TO_SEARCH = 5_000_000
FEWEST_SEARCHES, MOST_SEARCHES = 40, 120
_WATCHED_NODES = 1500
_CHUNK_NODES = 50_000


def surface_j(finder: Finder, mass_kg: Floats, otherwise_j_kg: Floats, near: Floats) -> Floats:
    hauls, size = finder.hauls, finder.hauls.network.size
    now = hauls.searched(near)
    now_j_kg = np.where(now.too_far, np.inf, now.work_j_kg)
    needy = np.isfinite(now_j_kg) & np.isinf(otherwise_j_kg)
    total_j = _total_j(mass_kg, now_j_kg, otherwise_j_kg)

    grouping = finder.groups.of(np.arange(len(mass_kg)))
    work_j = _estimate_j(grouping, mass_kg, otherwise_j_kg, size)
    work_j[_loses(finder, grouping, needy)] = np.inf
    nodes = np.flatnonzero(np.isfinite(work_j))
    if not grouping.off_m.any() or not len(nodes):
        return work_j

    xy = hauls.ground.xy_of(nodes)
    residual = Residual(hauls, grouping, finder.mass_kg, xy, nodes)
    levels_j = total_j * (1 + np.array(ZONE_PERCENTS) / 100)
    # Spurs can shift the zones' edges to any level of work, so then all that is near enough is watched.
    band_j = (0.1 if finder.prices is not None and finder.prices.per_spur_m else 0.004) * total_j
    missed_j, exact = np.zeros(len(nodes)), {}
    index = int(np.hypot(*(xy - near).T).argmin())
    searches = int(np.clip(NODES_TO_SEARCH // size, FEWEST_SEARCHES, MOST_SEARCHES))
    for done in range(searches):
        found = hauls.searched(xy[index])
        there_j_kg = np.where(found.too_far & ~needy, np.inf, found.work_j_kg)
        exact[index] = _total_j(mass_kg, there_j_kg, otherwise_j_kg)
        residual.learn(index, exact[index] - work_j[nodes[index]])
        if done & (done - 1) == 0:  # the edges move less and less
            missed_j = _everywhere(residual, len(nodes))
            off_j = np.abs((work_j[nodes] + missed_j)[:, None] - levels_j).min(axis=1)
            watched = np.flatnonzero(off_j <= max(band_j, np.sort(off_j)[:20].max()))
            watched = watched[:: 1 + len(watched) // _WATCHED_NODES]
        error_j = residual.at(watched)[1]
        index = int(watched[error_j.argmax()])
        if index in exact or (done >= 8 and error_j.max() < AIM * total_j):
            break
    work_j[nodes] += _everywhere(residual, len(nodes))
    if hauls.max_distance_m < np.inf:
        _keep_within_reach(finder, needy, work_j, levels_j[-1] + band_j)
    return work_j


def _total_j(mass_kg: Floats, work_j_kg: Floats, otherwise_j_kg: Floats) -> float:
    least = np.minimum(work_j_kg, otherwise_j_kg)
    return float(mass_kg @ np.where(np.isfinite(least), least, 0))


def _everywhere(residual: Residual, count: int) -> Floats:
    firsts = range(0, count, _CHUNK_NODES)
    return np.concatenate([residual.at(np.arange(first, min(first + _CHUNK_NODES, count)))[0] for first in firsts])


def _estimate_j(grouping: Grouping, mass_kg: Floats, otherwise_j_kg: Floats, size: int) -> Floats:
    """Each log's work is taken to be its leader's, and it goes elsewhere when that passes its own threshold."""
    total_j = np.zeros(size)
    order = np.argsort(grouping.group, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(grouping.group[order])) + 1)
    for logs, leader, outlook in zip(members, grouping.leaders, grouping.outlooks, strict=True):
        work = np.where(outlook.too_far[:size], np.inf, outlook.work_j_kg[:size])
        logs = logs[np.argsort(otherwise_j_kg[logs], kind="stable")]
        kg, elsewhere = mass_kg[logs], otherwise_j_kg[logs]
        gone = np.searchsorted(elsewhere, work) if np.isfinite(elsewhere[0]) else np.zeros(1, np.intp)
        gone_j = np.append(0, np.cumsum(kg * np.where(np.isfinite(elsewhere), elsewhere, 0)))
        staying_kg = kg.sum() - np.append(0, np.cumsum(kg))
        total_j += gone_j[gone] + staying_kg[gone] * np.where(np.isfinite(work), work, 0)
    return total_j


def _loses(finder: Finder, grouping: Grouping, needy: Bools) -> Bools:
    """The nodes that some needy log cannot get to, or that a needy leader is too far from."""
    hauls, size = finder.hauls, finder.hauls.network.size
    sets, which = finder.reach.at(np.arange(size), finder.sites.links[:0])
    loses = finder.reach.total(sets, needy.astype(float))[which] < needy.sum()
    loses |= (hauls.ground.closed | hauls.ground.barred[0]).ravel()
    for leader, outlook in zip(grouping.leaders, grouping.outlooks, strict=True):
        if needy[leader]:
            loses |= outlook.too_far[:size]
    return np.asarray(loses)


def _keep_within_reach(finder: Finder, needy: Bools, work_j: Floats, top_j: float) -> None:
    """Search from the rim of what is left, and cut away all that is too far from any log found to be too far."""
    hauls, size = finder.hauls, finder.hauls.network.size
    passed: Ints = np.empty(0, np.intp)
    in_a_row = 0
    for _ in range(MOST_SEARCHES):
        left = np.isfinite(work_j) if in_a_row >= 16 else work_j <= top_j
        inner = left.reshape(hauls.ground.shape)
        inner = np.roll(inner, 1, 0) & np.roll(inner, -1, 0) & np.roll(inner, 1, 1) & np.roll(inner, -1, 1)
        rim = np.flatnonzero(left & ~inner.ravel())
        chosen = furthest_first(hauls.ground.xy_of(rim), 1, hauls.ground.xy_of(passed)) if len(rim) else rim
        if in_a_row >= 24 or not len(chosen):
            return
        node = rim[chosen[0]]
        site = hauls.ground.xy_of(node)
        far = np.flatnonzero(hauls.searched(site).too_far & needy)
        if len(far):
            log = int(far[np.hypot(*(hauls.xy[far] - site).T).argmax()])
            work_j[finder.groups.outlook(log).too_far[:size]] = work_j[node] = np.inf
        else:
            passed = np.append(passed, node)
        in_a_row = 0 if len(far) else in_a_row + 1
