"""The layers beside the logs (roads, streams, allowed ground ...) as shapes in the site's metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..messages.catalogue import input_layers
from ..messages.errors import InputError
from ..messages.measures import Distance, Extent, RowNumbers
from ..messages.message import Listed, Message
from ..options import Options
from ..planning.arrays import Bounds, Floats, Objects, bounds_of, padded
from ..planning.geometry import valid_box
from ..planning.site import Shapes
from .crs import stated_crs as crs_rules
from .crs.reproject import into_site
from .crs.site_frame import Conversion
from .crs.stated_crs import WGS84
from .dem.mosaic import outline
from .geometry.drawings import as_meant
from .geometry.shape_parts import LINE, POINT, POLYGON, finite_parts, finite_rows, parts_of, repaired
from .remarks import Remarks
from .site_location import SiteLocation
from .sources import Features
from .tables.coordinates import points_of

DIMENSIONS = {
    "on": (POINT, LINE, POLYGON),
    "avoid": (POINT, LINE, POLYGON),
    "existing": (POINT,),
    "barriers": (LINE, POLYGON),
    "crossings": (POINT, LINE, POLYGON),
    "roads": (LINE, POLYGON),
    "fixed": (POINT,),
    "wet": (POINT, LINE, POLYGON),
    "trails": (LINE,),
}
_KINDS = (input_layers.POINTS(), input_layers.LINES(), input_layers.POLYGONS())
# A plan cannot do without these, whereas the others merely have no effect when they are far away.
_NEEDED = ("on", "existing", "fixed", "roads")
# Beyond the first a layer is worth a warning. Within the second it confirms a guess at its CRS. Beyond the third it
# is in the wrong place, and beyond the last it is not even converted.
_NEARBY_M, _CONFIRMS_M, _MISPLACED_M, _REACH_M = 1000.0, 10_000.0, 50_000.0, 200_000.0


def shapes_of(
    layers: Sequence[Features], option: str, location: SiteLocation, options: Options, remarks: Remarks
) -> Shapes | None:
    """Join the layers given for one option. The result is None if there are none, or none reaches the site's map."""
    found = [_layer(features, option, location, options, remarks) for features in layers]
    return Shapes(np.concatenate(found)) if any(len(parts) for parts in found) else None


def _layer(features: Features, option: str, location: SiteLocation, options: Options, remarks: Remarks) -> Objects:
    # A layer from Python has no name but its option's.
    title = (input_layers.UNNAMED_LAYER if features.name == option else input_layers.NAMED_LAYER)(
        option=option, name=features.name
    )
    features, _ = as_meant(features, option)
    remarks.notes.extend(features.notes)
    remarks.warnings.extend(features.warnings)
    geometry, implied = features.geometry, None
    if geometry is None:
        geometry, implied = _from_table(features, title, options, remarks)
    parts = _usable_parts(geometry, option, title, remarks)
    xy = shapely.get_coordinates(parts[:: max(1, len(parts) // 1000)])
    own = crs_rules.stated(features.crs, xy, features.name, location.frame.output.projections) or implied
    placed, away_m = _placed(parts, own, xy, features.name, title, location, remarks)

    if away_m > _NEARBY_M + options.buffer + options.margin:
        how_far = Distance(away_m) if away_m < _REACH_M else input_layers.BEYOND(distance=Distance(_REACH_M))
        if option in _NEEDED and away_m > _MISPLACED_M:
            extents = _extents(parts, own, location)
            raise InputError(input_layers.MISPLACED(layer=title, distance=how_far, extents=extents))
        far = input_layers.FAR_AWAY if option in _NEEDED else input_layers.FAR_WITHOUT_EFFECT
        remarks.warn(far(layer=title, distance=how_far))

    was_polygon = shapely.get_dimensions(placed) == POLYGON
    if option == "avoid" and not options.buffer and not was_polygon.all():
        remarks.warn(input_layers.AVOID_WITHOUT_BUFFER(layer=title))
    placed, _, broken = repaired(placed)
    if mended := int(was_polygon[broken].sum()):
        remarks.note(input_layers.REPAIRED(layer=title, count=mended))
    return placed[np.isin(shapely.get_dimensions(placed), DIMENSIONS[option])]


def _from_table(features: Features, title: Message, options: Options, remarks: Remarks) -> tuple[Objects, str | None]:
    # `x`, `y` and `crs` describe the logs, but a table of landings often comes from the same hand.
    shares_names = options.x in features.columns and options.y in features.columns
    try:
        xy, implied, notes = points_of(features, replace(options, crs=None) if shares_names else Options(), False)
    except InputError as error:
        raise InputError(error.message.within(input_layers.NO_USABLE_POSITIONS, layer=title)) from error
    remarks.notes.extend(notes)
    return shapely.points(xy), implied


def _usable_parts(geometry: Objects, option: str, title: Message, remarks: Remarks) -> Objects:
    parts, rows = parts_of(geometry)
    sound = finite_parts(parts)
    if len(spoiled := np.intersect1d(rows[sound], rows[~sound])):
        remarks.warn(input_layers.UNUSABLE_PARTS(layer=title, rows=RowNumbers(spoiled)))
    parts, rows = parts[sound], rows[sound]
    if not len(parts):
        raise InputError((input_layers.NO_GEOMETRY if len(geometry) else input_layers.EMPTY)(layer=title))
    if len(missing := np.flatnonzero(np.bincount(rows, minlength=len(geometry)) == 0)):
        remarks.warn(input_layers.ROWS_WITHOUT_GEOMETRY(layer=title, rows=RowNumbers(missing)))
    dimensions = shapely.get_dimensions(parts)
    fitting = np.isin(dimensions, DIMENSIONS[option])
    if not fitting.all():
        wanted = Listed([_KINDS[k] for k in DIMENSIONS[option]], quoted=False, either=True)
        held = Listed([_KINDS[k] for k in np.unique(dimensions[~fitting])], quoted=False)
        if not fitting.any():
            raise InputError(input_layers.WRONG_SHAPES(layer=title, held=held, wanted=wanted))
        others = RowNumbers(np.unique(rows[~fitting]))
        remarks.warn(input_layers.SOME_WRONG_SHAPES(layer=title, held=held, rows=others, wanted=wanted))
    return parts[fitting]


def _placed(
    parts: Objects, own: str | None, xy: Floats, name: str, title: Message, location: SiteLocation, remarks: Remarks
) -> tuple[Objects, float]:
    """Convert the parts by the first reading of their CRS and axes that puts them at the site, and say how near."""
    frame, projections = location.frame, location.frame.output.projections
    if frame.crs is None and (own or crs_rules.must_be_degrees(xy)):
        raise InputError(
            input_layers.ON_LOCAL_GRID(layer=title, crs=crs_rules.name_of(own, projections) or input_layers.DEGREES())
        )
    guesses = [own] if own else [location.logs_crs, location.dem_crs]
    if not own and frame.crs and crs_rules.could_be_degrees(xy):
        guesses.append(WGS84)
    site = valid_box(location.bounds)
    trials = []
    # A layer that states its CRS is never swapped to suit logs and a DEM that do not.
    for swapped in (False,) if own and not location.stated else (False, True):
        turned = shapely.transform(parts, lambda xy: xy[:, ::-1]) if swapped else parts
        for crs in dict.fromkeys(guesses):
            placed = _converted(turned, frame.conversion(crs), location.bounds)
            trials.append((placed, _distance_m(placed, site)))
            if trials[-1][1] > _CONFIRMS_M:
                continue
            if not own and crs:
                remarks.note(input_layers.CRS_ASSUMED(layer=title, crs=projections.describe(crs).name))
            if swapped:
                remarks.warn(input_layers.AXES_SWAPPED(layer=title))
            location.check_datum(name, crs, remarks)
            return trials[-1]
    if own or frame.crs is None:
        return trials[0]
    raise InputError(input_layers.NOWHERE_NEAR(layer=title, extents=_extents(parts, own, location)))


def _converted(parts: Objects, conversion: Conversion, site: Bounds) -> Objects:
    if conversion.crs is not None:
        parts = _within_reach(parts, conversion, site)
    placed, mapped = into_site(parts, conversion)
    return placed[mapped]


def _within_reach(parts: Objects, conversion: Conversion, site: Bounds) -> Objects:
    """Cut the parts, in their own CRS, as a national layer may reach to where the site's map is not defined."""
    edge = conversion.from_site(outline(padded(site, _REACH_M), 33))
    edge = edge[finite_rows(edge)]
    if not len(edge):
        return parts[:0]
    reach = np.array(bounds_of(edge))
    bounds = shapely.bounds(parts)
    touching = (bounds[:, :2] <= reach[2:]).all(axis=1) & (bounds[:, 2:] >= reach[:2]).all(axis=1)
    parts, bounds = parts[touching], bounds[touching]
    crossing = (bounds[:, :2] < reach[:2]).any(axis=1) | (bounds[:, 2:] > reach[2:]).any(axis=1)
    if not crossing.any():
        return parts
    parts[crossing] = shapely.intersection(shapely.make_valid(parts[crossing]), shapely.box(*reach))
    return parts_of(parts)[0]


def _distance_m(parts: Objects, site: shapely.Geometry) -> float:
    if not len(parts):
        return np.inf
    bounds, (west, south, east, north) = shapely.bounds(parts).T, site.bounds
    gaps = np.maximum([west - bounds[2], south - bounds[3]], [bounds[0] - east, bounds[1] - north]).clip(0)
    # Only parts whose bounds come nearer than some one part does can be the nearest.
    at_least_m = np.hypot(*gaps)
    first_m = float(shapely.distance(parts[np.argmin(at_least_m)], site))
    return float(np.min(shapely.distance(parts[at_least_m < first_m], site), initial=first_m))


def _extents(parts: Objects, own: str | None, location: SiteLocation) -> Message:
    layer = Extent(bounds_of(shapely.get_coordinates(parts)), crs_rules.name_of(own, location.frame.output.projections))
    return input_layers.EXTENTS(layer=layer, logs=location.extent)
