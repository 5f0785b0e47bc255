"""The stand's effort with one landing moved elsewhere: the clusters' estimate, corrected by kriging."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, zero_if_infinite
from ..geometry import furthest_first
from ..model import Field
from ..result import ZONE_PERCENTS
from .allowed_sites import evenly
from .best_site import Finder
from .kriging import Kriging
from .links import Links
from .log_clusters import Clustering, squared_distances
from .move_costs import Ground

AIM = 4e-4  # the standard error to reach at the zones' edges, as a share of the effort
MOVES_TO_SEARCH = 100_000_000  # for the exact searches together; more make truer zones, and take longer
FEWEST_SEARCHES, MOST_SEARCHES = 35, 70
_BATCH = 10  # searches chosen together; more are each cheaper, and less well aimed
_RECALLED = 120  # earlier searches that kriging starts from; more save few new ones, and slow it
_WATCHED_NODES = 2500
_CHUNK_POINTS = 4000
_PROBES = 200
_SMALL_ZONE_NODES = 400  # zones up to this size get exact edges within a cell; for larger ones that is slow and unseen
_BEYOND_PCT = 5  # how far past the widest zone values still need care
_CORRECTED_TIMES = 1.5  # the plan's effort: zones need no kriging past this, which saves most of its time
_RIM_SEARCHES = 12


@dataclass(frozen=True)
class Relocation:
    """What is at stake when one landing moves. Timber that is not brought in now has no mass here."""

    finder: Finder
    mass_kg: Floats
    otherwise_per_kg: Floats
    needy: Bools  # the logs that no other landing serves

    def exact_effort(self, sites: Floats) -> tuple[Floats, Bools]:
        """Return each site's effort, with needy logs counted however far they go, and whether it keeps them all."""
        efforts, keeps_all = np.empty(len(sites)), np.empty(len(sites), bool)
        for k, found in enumerate(self.finder.searched(sites)):
            here = np.where(found.too_far & ~self.needy, np.inf, found.effort_per_kg)
            least = np.minimum(here, self.otherwise_per_kg)
            efforts[k] = self.mass_kg @ np.where(np.isfinite(least), least, 0)
            keeps_all[k] = not (self.needy & (found.too_far | np.isinf(least))).any()
        return efforts, keeps_all


@dataclass(frozen=True)
class _Share:
    """A cluster's effort as a function of its medoid's. Each log goes elsewhere once that passes its alternative."""

    needy_kg: float
    corners: Floats  # 0, and the other logs' alternatives in rising order
    saving: Floats  # over those alternatives, at each corner

    @classmethod
    def of(cls, mass_kg: Floats, otherwise_per_kg: Floats) -> _Share:
        free = int(np.searchsorted(otherwise_per_kg, np.inf))
        corners, staying_kg = np.append(0, otherwise_per_kg[:free]), np.cumsum(mass_kg[:free][::-1])
        saving = np.append(np.cumsum(staying_kg * np.diff(corners)[::-1])[::-1], 0)
        return cls(float(mass_kg[free:].sum()), corners, saving)


def field_of(finder: Finder, mass_kg: Floats, otherwise_per_kg: Floats, near: Floats, allowed_only: bool) -> Field:
    (now,), sites = finder.searched(near[None]), finder.sites
    here = np.isfinite(now.effort_per_kg) & ~now.too_far
    move = Relocation(
        finder, mass_kg * (here | np.isfinite(otherwise_per_kg)), otherwise_per_kg, here & np.isinf(otherwise_per_kg)
    )
    if allowed_only and finder.exhaustive and len(sites.xy):
        # No other point is allowed, so each may as well have the exact value of the nearest that is.
        points = np.vstack([sites.xy, near])
        efforts, keeps_all = move.exact_effort(points)
        exact_effort = np.where(keeps_all, efforts, np.inf)
        return lambda xy: exact_effort[squared_distances(xy - near, points - near).argmin(axis=1)]

    return EffortField(
        move, finder.clusters.of(np.flatnonzero(here | np.isfinite(otherwise_per_kg))), near, allowed_only
    )


class EffortField:
    """Values are held at the nodes. Between them they are interpolated, unless that proves too rough."""

    def __init__(self, move: Relocation, clustering: Clustering, near: Floats, zones_only: bool) -> None:
        finder, hauls, ground = move.finder, move.finder.hauls, move.finder.hauls.ground
        self.move, self.clustering, self.ground = move, clustering, ground
        size, limit_m = hauls.network.size, hauls.max_distance_m
        order = np.lexsort((move.otherwise_per_kg[clustering.logs], clustering.cluster))
        members = np.split(clustering.logs[order], np.flatnonzero(np.diff(clustering.cluster[order])) + 1)
        self._shares = [_Share.of(move.mass_kg[logs], move.otherwise_per_kg[logs]) for logs in members]
        self._effort = self._estimate([surface.effort_per_kg[:size] for surface in clustering.surfaces], slice(size))
        self._effort[self._loses(np.arange(size), finder.sites.links[:0])] = np.inf
        self._effort[(ground.closed | ground.barred[0]).ravel()] = np.inf
        longest_m = np.zeros(size)
        for k in np.flatnonzero(move.needy[clustering.medoids] & (limit_m < np.inf)):
            np.maximum(longest_m, clustering.surfaces[k].distance_m[:size], out=longest_m)

        allowed = np.zeros(size, bool)
        allowed[finder.sites.nodes] = allowed[ground.nearest_node(np.vstack([finder.sites.between, near]))] = True
        whole = float(move.exact_effort(near[None])[0][0] + finder.opening_at(near[None])[0])
        top = (1 + (max(ZONE_PERCENTS) + _BEYOND_PCT) / 100) * whole
        self._residual: Floats = np.zeros(size)
        if clustering.off_m.any():
            matters = allowed & (longest_m <= limit_m + ground.cell_m)
            self._residual = _residual(move, clustering, self._effort, matters, near, whole, zones_only)
            self._effort += self._residual
            if limit_m < np.inf and move.needy.any():
                _find_furthest(move, longest_m, allowed & (self._effort <= top))
        self._over_m = longest_m - limit_m if limit_m < np.inf else longest_m

        nodes = np.flatnonzero(allowed & (self._effort <= top))
        extra_pct = 100 * ((self._effort[nodes] + finder.opening_at_nodes(nodes)) / max(whole, 1e-9) - 1)
        small = [pct for pct in ZONE_PERCENTS if np.count_nonzero(extra_pct <= pct) <= _SMALL_ZONE_NODES]
        nodes = nodes[extra_pct <= 1.5 * max(small, default=0)]
        probes_xy = ground.xy_of(evenly(nodes, _PROBES)) + ground.cell_m * np.array([0.5, 0.3])
        self._detailed, self._rough = np.zeros(size, bool), False
        self._detailed[nodes] = True
        smooth = self(probes_xy)
        self._rough = True
        off = np.abs(self(probes_xy[np.isfinite(smooth)]) - smooth[np.isfinite(smooth)])
        self._rough = bool(np.sum(off > 2 * AIM * whole) > 0.02 * len(off))

    def __call__(self, xy: Floats) -> Floats:
        nodes, weights, doubtful = _corners(self.ground, xy)
        lost = np.isinf(self._effort[nodes]) & (weights > 0)
        doubtful |= lost.any(axis=1)
        # Outside the small zones, the nearest node decides whether timber is lost.
        in_detail = self._detailed[nodes].any(axis=1)
        weights[lost | (lost[np.arange(len(xy)), weights.argmax(axis=1)] & ~in_detail)[:, None]] = 0
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
        effort, residual, over_m = (
            np.einsum("ij,ij->i", np.where(weights > 0, values[nodes], 0), weights)
            for values in (self._effort, self._residual, self._over_m)
        )
        effort[~self.ground.holds(xy) | ~weights.any(axis=1) | (over_m > 0)] = np.inf
        again = np.flatnonzero(np.isfinite(effort) & in_detail & (doubtful | self._rough))
        for first in range(0, len(again), _CHUNK_POINTS):
            self.move.finder.hauls.network.progress.check()
            part = again[first : first + _CHUNK_POINTS]
            effort[part] = self._linked_effort(xy[part]) + residual[part]
        return np.asarray(effort)

    def _linked_effort(self, xy: Floats) -> Floats:
        """Estimate by way of each point's own links, as a landing there would have them."""
        finder, needy = self.move.finder, self.move.needy
        links = finder.hauls.landing_links(xy)
        effort = finder.clusters.effort_to(self.clustering, xy, links)
        lost = np.isinf(effort[needy[self.clustering.medoids]]).any(axis=0)
        if self.clustering.off_m.any():
            lost |= self._loses(np.empty(0, np.intp), links)
        return np.where(lost, np.inf, self._estimate(list(effort), self.ground.nearest_node(xy)))

    def _loses(self, nodes: Ints, between: Links) -> Bools:
        reach, needy = self.move.finder.reach, self.move.needy
        sets, which = reach.at(nodes, between)
        return np.asarray(reach.total(sets, needy.astype(float))[which] < needy.sum())

    def _estimate(self, efforts: list[Floats], nodes: Ints | slice) -> Floats:
        """Add up the clusters, given the effort of each one's medoid to some places at or near these nodes."""
        total = np.full(len(efforts[0]), sum(share.saving[0] for share in self._shares))
        for share, effort, surface in zip(self._shares, efforts, self.clustering.surfaces, strict=True):
            if share.needy_kg:
                total += zero_if_infinite(share.needy_kg * effort)
            if share.saving[0] and len(near := np.flatnonzero(effort < float(share.corners[-1]))):
                near = near[~surface.too_far[nodes][near]]
                total[near] -= np.interp(effort[near], share.corners, share.saving)
        return total


def _residual(
    move: Relocation,
    clustering: Clustering,
    effort: Floats,
    matters: Bools,
    near: Floats,
    whole: float,
    zones_only: bool,
) -> Floats:
    """Krige the estimate's residual at each node, from searches wherever on the zones' edges it is least known."""
    finder, ground, residual = move.finder, move.finder.hauls.ground, np.zeros(len(effort))
    watched = np.flatnonzero(matters & np.isfinite(effort))
    if not len(watched):
        return residual
    # With prices the zones are of cost, so a dearer spur leaves less for skidding.
    priced = effort[watched] + finder.opening_at_nodes(watched)
    centre = int(np.hypot(*(ground.xy_of(watched) - near).T).argmin())
    # With no search yet, the estimate is taken to be as far off everywhere as it is at the landing.
    close = priced <= max(whole, priced[centre]) + whole * (max(ZONE_PERCENTS) + _BEYOND_PCT) / 100
    searched = finder.hauls.searched_sites()
    nodes = ground.nearest_node(searched)
    known = np.flatnonzero(close & np.isin(watched, nodes[(ground.xy_of(nodes) == searched).all(axis=1)]))
    known = known[furthest_first(ground.xy_of(watched[known]), _RECALLED)] if len(known) else np.array([centre])
    close[known] = False
    followed = np.append(known, evenly(np.flatnonzero(close), _WATCHED_NODES))
    watched, priced, batch = watched[followed], priced[followed], list(range(len(known)))

    xy, levels = ground.xy_of(watched), whole * (1 + np.array(ZONE_PERCENTS) / 100)
    kriging = Kriging(ground, clustering, finder.mass_kg[clustering.logs], xy, watched)
    kriging.sample(*batch)
    afford = int(np.clip(MOVES_TO_SEARCH // finder.hauls.network.moves, FEWEST_SEARCHES, MOST_SEARCHES))
    done, most = len(batch), len(batch) + max(afford - len(batch) // 2, _BATCH)
    while batch:
        kriging.learn(move.exact_effort(xy[batch])[0] - effort[watched[batch]])
        off = np.abs((priced + kriging.mean)[:, None] - levels).min(axis=1)
        on_edges, batch = off <= max(0.005 * whole, np.sort(off)[:20].max()), []
        while len(batch) < _BATCH and done < most:
            error = kriging.error * on_edges
            if error.max() <= AIM * whole * min(done / 8, 1):
                break
            batch.append(int(error.argmax()))
            kriging.sample(batch[-1])
            done += 1
    nodes = np.flatnonzero(effort <= _CORRECTED_TIMES * max(whole, priced.min()) if zones_only else np.isfinite(effort))
    residual[:] = kriging.mean.mean()
    residual[nodes] = kriging.mean_at(ground.xy_of(nodes), nodes)
    return residual


def _find_furthest(move: Relocation, longest_m: Floats, matters: Bools) -> None:
    """Search from nodes near the limit of the skid. A log that proves further off than thought raises `longest_m`."""
    hauls, ground = move.finder.hauls, move.finder.hauls.ground
    needy, done, in_a_row = np.flatnonzero(move.needy), np.empty((0, 2)), 0
    for _ in range(MOST_SEARCHES):
        left = np.flatnonzero(matters & (longest_m <= hauls.max_distance_m + ground.cell_m))
        if len(left) and in_a_row % 4 != 3:  # now and then, anywhere
            left = left[longest_m[left] >= longest_m[left].max() - 3 * ground.cell_m]
        chosen = left[furthest_first(ground.xy_of(left), 1, done)] if len(left) else left
        if in_a_row == _RIM_SEARCHES or not len(chosen):
            return
        site = ground.xy_of(chosen)
        done, in_a_row = np.vstack([done, site]), in_a_row + 1
        distance_m = hauls.skids(site[0]).distance_m[needy]
        if distance_m.max() > max(longest_m[chosen[0]] + 0.01, hauls.max_distance_m - 3 * ground.cell_m):
            surface = move.finder.clusters.surfaces(needy[[distance_m.argmax()]])[0]
            np.maximum(longest_m, surface.distance_m[: len(longest_m)], out=longest_m)
            in_a_row = 0


def _corners(ground: Ground, xy: Floats) -> tuple[Ints, Floats, Bools]:
    """Return each point's four nodes, bilinear weights for those on its side of any barrier, and if one is near."""
    at = ground.in_cells(xy)
    corner = np.clip(np.floor(at), 0, np.array(ground.shape[::-1]) - 2).astype(np.intp)
    u, v = np.clip(at - corner, 0, 1).T
    columns = ground.shape[1]
    nodes = (corner[:, 1] * columns + corner[:, 0])[:, None] + np.array([0, 1, columns, columns + 1])
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    weights[(weights < 1e-6) | (ground.closed | ground.barred[0]).ravel()[nodes]] = 0
    at_barrier = ground.barred[1].ravel()[nodes].any(axis=1)
    if ground.barriers is not None:
        point, k = np.nonzero(at_barrier[:, None] & (weights > 0))
        weights[point, k] *= ~ground.barriers.stop(ground.xy_of(nodes[point, k]), xy[point])
    return nodes, weights, np.asarray(at_barrier)
