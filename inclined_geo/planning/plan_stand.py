"""One stand from logs to plan: place the landings, share out the logs, and measure the result."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..messages.catalogue import stand as texts
from ..messages.errors import InputError, NoLandingError
from ..options import Options
from . import stand_warnings
from .analysis.zones import zones_of
from .arrays import Floats, Ints, bounds_of
from .ground.dem_queries import on_dem, overlap
from .ground.water.site_water import Water
from .haulage import by_free_routes, by_trails, measure_landings
from .landing_positions import CHOSEN, EXISTING, numbered, positions_of
from .machine_defaults import about_stranded_timber, naming_the_default
from .progress import Progress
from .result import Routes, Spurs, StandPlan, Totals, WetGround
from .site import Site
from .stand import Stand, set_up

_WATER_SHOWN_M = 100.0  # around the timber and its routes


class OffDemError(InputError):
    """No log of the stand is on the DEM."""


def plan_stand(site: Site, rows: Ints, name: str | None, options: Options, progress: Progress) -> StandPlan:
    """Plan the stand whose logs, each with a position and a weight, are `rows` of the site."""
    rows = rows[on_dem(site.dem, site.xy[rows])]
    if not len(rows):
        raise OffDemError(texts.OFF_DEM())
    with naming_the_default(site, rows, options):
        return _plan(set_up(site, rows, options, progress.part(0, 0.1)), name, progress)


def _plan(stand: Stand, name: str | None, progress: Progress) -> StandPlan:
    model, existing = stand.model, stand.existing()
    designed = bool(stand.options.trail_spacing)
    placing = progress.part(0.1, 0.4 if designed else 0.85)
    placement = stand.place(stand.options.landings, placing.part(0, 0.93))
    new, on_plane = _beside_the_plane(stand, placement.xy, placing.part(0.93, 1))
    sites, kinds = numbered(stand, existing, new)

    if not len(sites) and stand.options.fixed:
        raise NoLandingError(texts.FIXED_ELSEWHERE())
    shares = stand.allocate(sites)
    _check_reached(stand, shares.landing)
    if stand.site.stand is not None and len(existing):
        used = (kinds != EXISTING) | np.isin(np.arange(len(sites)), shares.landing)
        sites, kinds = sites[used], kinds[used]
        shares = stand.allocate(sites)
    if designed:
        free = model.routes(sites, shares.landing)
        sites, kept, haulage = by_trails(stand, sites, kinds == CHOSEN, free, progress.part(0.4, 0.85))
        _check_reached(stand, haulage.landing)
        kinds, shares = kinds[kept], stand.allocate(sites)
    else:
        haulage = by_free_routes(stand, sites, shares)

    built, chosen, served = np.flatnonzero(kinds != EXISTING), np.flatnonzero(kinds == CHOSEN), haulage.landing >= 0
    positions, limits = positions_of(stand, sites, kinds, haulage.landing)
    landings = measure_landings(stand, sites, positions, haulage)
    # Other plans are compared by free routes, and so on the timber that those bring in too.
    compared = served & (shares.landing >= 0)
    network = stand.spurs.network(sites[built]) if stand.spurs else None
    spurs = network.spurs(np.array([landings[k].mass_kg for k in built])) if network else None
    free_routes = stand.totals_of(sites, built, shares, compared)
    zones = zones_of(stand, sites, built, chosen, shares, progress.part(0.85, 1)) if free_routes.effort > 0 else ()
    passed_over = model.passed_over(sites, chosen, shares.landing)
    # Of the timber brought in, or leaving logs behind would show as a saving.
    gravity = np.average(model.xy, axis=0, weights=model.mass_kg * served)
    return StandPlan(
        name=name,
        rows=stand.rows,
        landing=haulage.landing,
        distance_m=np.where(served, haulage.distance_m, np.nan),
        work_j=model.mass_kg * np.where(served, haulage.work_j_kg, np.nan),
        plane=stand.plane,
        landings=landings,
        routes=haulage.routes,
        zones=zones,
        proven=placement.proven and not passed_over and not designed,
        free_routes=free_routes,
        gravity=_if_complete(stand.totals(sites[:0], gravity[None], compared)),
        plane_plan=None if on_plane is None else _if_complete(stand.totals(existing, on_plane, compared)),
        gravity_xy=(float(gravity[0]), float(gravity[1])),
        cell_m=model.cell_m,
        allowed=model.allowed_ground() if stand.allowed.by_user and len(chosen) else None,
        warnings=(
            *passed_over,
            *(network.warnings if network else ()),
            *haulage.warnings,
            *stand_warnings.about_limits(stand, limits),
            *model.warnings(landings, haulage.landing, haulage.routes),
            *stand_warnings.about_layers(stand, landings, haulage.landing),
            *stand_warnings.about_dear_trails(stand, landings),
            *stand_warnings.about_least_work(stand, sites, chosen, haulage.landing),
            *about_stranded_timber(stand, sites, served, progress.part(1, 1)),
        ),
        trails=haulage.trails,
        spurs=spurs,
        wet=_derived_water(stand, haulage.routes, spurs),
    )


def _check_reached(stand: Stand, landing: Ints) -> None:
    if not stand.model.mass_kg[landing >= 0].any():
        limit_m = stand.options.max_distance
        raise NoLandingError(texts.NONE_WITHIN_DISTANCE(limit_m=limit_m) if limit_m else texts.NONE_REACHED())


def _derived_water(stand: Stand, routes: Routes, spurs: Spurs | None) -> WetGround | None:
    """Return the water that the DEM shows around the stand, its routes and its spurs, without the user's own."""
    if not stand.options.wet_auto:
        return None
    around = bounds_of(np.concatenate([stand.model.xy, routes.xy, *([spurs.xy] if spurs else [])]), _WATER_SHOWN_M)
    return Water(replace(stand.site, wet=None), stand.options).within(overlap(around, stand.site.dem.bounds))


def _if_complete(totals: Totals) -> Totals | None:
    return None if totals.lost_kg else totals


def _beside_the_plane(stand: Stand, new: Floats, progress: Progress) -> tuple[Floats, Floats | None]:
    """Return the new landings to keep, and all that the plane model would build in their place."""
    if stand.rival is None or not stand.options.landings:
        return new, None
    try:
        rival = stand.place(len(new), progress, stand.rival).xy
    except NoLandingError:
        return new, None
    existing, ours, theirs = stand.existing(), stand.with_fixed(new), stand.with_fixed(rival)
    gravity = np.average(stand.model.xy, axis=0, weights=stand.model.mass_kg)  # needed later, and cheap in one batch
    stand.model.prepare(np.concatenate([existing, ours, theirs, [gravity]]))
    own, other = (stand.allocate(np.concatenate([existing, built])) for built in (ours, theirs))
    all_used = np.isin(np.arange(len(rival)) + len(existing) + len(stand.fixed), other.landing).all()
    better = all_used and stand.rank(theirs, other) < stand.rank(ours, own)
    return rival if better else new, theirs
