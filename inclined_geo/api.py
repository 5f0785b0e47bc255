"""The Python front door."""

from __future__ import annotations

import html
import inspect
import os
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import geopandas as gpd
import pandas as pd

from . import pipeline
from .backend.geopandas_backend import GeopandasBackend
from .backend.write.geodataframes import frame_of
from .messages.catalogue.running import BAD_PROGRESS
from .messages.errors import InclinedGeoWarning, InputError
from .messages.language import tr
from .options import OPTIONS
from .outputs import summary, tables
from .outputs.console import fit_for
from .outputs.formatting import printable
from .outputs.option_help import described
from .planning.progress import Progress

if TYPE_CHECKING:
    from matplotlib.axes import Axes

File: TypeAlias = str | os.PathLike[str]
Layer: TypeAlias = File | gpd.GeoDataFrame | gpd.GeoSeries | pd.DataFrame
Layers: TypeAlias = Layer | Sequence[Layer]


class Plan:
    """What `plan` returns. Its GeoDataFrames are in the logs' CRS, and editing one changes nothing that it writes."""

    def __init__(self, finished: pipeline.FinishedPlan) -> None:
        self._finished, self._outcome = finished, finished.outcome

    @cached_property
    def landings(self) -> gpd.GeoDataFrame:
        """A point for each landing, with its timber, work and skid distances."""
        return frame_of(self._outcome, tables.landings(self._outcome))

    @cached_property
    def logs(self) -> gpd.GeoDataFrame:
        """Every input row in order, with its index and columns, and with its landing and skid."""
        theirs = self._finished.columns.take(self._outcome.prepared.source_rows)
        return frame_of(self._outcome, tables.logs(self._outcome), theirs)

    @cached_property
    def routes(self) -> gpd.GeoDataFrame:
        """Lines drawn towards the landings, with the tonnes that each carries."""
        return frame_of(self._outcome, tables.routes(self._outcome))

    @cached_property
    def zones(self) -> gpd.GeoDataFrame:
        """Where each landing could move for at most 10%, 5% and 1% more."""
        return frame_of(self._outcome, tables.zones(self._outcome))

    @cached_property
    def spurs(self) -> gpd.GeoDataFrame:
        """The routed spur roads, each stretch once. It is empty without `max_road_grade`."""
        return frame_of(self._outcome, tables.spurs(self._outcome))

    @cached_property
    def wet(self) -> gpd.GeoDataFrame:
        """The wet ground that was derived from the DEM. It is empty unless `wet` has 'auto'."""
        return frame_of(self._outcome, tables.wet(self._outcome))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to read before building on the plan."""
        return self._outcome.warnings

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The totals, savings, costs and assumptions, as `inclined-geo plan --json` prints them."""
        return summary.summary(self._outcome)

    def to_file(self, path: File, overwrite: bool = False) -> None:
        """Write the plan, whole or not at all, in the format that the name ends in.

        The layers go to .gpkg, .geojson, .shp, .csv, .gpx or .kml, the report to .html, the map to .png, .pdf,
        .svg or .jpg, and the surface to .tif. A GeoPackage keeps its other layers. `overwrite` replaces an earlier
        plan, but never an input.
        """
        _warn(pipeline.save(self._finished, [pipeline.path_of(path)], overwrite))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the map, in the logs' CRS, on these axes or on a new figure."""
        from .outputs.map.draw import draw_map

        return draw_map(self._outcome, ax)

    def __str__(self) -> str:
        return fit_for(sys.stdout, self._text())

    def _text(self) -> str:
        told = [tr("Warning: {message}", message=printable(f"{text}")) for text in self.warnings]
        return "\n".join([summary.text(self._outcome), *([""] if told else []), *told])

    def __repr__(self) -> str:
        return f"<Plan: {str(self).splitlines()[0]}>"

    def _repr_html_(self) -> str:
        first, _, rest = self._text().partition("\n")
        # Jupyter would set whatever lies between two dollar signs as mathematics.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{html.escape(first)}</strong></p>'
            f'<pre style="white-space: pre-wrap">{html.escape(rest)}</pre></div>'
        )


def plan(
    logs: Layer,
    dem: File | Iterable[File] | Any,
    *,
    mu: float | None = None,
    weight: str | None = None,
    amount: float | None = None,
    unit: Literal["kg", "t", "lb", "m3", "ft3", "t/ha", "m3/ha"] | None = None,
    density: float | None = None,
    by: str | None = None,
    machine: File | Mapping[str, Any] | None = None,
    payload: float | None = None,
    landings: int | Literal["auto"] | None = None,
    existing: Layer | None = None,
    fixed: Layer | None = None,
    on: Layers | None = None,
    avoid: Layers | None = None,
    buffer: float | None = None,
    landing_area: float | None = None,
    max_landing_slope: float | None = None,
    margin: float | None = None,
    max_distance: float | None = None,
    model: Literal["plane", "terrain"] | None = None,
    cell: float | None = None,
    barriers: Layers | None = None,
    crossings: Layers | None = None,
    max_uphill: float | None = None,
    max_downhill: float | None = None,
    max_side_slope: float | None = None,
    winch: float | None = None,
    wet: Layers | None = None,
    wet_buffer: float | None = None,
    wet_factor: float | None = None,
    channel_area: float | None = None,
    ground_factor: File | Any = None,
    trail_spacing: float | None = None,
    trail_width: float | None = None,
    trails: Layers | None = None,
    skid_cost: float | None = None,
    hourly_cost: float | None = None,
    landing_cost: float | None = None,
    earthwork_cost: float | None = None,
    trail_cost: float | None = None,
    road_cost: float | None = None,
    roads: Layers | None = None,
    max_road_grade: float | None = None,
    crs: Any = None,
    x: str | None = None,
    y: str | None = None,
    dem_crs: Any = None,
    z_unit: Literal["m", "ft", "us-ft"] | None = None,
    report: File | None = None,
    map: File | None = None,
    surface: File | None = None,
    method: Literal["auto", "chen", "hodgson"] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    overwrite: bool = False,
    progress: Callable[[float, str], None] | None = None,
) -> Plan:
    """Find the landings to which the logs are skidded with the least work, or at the least cost.

    On a plane of slope θ, with x across the slope and y up it, a landing at (x, y) takes the work

        g Σ mᵢ [ μ √((x − aᵢ)² cos²θ + (y − bᵢ)²) + (y − bᵢ) tan θ ]

    for logs of mass mᵢ at (aᵢ, bᵢ). The terrain model applies the same physics along each log's cheapest route.

    An option left at None takes its default, and the summary says what was assumed. Inputs are never changed.
    Every error is an `InclinedGeoError`, and every warning is issued as an `InclinedGeoWarning`.

    Parameters
    ----------
    logs
        Logs or stand polygons. This and any other layer is a path, 'path.gpkg:layer', a GeoDataFrame or a GeoSeries.
        `on`, `avoid`, `barriers`, `crossings`, `wet`, `trails` and `roads` also take a list of layers.
    dem
        A path, several paths or an open rasterio dataset. `ground_factor` is a path or an open dataset.
    overwrite
        Replace an earlier `report`, `map` or `surface`.
    progress
        Called often, with the fraction done and a few words.
    """
    values = {name: value for name, value in locals().items() if name in OPTIONS}
    if progress is not None and not callable(progress):
        raise InputError(BAD_PROGRESS())
    finished = pipeline.run(pipeline.new_job(GeopandasBackend(), logs, dem, values), overwrite, Progress(progress))
    _warn(finished.outcome.warnings)
    return Plan(finished)


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, InclinedGeoWarning, stacklevel=3)


if plan.__doc__:  # None under `python -OO`
    plan.__doc__ = inspect.cleandoc(plan.__doc__) + "".join(
        f"\n{name}\n{textwrap.indent(textwrap.fill(described(option), 100), '    ')}"
        for name, option in OPTIONS.items()
    )
