"""The proven best choice among a table's sites: bound, rule out, and solve what is left as an integer program."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..limits import MAX_LANDINGS
from ..progress import Progress
from .bound import Bound, tighten
from .pool import Table
from .problem import TOLERANCE, sums
from .programs import Program, distinct_rows, most_reach, work_program
from .swaps import Choice


@dataclass(frozen=True)
class Effort:
    steps: int  # of the bound
    variables: int  # in an integer program
    nodes: int  # of its search tree
    programs: int


PROOF = Effort(steps=1000, variables=30_000, nodes=500, programs=30)


def optimum(
    table: Table, best: list[int], count: int | None, effort: Effort, progress: Progress
) -> tuple[list[int], bool]:
    """A choice no worse than `best`, and whether it is proven that none is better."""
    reach_proven = True
    if table.lost(best).any():
        best, reach_proven = _reach_most(table, best, count, effort, progress)
        if count is not None and len(best) < count:
            return best, False
        table = _without_fines(table)
    progress.step(0.1, "Bounding the least work")
    best, bound = tighten(table, best, count, effort.steps, progress)
    score = table.score(best)
    known_j = float(table.best_j(best).sum() + table.opening_j[best].sum())
    if known_j - bound.least_j <= TOLERANCE * score.size_j or not len(bound.sites):
        return best, reach_proven
    progress.step(0.6, "Proving the best choice")
    best, proven = _close_gap(table, best, bound, known_j - bound.least_j, count, effort, progress)
    return best, proven and reach_proven


def _reach_most(
    table: Table, best: list[int], count: int | None, effort: Effort, progress: Progress
) -> tuple[list[int], bool]:
    at_risk = table.loss > 0
    reaches = table.work_j[at_risk] < table.otherwise_j[at_risk, None]
    if not reaches[table.lost(best)[at_risk]].any():
        return best, True
    chosen, proven = most_reach(reaches, table.loss[at_risk], count or MAX_LANDINGS, effort.nodes)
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


def _close_gap(
    table: Table, best: list[int], bound: Bound, gap_j: float, count: int | None, effort: Effort, progress: Progress
) -> tuple[list[int], bool]:
    """Solve ever fuller relaxations, until the answer to one is a true plan that costs what it seemed to."""
    score, core = table.score(best), table.among(bound.sites)
    # A choice in which any log costs more than this is no better than the one in hand.
    ceiling_j = np.minimum(core.best_j(np.flatnonzero(bound.forced)), bound.prices_j + gap_j)
    cap_j = np.minimum(ceiling_j, np.maximum(bound.prices_j, _second_j(table, best)))
    depth = core.sites + 1 - (count or 0)
    watched = table.lost(best)
    clashes: list[Ints] = []
    for _ in range(effort.programs):
        progress.check()
        program = work_program(core.work_j, cap_j, core.opening_j, depth, effort.variables)
        if program is None:
            break
        program.put(program.rows(1, count or 0, MAX_LANDINGS if count is None else count), np.arange(core.sites))
        _limit_loss(program, core, watched, score.lost)
        for clash in clashes:
            program.put(program.rows(1, 0, len(clash) - 1), clash)
        chosen, finished = program.solve(effort.nodes, bound.forced)
        if chosen is None:
            return best, finished
        if count is None:
            chosen = _without_idle(core, chosen, progress)
        found, work_j = core.score(chosen), core.best_j(chosen)
        if found.beats(score):
            best, score = bound.sites[chosen].tolist(), found
        if not finished:
            break
        seeming_j = np.minimum(work_j, cap_j).sum() + core.opening_j[chosen].sum()
        if seeming_j >= table.best_j(best).sum() + table.opening_j[best].sum() - TOLERANCE * score.size_j:
            return best, True
        cap_j = np.where(work_j > cap_j, np.minimum(ceiling_j, _second_j(core, chosen)), cap_j)
        watched |= core.lost(chosen)
        clashes += [_clash(core, chosen, slot) for slot in np.flatnonzero(~core.needed(chosen)).tolist()]
    return best, False


def _without_idle(table: Table, chosen: Ints, progress: Progress) -> Ints:
    choice = Choice(table, chosen.tolist(), progress)
    choice.drop_idle()
    return np.array(choice.chosen, np.intp)


def _second_j(table: Table, chosen: list[int] | Ints) -> Floats:
    work_j = np.column_stack([table.work_j[:, chosen], table.otherwise_j, table.otherwise_j])
    return np.asarray(np.partition(work_j, 1, axis=1)[:, 1])


def _limit_loss(program: Program, table: Table, watched: Bools, most: float) -> None:
    if not watched.any():
        return
    reaches = table.work_j[watched] < table.otherwise_j[watched, None]
    first, kind = distinct_rows(reaches)
    rows = program.require_any(reaches[first])
    if most:
        lost = program.variables(np.zeros(len(first)))
        program.put(rows, lost)
        program.put(program.rows(1, 0, most * (1 + 1e-12)), lost, sums(kind, table.loss[watched]))


def _clash(table: Table, chosen: Ints, slot: int) -> Ints:
    """An idle site with those that take all of its logs. They cannot all be chosen."""
    others = np.delete(chosen, slot)
    logs = np.flatnonzero(table.work_j[:, chosen[slot]] < table.otherwise_j)
    takers = others[table.work_j[np.ix_(logs, others)].argmin(axis=1)] if len(logs) else others[:0]
    return np.union1d(takers, chosen[slot : slot + 1])
