"""The lines of a plan on the map: skid routes, designed trails, winch pulls and spur roads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import Normal, Stroke

from ...messages.language import tr
from ...options import Options
from ...planning.arrays import Floats, Objects
from ...planning.checks.route_slopes import STEEP_PCT, TOLERANCE_PCT
from ...planning.result import Routes, Spurs, StandPlan
from ..formatting import round_down
from ..tables import joined
from . import palette
from .view import View

# More than these would only paint the map solid.
MOST_STRAIGHT_ROUTES, MOST_TRAILS, MOST_PULLS = 1000, 30_000, 1500
THINNEST_PT, THICKEST_PT = 0.25, 3.6
MAIN_PT, BRANCH_PT, SPUR_PT, HALO_PT = 2.5, 1.0, 3.0, 6.0
ROOMY_PT = 20  # trails that are closer than this on the page are drawn thinner
MOST_HALOS = 20  # more would hide the map, and no longer say where to look first
_ROUND: dict[str, Any] = {"capstyle": "round", "joinstyle": "round"}


class _Drawn:
    """The routes of all the stands on a map, as one list."""

    def __init__(self, view: View, stands: Sequence[StandPlan], colours: Sequence[Objects]) -> None:
        self._view, self._routes = view, [stand.routes for stand in stands]
        self._firsts = np.cumsum([0] + [len(part.landing) for part in self._routes])
        self.mass_t = joined(self._routes, "mass_kg") / 1000
        self.inks = np.concatenate([own[part.landing] for own, part in zip(colours, self._routes, strict=True)])
        self.winched = joined(self._routes, "winched") == 1
        self.landing_t = np.concatenate(
            [np.array([one.mass_kg / 1000 for one in stand.landings])[stand.routes.landing] for stand in stands]
        )
        # Lines stay lines, and not blots, on a map of many stands.
        self.scale = max(1 / max(1, len(stands) / 4) ** 0.25, 0.22)

    def lines(self, chosen: Sequence[int] | Any) -> list[Floats]:
        owners = np.searchsorted(self._firsts, chosen, "right") - 1
        return _placed(
            self._view, [_line(self._routes[k], at - self._firsts[k]) for k, at in zip(owners, chosen, strict=True)]
        )

    def key_ink(self) -> str:
        return str(self.inks[0]) if (self.inks == self.inks[0]).all() else palette.ROAD


def draw_routes(
    ax: Axes, view: View, stands: Sequence[StandPlan], colours: Sequence[Objects], options: Options
) -> list[Artist]:
    """Draw the routes, and return the legend's entries. `colours` has each stand's landing colours."""
    routes = _Drawn(view, stands, colours)
    keys: list[Artist] = []
    if not routes.winched.all():
        if any(stand.trails for stand in stands):
            width_pt = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi * 72
            routes.scale = float(np.clip(options.trail_spacing / view.width_m * width_pt / ROOMY_PT, 0.3, 1))
            keys += _designed(ax, routes) + _too_steep(ax, routes, stands, options)
        else:
            keys += (_merged if options.model == "terrain" else _straight)(ax, routes)
    if routes.winched.any():
        pulls = np.flatnonzero(routes.winched)
        style: dict[str, Any] = {"color": palette.WINCH, "linestyle": (0, (1.2, 1.2)), "linewidth": 0.7}
        lines = routes.lines(pulls[:: math.ceil(len(pulls) / MOST_PULLS)])
        opacity = float(np.clip(6 / math.sqrt(len(lines)), 0.4, 1))
        ax.add_collection(LineCollection(lines, alpha=opacity, zorder=-1.9, gid="pulls", **style))
        keys.append(Line2D([], [], label=tr("Winch pull, not driven"), **style))
    return keys


def _straight(ax: Axes, routes: _Drawn) -> list[Artist]:
    count = len(routes.mass_t)
    chosen = np.sort(np.random.default_rng(0).choice(count, min(count, MOST_STRAIGHT_ROUTES), False))
    style: dict[str, Any] = {"alpha": float(np.clip(5 / math.sqrt(len(chosen)), 0.14, 0.8)), "linewidths": 0.45}
    ax.add_collection(
        LineCollection(routes.lines(chosen), colors=list(routes.inks[chosen]), zorder=-2, gid="routes", **style)
    )
    label = tr("Skid route (a sample)") if len(chosen) < count else tr("Skid route")
    return [Line2D([], [], color=routes.key_ink(), linewidth=0.6, label=label)]


def _merged(ax: Axes, routes: _Drawn) -> list[Artist]:
    """Draw each log's own route over the terrain, thicker where more of them run together."""
    driven = np.flatnonzero(~routes.winched)
    chosen = np.sort(driven[np.argsort(routes.mass_t[driven], kind="stable")[-MOST_TRAILS:]])
    most_t = float(routes.mass_t.max()) or 1.0

    def width(mass_t: Floats) -> Floats:
        return np.maximum(THICKEST_PT * routes.scale * (mass_t / most_t) ** 0.7, THINNEST_PT)

    inks, ink = np.unique(routes.inks[chosen].astype(str), return_inverse=True)  # matplotlib parses each name anew
    style: dict[str, Any] = {"colors": to_rgba_array(list(inks))[ink], "linewidths": width(routes.mass_t[chosen])}
    lines = LineCollection(routes.lines(chosen), alpha=0.8, zorder=-2, gid="routes", **style, **_ROUND)
    ax.add_collection(lines, autolim=False)
    steps_t = np.array([0.1, 1]) * round_down(most_t)
    return [
        Line2D([], [], color=routes.key_ink(), linewidth=points, label=tr("Route carrying {mass:,.10g} t", mass=mass_t))
        for mass_t, points in zip(steps_t, width(steps_t), strict=True)
    ]


def _designed(ax: Axes, routes: _Drawn) -> list[Artist]:
    main = routes.mass_t >= np.minimum(palette.MAIN_TRAIL_SHARE * routes.landing_t, palette.MAIN_TRAIL_T)
    keys: list[Artist] = []
    for which, points, gid, label in (
        (main, MAIN_PT, "main", tr("Main trail")),
        (~main, BRANCH_PT, "branches", tr("Branch trail")),
    ):
        chosen = np.flatnonzero(which & ~routes.winched)[:MOST_TRAILS]
        if len(chosen):
            lines, drawn_pt = routes.lines(chosen), points * routes.scale
            ax.add_collection(
                LineCollection(lines, colors="white", linewidths=drawn_pt + 1.1 * routes.scale, zorder=-0.88, **_ROUND)
            )
            inks = [palette.darker(ink) for ink in routes.inks[chosen]]
            ax.add_collection(LineCollection(lines, colors=inks, linewidths=drawn_pt, zorder=-0.85, gid=gid, **_ROUND))
            keys.append(Line2D([], [], color=palette.darker(routes.key_ink()), linewidth=points, label=label))
    return keys


def _too_steep(ax: Axes, routes: _Drawn, stands: Sequence[StandPlan], options: Options) -> list[Artist]:
    """Put a halo on the trails that pass the limits somewhere, as the warning cannot say where they are."""

    def beyond(name: str, *limits: float | None) -> Floats:
        limit = max(STEEP_PCT if each is None else each + TOLERANCE_PCT for each in limits)
        return joined([stand.routes for stand in stands], name) - limit

    along = beyond("max_grade_pct", options.max_uphill, options.max_downhill)
    excess_pct = np.fmax(along, beyond("max_side_pct", options.max_side_slope))
    steep = np.flatnonzero((excess_pct > 0) & ~routes.winched)
    chosen = steep[np.argsort(-excess_pct[steep], kind="stable")[:MOST_HALOS]]
    if not len(chosen):
        return []
    style: dict[str, Any] = {"color": palette.TOO_STEEP, "linewidth": HALO_PT * routes.scale}
    ax.add_collection(LineCollection(routes.lines(chosen), zorder=-0.89, gid="steep", **style, **_ROUND))
    worst = tr("Too steep in places: the worst {count} of {total:,}", count=len(chosen), total=len(steep))
    return [Line2D([], [], label=worst if len(chosen) < len(steep) else tr("Too steep in places: check it"), **style)]


def draw_spurs(ax: Axes, view: View, stands: Sequence[StandPlan]) -> list[Artist]:
    """Draw the spur roads, routed or straight, and return the legend's entry."""
    lines = [_line(stand.spurs, k) for stand in stands if stand.spurs for k in range(len(stand.spurs.mass_kg))]
    routed = bool(lines)
    for landing in (landing for stand in stands if not stand.spurs for landing in stand.landings):
        if landing.spur_end and math.dist((landing.x, landing.y), landing.spur_end) > 0.5:
            lines.append(np.array([(landing.x, landing.y), landing.spur_end]))
    if not lines:
        return []
    placed, points = _placed(view, lines), SPUR_PT / max(1, len(stands) / 4) ** 0.25
    ax.add_collection(LineCollection(placed, colors=palette.SPUR, linewidths=points, zorder=2, gid="spurs", **_ROUND))
    dashes: dict[str, Any] = {"color": "white", "linestyle": (0, (2.5, 2))}
    ax.add_collection(LineCollection(placed, linewidths=points / 2, zorder=2.1, **dashes))
    casing = Stroke(linewidth=SPUR_PT, foreground=palette.SPUR, dashes={"dash_offset": 0, "dash_list": None})
    label = tr("New spur road") if routed else tr("New spur road, as a straight line")
    return [Line2D([], [], linewidth=SPUR_PT / 2, label=label, path_effects=[casing, Normal()], **dashes)]


def _line(lines: Routes | Spurs, index: int) -> Floats:
    return lines.xy[lines.offsets[index] : lines.offsets[index + 1]]


def _placed(view: View, lines: list[Floats]) -> list[Floats]:
    xy = view.to_map(np.concatenate(lines))
    return [xy[first:last] for first, last in pairwise(accumulate(map(len, lines), initial=0))]
