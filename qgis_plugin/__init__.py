"""Inclined Landing: the QGIS front door of inclined-geo.

This file and `requirements` must load on any Python that QGIS has, so that they can say what is missing.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    from .requirements import Unready, engine_problem

    problem = engine_problem()
    if problem:
        return Unready(iface, problem)

    from .plugin import Plugin

    return Plugin(iface)
