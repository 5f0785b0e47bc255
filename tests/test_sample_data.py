"""The sample site is what its script writes and what its README says."""

import runpy

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal
from sites import SAMPLE


def layer(name, folder=SAMPLE):
    return gpd.read_file(folder / ("logs.gpkg" if name == "logs" else "site.gpkg"), layer=name)


def test_the_script_writes_the_files_that_are_shipped(tmp_path):
    runpy.run_path(str(SAMPLE / "make.py"))["main"](tmp_path)
    for name in ("logs", "stands", "roads", "streams", "crossings"):
        assert_geodataframe_equal(layer(name, tmp_path), layer(name), check_less_precise=True)
    with rasterio.open(tmp_path / "dem.tif") as made, rasterio.open(SAMPLE / "dem.tif") as shipped:
        np.testing.assert_allclose(made.read(), shipped.read(), atol=0.01)
    assert sum(path.stat().st_size for path in SAMPLE.iterdir()) < 1_000_000


def test_the_road_can_be_driven_and_the_stream_runs_downhill():
    def rises(name, step_m):
        line = layer(name).geometry[0]
        xy = shapely.get_coordinates(shapely.line_interpolate_point(line, np.arange(5, line.length - 5, step_m)))
        with rasterio.open(SAMPLE / "dem.tif") as dem:
            return np.diff([z for (z,) in dem.sample(xy)]) / step_m

    assert np.abs(rises("roads", 20)).max() < 0.1
    assert rises("streams", 20).max() < 0


def test_the_stands_hold_the_volume_of_their_logs():
    logs = layer("logs")
    for stand in layer("stands").itertuples():
        own = logs[logs.stand == stand.stand]
        assert own.within(stand.geometry).all()
        assert abs(own["volume"].sum() / (stand.geometry.area / 10_000) - stand.volume_m3_ha) < 0.06
