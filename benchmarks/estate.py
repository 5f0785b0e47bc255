"""Whole runs of the command, from GeoPackage to GeoPackage, on an invented estate. Not for Windows.

Every run is a process of its own, so its time includes Python's start and the imports. Give the names of the
parts to run, or none for all: help, million, stands, scaling, jobs.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

COMMAND = (sys.executable, "-m", "inclined_geo")
WEST, SOUTH = 500_000.0, 5_200_000.0
STAND_M, CELL_M, BORDER_M, LOGS_IN_STAND = 100, 5, 300, 100


class Run(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def measured(*command, repeats=1):
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with tempfile.TemporaryFile() as errors:
            process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode:
                errors.seek(0)
                sys.exit(f"{command} failed:\n{errors.read().decode()}")
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        runs.append(Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mb))
    return min(runs, key=lambda run: run.cpu_s)


def make(folder, stands):
    """Stands of one hectare, side by side on a rolling hillside. The rows are in no order."""
    import geopandas as gpd
    import numpy as np
    import rasterio

    stands, rng = int(stands), np.random.default_rng(0)
    side = math.ceil(math.sqrt(stands))
    stand = rng.permutation(np.repeat(np.arange(stands), LOGS_IN_STAND))
    x, y = (BORDER_M + STAND_M * (corner + rng.random(len(stand))) for corner in divmod(stand, side))
    columns = {"stand": np.char.add("S", stand.astype(str)), "volume": rng.uniform(0.2, 2.5, len(stand)).round(2)}
    logs = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(WEST + x, SOUTH + y), crs=25832)
    logs.to_file(Path(folder, "logs.gpkg"))

    size_m = side * STAND_M + 2 * BORDER_M
    x = np.arange(CELL_M / 2, size_m, CELL_M)
    y = x[::-1, None]
    z = 400 + 0.08 * y + 30 * np.sin(x / 310) + 20 * np.cos(y / 230 + x / 900)
    transform = rasterio.Affine(CELL_M, 0, WEST, 0, -CELL_M, SOUTH + size_m)
    layout = {"count": 1, "dtype": "float32", "tiled": True, "compress": "deflate", "crs": "EPSG:25832"}
    with rasterio.open(Path(folder, "dem.tif"), "w", width=len(x), height=len(x), transform=transform, **layout) as dem:
        dem.write(z.astype("float32"), 1)


def copy(folder):
    """The peer: read the logs, and write layers of a plan's size, with geopandas at its fastest and no planning."""
    import geopandas as gpd
    import numpy as np
    import shapely

    logs, target = gpd.read_file(Path(folder, "logs.gpkg"), use_arrow=True), Path(folder, "copy.gpkg")
    target.unlink(missing_ok=True)
    xy, numbers = shapely.get_coordinates(logs.geometry.values), np.linspace(0.1, 1, len(logs))
    logs = logs.assign(
        landing_id=1, skid_mass_kg=numbers, skid_distance_m=numbers, skid_work_kj=numbers, skid_status="ok"
    )
    lines = shapely.linestrings(np.stack([xy, np.broadcast_to(xy.mean(axis=0), xy.shape)], axis=1))
    routes = gpd.GeoDataFrame({"landing_id": 1, "mass_t": numbers}, geometry=lines, crs=logs.crs)
    for name, layer in (("landings", logs[:1]), ("logs", logs), ("routes", routes)):
        layer.to_file(target, layer=name, use_arrow=True)


def main(root, parts):
    plans = {}

    def estate(stands):
        folder = Path(root, str(stands))
        if not folder.exists():
            folder.mkdir()
            measured(sys.executable, __file__, "--make", folder, stands)
        return folder

    def plan(stands, *options):
        if (stands, options) not in plans:
            folder = estate(stands)
            (folder / "plan.gpkg").unlink(missing_ok=True)
            files = (folder / "logs.gpkg", folder / "dem.tif", "-o", folder / "plan.gpkg")
            plans[stands, options] = measured(*COMMAND, "plan", *files, "--weight", "volume", "--unit", "m3", *options)
        return plans[stands, options]

    def row(work, ours, beside, theirs, target):
        cells = [
            f"{one:.2f} / {other:.2f} = {one / other:.2f}" for one, other in zip(ours[:2], theirs[:2], strict=True)
        ]
        memory = f"{ours.peak_mb:,.0f} / {theirs.peak_mb:,.0f}"
        print(f"| {work} | {beside} | {' | '.join(cells)} | {memory} | {target} |", flush=True)

    print("| Work | Beside | Wall time, s | CPU time, s | Peak memory, MB | Target |")
    print("|---" * 6 + "|")
    by = ("--by", "stand")
    if "help" in parts:
        imported = measured(sys.executable, "-c", "import geopandas", repeats=5)
        row("`--help`", measured(*COMMAND, "--help", repeats=5), "Importing geopandas", imported, "0.25")
    if "million" in parts:
        copied = measured(sys.executable, __file__, "--copy", estate(10_000))
        row("1,000,000 logs", plan(10_000), "Reading and writing with geopandas", copied, "1.3; 2,000 MB")
    if "stands" in parts:
        row("10,000 stands of 100 logs", plan(10_000, *by), "The same logs as one stand", plan(10_000), "3")
    if "scaling" in parts:
        row("1,000,000 logs", plan(10_000), "A tenth of the logs and the DEM", plan(1000), "10")
        row("10,000 stands", plan(10_000, *by), "A tenth of the stands and the DEM", plan(1000, *by), "10")
    if "jobs" in parts:
        several = (*by, "--landings", "3")
        row("200 stands, 3 landings each, `--jobs 2`", plan(200, *several, "--jobs", "2"), "One process",
            plan(200, *several), "")  # fmt: skip


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--make", folder, stands]:
            make(folder, stands)
        case ["--copy", folder]:
            copy(folder)
        case parts:
            with tempfile.TemporaryDirectory() as root:
                main(root, parts or ("help", "million", "stands", "scaling", "jobs"))
