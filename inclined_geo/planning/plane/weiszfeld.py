"""Weiszfeld's iteration, in Hodgson's form for a slope, for all landings at once.

It is the cheap descent in the inner loop of the search. The exact answer comes later.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .slope_frame import SlopeFrame

# Any multiple of Hodgson's step below 2 still lowers the work; Chen's is about 2.
_STRIDE = 1.7


class LandingLogs:
    """The logs of each of `count` landings, laid out for quick sums."""

    def __init__(self, frame: SlopeFrame, xy: Floats, mass_kg: Floats, owner: Ints, count: int) -> None:
        served = owner >= 0
        self.frame, self.count = frame, count
        self.xy, self.mass_kg, self.owner = xy[served], mass_kg[served], owner[served]
        self.across, self.up = np.ascontiguousarray(frame.scaled(self.xy).T)

    def _sums(self, values: Floats) -> Floats:
        return np.bincount(self.owner, values, self.count).astype(float, copy=False)

    def _offsets(self, scaled: Floats) -> tuple[Floats, Floats, Floats]:
        across, up = scaled[:, 0][self.owner] - self.across, scaled[:, 1][self.owner] - self.up
        return across, up, np.sqrt(across * across + up * up)

    def efforts(self, sites: Floats, max_distance_m: float) -> Floats:
        _, up, distance = self._offsets(self.frame.scaled(sites))
        efforts = self._sums(self.mass_kg * self.frame.of_skids(distance, up))
        if np.isfinite(max_distance_m):
            efforts[self.owner[np.hypot(*(sites[self.owner] - self.xy).T) > max_distance_m]] = np.inf
        return efforts

    def stepped(self, sites: Floats, steps: int, anchors: Floats | None = None, anchor_kg: float = 0.0) -> Floats:
        """Take Hodgson's steps, with Vardi and Zhang's rule at a log. Each anchor pulls like one more log."""
        first = scaled = self.frame.scaled(sites)
        for _ in range(steps):
            across, up, distance = self._offsets(scaled)
            on_log = distance < 1e-6
            a, b = self.frame.cone_of(distance, up)
            pulled_kg = self.mass_kg * a
            weight = pulled_kg / np.where(on_log, np.inf, distance)
            slope = np.column_stack([self._sums(weight * across), self._sums(weight * up + b * self.mass_kg)])
            stiffness, held_kg = self._sums(weight), self._sums(pulled_kg * on_log)
            if anchors is not None:
                spur = scaled - self.frame.scaled(anchors)
                spur_weight = anchor_kg / np.maximum(np.hypot(*spur.T), 1.0)
                slope, stiffness = slope + spur_weight[:, None] * spur, stiffness + spur_weight
            freed = np.maximum(1 - held_kg / np.maximum(np.hypot(*slope.T), 1e-300), 0)
            scaled = scaled - slope * (_STRIDE * freed / np.where(stiffness > 0, stiffness, np.inf))[:, None]
        return sites + (scaled - first) @ self.frame.stretch
