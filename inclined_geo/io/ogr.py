"""The vector formats that GDAL reads."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from ..intake.sources import Features
from . import choice
from .frames import Layer, LazyColumns, defined


def read_ogr(path: Path, layer: str | None, option: str | None) -> Layer:
    layers = dict(pyogrio.list_layers(path))
    notes: tuple[str, ...] = ()
    if layer is None:
        layer, notes = choice.only(
            path, [n for n, kind in layers.items() if kind] or list(layers), option, "run" in layers
        )
    layer = choice.named(path, layer, list(layers))
    meta, arrow = pyogrio.read_arrow(path, layer=layer)
    geometry = None
    if meta["geometry_type"]:
        column = meta["geometry_name"] or "wkb_geometry"
        geometry = shapely.from_wkb(arrow[column].to_numpy())
        arrow = arrow.drop([column])
    table = (
        arrow.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
        if arrow.num_columns
        else pd.DataFrame(index=range(len(geometry)))
    )
    name = path.name if len(layers) == 1 else f"{path.name}:{layer}"
    return Layer(Features(name, geometry, LazyColumns(table), defined(meta["crs"]), notes=notes), table, path, layer)
