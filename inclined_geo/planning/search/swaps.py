"""Local search among the sites of a table: add, drop and swap, with every move priced at once."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints, sums_by
from ..limits import MAX_LANDINGS
from ..progress import Progress
from .pool import Table
from .problem import TOLERANCE

_BLOCK_CELLS = 60_000  # fits the processor's cache


class Choice:
    """Chosen sites, each in a slot. After a move only the slots whose logs it touched are priced again.

    Row k + 1 of the two price arrays is for the logs of slot k, and row 0 for those of no new landing.
    """

    def __init__(self, table: Table, chosen: Iterable[int], progress: Progress) -> None:
        self.table, self.progress = table, progress
        self.chosen = list(dict.fromkeys(chosen))
        logs = len(table.otherwise_j)
        self._owner = np.zeros(logs, np.intp)
        self._first_j, self._second_j = np.full(logs, np.nan), np.full(logs, np.nan)
        self._prices_j = np.zeros((2, len(self.chosen) + 1, table.sites))  # with spare rows as it grows
        self._update(np.arange(logs))

    @property
    def _saving_j(self) -> Floats:
        """What opening each site would save each slot's logs."""
        return self._prices_j[0, : len(self.chosen) + 1]

    @property
    def _extra_j(self) -> Floats:
        """What closing their own would then add."""
        return self._prices_j[1, : len(self.chosen) + 1]

    def fill(self, count: int) -> None:
        """Add the best site that some log needs until `count` are needed, or no site would save any work."""
        for _ in range(20 * count + 100):
            while len(self.chosen) < count:
                saving_j = self._saving_j.sum(axis=0)
                if not (saving_j > 0).any():
                    break
                self.add(int(np.where(saving_j > 0, saving_j - self.table.opening_j, -np.inf).argmax()))
            if not self.drop_idle():
                return

    def drop_idle(self) -> bool:
        """Whether any site was dropped because no log needs it."""
        before = len(self.chosen)
        while len(idle := np.flatnonzero(self._closing_j() <= 0)):
            self.drop(int(idle[self.table.opening_j[self.chosen][idle].argmax()]))
        return len(self.chosen) < before

    def descend(self, count: int | None) -> list[int]:
        """Make the best move until none helps. With no `count`, sites are added and dropped too."""
        if count is not None:
            while len(self.chosen) > count:
                self.drop(int((self._closing_j() - self.table.opening_j[self.chosen]).argmin()))
            self.fill(count)
        for _ in range(MAX_LANDINGS + 20 * len(self.chosen)):
            if not self._improve(count is None):
                break
        if self.drop_idle() and count is not None:
            self.fill(count)
        return self.chosen

    def add(self, site: int) -> None:
        self.chosen.append(site)
        rows = len(self.chosen) + 1
        if rows > self._prices_j.shape[1]:
            self._prices_j = np.pad(self._prices_j, ((0, 0), (0, 4 + rows // 4), (0, 0)))
        self._prices_j[:, rows - 1] = 0
        self._update(np.flatnonzero(self.table.work_j[:, site] < self._second_j))

    def drop(self, slot: int) -> None:
        rows = np.flatnonzero(self.table.work_j[:, self.chosen.pop(slot)] <= self._second_j)
        self._prices_j[:, slot + 1 : -1] = self._prices_j[:, slot + 2 :]
        self._owner[self._owner == slot + 1] = 0
        self._owner[self._owner > slot + 1] -= 1
        self._update(rows)

    def swap(self, slot: int, site: int) -> None:
        work_j, old = self.table.work_j, self.chosen[slot]
        self.chosen[slot] = site
        self._update(np.flatnonzero((work_j[:, old] <= self._second_j) | (work_j[:, site] < self._second_j)))

    def _improve(self, any_count: bool) -> bool:
        opening_j = self.table.opening_j
        refund_j = opening_j[self.chosen]
        served = self._first_j < self.table.otherwise_j
        least_j = TOLERANCE * (np.abs(self._first_j[served]).sum() + refund_j.sum())
        adding_j = opening_j - self._saving_j.sum(axis=0)
        adding_j[self.chosen] = np.inf
        site = int(adding_j.argmin())
        if any_count and adding_j[site] < -least_j and len(self.chosen) < MAX_LANDINGS:
            self.add(site)
            return True
        if not self.chosen:
            return False
        if any_count and (dropping_j := self._closing_j() - refund_j).min() < -least_j:
            self.drop(int(dropping_j.argmin()))
            return True
        swapping_j = self._extra_j[1:] + adding_j
        sites = swapping_j.argmin(axis=1)
        change_j = swapping_j[np.arange(len(sites)), sites] - refund_j
        slot = int(change_j.argmin())
        # Fines that cancel leave a rounding error, which must not pass for a saving.
        if change_j[slot] >= -least_j - 1e-13 * self._extra_j[slot + 1, sites[slot]]:
            return False
        self.swap(slot, int(sites[slot]))
        return True

    def _closing_j(self) -> Floats:
        return sums_by(self._owner, self._second_j - self._first_j, len(self.chosen) + 1)[1:]

    def _update(self, rows: Ints) -> None:
        self.progress.check()
        table, each = self.table, np.arange(len(rows))
        work_j = np.column_stack([table.otherwise_j[rows], table.work_j[np.ix_(rows, np.array(self.chosen, np.intp))]])
        owner = work_j.argmin(axis=1)
        first_j = work_j[each, owner]
        work_j[each, owner] = table.otherwise_j[rows]
        second_j = work_j.min(axis=1)
        moved = (owner != self._owner[rows]) | (first_j != self._first_j[rows]) | (second_j != self._second_j[rows])
        touched = np.union1d(owner[moved], self._owner[rows[moved]])
        self._owner[rows], self._first_j[rows], self._second_j[rows] = owner, first_j, second_j
        for row in touched:
            self._price(row)

    def _price(self, row: int) -> None:
        members = np.flatnonzero(self._owner == row)
        saving_j, extra_j = self._saving_j[row], self._extra_j[row]
        saving_j[:] = extra_j[:] = 0
        size = max(8, _BLOCK_CELLS // self.table.sites)
        for start in range(0, len(members), size):
            logs = members[start : start + size]
            change_j = self.table.work_j[logs]
            change_j -= self._first_j[logs, None]
            gain_j = np.minimum(change_j, 0)
            saving_j -= gain_j.sum(axis=0)
            change_j -= gain_j
            extra_j += np.minimum(change_j, (self._second_j - self._first_j)[logs, None], out=change_j).sum(axis=0)


def shaken(table: Table, chosen: list[int], moves: int, rng: np.random.Generator) -> list[int]:
    """The choice with some of its sites replaced at random."""
    trial = np.array(chosen, np.intp)
    slots = rng.permutation(len(trial))[: min(moves, table.sites)]
    trial[slots] = rng.choice(table.sites, len(slots), replace=False)
    return list(trial.tolist())


def search(
    table: Table, start: list[int], count: int | None, trials: int, rng: np.random.Generator, progress: Progress
) -> list[int]:
    """Variable neighbourhood search: shake harder for as long as descent leads to nothing better."""
    best = Choice(table, start, progress).descend(count)
    score, moves = table.score(best), 2
    for _ in range(trials):
        trial = Choice(table, shaken(table, best, moves, rng), progress).descend(count)
        moves = moves + 1 if moves < min(len(best), 12) else 2
        if (found := table.score(trial)).beats(score) and (count is None or len(trial) >= len(best)):
            best, score, moves = trial, found, 2
    return best
