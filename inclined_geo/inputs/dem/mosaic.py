"""DEM tiles that share one grid, read as one raster of heights in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...planning.arrays import Bools, Bounds, Floats, Ints, bounds_of
from ..sources import Raster
from .height_units import USUAL_MARKS, declared_marks, unearthly

# Tiles share a grid if no cell is further from its place on it than this share of a cell.
_MISFIT = 0.01


@dataclass(frozen=True)
class Tile:
    """A raster at its place in a mosaic. Rows run northwards and columns eastwards, unless it is rotated."""

    raster: Raster
    row: int
    column: int
    row_order: int  # -1 where the file runs the other way
    column_order: int
    z_unit_m: float = 1.0
    marks_m: tuple[float, ...] = ()  # heights that were found to stand for no value
    holds_heights: bool = True  # otherwise only the declared nodata is no value

    def read(self, row: int, column: int, rows: int, columns: int, as_declared: bool) -> Floats:
        info = self.raster.info
        row = row if self.row_order > 0 else info.rows - row - rows
        column = column if self.column_order > 0 else info.columns - column - columns
        stored = np.asarray(self.raster.read(row, column, rows, columns), np.float64)
        marks = declared_marks(info)
        with np.errstate(over="ignore", invalid="ignore"):
            heights_m = stored * info.scale
            heights_m += info.offset
            heights_m *= self.z_unit_m
        if self.holds_heights and not as_declared:
            heights_m[unearthly(heights_m)] = np.nan
            if info.scale == 1:
                marks += (-999.0,)
            if not info.nodata:
                marks += USUAL_MARKS
            for mark_m in self.marks_m:
                heights_m[heights_m == mark_m] = np.nan
        for mark in marks:
            heights_m[stored == mark] = np.nan
        return heights_m[:: self.row_order, :: self.column_order]


@dataclass(frozen=True)
class Mosaic:
    """The corner of cell (row, column) is at `origin + axes @ (column, row)` in `crs`."""

    tiles: tuple[Tile, ...]
    crs: str | None
    geographic: bool
    origin: Floats
    axes: Floats

    @cached_property
    def spans(self) -> Ints:
        """Each tile's first column and row, and those past its last."""
        return np.array(
            [(t.column, t.row, t.column + t.raster.info.columns, t.row + t.raster.info.rows) for t in self.tiles]
        )

    @cached_property
    def span(self) -> Ints:
        return np.concatenate([self.spans[:, :2].min(axis=0), self.spans[:, 2:].max(axis=0)])

    @property
    def upright(self) -> bool:
        return not (self.axes[0, 1] or self.axes[1, 0])

    @property
    def bounds(self) -> Bounds:
        return bounds_of(self.outline(2))

    def outline(self, per_side: int) -> Floats:
        return self.positions(outline(self.span.astype(float), per_side))

    def positions(self, cells: Floats) -> Floats:
        return self.origin + cells @ self.axes.T

    def cells(self, xy: Floats) -> Floats:
        """The fractional (column, row) of positions in `crs`."""
        with np.errstate(over="ignore", invalid="ignore"):
            east, north = (xy - self.origin).T
            if self.geographic:
                # Some DEMs count longitude from 0 to 360, and some run across the date line.
                middle = self.axes[0] @ (self.span[:2] + self.span[2:]) / 2
                east = east - 360 * np.round((east - middle) / 360)
            (a, b), (c, d) = np.linalg.inv(self.axes)
            return np.column_stack([a * east + b * north, c * east + d * north])

    def covers(self, xy: Floats) -> Bools:
        cells = self.cells(xy)
        rows = np.flatnonzero(_within(cells, self.span))
        covered = np.zeros(len(xy), bool)
        cells = cells[rows]
        for span in self.spans:
            covered[rows[_within(cells, span)]] = True
        return covered

    def read(self, row: int, column: int, rows: int, columns: int, as_declared: bool = False) -> Floats:
        """Any window, with NaN off the tiles. Where tiles overlap, the first with a height gives it."""
        found = np.full((rows, columns), np.nan)
        first = np.maximum(self.spans[:, :2], (column, row))
        last = np.minimum(self.spans[:, 2:], (column + columns, row + rows))
        for index in np.flatnonzero((first < last).all(axis=1)):
            tile, (i0, j0), (i1, j1) = self.tiles[index], first[index].tolist(), last[index].tolist()
            part = found[j0 - row : j1 - row, i0 - column : i1 - column]
            heights_m = tile.read(j0 - tile.row, i0 - tile.column, j1 - j0, i1 - i0, as_declared)
            np.copyto(part, heights_m, where=np.isnan(part))
        return found


def outline(bounds: Bounds | Floats, per_side: int) -> Floats:
    """Points along the edges of a rectangle, which may bend in another CRS."""
    west, south, east, north = bounds
    xs, ys = np.linspace(west, east, per_side), np.linspace(south, north, per_side)
    sides = (xs, south), (xs, north), (west, ys), (east, ys)
    return np.concatenate([np.column_stack(np.broadcast_arrays(x, y)) for x, y in sides])


def mosaics_of(rasters: Sequence[Raster], crs: str | None, geographic: bool) -> list[Mosaic]:
    """Rasters in one CRS, gathered by the grid that they lie on."""
    grids: list[tuple[Floats, Floats, list[Tile]]] = []
    for raster in rasters:
        tile, origin, axes = _turned(raster)
        size = np.array([raster.info.columns, raster.info.rows])
        for grid_origin, grid_axes, tiles in grids:
            corners = np.array([(0, 0), (1, 0), (0, 1), (1, 1)]) * size
            places = np.linalg.solve(grid_axes, (origin - grid_origin + corners @ axes.T).T).T
            column, row = np.round(places[0])
            if np.abs(places - corners - (column, row)).max() <= _MISFIT:
                tiles.append(replace(tile, row=int(row), column=int(column)))
                break
        else:
            grids.append((origin, axes, [tile]))
    return [Mosaic(tuple(tiles), crs, geographic, origin, axes) for origin, axes, tiles in grids]


def middle_of_raster(raster: Raster) -> Floats:
    info = raster.info
    return (np.reshape(np.array(info.geotransform, float), (2, 3)) @ (1, info.columns / 2, info.rows / 2))[None]


def _turned(raster: Raster) -> tuple[Tile, Floats, Floats]:
    info = raster.info
    grid = np.array(info.geotransform, float).reshape(2, 3)
    origin, axes = grid[:, 0], grid[:, 1:]
    size = np.array([info.columns, info.rows])
    # Rounding leaves a trace of rotation in some upright files.
    axes = np.where(np.abs(axes) * size.max() < 1e-4 * np.abs(axes).max(axis=0), 0.0, axes)
    order = np.where(np.diag(axes) < 0, -1, 1)
    tile = Tile(raster, 0, 0, int(order[1]), int(order[0]))
    return tile, origin + axes @ np.where(order < 0, size, 0), axes * order


def _within(cells: Floats, span: Ints) -> Bools:
    column, row = cells.T
    return np.asarray((column >= span[0]) & (column <= span[2]) & (row >= span[1]) & (row <= span[3]))
