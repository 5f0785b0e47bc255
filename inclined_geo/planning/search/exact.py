"""The best choice among a table's sites, with a proof where the effort allows: most mass first, then least work."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..limits import MAX_LANDINGS
from ..progress import Progress
from .pool import Table
from .programs import most_reach
from .swaps import Choice
from .tree import Tree


def optimum(
    table: Table, best: list[int], count: int | None, effort: int, progress: Progress
) -> tuple[list[int], bool]:
    """A choice no worse than `best`, and whether it is proven that none is better. See `Tree` for the effort."""
    reach_proven = True
    if table.lost(best).any():
        best, reach_proven = _reach_most(table, best, count, progress)
        if count is not None and len(best) < count:
            return best, False
    tree = Tree(_without_fines(table) if table.lost(best).any() else table, best, count, progress)
    finished = tree.search(effort)
    return tree.best, finished and reach_proven


def _reach_most(table: Table, best: list[int], count: int | None, progress: Progress) -> tuple[list[int], bool]:
    at_risk = table.loss > 0
    reaches = table.work_j[at_risk] < table.otherwise_j[at_risk, None]
    if not reaches[table.lost(best)[at_risk]].any():
        return best, True
    chosen, proven = most_reach(reaches, table.loss[at_risk], count or MAX_LANDINGS)
    if chosen is not None and table.score(chosen).lost < table.score(best).lost:
        choice = Choice(table, chosen.tolist(), progress)
        choice.fill(count or 0)
        best = choice.chosen
    return best, proven


def _without_fines(table: Table) -> Table:
    """Once the lost mass is settled, any one price for it will do, and a modest one keeps the numbers sound."""
    at_risk = table.loss > 0
    reached = table.work_j < table.otherwise_j[:, None]
    per_loss = np.abs(table.work_j, where=reached, out=np.zeros_like(table.work_j)).max(axis=1)[at_risk]
    price_j = 2 * float((per_loss / table.loss[at_risk]).max()) + 1
    otherwise_j = np.where(at_risk, price_j * table.loss, table.otherwise_j)
    return replace(table, work_j=np.minimum(table.work_j, otherwise_j[:, None]), otherwise_j=otherwise_j)
