"""What the groups' estimate misses, learnt by kriging from exact searches."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...core import GRAVITY
from ..arrays import Floats, Ints
from .groups import Grouping
from .hauls import Hauls

_POWER = 1.5  # of the variogram: between rough (1) and smooth (2)
_PRIOR_SHARE = 0.15  # of a group's spread, the error that it is taken to cause over that same distance
_PRIOR_SEARCHES = 2
_TRAIT_GROUPS = 6


class Residual:
    """Places are told apart by position and by some groups' work, so nothing is carried across a barrier."""

    def __init__(self, hauls: Hauls, grouping: Grouping, mass_kg: Floats, xy: Floats, places: Ints) -> None:
        level_j_kg_m = hauls.ground.machine.mu * GRAVITY
        some = grouping.outlooks[:: -(-len(grouping.outlooks) // _TRAIT_GROUPS)]
        level_m = np.column_stack([outlook.work_j_kg[places] for outlook in some]) / level_j_kg_m
        level_m[np.isinf(level_m)] = level_m[np.isfinite(level_m)].max(initial=0)
        self._traits = np.hstack([xy - xy[0], level_m / 2])
        moment = np.bincount(grouping.group, mass_kg * grouping.off_m)
        spread_m = max(moment.sum() / mass_kg.sum(), hauls.ground.cell_m)
        self._prior = float((_PRIOR_SHARE * level_j_kg_m * np.linalg.norm(moment)) ** 2 / spread_m**_POWER)
        self._known: list[int] = []
        self._missed_j: list[float] = []

    def learn(self, index: int, missed_j: float) -> None:
        self._known.append(index)
        self._missed_j.append(missed_j)

    def at(self, indices: Ints) -> tuple[Floats, Floats]:
        """The residual in joules, and its standard error."""
        known, count = self._traits[self._known], len(self._known)
        system = np.ones((count + 1, count + 1))
        system[:-1, :-1] = _variogram(known, known) - 1e-6 * np.eye(count)
        system[-1, -1] = 0
        inverse = np.linalg.inv(system)
        missed_j = np.append(self._missed_j, 0)
        dual = inverse @ missed_j
        scale = (_PRIOR_SEARCHES * self._prior + max(-missed_j @ dual, 0)) / (_PRIOR_SEARCHES + count - 1)
        between = np.ones((len(indices), count + 1))
        between[:, :-1] = _variogram(self._traits[indices], known)
        variance = np.einsum("ij,ij->i", between @ inverse, between)
        return between @ dual, np.sqrt(scale * np.maximum(variance, 0))


def _variogram(a: Floats, b: Floats) -> Floats:
    away = cdist(a, b)
    return np.asarray(away * np.sqrt(away))
