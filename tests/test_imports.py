import ast
import subprocess
import sys

import pytest
from plans import scattered, write_dem
from sites import ROOT

PACKAGE = ROOT / "inclined_geo"
# Each layer may import those before it, and these libraries on top of theirs.
LAYERS = {
    "messages": set(),
    "machines": set(),
    "options": set(),
    "core": {"numpy"},
    "planning": {"scipy", "shapely"},
    "inputs": set(),
    "outputs": {"matplotlib"},
    "pipeline": set(),
    "backend": {"geopandas", "pandas", "pyogrio", "pyarrow", "rasterio", "pyproj", "openpyxl"},
    "api": set(),
    "cli": set(),
    "__main__": set(),
}
# An optional extra, imported only when a scheduler is asked for.
OPTIONAL = {"planning": {"distributed"}}
MODULES = sorted(path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py")


def imports(path):
    """The layers and the libraries that a module imports."""
    layers, libraries = set(), set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            libraries |= {alias.name.split(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            libraries.add(node.module.split(".")[0])
        elif isinstance(node, ast.ImportFrom) and path.parents[node.level - 1] == PACKAGE:
            layers |= {node.module.split(".")[0]} if node.module else {alias.name for alias in node.names}
    return layers & LAYERS.keys(), libraries - sys.stdlib_module_names


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_towards_the_core(layer):
    below = list(LAYERS)[: list(LAYERS).index(layer) + 1]
    permitted = set().union(*(LAYERS[name] for name in below), OPTIONAL.get(layer, ()))
    for path in MODULES:
        if path.relative_to(PACKAGE).parts[0].removesuffix(".py") == layer:
            layers, libraries = imports(path)
            assert layers <= set(below), path
            assert libraries <= permitted, path


def test_every_module_is_in_a_layer():
    assert {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in MODULES} == LAYERS.keys()


def test_what_qgis_imports_loads_no_second_gdal():
    program = "import sys, inclined_geo, inclined_geo.pipeline, inclined_geo.outputs.report.page; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "inclined_geo.planning.plan_stand" in loaded
    assert not LAYERS["backend"] & set(loaded)


def test_one_landing_on_open_ground_loads_none_of_scipys_slow_parts(tmp_path):
    logs, dem = tmp_path / "logs.gpkg", write_dem(tmp_path / "dem.tif")
    scattered().to_file(logs)
    program = "import sys, inclined_geo; inclined_geo.plan(*sys.argv[1:], model='terrain'); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program, logs, dem], capture_output=True, text=True, check=True)
    assert "inclined_geo.planning.ground.water.channels" in done.stdout.split()
    assert not {"scipy.ndimage", "scipy.sparse", "scipy.spatial", "scipy.optimize"} & set(done.stdout.split())
