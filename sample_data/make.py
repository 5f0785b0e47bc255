"""Write the synthetic sample site beside this script: python sample_data/make.py

Everything is laid out in metres from the DEM's south-west corner and moved to ORIGIN when it is written.
"""

from __future__ import annotations

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import rasterio
import shapely
from numpy.typing import NDArray
from rasterio.transform import from_origin
from scipy.ndimage import gaussian_filter, gaussian_filter1d, map_coordinates
from shapely.ops import substring

Floats = NDArray[np.float64]

SEED = 1991
CRS = "EPSG:25832"
ORIGIN = np.array([440_000.0, 5_330_000.0])
WIDTH_M, HEIGHT_M, CELL_M = 860, 720, 2
X, Y = np.meshgrid(np.arange(CELL_M / 2, WIDTH_M, CELL_M), np.arange(CELL_M / 2, HEIGHT_M, CELL_M))

ROAD_GRADE = 0.03
ROAD_START = (0.0, 295.0)
# Shelves of flatter ground beside the road: the share of the road's length, and the radius in metres.
SHELVES = ((0.24, 12), (0.38, 11), (0.51, 9), (0.71, 13))
# Each stand's name, number of logs, median volume in m³, and shares of spruce, fir and beech.
STANDS = (
    ("West", 210, 1.5, (0.7, 0.2, 0.1)),
    ("Spur", 220, 1.2, (0.3, 0.2, 0.5)),
    ("East", 170, 1.8, (0.4, 0.5, 0.1)),
)


def gully_x(y: Floats) -> Floats:
    return 505 + 0.16 * (y - 360) + 16 * np.sin(y / 75)


def landform(x: Floats, y: Floats) -> Floats:
    """A south-facing slope with a spur in its western half and a gully east of that."""
    slope = 610 + 0.195 * y + 0.00005 * (y - 360) ** 2 + 0.03 * x
    spur = 15 * np.exp(-(((x - 335 - 0.12 * (y - 360)) / 85) ** 2) - ((y - 370) / 330) ** 2)
    gully = 13 * np.exp(-(np.hypot(x - gully_x(y), 12) - 12) / 48) * np.exp(-(((y - 340) / 420) ** 2))
    return slope + spur - gully


def roughness(rng: np.random.Generator) -> Floats:
    """Knolls and hollows of three sizes. They fade at the stream, so that it only ever runs downhill."""
    total = np.zeros(X.shape)
    for size_m, height_m in ((45, 0.9), (14, 0.22), (4, 0.04)):
        noise = gaussian_filter(rng.normal(size=X.shape), size_m / CELL_M)
        total += height_m * noise / noise.std()
    return total * (1 - np.exp(-(((X - gully_x(Y)) / 30) ** 2)))


def heights_at(z: Floats, xy: Floats) -> Floats:
    return map_coordinates(z, (xy[:, ::-1] / CELL_M - 0.5).T, order=1, mode="nearest")


def peg_road() -> shapely.LineString:
    """Walk east at a steady grade, as a road is pegged out, then ease the bends."""
    step_m, turns = 4.0, np.radians(np.linspace(-80, 80, 321))
    pegs = [np.array(ROAD_START)]
    while pegs[-1][0] < WIDTH_M:
        ahead = pegs[-1] + step_m * np.column_stack([np.cos(turns), np.sin(turns)])
        rise = landform(*ahead.T) - landform(*pegs[-1])
        pegs.append(ahead[np.abs(rise - ROAD_GRADE * step_m).argmin()])
    line = shapely.LineString(gaussian_filter1d(np.array(pegs), 3, axis=0, mode="nearest"))
    return line.simplify(0.15)


def build_road(z: Floats, road: shapely.LineString) -> Floats:
    """Cut and fill the road's bench and its shelves into the ground."""
    stations = np.arange(0, road.length, 2.0)
    centre = shapely.get_coordinates(shapely.line_interpolate_point(road, stations))
    level = gaussian_filter1d(heights_at(z, centre), 12, mode="nearest")
    cells = shapely.points(X, Y)
    bench = np.interp(shapely.line_locate_point(road, cells), stations, level)
    share = ease((shapely.distance(road, cells) - 3) / 8)
    for along, radius_m in SHELVES:
        middle = along * road.length
        shelf = substring(road, middle - radius_m, middle + radius_m)
        share = np.maximum(share, 0.85 * ease((shapely.distance(shelf, cells) - radius_m) / 32))
    return z + share * (bench - z)


def ease(t: Floats) -> Floats:
    """From 1 at or below t = 0 smoothly to 0 at t = 1."""
    return (1 + np.cos(np.pi * np.clip(t, 0, 1))) / 2


def lay_out_stands(stream: shapely.LineString) -> list[shapely.Polygon]:
    """A unit cut in three by a ride and by the strip that is left standing along the stream."""
    corners = [(165, 215), (300, 170), (470, 200), (640, 240), (700, 330), (685, 490), (560, 555), (370, 545)]
    unit = shapely.Polygon([*corners, (215, 500), (160, 370)])
    ride = shapely.LineString([(290, 100), (300, 330), (335, 620)])
    parts = shapely.get_parts(unit - stream.buffer(12).simplify(0.5) - ride.buffer(2))
    return sorted(parts, key=lambda part: part.centroid.x)


def fell(rng: np.random.Generator, stand: shapely.Polygon, road: shapely.LineString, count: int) -> Floats:
    """Logs in loose groups, as a selection cut leaves them, and none on the road."""
    ground = stand.buffer(-2) - road.buffer(6)
    xy = rng.uniform(ground.bounds[:2], ground.bounds[2:], (40 * count, 2))
    xy = xy[shapely.contains_xy(ground, *xy.T)]
    groups = xy[:9]
    chance = 0.2 + np.exp(-((np.linalg.norm(xy[:, None] - groups, axis=2) / 24) ** 2)).sum(axis=1)
    return rng.choice(xy[9:], count, replace=False, p=chance[9:] / chance[9:].sum())


def write_layer(path: Path, layer: str, geometry: list[shapely.Geometry], **columns: object) -> None:
    placed = shapely.transform(geometry, lambda xy: np.round(xy + ORIGIN, 2))
    gpd.GeoDataFrame(columns, geometry=placed, crs=CRS).to_file(path, layer=layer, VERSION="1.2")


def write_dem(path: Path, z: Floats) -> None:
    transform = from_origin(ORIGIN[0], ORIGIN[1] + HEIGHT_M, CELL_M, CELL_M)
    shape = {"height": z.shape[0], "width": z.shape[1], "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(path, "w", crs=CRS, transform=transform, compress="deflate", predictor=3, **shape) as dem:
        # Steps of 1/128 m are finer than lidar and compress well.
        dem.write((np.round(z[::-1] * 128) / 128).astype("float32"), 1)
        dem.units = ("metre",)


def main(folder: Path) -> None:
    rng = np.random.default_rng(SEED)
    road = peg_road()
    downstream = np.linspace(HEIGHT_M, 0, 145)
    stream = shapely.LineString(np.column_stack([gully_x(downstream), downstream])).simplify(0.1)
    write_dem(folder / "dem.tif", build_road(landform(X, Y) + roughness(rng), road))

    stands = lay_out_stands(stream)
    points, names, volumes, species, per_hectare = [], [], [], [], []
    for stand, (name, count, median_m3, shares) in zip(stands, STANDS, strict=True):
        volume = np.round(rng.lognormal(np.log(median_m3), 0.4, count), 2)
        points += list(shapely.points(fell(rng, stand, road, count)))
        names += [name] * count
        volumes += list(volume)
        species += list(rng.choice(["spruce", "fir", "beech"], count, p=shares))
        per_hectare.append(round(volume.sum() / stand.area * 10_000, 1))

    logs, site = folder / "logs.gpkg", folder / "site.gpkg"
    logs.unlink(missing_ok=True)
    site.unlink(missing_ok=True)
    write_layer(logs, "logs", points, volume=volumes, stand=names, species=species)
    write_layer(site, "roads", [road], name=["Forest road"])
    write_layer(site, "streams", [stream], name=["Gully stream"])
    write_layer(site, "stands", stands, stand=[stand[0] for stand in STANDS], volume_m3_ha=per_hectare)
    write_layer(site, "crossings", [road & stream], name=["Road culvert"])


if __name__ == "__main__":
    # A fixed date keeps the files the same from run to run.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
