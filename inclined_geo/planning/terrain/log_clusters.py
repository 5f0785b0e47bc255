"""Weighted k-means clusters of logs. A search from each medoid estimates the effort at every place at once."""

from __future__ import annotations

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, sums_by, zero_if_infinite
from ..geometry import furthest_first
from .allowed_sites import Sites
from .cache import CACHE_BYTES, BatchCache
from .hauls import CostSurface, Hauls
from .links import Links

# More clusters give a truer estimate, so that fewer exact searches are needed, but each is a search itself.
MOVES_TO_SEARCH = 300_000_000  # for all the clusters together; a third of it where they all serve one landing
FEWEST_CLUSTERS, MOST_CLUSTERS = 48, 200
FEW_LOGS = 8  # so few are searched from one by one, whatever the clusters
PILOTS = 6  # searches that tell logs apart by their routes; more see more obstacles


@dataclass(frozen=True)
class Clustering:
    """Some logs in clusters, with the search from the log that stands for each cluster."""

    logs: Ints
    cluster: Ints  # of each of `logs`
    medoids: Ints
    surfaces: list[CostSurface]
    off_m: Floats  # from each of `logs` to its medoid


def cluster_count(moves: int, lone_landing: bool) -> int:
    """Return how many clusters a graph of this many moves can afford."""
    if lone_landing:
        return int(np.clip(MOVES_TO_SEARCH // (3 * moves), 2 * FEWEST_CLUSTERS // 3, MOST_CLUSTERS))
    return int(np.clip(MOVES_TO_SEARCH // moves, FEWEST_CLUSTERS, MOST_CLUSTERS))


class LogClusters:
    def __init__(self, hauls: Hauls, sites: Sites, mass_kg: Floats, count: int) -> None:
        self.hauls, self.sites, self.mass_kg, self.count = hauls, sites, mass_kg, count
        room = max(2 * count, CACHE_BYTES // (9 * (hauls.network.size + len(sites.between))))
        self._surfaces: BatchCache[int, CostSurface] = BatchCache(room)

    def surfaces(self, logs: Ints) -> list[CostSurface]:
        sites = self.sites
        return self._surfaces.get(logs.tolist(), lambda new: self.hauls.surfaces(new, sites.between, sites.links))

    def of(self, logs: Ints) -> Clustering:
        own = logs if len(logs) <= FEW_LOGS else self._medoid[logs]
        medoids, cluster = np.unique(own, return_inverse=True)
        surfaces = self.surfaces(medoids)
        return Clustering(logs, cluster, medoids, surfaces, np.hypot(*(self.hauls.xy[logs] - self.hauls.xy[own]).T))

    def estimate(self, clustering: Clustering) -> Floats:
        """Return the effort of these logs at every place, if each took what its medoid does."""
        total = np.zeros(len(clustering.surfaces[0].effort_per_kg))
        for surface, mass_kg in zip(clustering.surfaces, self.masses_kg(clustering).tolist(), strict=True):
            total += zero_if_infinite(mass_kg * surface.effort_per_kg)
        return total

    def masses_kg(self, clustering: Clustering) -> Floats:
        return sums_by(clustering.cluster, self.mass_kg[clustering.logs])

    def effort_to(self, clustering: Clustering, points: Floats, links: Links) -> Floats:
        """Return effort per kg as (clusters, points), for any points with these links, with no further search."""
        hauls, medoids_xy = self.hauls, self.hauls.xy[clustering.medoids]
        # Near points share most of their nodes, and whole rows of clusters are far quicker to fetch than single values.
        nodes, rows = np.unique(links.nodes, return_inverse=True)
        at_nodes = np.column_stack([surface.effort_per_kg.take(nodes) for surface in clustering.surfaces])
        least = np.full((len(points), len(medoids_xy)), np.inf, np.float32)
        for row, last in zip(rows.reshape(links.nodes.shape).T, links.effort_per_kg.T, strict=True):
            whole = at_nodes.take(row, axis=0)
            whole += last[:, None]
            np.minimum(least, whole, out=least)
        effort = least.T.astype(float, order="C")
        cluster, point = np.nonzero(hauls.beside(medoids_xy[:, None], points))
        effort[cluster, point] = np.minimum(
            effort[cluster, point], hauls.ground.link_effort(medoids_xy[cluster], points[point])
        )
        return effort

    @cached_property
    def _medoid(self) -> Ints:
        xy = self.hauls.xy
        _, first, spot = np.unique(xy[:, 0] + 1j * xy[:, 1], return_index=True, return_inverse=True)
        if len(first) <= 1.3 * self.count:
            return np.asarray(first[spot])
        weight = sums_by(spot, self.mass_kg)
        weight += 1e-3 * weight.mean()
        features = self._features(first)
        cluster = _lloyd(features, weight, _bisected(features, weight, self.count))
        off = ((features - _centres(features, weight, cluster)[cluster]) ** 2).sum(axis=1)
        order = np.lexsort((off, cluster))
        return np.asarray(first[order[np.searchsorted(cluster[order], cluster)]][spot])

    def _features(self, logs: Ints) -> Floats:
        """Return positions and efforts to a few spread nodes, which tell apart logs on either side of an obstacle."""
        hauls, ground = self.hauls, self.hauls.ground
        xy = hauls.xy[logs] - hauls.xy[logs[0]]
        nodes = hauls.drives.nodes[logs, hauls.drives.effort_per_kg[logs].argmin(axis=1)]
        parts = hauls.components.of_node
        sizes = np.bincount(parts)[parts[nodes]]
        nodes = nodes[sizes >= 0.05 * sizes.max()]
        pilots = ground.xy_of(nodes[furthest_first(ground.xy_of(nodes), PILOTS)])
        level_m = np.column_stack([found.effort_per_kg[logs] for found in hauls.searched(pilots)])
        level_m /= ground.cost.level
        reached = np.isfinite(level_m)
        level_m[~reached] = level_m[reached].max(initial=0) + np.ptp(xy, axis=0).max()
        return np.hstack([xy, level_m / 2])


def _bisected(features: Floats, weight: Floats, count: int) -> Ints:
    """Halve again and again the cluster whose mass is most spread out."""
    heap = [(0.0, 0, np.arange(len(features)))]
    while len(heap) < count and len(heap[0][2]) > 1:
        rows = heapq.heappop(heap)[2]
        off = _from_centre(features[rows], weight[rows])
        along = off @ np.linalg.eigh((off.T * weight[rows]) @ off)[1][:, -1]
        upper = along > 0 if along.min() < 0 < along.max() else np.arange(len(rows)) > 0
        for half in (rows[upper], rows[~upper]):
            off = _from_centre(features[half], weight[half])
            spread = float(weight[half] @ np.sqrt(np.einsum("ij,ij->i", off, off))) if len(half) > 1 else -1.0
            heapq.heappush(heap, (-spread, int(half[0]), half))
    cluster = np.empty(len(features), np.intp)
    for k, (_, _, rows) in enumerate(sorted(heap, key=lambda entry: entry[1])):
        cluster[rows] = k
    return cluster


def _from_centre(features: Floats, weight: Floats) -> Floats:
    return np.asarray(features - weight @ features / weight.sum())


def _lloyd(features: Floats, weight: Floats, cluster: Ints) -> Ints:
    for _ in range(min(8, 40_000 // len(features))):
        nearest = squared_distances(features, _centres(features, weight, cluster)).argmin(axis=1)
        cluster = np.unique(nearest, return_inverse=True)[1]
    return cluster


def squared_distances(a: Floats, b: Floats) -> Floats:
    """Return the squared distance from each row of `a` to each of `b`, by one matrix product."""
    a2, b2 = (np.einsum("ij,ij->i", rows, rows) for rows in (a, b))
    squares = np.column_stack([a, a2, np.ones(len(a))]) @ np.vstack([-2 * b.T, np.ones(len(b)), b2])
    return np.asarray(np.abs(squares, out=squares))


def _centres(features: Floats, weight: Floats, cluster: Ints) -> Floats:
    sums = np.column_stack([np.bincount(cluster, weight * feature) for feature in features.T])
    return np.asarray(sums / np.bincount(cluster, weight)[:, None])
