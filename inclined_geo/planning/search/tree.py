"""Branch and bound among a table's sites.

The bound is Lagrangian. Each log is offered a price λ and may go to any number of landings, or none. A site
then earns Σ max(0, λ − work) from the logs, and the best choice is simply the sites that earn most. Whatever
the prices, Σ λ less those earnings is no more than the true least work. It also rules most sites in or out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, sums_by
from ..limits import MAX_LANDINGS
from ..progress import Progress
from .pool import Table
from .problem import TOLERANCE
from .swaps import Choice

_STEP_PAIRS = 10_000  # a step's fixed cost, as so many pairs of log and site


class _Pace(NamedTuple):
    steps: int
    stride: float  # as a share of the step that would close the gap
    patience: int  # steps without a gain before the stride is halved


_AT_ROOT, _IN_BRANCH = _Pace(600, 1.0, 15), _Pace(80, 1.7, 6)


@dataclass(frozen=True)
class _Branch:
    """The choices that have all of `built`, and otherwise only some of `sites`."""

    built: tuple[int, ...]
    sites: Ints
    prices_j: Floats
    least_j: float = -np.inf


@dataclass(frozen=True)
class _Relaxed:
    """The best choice when logs go by their prices alone."""

    branch: _Branch
    net_j: Floats  # each site's price less its earnings
    taken: Bools

    def verdicts(self, known_j: float, any_count: bool) -> tuple[Bools, Bools]:
        """The sites that a choice better than the known one may have, and those that it must."""
        net_j, taken, gap_j = self.net_j, self.taken, known_j - self.branch.least_j
        last_in_j = 0.0 if any_count else net_j[taken].max()
        first_out_j = 0.0 if any_count else net_j[~taken].min(initial=np.inf)
        return taken | (net_j - last_in_j <= gap_j), taken & (first_out_j - net_j > gap_j)

    @property
    def chosen(self) -> list[int]:
        return [*self.branch.built, *self.branch.sites[self.taken].tolist()]


class _Earnings:
    """What each site earns, from a list of only those pairs of log and site that the prices come near."""

    def __init__(self, table: Table, sites: Ints, ceiling_j: Floats) -> None:
        self.sites, self.ceiling_j, self.opening_j = sites, ceiling_j, table.opening_j[sites]
        work_j = table.by_site_j[sites]
        near = work_j < ceiling_j
        self.log, self.work_j = np.nonzero(near)[1], work_j[near]
        self.edges = np.concatenate([[0], np.cumsum(near.sum(axis=1))])
        self._earned_j = np.zeros(len(self.log) + 1)

    def relax(self, prices_j: Floats, count: int | None) -> tuple[Floats, Bools, Floats]:
        """Each site's net cost, the sites taken, and how many landings short of one each log then is."""
        earned_j, edges = self._earned_j[:-1], self.edges
        prices_j.take(self.log, out=earned_j, mode="clip")
        earned_j -= self.work_j
        np.maximum(earned_j, 0, out=earned_j)
        net_j = self.opening_j - np.add.reduceat(self._earned_j, edges[:-1]) * (edges[1:] > edges[:-1])
        taken = net_j < 0
        if count is not None:
            taken = np.zeros(len(net_j), bool)
            taken[np.argsort(net_j, kind="stable")[:count]] = True
        starts, lengths = edges[:-1][taken], np.diff(edges)[taken]
        pairs = np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        return net_j, taken, 1.0 - sums_by(self.log[pairs], earned_j[pairs] > 0, len(prices_j))


class Tree:
    """Improves `best`. The effort is counted in pairs of log and site looked at, so it never depends on the clock."""

    def __init__(self, table: Table, best: list[int], count: int | None, progress: Progress) -> None:
        self.table, self.count, self.progress = table, count, progress
        self.best, self.score = best, table.score(best)
        self.known_j = table.total_j(best)
        self._spent = self._branches = 0
        self._seen: set[frozenset[int]] = set()
        # Prices move in step with a log's mass, as its work does.
        self._weight = table.mass_kg / table.mass_kg.mean()
        spread_j = (table.best_j(best) - table.work_j.min(axis=1)).sum() + table.opening_j[best].sum()
        self._room_j = 0.3 * self._weight * (spread_j + TOLERANCE * self.score.size_j) / len(self._weight)

    def appraise(self, effort: int, start_j: Floats | None) -> tuple[Floats, Floats]:
        """The prices of the best bound on all choices, and how often that bound took each site."""
        self._branches += 1
        relaxed, share = self._bounded(self._root(start_j), self.count, effort)
        self._descend(relaxed)
        return relaxed.branch.prices_j, share

    def _root(self, start_j: Floats | None) -> _Branch:
        return _Branch((), np.arange(self.table.sites), self.table.best_j(self.best) if start_j is None else start_j)

    def search(self, effort: int, start_j: Floats | None = None) -> bool:
        """Whether `best` is now proven."""
        branches = [self._root(start_j)]
        while branches and self._spent < effort:
            self.progress.step(self._spent / effort, "Comparing choices of sites")
            branch = branches.pop()
            self._branches += 1
            if not self._hopeless(branch.least_j):
                branches += self._split(branch, effort)
        return not branches

    def _hopeless(self, least_j: float) -> bool:
        return least_j >= self.known_j - TOLERANCE * self.score.size_j

    def _split(self, branch: _Branch, effort: int) -> list[_Branch]:
        """What is left of a branch once it is bounded: nothing, or the choices without and with one more site."""
        built = list(branch.built)
        wanted = None if self.count is None else self.count - len(built)
        if wanted is not None and len(branch.sites) < wanted:
            return []
        if wanted == 0 or not len(branch.sites) or len(branch.sites) == wanted:
            self._offer(built + (branch.sites.tolist() if wanted else []))
            return []
        relaxed, share = self._bounded(branch, wanted, effort)
        branch = relaxed.branch
        self._offer(relaxed.chosen)
        if not self._hopeless(branch.least_j) and (self._branches < 20 or self._branches % 10 == 0):
            self._descend(relaxed)
        if self._hopeless(branch.least_j):
            return []
        kept, forced = relaxed.verdicts(self.known_j, wanted is None)
        branch = replace(branch, built=(*built, *branch.sites[forced].tolist()), sites=branch.sites[kept & ~forced])
        if not len(branch.sites) or len(branch.built) == self.count:
            return [branch]
        doubtful = int(np.abs(share[branch.sites] - 0.5).argmin())
        without = replace(branch, sites=np.delete(branch.sites, doubtful))
        return [without, replace(without, built=(*branch.built, int(branch.sites[doubtful])))]

    def _bounded(self, branch: _Branch, wanted: int | None, effort: int) -> tuple[_Relaxed, Floats]:
        """The highest bound that subgradient steps find, and the share of the last steps that took each site."""
        table, weight, built = self.table, self._weight, list(branch.built)
        pace = _AT_ROOT if self._branches == 1 else _IN_BRANCH
        otherwise_j, built_j = table.best_j(built), float(table.opening_j[built].sum())
        prices_j, room_j = np.minimum(branch.prices_j, otherwise_j), self._room_j
        earnings = self._earnings(branch.sites, prices_j + room_j, otherwise_j)
        direction, share, stride, stalled = np.zeros(len(weight)), np.zeros(table.sites), pace.stride, 0
        pressed = np.zeros(len(weight), bool)
        for step in range(pace.steps):
            self.progress.check()
            self._spent += len(earnings.log) + 8 * len(weight) + _STEP_PAIRS
            net_j, taken, short = earnings.relax(prices_j, wanted)
            least_j = built_j + float(prices_j.sum() + net_j[taken].sum())
            now = _Relaxed(_Branch(branch.built, earnings.sites, prices_j, least_j), net_j, taken)
            if not step:
                best = now
            stalled = 0 if least_j - best.branch.least_j > 0.002 * (self.known_j - least_j) else stalled + 1
            best = now if least_j > best.branch.least_j else best
            share *= 1 - (weight_now := max(0.05, 1 / (step + 1)))
            share[earnings.sites[taken]] += weight_now
            if pace is _AT_ROOT and step % 150 == 149 and self._spent < effort / 4:
                self._descend(now)
            if stalled >= pace.patience:
                stride, stalled = stride / 2, 0
            short[(prices_j >= otherwise_j) & (short > 0)] = 0
            if self._hopeless(best.branch.least_j) or stride < 0.004 or not short.any() or self._spent > effort:
                break
            direction = 0.7 * direction + short
            length = max(float((weight * direction**2).sum()), float((weight * short**2).sum()))
            prices_j = prices_j + stride * (self.known_j - least_j) / length * weight * direction
            # Listing the pairs again costs as much as many steps, so prices wait a while at their ceilings.
            pressed |= (prices_j > earnings.ceiling_j) & (earnings.ceiling_j < otherwise_j)
            prices_j = np.minimum(prices_j, earnings.ceiling_j)
            if step % 20 == 19:
                kept = np.isin(earnings.sites, best.branch.sites[best.verdicts(self.known_j, wanted is None)[0]])
                if pressed.any() or kept.sum() < 0.7 * len(kept):
                    room_j, pressed = np.where(pressed, 1.5 * room_j, room_j), np.zeros(len(weight), bool)
                    earnings = self._earnings(earnings.sites[kept], prices_j + room_j, otherwise_j)
        return best, share

    def _earnings(self, sites: Ints, ceiling_j: Floats, otherwise_j: Floats) -> _Earnings:
        self._spent += len(sites) * len(ceiling_j)
        return _Earnings(self.table, sites, np.minimum(ceiling_j, otherwise_j))

    def _descend(self, relaxed: _Relaxed) -> None:
        """The sites that earn most are often a few swaps from the optimum."""
        start = relaxed.chosen
        if start and frozenset(start) not in self._seen and set(start) != set(self.best):
            self._seen.add(frozenset(start))
            sites = np.union1d(relaxed.branch.sites, np.array(start, np.intp))
            self._spent += len(sites) * (5 * len(self._weight) + len(start) ** 2)
            choice = Choice(self.table.among(sites), np.searchsorted(sites, start).tolist(), self.progress)
            self._offer(sites[choice.descend(self.count)].tolist())

    def _offer(self, chosen: list[int]) -> None:
        fits = len(chosen) <= MAX_LANDINGS if self.count is None else len(chosen) == self.count
        if fits and (score := self.table.score(chosen)).beats(self.score):
            self.best, self.score, self.known_j = chosen, score, self.table.total_j(chosen)
