"""A whole run from GeoPackage to GeoPackage beside geopandas' reading and writing alone, and the time of `--help`.

    python benchmarks/whole_run.py [LOGS]

Each side is a fresh process, imports included, and the best of several turns counts. The peer reads the logs and
writes `logs` and `routes` with our fields, once with geopandas' defaults and once through Arrow. Needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MAKE = """
import sys, geopandas as gpd, numpy as np, rasterio
from rasterio.transform import Affine
count, rng = int(sys.argv[1]), np.random.default_rng(0)
x, y = rng.uniform(0, 2000, (2, count))
columns = {"volume": rng.gamma(4, 0.2, count), "species": rng.choice(["spruce", "pine", "birch"], count)}
points = gpd.points_from_xy(500_000 + x, 5_400_000 + y)
gpd.GeoDataFrame(columns, geometry=points, crs=25832).to_file("logs.gpkg", use_arrow=True)
east, south = np.meshgrid(np.arange(600) * 5.0, np.arange(600) * 5.0)
layout = {"height": 600, "width": 600, "transform": Affine(5, 0, 499_500, 0, -5, 5_402_500), "crs": "EPSG:25832"}
with rasterio.open("dem.tif", "w", driver="GTiff", count=1, dtype="float32", **layout) as dem:
    dem.write(900 + 0.1 * east - 0.15 * south, 1)
"""
PEER = """
import sys, geopandas as gpd, numpy as np, shapely
arrow = sys.argv[1] == "arrow"
logs = gpd.read_file("logs.gpkg", use_arrow=arrow)
amount, xy = logs.volume, shapely.get_coordinates(logs.geometry.array)
logs = logs.assign(landing_id=1, skid_mass_kg=amount, skid_distance_m=amount, skid_work_kj=amount, skid_status="ok")
logs.to_file("plan.gpkg", layer="logs", use_arrow=arrow)
lines = shapely.linestrings(np.stack([xy, np.broadcast_to(xy.mean(axis=0), xy.shape)], axis=1))
routes = gpd.GeoDataFrame({"landing_id": 1, "mass_t": amount}, geometry=lines, crs=logs.crs)
routes.to_file("plan.gpkg", layer="routes", use_arrow=arrow)
"""
OURS = ["-m", "inclined_geo", "plan", "logs.gpkg", "dem.tif", "--weight", "volume", "--unit", "m3", "-o", "plan.gpkg"]


def measured(arguments, folder, turns=2, afresh=True):
    """The least seconds on the clock and on the processor, and the least peak memory in GB."""
    found = []
    for _ in range(turns):
        if afresh:
            Path(folder, "plan.gpkg").unlink(missing_ok=True)
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"Failed: {arguments}")
        memory_gb = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        found.append((time.perf_counter() - start, usage.ru_utime + usage.ru_stime, memory_gb))
    return [min(values) for values in zip(*found, strict=True)]


def show(title, rows):
    print(f"| {title} | Seconds | CPU seconds | Peak GB | Time ratio | CPU ratio |\n|---|---|---|---|---|---|")
    base_s, base_cpu_s, _ = next(iter(rows.values()))
    for name, (wall_s, cpu_s, memory_gb) in rows.items():
        figures = (wall_s, cpu_s, memory_gb, wall_s / base_s, cpu_s / base_cpu_s)
        print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")
    print()


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        measured(["-c", MAKE, str(count)], folder, turns=1)
        runs = {
            "geopandas, reading and writing only": measured(["-c", PEER, "default"], folder),
            "The same with `use_arrow`": measured(["-c", PEER, "arrow"], folder),
            "`inclined-geo plan`, to a new file": measured([*OURS, "--quiet"], folder),
            "The same, over an earlier plan": measured([*OURS, "--quiet", "--overwrite"], folder, afresh=False),
        }
        show(f"{count:,} logs", runs)
        starts = {
            "Importing geopandas": measured(["-c", "import geopandas"], folder, turns=5),
            "`inclined-geo --help`": measured(["-m", "inclined_geo", "--help"], folder, turns=5),
        }
        show("Starting", starts)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
