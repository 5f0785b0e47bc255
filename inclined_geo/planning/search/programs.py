"""The integer programs, all solved by HiGHS and all bounded by counts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ..arrays import Bools, Floats, Ints
from .problem import sums

_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass
class Program:
    """Variables from 0 to 1. The first `sites` are whole, and say which sites are chosen."""

    sites: int
    costs: list[Floats]
    size: int = field(init=False)
    _rows: int = 0
    _entries: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)
    _limits: list[tuple[Floats, Floats]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.size = self.sites

    def variables(self, costs: Floats) -> Ints:
        self.costs.append(costs)
        self.size += len(costs)
        return np.arange(self.size - len(costs), self.size)

    def rows(self, count: int, low: float, high: float = np.inf) -> Ints:
        self._limits.append((np.full(count, low), np.full(count, high)))
        self._rows += count
        return np.arange(self._rows - count, self._rows)

    def put(self, rows: Ints, variables: Ints, values: Floats | float = 1.0) -> None:
        row, variable, value = np.broadcast_arrays(rows, variables, values)
        self._entries.append((row, variable, value))

    def require_any(self, sets: Bools) -> Ints:
        """Rows that want a chosen site in each of these (sets, sites)."""
        rows = self.rows(len(sets), 1)
        which, site = np.nonzero(sets)
        self.put(rows[which], site)
        return rows

    def solve(self, nodes: int, forced: Bools | None = None) -> tuple[Ints | None, bool]:
        """The best choice found, if any, and whether the search was finished."""
        costs, low = np.concatenate(self.costs), np.zeros(self.size)
        if forced is not None:
            low[: self.sites] = forced
        row, variable, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_matrix((value, (row, variable)), shape=(self._rows, self.size))
        found = milp(
            costs,
            constraints=LinearConstraint(matrix, *(np.concatenate(part) for part in zip(*self._limits, strict=True))),
            integrality=np.arange(self.size) < self.sites,
            bounds=Bounds(low, 1),
            options={"node_limit": nodes, "mip_rel_gap": 0},
        )
        chosen = None if found.x is None else np.flatnonzero(found.x[: self.sites] > 0.5)
        return chosen, found.status in (_OPTIMAL, _INFEASIBLE)


def distinct_rows(flags: Bools) -> tuple[Ints, Ints]:
    """The first row of each kind, and each row's kind."""
    return _distinct(np.packbits(flags, axis=1))


def _distinct(packed: np.ndarray) -> tuple[Ints, Ints]:
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
    return first, kind


def work_program(work_j: Floats, cap_j: Floats, opening_j: Floats, depth: int, most: int) -> Program | None:
    """The least work, where no log counts for more than its cap. None if that takes over `most` variables.

    A log pays for the step from its kth best site to the next whenever none of its k best is chosen. Logs
    with the same k best share that variable, so the program grows with the sites and hardly with the logs.
    One of any `depth` sites is known to be chosen.
    """
    logs, sites = work_j.shape
    order = np.argsort(work_j, axis=1, kind="stable")
    steps_j = np.diff(np.minimum(np.take_along_axis(work_j, order, 1), cap_j[:, None]), append=cap_j[:, None])
    program = Program(sites, [opening_j])
    active, before = np.arange(logs), np.zeros(logs, np.intp)
    seen = np.zeros((logs, (sites + 7) // 8), np.uint8)
    for k in range(min(sites, depth - 1)):
        active = active[work_j[active, order[active, k]] < cap_j[active]]
        if not len(active):
            break
        site = order[active, k]
        seen[active, site // 8] |= (1 << site % 8).astype(np.uint8)
        first, kind = _distinct(seen[active])
        unmet = program.variables(sums(kind, steps_j[active, k]))
        if program.size > most:
            return None
        rows = program.rows(len(first), 0 if k else 1)
        program.put(rows, unmet)
        program.put(rows, site[first])
        if k:
            program.put(rows, before[active[first]], -1.0)
        before[active] = unmet[kind]
    # HiGHS has absolute tolerances, so give it numbers of a size that suits them.
    scale = 1e6 / max(sum(float(part.sum()) for part in program.costs[1:]), float(np.median(opening_j)), 1e-300)
    program.costs = [part * scale for part in program.costs]
    return program


def least_cover(covers: Bools, at_least: int, nodes: int) -> tuple[Ints | None, bool]:
    """The fewest of (sites, logs) that cover every log, and whether that is proven."""
    kept = widest(covers)
    covers = covers[kept]
    program = Program(len(kept), [np.ones(len(kept))])
    program.require_any(covers.T[widest(~covers.T)])
    program.put(program.rows(1, at_least), np.arange(len(kept)))
    chosen, finished = program.solve(nodes)
    return (None, False) if chosen is None else (kept[chosen], finished)


def widest(sets: Bools) -> Ints:
    """The rows that are no subset of another, widest first."""
    left = distinct_rows(sets)[0]
    left = left[np.argsort(-sets[left].sum(axis=1), kind="stable")]
    packed = np.packbits(sets[left], axis=1)
    words = np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)
    kept = []
    while len(left):
        kept.append(left[0])
        outside = (words & ~words[0]).any(axis=1)
        left, words = left[outside], words[outside]
    return np.array(kept, np.intp)


def most_reach(reaches: Bools, loss: Floats, count: int, nodes: int) -> tuple[Ints | None, bool]:
    """At most `count` of (logs, sites) that leave the least loss, and whether that is proven."""
    first, kind = distinct_rows(reaches)
    sites = widest(reaches[first].T)
    program = Program(len(sites), [np.zeros(len(sites))])
    program.put(program.require_any(reaches[np.ix_(first, sites)]), program.variables(sums(kind, loss)))
    program.put(program.rows(1, 0, count), np.arange(len(sites)))
    chosen, finished = program.solve(nodes)
    return (None, False) if chosen is None else (sites[chosen], finished)
