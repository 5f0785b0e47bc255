"""Which sites reach which logs, as integer programs for HiGHS. They are bounded by a count of nodes."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, sums_by

_NODES = 200


def least_cover(covers: Bools, at_least: int) -> tuple[Ints | None, bool]:
    """The fewest of (sites, logs) that cover every log, and whether that is proven."""
    sites = _widest(covers)
    needs = covers[sites].T
    needs = needs[_widest(~needs)]
    rules = sparse.csc_matrix(np.vstack([needs, np.ones(len(sites))]))
    return _solved(sites, np.ones(len(sites)), rules, np.append(np.ones(len(needs)), at_least))


def most_reach(reaches: Bools, loss: Floats, count: int) -> tuple[Ints | None, bool]:
    """At most `count` of (logs, sites) that leave the least loss, and whether that is proven."""
    first, kind = _distinct(reaches)
    sites = _widest(reaches[first].T)
    reached = sparse.csc_matrix(reaches[np.ix_(first, sites)], dtype=float)
    rules = sparse.bmat([[reached, sparse.identity(len(first))], [-np.ones((1, len(sites))), None]], "csc")
    costs = np.append(np.zeros(len(sites)), sums_by(kind, loss))
    return _solved(sites, costs, rules, np.append(np.ones(len(first)), -count))


def _solved(sites: Ints, costs: Floats, rules: sparse.csc_matrix, least: Floats) -> tuple[Ints | None, bool]:
    """Every variable is from 0 to 1. The first are whole, and say which of the sites are chosen."""
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import, and most plans never need it

    found = milp(
        costs,
        constraints=LinearConstraint(rules, least, np.inf),
        integrality=np.arange(len(costs)) < len(sites),
        bounds=Bounds(0, 1),
        options={"node_limit": _NODES, "mip_rel_gap": 0},
    )
    return None if found.x is None else sites[found.x[: len(sites)] > 0.5], bool(found.success)


def _distinct(flags: Bools) -> tuple[Ints, Ints]:
    """The first row of each kind, and each row's kind."""
    packed = np.ascontiguousarray(np.packbits(flags, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, kind


def _widest(sets: Bools) -> Ints:
    """The rows that are no subset of another."""
    left = _distinct(sets)[0]
    left = left[np.argsort(-sets[left].sum(axis=1), kind="stable")]
    packed = np.packbits(sets[left], axis=1)
    words = np.ascontiguousarray(np.pad(packed, ((0, 0), (0, -packed.shape[1] % 8)))).view(np.uint64)
    kept = []
    while len(left):
        kept.append(left[0])
        outside = (words & ~words[0]).any(axis=1)
        left, words = left[outside], words[outside]
    return np.array(kept, np.intp)
