"""A lower bound on every choice of sites, which also rules most sites in or out.

Each log is offered a price λ and may go to any number of landings, or none. A site then earns
Σ max(0, λ − work) from the logs, and the best choice is simply the sites that earn most. Whatever the
prices, Σ λ less those earnings is no more than the true least work. This is Lagrangian relaxation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..progress import Progress
from .pool import Table
from .problem import TOLERANCE, Score
from .swaps import Choice


@dataclass(frozen=True)
class Bound:
    """Any choice that takes less than the best known uses only `sites`, and all of them that are `forced`."""

    least_j: float
    prices_j: Floats
    sites: Ints
    forced: Bools
    regret_j: Floats  # how far choosing each of `sites` would raise the bound


class _Earnings:
    """What each site earns, from a list of only those pairs of log and site that the prices come near."""

    def __init__(self, table: Table, sites: Ints, prices_j: Floats, room_j: Floats) -> None:
        self.sites, self.ceiling_j = sites, prices_j + room_j
        work_j = table.work_j if len(sites) == table.sites else table.work_j[:, sites]
        self.log, self.site = np.nonzero(work_j < np.minimum(self.ceiling_j, table.otherwise_j)[:, None])
        self.work_j, self.opening_j = work_j[self.log, self.site], table.opening_j[sites]

    def relax(self, prices_j: Floats, count: int | None) -> tuple[float, Floats, Bools, Floats]:
        """The bound, each site's net cost, the sites taken, and how many landings short of one each log is."""
        earned_j = np.maximum(prices_j[self.log] - self.work_j, 0)
        net_j = self.opening_j - np.bincount(self.site, earned_j, len(self.sites))
        taken = net_j < 0
        if count is not None:
            taken = np.zeros(len(net_j), bool)
            taken[np.argsort(net_j, kind="stable")[:count]] = True
        short = 1.0 - np.bincount(self.log[taken[self.site] & (earned_j > 0)], minlength=len(prices_j))
        return float(prices_j.sum() + net_j[taken].sum()), net_j, taken, short


def tighten(
    table: Table, best: list[int], count: int | None, steps: int, progress: Progress
) -> tuple[list[int], Bound]:
    """A choice no worse than `best`, and a bound raised by deflected subgradient steps."""
    score = table.score(best)
    prices_j = table.best_j(best)
    sites = np.arange(table.sites)
    # Prices move in step with a log's mass, as its work does.
    weight = table.mass_kg / table.mass_kg.mean()
    spread_j = (prices_j - table.work_j.min(axis=1)).sum() + table.opening_j[best].sum()
    room_j = 0.5 * weight * (spread_j + TOLERANCE * score.size_j) / len(weight)
    earnings = _Earnings(table, sites, prices_j, room_j)
    bound = Bound(-np.inf, prices_j, sites, np.zeros(len(sites), bool), np.zeros(len(sites)))
    direction, stride, stalled = np.zeros(len(weight)), 1.0, 0
    for step in range(steps):
        progress.check()
        if (prices_j > earnings.ceiling_j).any() or len(bound.sites) < 0.7 * len(earnings.sites):
            room_j = np.where(prices_j > earnings.ceiling_j, 2 * room_j, room_j)
            earnings = _Earnings(table, bound.sites, prices_j, room_j)
        least_j, net_j, taken, short = earnings.relax(prices_j, count)
        stalled += 1
        if least_j > bound.least_j:
            if least_j - bound.least_j > 0.002 * (_total_j(table, best, score) - least_j):
                stalled = 0
            bound = _reduced(earnings.sites, least_j, prices_j, net_j, taken, count, _total_j(table, best, score))
        if step % 50 == 49 and set(earning_most := earnings.sites[taken].tolist()) != set(best):
            best, score = _better(table, best, score, earning_most, bound, count, progress)
        gap_j = _total_j(table, best, score) - least_j
        if stalled >= 15:
            stride, stalled = stride / 2, 0
        if _total_j(table, best, score) - bound.least_j <= TOLERANCE * score.size_j or stride < 0.004:
            break
        short[(prices_j >= table.otherwise_j) & (short > 0)] = 0
        if not short.any():  # every log has exactly one landing, so the bound is this choice's own work
            best, score = _better(table, best, score, earnings.sites[taken].tolist(), bound, count, progress)
            break
        direction = 0.7 * direction + short
        length = max(float((weight * direction**2).sum()), float((weight * short**2).sum()))
        prices_j = np.minimum(prices_j + stride * gap_j / length * weight * direction, table.otherwise_j)
    return best, bound


def _total_j(table: Table, chosen: list[int], score: Score) -> float:
    return score.joules + (float(table.otherwise_j[table.lost(chosen)].sum()) if score.lost else 0.0)


def _reduced(
    sites: Ints, least_j: float, prices_j: Floats, net_j: Floats, taken: Bools, count: int | None, known_j: float
) -> Bound:
    last_in_j = first_out_j = 0.0
    if count is not None:
        last_in_j, first_out_j = net_j[taken].max(), net_j[~taken].min(initial=np.inf)
    regret_j = np.maximum(net_j - last_in_j, 0)
    gap_j = max(known_j - least_j, 0) + 1e-12 * float(np.abs(prices_j).sum())
    kept = regret_j <= gap_j
    return Bound(least_j, prices_j, sites[kept], (taken & (first_out_j - net_j > gap_j))[kept], regret_j[kept])


def _better(
    table: Table, best: list[int], score: Score, start: list[int], bound: Bound, count: int | None, progress: Progress
) -> tuple[list[int], Score]:
    """The sites that earn most are often a few swaps from the optimum."""
    sites = np.union1d(bound.sites, np.array(start, np.intp))
    trial = sites[Choice(table.among(sites), np.searchsorted(sites, start).tolist(), progress).descend(count)].tolist()
    found = table.score(trial)
    return (trial, found) if found.beats(score) and count in (None, len(trial)) else (best, score)
