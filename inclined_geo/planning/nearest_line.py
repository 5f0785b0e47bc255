"""The nearest point on some lines, exactly, by a k-d tree of their vertices."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from .arrays import Floats, Objects
from .geometry import dot, nearest_on

_PIECE_M, _MOST_PIECES = 10.0, 200_000  # shorter pieces leave fewer vertices in doubt, and take more memory
_FIRST_VERTICES = 4


class NearestLine:
    def __init__(self, lines: Objects) -> None:
        piece_m = max(_PIECE_M, float(shapely.length(lines).sum()) / _MOST_PIECES)
        xy, line = shapely.get_coordinates(shapely.segmentize(lines, piece_m), return_index=True)
        # At each vertex, the pieces to the one before and the one after. At a line's end that is the vertex itself.
        own, same = np.arange(len(xy)), line[1:] == line[:-1]
        others = np.column_stack([own - np.append(False, same), own + np.append(same, False)])
        self._pieces = np.stack([xy[np.column_stack([own, own])], xy[others]], axis=2)
        self._half_m = float(np.hypot(*(xy[others[:, 1]] - xy).T).max()) / 2
        self._tree = cKDTree(xy)

    def __call__(self, xy: Floats, vertices: int = _FIRST_VERTICES) -> Floats:
        vertices = min(vertices, self._tree.n)
        away_m, vertex = self._tree.query(xy, vertices)
        feet = nearest_on(self._pieces.take(vertex, axis=0).reshape(len(xy), 2 * vertices, 2, 2), xy[:, None])
        away = feet - xy[:, None]
        squared = dot(away, away)
        best = squared.argmin(axis=1)
        found = feet[np.arange(len(xy)), best]
        # By Pythagoras, the nearest piece has a vertex within this distance.
        doubtful = away_m[:, -1] ** 2 < squared.min(axis=1) + self._half_m**2
        if vertices < self._tree.n and doubtful.any():
            found[doubtful] = self(xy[doubtful], 4 * vertices)
        return found
