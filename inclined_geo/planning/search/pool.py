"""The table of logs by sites that choices are made from. It grows as the search finds good sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from .problem import Problem, Score

# Far more than dragging takes, at any accepted friction.
_DEAR_J_KG_M = 1000.0


@dataclass(frozen=True)
class Table:
    """Joules for whole logs. No entry of `work_j`, which is (logs, sites), exceeds the log's `otherwise_j`."""

    work_j: Floats
    opening_j: Floats
    otherwise_j: Floats  # the work to an existing landing, or a fine that outweighs any plan
    loss: Floats
    mass_kg: Floats

    @property
    def sites(self) -> int:
        return len(self.opening_j)

    @cached_property
    def by_site_j(self) -> Floats:
        return np.ascontiguousarray(self.work_j.T)

    def total_j(self, chosen: Sequence[int] | Ints) -> float:
        """Fines included."""
        return float(self.best_j(chosen).sum() + self.opening_j[chosen].sum())

    def among(self, sites: Ints) -> Table:
        return replace(self, work_j=self.work_j.take(sites, axis=1), opening_j=self.opening_j[sites])

    def best_j(self, chosen: Sequence[int] | Ints) -> Floats:
        return np.asarray(self.work_j[:, chosen].min(axis=1)) if len(chosen) else self.otherwise_j

    def lost(self, chosen: Sequence[int] | Ints) -> Bools:
        return (self.loss > 0) & (self.best_j(chosen) >= self.otherwise_j)

    def needed(self, chosen: Sequence[int] | Ints) -> Bools:
        """Which of the chosen sites are strictly the best for some log."""
        work_j = self.work_j[:, chosen]
        best_j = self.best_j(chosen)
        best = work_j == best_j[:, None]
        return np.asarray(best[(best.sum(axis=1) == 1) & (best_j < self.otherwise_j)].any(axis=0))

    def score(self, chosen: Sequence[int] | Ints) -> Score:
        lost = self.lost(chosen)
        work_j, opening_j = self.best_j(chosen)[~lost], float(self.opening_j[chosen].sum())
        idle = int((~self.needed(chosen)).sum())
        return Score(
            float(self.loss[lost].sum()), idle, float(work_j.sum()) + opening_j, float(np.abs(work_j).sum()) + opening_j
        )


class Pool:
    """Distinct sites and their table. An index stays valid until `keep`."""

    def __init__(self, problem: Problem, sites: Floats, spare: int = 0) -> None:
        self.problem = problem
        extent_m = float(np.ptp(np.vstack([problem.xy, sites]), axis=0).max()) + 1.0
        fine_j = _DEAR_J_KG_M * (extent_m * problem.mass_kg.sum() + problem.model.opening_j(sites).max())
        self._otherwise_j = np.where(problem.loss > 0, fine_j * problem.loss, problem.existing_j_kg * problem.mass_kg)
        self._work_j = np.empty((len(problem.rows), len(sites) + spare))
        self._opening_j = np.empty(0)
        self._index: dict[tuple[float, ...], int] = {}
        self.xy = np.empty((0, 2))
        self.add(sites, "Measuring the work to each site")

    @property
    def table(self) -> Table:
        work_j = self._work_j[:, : len(self.xy)]
        return Table(work_j, self._opening_j, self._otherwise_j, self.problem.loss, self.problem.mass_kg)

    def add(self, sites: Floats, text: str | None = None, within_m: float = 0.0) -> list[int]:
        """The index of each site. One that shares a square of side `within_m` with an earlier one is that one."""
        start, found = len(self.xy), []
        fresh: list[int] = []
        cells = np.floor(sites / within_m).tolist() if within_m else sites.tolist()
        for k, (site, cell) in enumerate(zip(sites.tolist(), cells, strict=True)):
            index = self._index.get(tuple(site), self._index.get((*cell, within_m)))
            if index is None:
                index = self._index[tuple(site)] = self._index[(*cell, within_m)] = start + len(fresh)
                fresh.append(k)
            found.append(index)
        if fresh:
            self._append(sites[fresh], text)
        return found

    def keep(self, kept: Ints) -> None:
        moved = {old: new for new, old in enumerate(kept.tolist())}
        self._index = {key: moved[old] for key, old in self._index.items() if old in moved}
        self._work_j[:, : len(kept)] = self._work_j[:, kept]
        self.xy, self._opening_j = self.xy[kept], self._opening_j[kept]

    def _append(self, sites: Floats, text: str | None) -> None:
        start, problem = len(self.xy), self.problem
        if start + len(sites) > self._work_j.shape[1]:
            self._work_j = np.hstack([self._work_j[:, :start], np.empty((len(problem.rows), len(sites) + start // 8))])
        for first, block in problem.tables(sites):
            if text:
                problem.progress.step(first / len(sites), text)
            work_j = np.minimum(block * problem.mass_kg, self._otherwise_j)
            self._work_j[:, start + first : start + first + len(block)] = work_j.T
        self.xy = np.vstack([self.xy, sites])
        self._opening_j = np.concatenate([self._opening_j, problem.model.opening_j(sites)])
