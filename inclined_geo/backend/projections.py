"""CRS work by pyproj."""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
from pyproj.exceptions import CRSError, ProjError

from ..inputs.sources import CrsInfo
from ..messages.catalogue import input_crs
from ..messages.errors import InputError
from ..planning.arrays import Floats


class PyprojProjections:
    """`Projections` by pyproj. It holds no state, so it pickles and serves any thread."""

    def describe(self, crs: str) -> CrsInfo:
        return _describe(crs)

    def same(self, one: str, other: str) -> bool:
        return one == other or _same(one, other)

    def transform(self, xy: Floats, source: str, target: str, within_m: float | None = None) -> Floats:
        if (transformer := _transformer(_by_code(source), _by_code(target), within_m)) is None:
            return np.full((len(xy), 2), np.nan)
        x, y = np.array(np.transpose(xy), dtype=np.float64, order="C")
        if len(x) == 1:
            # pyproj would first try to make a scalar of the array, which numpy deprecates.
            found = np.array([transformer.transform(float(x[0]), float(y[0]))])
        else:
            found = np.column_stack(transformer.transform(x, y, inplace=True))
        found[~(np.isfinite(found[:, 0]) & np.isfinite(found[:, 1]))] = np.nan
        return found


@lru_cache(maxsize=64)
def _parsed(text: str) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(text.strip())
    except CRSError as error:
        raise InputError(input_crs.UNKNOWN_CRS(text=text[:80])) from error


@lru_cache(maxsize=64)
def _horizontal(text: str) -> pyproj.CRS:
    crs = _parsed(text)
    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    plain = (crs.source_crs or crs) if crs.is_bound else crs
    if not (plain.is_geographic or plain.is_projected or plain.is_engineering):
        raise InputError(input_crs.NOT_A_MAP_CRS(crs=crs.name))
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


@lru_cache(maxsize=64)
def _describe(text: str) -> CrsInfo:
    crs = _horizontal(text)
    plain = (crs.source_crs or crs) if crs.is_bound else crs
    # A search of the whole database for a match would take far longer than the plan.
    code = crs.to_json_dict().get("id")
    heights = [axis.unit_conversion_factor for axis in _parsed(text).axis_info if axis.direction == "up"]
    return CrsInfo(
        name=f"{code['authority']}:{code['code']}" if code else crs.name,
        wkt=crs.to_wkt(),
        geographic=crs.is_geographic,
        on_earth=crs.is_geographic or crs.is_projected,
        unit_m=crs.axis_info[0].unit_conversion_factor if crs.axis_info else 1.0,
        z_unit_m=heights[0] if heights else None,
        datum=plain.datum.name if plain.datum else "",
        semi_major_m=crs.ellipsoid.semi_major_metre if crs.ellipsoid else 0.0,
    )


@lru_cache(maxsize=256)
def _same(one: str, other: str) -> bool:
    return bool(_horizontal(one).equals(_horizontal(other), ignore_axis_order=True))


@lru_cache(maxsize=64)
def _by_code(text: str) -> str:
    """Return the CRS's code if that means the same. A transformer is slow to make, so all spellings share one."""
    name = _describe(text).name
    with suppress(InputError):
        if name.startswith("EPSG:") and _horizontal(name).equals(_horizontal(text)):
            return name
    return text


@lru_cache(maxsize=64)
def _transformer(source: str, target: str, within_m: float | None) -> pyproj.Transformer | None:
    limits: dict[str, Any] = {}
    if within_m is not None:
        limits = {"allow_ballpark": False, "accuracy": within_m if within_m < np.inf else None}
    try:
        return pyproj.Transformer.from_crs(_horizontal(source), _horizontal(target), always_xy=True, **limits)
    except ProjError as error:
        if limits:
            return None
        raise InputError(
            input_crs.NO_CONVERSION(source=_describe(source).name, target=_describe(target).name)
        ) from error
