"""Logs and other layers, from whatever the user names."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from ..core.errors import InputError
from ..planning.options import Options
from ..planning.progress import SILENT, Progress
from .choice import LOGS
from .frames import Layer, from_frame
from .ogr import read_ogr

__all__ = ["Layer", "read_layer", "read_logs", "split_source"]


def read_logs(source: Any, options: Options, progress: Progress = SILENT) -> Layer:
    return read_layer(source, LOGS)


def read_layer(source: Any, option: str | None = None) -> Layer:
    """`option` is the one that the layer was given for. It names a frame in messages, and helps to choose a layer."""
    if isinstance(source, pd.DataFrame | gpd.GeoSeries):
        return from_frame(source, option or "layer")
    return read_ogr(*split_source(source), option)


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the layer in 'path.gpkg:layer'. Either may hold colons itself, as after a drive letter."""
    text = os.path.expanduser(os.fspath(source))
    # The file comes first because Windows would take 'site.gpkg:roads' for a stream of that file.
    for at, character in enumerate(text):
        if character == ":" and at > 1 and os.path.isfile(text[:at]):
            return Path(text[:at]), text[at + 1 :] or None
    if os.path.exists(text):
        return Path(text), None
    raise InputError(f"There is no file '{text}'. Check its name and folder.")
