"""Whole terrain plans beside commit 243dec3, which searched with Dijkstra's algorithm alone.

    python benchmarks/terrain.py [sites] [winding] [scale] [report] [--only PATTERN] [--turns N]

Each plan is a fresh process that runs the command from files to a new GeoPackage, imports and zones included, with
compiled bytecode at hand. Times are processor seconds on one thread. Runs that are compared take turns, as a machine's
speed drifts, and the best of `--turns` counts. "Longest wait" is the most processor time between two looks at Cancel.

The older commit is taken from git's history. `sites` and `report` need the outside data, and `--only` picks among
their cases by a regular expression. Needs Linux or macOS.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.transform import Affine
from work_field import hills

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
BEFORE, CRS, CORNER = "243dec3", "EPSG:25832", np.array([500_000.0, 5_400_000.0])
COMMAND = """
import atexit, runpy, sys, time
from inclined_geo.planning.progress import Progress

looks, check = [], Progress.check
Progress.check = lambda self: looks.append(time.process_time()) or check(self)
atexit.register(lambda: print(max(b - a for a, b in zip(looks, looks[1:])), file=sys.stderr))
runpy.run_module("inclined_geo", run_name="__main__")
"""
SCBI = [DATA / "scbi/trees.csv", DATA / "scbi/dem.tif", "--crs", "EPSG:26917", "--cell", 2.5]
QUEBEC = [DATA / "quebec/site.gpkg:whole", DATA / "quebec/dem.tif", "--weight", "m3ha", "--unit", "m3/ha"]
AUTO = [*QUEBEC, "--landings", "auto", "--skid-cost", 2.5, "--landing-cost", 1500, "--road-cost", 20]
AUTO += ["--roads", DATA / "quebec/site.gpkg:road", "--winch", 30]
AUTO += ["--max-uphill", 30, "--max-downhill", 40, "--max-side-slope", 25]
MACHINE = {"mass_t": 12, "payload_t": 4, "carried_share": 0.3, "rolling": 0.12, "power_kw": 55}
MACHINE |= {"speed_loaded_kmh": 5.5, "speed_empty_kmh": 7, "terminal_min": 5}
SITES = {
    "scbi, 1 landing": SCBI,
    "scbi, 4 landings": [*SCBI, "--landings", 4],
    "quebec, auto with limits": AUTO,
    "quebec, 1 landing": QUEBEC,
    "quebec, 4 landings": [*QUEBEC, "--landings", 4],
    "pycrown_nz, 3 landings": [DATA / "pycrown_nz/trees.gpkg", DATA / "pycrown_nz/dem.tif", "--landings", 3],
}


class Runner:
    def __init__(self, folder, turns, only):
        self.folder, self.turns = folder, turns
        self.sites = {name: arguments for name, arguments in SITES.items() if re.search(only, name)}
        (folder / BEFORE).mkdir()
        archive = subprocess.check_output(["git", "archive", BEFORE, "inclined_geo"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder / BEFORE, check=True)
        warm_up = [*self.site("warm", np.zeros((30, 30)), 20, 50), "--cell", 10, "--landings", 2]
        self.once(folder / BEFORE, warm_up)
        self.once(ROOT, [*warm_up, "--report", folder / "report.html"])

    def once(self, source, arguments):
        environment = {**os.environ, "PYTHONPATH": str(source), "PYTHONPYCACHEPREFIX": str(self.folder / "bytecode")}
        environment |= {"PYTHONDONTWRITEBYTECODE": "", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        program = ["-c", COMMAND] if source == ROOT else ["-m", "inclined_geo"]
        rest = ["--model", "terrain", "-o", self.folder / "plan.gpkg", "--overwrite", "--json", "--quiet"]
        (self.folder / "plan.gpkg").unlink(missing_ok=True)
        with open(self.folder / "out", "w+") as out, open(self.folder / "err", "w+") as err:
            command = [sys.executable, *program, "plan", *map(str, [*arguments, *rest])]
            child = subprocess.Popen(command, cwd=source, env=environment, stdout=out, stderr=err)
            _, child.returncode, used = os.wait4(child.pid, 0)
        said = (self.folder / "err").read_text()
        if child.returncode:
            sys.exit(said)
        summary = json.loads((self.folder / "out").read_text())
        return {
            "seconds": used.ru_utime + used.ru_stime,
            "gb": used.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6),
            "total": summary["cost"]["total"] if summary.get("cost") else summary["work_mj"],
            "wait": float(said.split()[-1]) if source == ROOT else None,
        }

    def best(self, *runs):
        """Return the quickest turn of each run, which is a source folder and the arguments."""
        turns = [[self.once(*run) for run in runs] for _ in range(self.turns)]
        return [min(own, key=lambda turn: turn["seconds"]) for own in zip(*turns, strict=True)]

    def layer(self, name, geometries):
        path = self.folder / f"{name}.gpkg"
        gpd.GeoSeries(shapely.transform(geometries, lambda xy: xy + CORNER), crs=CRS).to_file(path)
        return path

    def site(self, name, z, logs, side_m, cell_m=2.5):
        """Write a DEM, and logs on a square in its middle."""
        dem, across_m = self.folder / f"{name}.tif", len(z) * cell_m
        corner = Affine(cell_m, 0, CORNER[0], 0, -cell_m, CORNER[1] + across_m)
        with rasterio.open(dem, "w", "GTiff", *z.shape, 1, CRS, corner, "float32") as file:
            file.write(z[::-1].astype("float32"), 1)
        xy = np.random.default_rng(0).uniform(0, side_m, (logs, 2)) + (across_m - side_m) / 2
        return [self.layer(name, shapely.points(xy)), dem]


def heading(*names):
    print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|", flush=True)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def compare(runner, cases):
    """The older commit has no machines, so a plan with one is set beside its plan for the least work."""
    heading("Plan", "Before, s", "Now, s", "Times faster", "Work or cost", "GB before", "GB now", "Longest wait, s")
    (machine := runner.folder / "machine.json").write_text(json.dumps(MACHINE))
    for name, arguments in cases.items():
        runs = {name: arguments}
        if name.startswith("scbi"):
            runs[f"{name}, a machine's time"] = [*arguments, "--machine", machine]
        old, *news = runner.best((runner.folder / BEFORE, arguments), *((ROOT, run) for run in runs.values()))
        for label, new in zip(runs, news, strict=True):
            times = f"{old['seconds']:.1f}", f"{new['seconds']:.1f}", f"{old['seconds'] / new['seconds']:.1f}"
            more = f"{new['total'] / old['total'] - 1:+.3%}" if label == name else ""
            row(label, *times, more, f"{old['gb']:.2f}", f"{new['gb']:.2f}", f"{new['wait']:.2f}")


def sites(runner):
    compare(runner, runner.sites)


def winding(runner):
    y, _ = np.indices((140, 140)) * 2.5
    ends = [(x, -10, 330) if k % 2 else (x, 20, 360) for k, x in enumerate(range(21, 340, 20))]
    walls = runner.layer("walls", [shapely.LineString([(x, south), (x, north)]) for x, south, north in ends])
    top = runner.layer("top", [shapely.LineString([(0, 340), (350, 340)])])
    maze = [*runner.site("maze", 300 + 0.02 * y, 500, 340), "--barriers", walls]
    face = [*runner.site("face", 300 + 0.45 * y + np.sin(y / 9), 500, 300), "--on", top, "--max-uphill", 12]
    compare(runner, {"A maze of 16 walls": [*maze, "--cell", 2.5], "Switchbacks up a 45% face": [*face, "--cell", 2.5]})


def scale(runner):
    heading("One landing at 2.5 m", "Seconds", "GB", "Times the time", "Times the memory", "Longest wait, s")
    runs = {}
    for hectares in (25, 250):
        side_m = 100 * hectares**0.5
        files = runner.site(f"ha{hectares}", hills(round(side_m / 2.5) + 20, 2.5), 300 * hectares, side_m)
        runs[hectares] = ROOT, [*files, "--cell", 2.5]
    found = runner.best(*runs.values())
    for hectares, new in zip(runs, found, strict=True):
        ratios = (f"{new[key] / found[0][key]:.1f}" for key in ("seconds", "gb"))
        row(f"{hectares} ha", f"{new['seconds']:.1f}", f"{new['gb']:.2f}", *ratios, f"{new['wait']:.2f}")


def report(runner):
    heading("Plan", "Alone, s", "With a report, s", "The report over the plan")
    for name in filter(runner.sites.get, list(SITES)[:3]):
        runs = (ROOT, SITES[name]), (ROOT, [*SITES[name], "--report", runner.folder / "report.html"])
        alone, both = (found["seconds"] for found in runner.best(*runs))
        row(name, f"{alone:.1f}", f"{both:.1f}", f"{both / alone - 1:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sites, winding, scale, report)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--only", default="")
    parser.add_argument("--turns", type=int, default=1)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(Path(scratch), asked.turns, asked.only)
        for name in asked.parts:
            if name in ("sites", "report") and not DATA.is_dir():
                print(f"\n`{name}` is left out: the outside data is absent.")
            else:
                parts[name](runner)
