"""One stand's logs on the real ground, as the search for landings sees them."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import shapely

from ...core.errors import InputError
from ..allowed import Allowed
from ..arrays import Bools, Floats, Ints
from ..model import Candidates, Field, Skids
from ..options import Options
from ..prices import Prices, opening_j
from ..progress import Progress
from ..result import Notice, Routes
from ..site import Site
from .barriers import barriers_on
from .best import Finder
from .candidates import candidates_of, covering_sites, servable
from .extent import extent_of
from .ground import Ground, Machine
from .hauls import Hauls
from .heights import heights_on
from .network import Network, directions_for
from .notices import notices_of_ground, notices_of_last_logs, notices_of_plan
from .sites import grid_bounds, sites_of
from .surface import field_of
from .trails import routes_of


class TerrainModel:
    """See `planning.model.Model`. Searches share buffers, so use one model from one thread at a time."""

    def __init__(
        self, site: Site, rows: Ints, options: Options, allowed: Allowed, prices: Prices | None, progress: Progress
    ) -> None:
        self.xy, self.mass_kg = site.xy[rows], site.mass_kg[rows]
        self.max_distance_m = options.max_distance or math.inf
        self._site, self._options, self._allowed, self._prices = site, options, allowed, prices
        extent = extent_of(site, self.xy, options, allowed)
        self.cell_m = extent.cell_m
        progress.step(0, "Laying the terrain grid")
        heights = heights_on(site.dem, extent)
        if heights.closed.all():
            raise InputError(
                f"No cell of a {extent.cell_m:g} m terrain grid lies wholly on valid cells of the DEM. "
                "Set a smaller `cell`, or use a DEM with fewer holes."
            )
        ground = Ground(heights.z, heights.closed, Machine.of(options), barriers_on(site, heights.z))
        network = Network(ground, directions_for(ground, self.xy, extent.core_cells), progress)
        self.hauls = Hauls(network, self.xy, options.winch, self.max_distance_m, max(site.dem.cell_m))
        self._of_ground = notices_of_ground(heights, ground, allowed.hull)
        self._of_plan: tuple[Notice, ...] = ()

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Some are about the plan that `routes` was last asked for."""
        return self._of_ground + self._of_plan

    @cached_property
    def finder(self) -> Finder:
        sites = sites_of(self.hauls, self._allowed, self.mass_kg)
        if not len(sites.xy) and self._options.landings:
            raise self._allowed.nothing_left()
        return Finder(self.hauls, sites, self._allowed, self.mass_kg, self._prices)

    @property
    def exhaustive(self) -> bool:
        """Whether `best_site` is proven, as against the best found."""
        return self.finder.exhaustive

    def skids(self, site: Floats) -> Skids:
        return self.hauls.skids(_point(site))

    def table(self, sites: Floats) -> Floats:
        table = np.empty((len(sites), len(self.xy)))
        for row, site in zip(table, sites, strict=True):
            found = self.hauls.searched(_point(site))
            row[:] = np.where(found.too_far, np.inf, found.work_j_kg)
        return table

    def opening_j(self, sites: Floats) -> Floats:
        return opening_j(self._prices, sites)

    def servable(self) -> Bools:
        return servable(self.finder)

    def candidates(self, landings: int) -> Candidates:
        return candidates_of(self.finder, landings)

    def best_site(self, members: Ints, start: Floats | None = None) -> Floats | None:
        return self.finder.best_site(members, None if start is None else _point(start))

    def covering_sites(self, members: Ints) -> tuple[Floats, Bools]:
        return covering_sites(self.finder, members)

    def field(self, otherwise_j_kg: Floats, near: Floats) -> Field:
        return field_of(self.finder, self.mass_kg, otherwise_j_kg, _point(near))

    def allowed_ground(self) -> shapely.Geometry:
        return self._allowed.within(grid_bounds(self.hauls))

    def routes(self, sites: Floats, landing: Ints) -> Routes:
        sites = np.asarray(sites, float)
        routes = routes_of(self.hauls, self.mass_kg, sites, landing)
        self._of_plan = notices_of_plan(self._site, self.hauls, sites, landing, routes)
        if len(sites) == 1 and self._options.landings and self.hauls.ground.machine.limited:
            self._of_plan += notices_of_last_logs(self.finder, sites[0])
        return routes


def _point(xy: Floats) -> Floats:
    return np.array(xy, float)
