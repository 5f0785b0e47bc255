"""The landings on the map, with their numbers, zones and spurs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch

from ..planning.arrays import Floats, Objects
from ..planning.result import ZONE_PERCENTS, Landing, StandPlan
from . import palette
from .ground import polygon_path
from .view import View

# Past these counts of landings each is too small on the page to carry the detail.
MOST_ZONED, MOST_NUMBERED, MOST_NAMED = 100, 150, 16
LONGEST_NAME = 18
TAG_PT, BAND_PT = 7.5, 12
STRIP_SHARE = 0.006  # of the map's width
# Where a tag is tried, as a direction from its landing.
SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))


def draw_zones(
    ax: Axes, view: View, stands: Sequence[StandPlan], colours: Sequence[Objects], measure: str
) -> list[Artist]:
    """`colours` has each stand's landing colours, and `measure` is "work" or "cost". Returns the legend's entries."""
    if sum(len(stand.landings) for stand in stands) > MOST_ZONED:
        return []
    inks, outlined = set(), False
    for stand, own in zip(stands, colours, strict=True):
        for zone in stand.zones:
            parts = view.shapes_to_map(np.array([zone.area]))
            parts = parts[shapely.get_dimensions(parts) == 2]
            if not len(parts):
                continue
            path, ink = polygon_path(parts), own[zone.landing]
            fill = to_rgba(ink, palette.ZONE_OPACITY[zone.extra_pct])
            inks.add(ink)
            if 2 * zone.area.area / zone.area.length < STRIP_SHARE * view.width_m:
                # A stretch of road is too thin to show a fill, so it gets a band.
                band: dict[str, Any] = {"edgecolor": fill, "linewidth": BAND_PT, "joinstyle": "bevel"}
                ax.add_artist(PathPatch(path, fill=False, zorder=-5.5, gid="zone", **band))
            else:
                ax.add_artist(PathPatch(path, facecolor=fill, linewidth=0, zorder=-4, gid="zone"))
                ax.add_artist(PathPatch(path, fill=False, zorder=-1.5, **_outline(zone.extra_pct)))
                outlined = True
    keys: list[Artist] = []
    for percent in ZONE_PERCENTS if inks else ():
        clear = math.prod(1 - palette.ZONE_OPACITY[wider] for wider in ZONE_PERCENTS if wider >= percent)
        fill = to_rgba(next(iter(inks)) if len(inks) == 1 else palette.ROAD, 1 - clear)
        style = _outline(percent) if outlined else {"linewidth": 0}
        keys.append(Patch(facecolor=fill, label=f"Landing here: up to {percent}% more {measure}", **style))
    return keys


def _outline(percent: int) -> dict[str, Any]:
    """Dark and over the routes, which are thickest just where the zones are."""
    dashes = ("solid", (0, (5, 2)), (0, (1.2, 1.8)))[ZONE_PERCENTS.index(percent)]
    return {"edgecolor": to_rgba(palette.INK, 0.8), "linewidth": 0.6, "linestyle": dashes}


def draw_landings(
    ax: Axes, view: View, landings: Sequence[tuple[int, str | None, Landing]], colours: Objects
) -> list[Artist]:
    """Each landing comes with its `landing_id` and its stand's name. Returns the legend's entries."""
    xy = view.to_map(np.array([(landing.x, landing.y) for _, _, landing in landings]))
    inks = colours[[number - 1 for number, _, _ in landings]]
    seen = (np.abs(view.shares(xy) - 0.5) <= 0.5).all(axis=1)
    old = np.array([landing.position == "existing" for _, _, landing in landings])
    size = float(np.clip(55 / math.sqrt(max(seen.sum(), 1)), 1.2, 9))
    keys: list[Artist] = []
    for which, marker, scale, label in ((~old, "^", 1.15, "New landing"), (old, "s", 0.9, "Existing landing")):
        which = which & seen
        if which.any():
            style: dict[str, Any] = {"marker": marker, "zorder": 3}
            (x, y), area = xy[which].T, (size * scale) ** 2
            if size > 4:
                ax.scatter(x, y, s=area, c="white", edgecolors="white", linewidths=3, **style)
            fill = list(inks[which]) if size > 3 else palette.INK
            ax.scatter(x, y, s=area, c=fill, edgecolors=palette.INK, linewidths=size / 9, gid=label, **style)
            ink = palette.INK if size <= 3 else inks[which][0] if which.sum() == 1 else "white"
            key: dict[str, Any] = {"markersize": 8 * scale, "markeredgecolor": palette.INK, "linestyle": ""}
            keys.append(Line2D([], [], color=ink, marker=marker, label=label, **key))

    if seen.sum() <= MOST_NUMBERED:
        named = seen.sum() <= MOST_NAMED
        texts = [f"{number} {_short(name) if name and named else ''}".strip() for number, name, _ in landings]
        _draw_tags(ax, view, xy[seen], np.array(texts, object)[seen], inks[seen])

    spurs = [(one.x, one.y, *one.spur_end) for _, _, one in landings if one.spur_end]
    spurs = [spur for spur in spurs if math.dist(spur[:2], spur[2:]) > 0.5]
    if spurs:
        lines = list(view.to_map(np.reshape(spurs, (-1, 2))).reshape(-1, 2, 2))
        dashes = (0, (2.5, 1.2))
        ax.add_collection(
            LineCollection(lines, colors=palette.INK, linewidths=size / 6, linestyles=[dashes], zorder=2, gid="spurs")
        )
        keys.append(Line2D([], [], color=palette.INK, linewidth=1.5, linestyle=dashes, label="New spur road"))
    return keys


def _short(name: str) -> str:
    """Nothing, where the font would draw boxes for the letters. The report's table has the name in full."""
    name = " ".join(name.split())
    letters = get_font(findfont(FontProperties(weight="bold"))).get_charmap()
    if any(ord(letter) not in letters for letter in name):
        return ""
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def _draw_tags(ax: Axes, view: View, xy: Floats, texts: Objects, inks: Objects) -> None:
    """Each tag goes on the side of its landing where it covers least of the other tags and landings."""
    room = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) * 72 / ax.figure.dpi
    page = np.array([view.width_m, view.height_m])
    page *= (room / page).min()
    points = view.shares(xy) * page
    font_pt, gap = (TAG_PT, 7.0) if len(xy) <= 40 else (5.5, 4.0)
    taken = np.hstack([points - gap * 0.7, points + gap * 0.7])
    sides = np.array(SIDES)
    for point, placed, text, ink in zip(points, xy, texts, inks, strict=True):
        half = np.array([0.34 * len(text) + 0.25, 0.75]) * font_pt
        offsets = sides * (half + gap / np.hypot(*sides.T)[:, None])
        low, high = point + offsets - half, point + offsets + half
        shared = np.minimum(high[:, None], taken[:, 2:]) - np.maximum(low[:, None], taken[:, :2])
        covered = shared.clip(0).prod(axis=2).sum(axis=1) + 1000 * ((low < 0) | (high > page)).any(axis=1)
        best = int(covered.argmin())
        taken = np.vstack([taken, np.hstack([low[best], high[best]])])
        tag = ax.annotate(text, tuple(placed), tuple(offsets[best]), textcoords="offset points", gid="tag")
        tag.set(fontsize=font_pt, fontweight="bold", color=palette.INK, ha="center", va="center_baseline", zorder=4)
        tag.set(parse_math=False, usetex=False, in_layout=False)
        tag.set_bbox({"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": ink, "linewidth": 0.9})
