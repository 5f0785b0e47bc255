"""The one way in: it picks the method that fits the question, and says why when there is no answer."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError, NoLandingError
from ..arrays import Floats
from ..limits import MAX_LANDINGS
from ..model import Candidates, Model
from ..progress import Progress
from .cover import Cover, fewest
from .exact import optimum
from .moves import Polisher
from .pool import Pool
from .problem import Problem, is_quick, problem_of
from .roam import roam
from .swaps import Choice, search

MAX_PROOF_CELLS = 20_000_000  # logs times candidate sites
PROOF_EFFORT = 4_000_000_000
MAX_LOGS_EVERY_WAY = 6  # the best site for each set of so few logs is a complete list of candidates
_NO_SITES: Floats = np.empty((0, 2))


@dataclass(frozen=True)
class Placement:
    xy: Floats  # the new landings, from west to east
    proven: bool  # optimal, as against the best found


def place(model: Model, count: int | str, existing_xy: Floats, seed: int, progress: Progress) -> Placement:
    """New landings that first reach the most mass and then take the least work, their own price included.

    `count` is a number or "auto". Logs that no allowed or existing site can serve are left out. Raises
    NoLandingError if that many landings cannot each get a log, or cannot keep to `max_distance_m`.
    """
    progress.step(0.0, "Placing the landings")
    number = None if isinstance(count, str) else int(count)
    problem = problem_of(model, np.reshape(existing_xy, (-1, 2)), progress)
    alone = number == 1 and not len(existing_xy)
    xy, proven = _place(problem, number, alone, np.random.default_rng(seed))
    if not len(xy) and not len(existing_xy):
        raise _out_of_reach(problem)
    if number is not None and len(xy) < number:
        raise _too_many(problem, number, len(xy))
    progress.step(1.0, "Placing the landings")
    return Placement(xy[np.lexsort(xy.T[::-1])], proven)


def _place(problem: Problem, count: int | None, alone: bool, rng: np.random.Generator) -> tuple[Floats, bool]:
    """Fewer than `count` sites come back where no more can be put to use."""
    if not len(problem.rows):
        return _NO_SITES, True
    if alone and (site := _single(problem)) is not None:
        return site[None], _exhaustive(problem)
    if count is not None and count > 1:
        _check_positions(problem, count)
    likely = count or _likely_count(problem)
    candidates = _candidates(problem, count, likely)
    if not len(candidates.xy):
        raise _out_of_reach(problem)
    start, proven = _NO_SITES, True
    priced = count is None and _has_prices(problem, candidates)
    if problem.limited:
        cover = fewest(problem.during(0.0, 0.3), candidates, count or 0, rng)
        if len(cover.xy) > (count or MAX_LANDINGS):
            raise _too_few(problem, count, cover)
        if count is None and not priced:
            count, proven = len(cover.xy), cover.proven
        if count == 0 or len(cover.hopeless) == len(problem.rows):
            return _NO_SITES, True
        if len(cover.hopeless):
            problem = problem.only(np.setdiff1d(np.arange(len(problem.rows)), cover.hopeless))
        problem, start = problem.during(0.3, 1.0), cover.xy
    elif count is None and not priced:
        raise InputError(
            "`landings` 'auto' finds no reason to stop, because a landing costs nothing anywhere that it may go. "
            "Give `landing_cost` or `max_distance`."
        )
    if count == 1 and problem.loss.all() and (site := _single(problem, start[0] if len(start) else None)) is not None:
        return site[None], proven and _exhaustive(problem)
    if candidates.complete and len(candidates.xy) * len(problem.rows) <= MAX_PROOF_CELLS:
        xy, optimal = _among(problem, candidates.xy, start, count, rng)
        return xy, proven and optimal
    layout = roam(problem, candidates.xy, start, count, count or likely, rng)
    return layout.xy[np.unique(layout.owner[layout.owner >= 0])], False


def _single(problem: Problem, start: Floats | None = None) -> Floats | None:
    site = problem.model.best_site(problem.rows, start)
    return None if site is None or (problem.limited and problem.layout(site[None]).score.lost) else site


def _among(
    problem: Problem, sites: Floats, start: Floats, count: int | None, rng: np.random.Generator
) -> tuple[Floats, bool]:
    pool = Pool(problem.during(0.0, 0.4), sites)
    opened, progress = pool.add(start), problem.progress
    table = pool.table
    chosen = Choice(table, [], progress).descend(count)
    if len(start) and table.lost(chosen).any():
        chosen = Choice(table, opened, progress).descend(count)
    if count is not None and len(chosen) < count:
        return pool.xy[chosen], False
    chosen, proven = optimum(table, chosen, count, PROOF_EFFORT, progress.part(0.4, 0.9))
    if not proven:
        progress.step(0.9, "Trying other choices")
        chosen = search(table, chosen, count, min(200, 1_000_000_000 // table.work_j.size), rng, progress)
    return pool.xy[chosen], proven


def _exhaustive(problem: Problem) -> bool:
    """Whether the model's `best_site` is a proof. One that only searches well says so."""
    return getattr(problem.model, "exhaustive", True)


def _candidates(problem: Problem, count: int | None, likely: int) -> Candidates:
    candidates = problem.model.candidates(likely)
    logs = len(problem.rows)
    if candidates.complete or logs > MAX_LOGS_EVERY_WAY or not is_quick(problem.model):
        return candidates
    sites = Polisher(problem).own_sites(np.flatnonzero(share >> np.arange(logs) & 1) for share in range(1, 1 << logs))
    # A landing that must be built but is not worth its spur stops short of its logs' best site, or it loses them.
    if count is not None and len(sites) and np.ptp(problem.model.opening_j(np.vstack([sites, candidates.xy]))):
        return Candidates(np.vstack([sites, candidates.xy]), False)
    return Candidates(sites, True)


def _likely_count(problem: Problem) -> int:
    """Roughly how many landings 'auto' will want, which sets how densely candidates are spread."""
    model, xy = problem.model, problem.xy[:: 1 + len(problem.xy) // 20_000]
    count = len(np.unique(xy // (1.5 * model.max_distance_m), axis=0)) if problem.limited else 1
    opening_j = float(np.median(model.opening_j(xy[:: 1 + len(xy) // 100])))
    if opening_j > 0:
        # The work with n landings falls about as 1 / √n, so its sum with n prices is least at this n.
        work_j_kg = model.skids(xy[np.hypot(*(xy - xy.mean(axis=0)).T).argmin()]).work_j_kg[problem.rows]
        work_j = float(np.abs(work_j_kg * problem.mass_kg)[np.isfinite(work_j_kg)].sum())
        count = max(count, round((work_j / (2 * opening_j)) ** (2 / 3)))
    return min(max(count, 4), len(problem.rows), MAX_LANDINGS)


def _has_prices(problem: Problem, candidates: Candidates) -> bool:
    # A spur to a landing on the road itself has a length of rounding error. A millijoule a kilogram is no price.
    return bool(problem.model.opening_j(candidates.xy).max() > 1e-3 * problem.mass_kg.mean())


def _check_positions(problem: Problem, count: int) -> None:
    for xy in (problem.xy[: 4 * count], problem.xy):
        positions = len(np.unique(xy[:, 0] + 1j * xy[:, 1]))
        if positions >= count:
            return
    raise NoLandingError(
        f"`landings` is {count}, but the logs that a new landing could serve lie at only "
        f"{_counted(positions, 'distinct position')}. Ask for at most {positions}."
    )


def _too_many(problem: Problem, count: int, useful: int) -> NoLandingError:
    if not useful:
        return NoLandingError(
            f"`landings` is {count}, but no log would go to a new landing: no allowed site serves one better than "
            "the `existing` landings do. Set `landings` to 0 to evaluate those, or allow other ground."
        )
    return NoLandingError(
        f"`landings` is {count}, but {_counted(useful, 'new landing')} can give every log its best allowed site, "
        f"and a further one would get no log. Ask for at most {useful}, or allow more ground."
    )


def _too_few(problem: Problem, count: int | None, cover: Cover) -> NoLandingError:
    limit, needed = f"`max_distance` ({problem.model.max_distance_m:g} m)", len(cover.xy)
    if needed > MAX_LANDINGS:
        return NoLandingError(
            f"No plan was found that keeps every skid within {limit} with at most {MAX_LANDINGS:,} new landings, "
            "the limit for one stand. Allow a longer skid, or split the site with `by`."
        )
    asked = _counted(count or 0, "new landing")
    remedy = f"Set `landings` to {needed} or 'auto', or allow a longer skid."
    if cover.proven:
        return NoLandingError(f"{asked} cannot keep every skid within {limit}: it takes {needed}. {remedy}")
    if cover.at_least > (count or 0):
        verdict = f"{asked} cannot keep every skid within {limit}"
    else:
        verdict = f"No way was found for {asked} to keep every skid within {limit}"
    return NoLandingError(
        f"{verdict}. The fewest found is {needed}, and it is proven to take at least {cover.at_least}. {remedy}"
    )


def _out_of_reach(problem: Problem) -> NoLandingError:
    if problem.limited:
        return NoLandingError(
            f"No log can be skidded to an allowed landing site within `max_distance` "
            f"({problem.model.max_distance_m:g} m). Allow a longer skid, or ground nearer to the logs."
        )
    return NoLandingError(
        "No log has a route to an allowed landing site. Check `barriers` and the machine's limits, "
        "or allow other ground."
    )


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
