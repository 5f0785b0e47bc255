"""Sites that the pool lacks, found from the prices of the bound. This is column generation.

A site improves on the pool's best choice only if it earns more from the logs' prices than that choice's sites
do. So each trial site moves towards the logs that would pay it, as often as that changes who they are.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, sums_by
from .pool import Pool
from .problem import is_quick

_PAIRS = 40_000  # of trial site and paying log
_CELLS = 500_000
_ROUNDS = 4


def missing_sites(pool: Pool, prices_j: Floats, landings: int, any_count: bool, rng: np.random.Generator) -> Floats:
    """At most twice as many sites as there are landings, the most promising first."""
    problem, table, model = pool.problem, pool.table, pool.problem.model
    if not is_quick(model):
        return np.empty((0, 2))
    logs = len(problem.rows)
    net_j = table.opening_j + np.minimum(table.work_j - prices_j[:, None], 0).sum(axis=0)
    to_beat_j = 0.0 if any_count else np.sort(net_j)[landings - 1]
    trials = max(min(_PAIRS * landings // logs, _CELLS // logs, 12 * landings), 2)
    order = np.argsort(net_j, kind="stable")
    sites: Floats = pool.xy[np.union1d(order[: trials // 2], rng.permutation(order)[: trials // 2])]
    for done in range(_ROUNDS + 1):
        problem.progress.check()
        earned_j = prices_j - model.table(sites) * problem.mass_kg
        site, log = np.nonzero(earned_j > 0)
        if done == _ROUNDS or not len(log):
            break
        sites = model.with_logs(problem.xy[log], problem.mass_kg[log]).nudge(sites, site, 6)
    earnings_j = sums_by(site, earned_j[site, log], len(sites))
    net_j = model.opening_j(sites) - earnings_j
    # Sites that the same logs pay are the same site, but for how far descent has got.
    order = np.argsort(net_j, kind="stable")
    payers = sums_by(site, rng.random(logs)[log], len(sites))
    order = order[np.sort(np.unique(payers[order], return_index=True)[1])]
    # The prices are not quite the best, so a site that falls just short may still be wanted.
    near_miss_j = 0.01 * np.median(earnings_j[order])
    return sites[order[net_j[order] < to_beat_j + near_miss_j][: 2 * landings]]
