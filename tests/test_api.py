"""The Python front door, and the tables and summary behind all three."""

import inspect
import io
import json
import math
import pickle
import typing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal
from matplotlib.figure import Figure
from plans import CRS, EAST, NORTH, names_in, planned, points, scattered, write_dem

import inclined_geo
from inclined_geo import InclinedGeoWarning, InputError, OutputError
from inclined_geo.options import OPTIONS


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return write_dem(tmp_path_factory.mktemp("dem") / "dem.tif")


def test_every_option_is_a_documented_keyword():
    parameters = inspect.signature(inclined_geo.plan).parameters
    assert list(parameters) == ["logs", "dem", *OPTIONS, "overwrite", "progress"]
    for name, option in OPTIONS.items():
        assert (parameters[name].kind, parameters[name].default) == (inspect.Parameter.KEYWORD_ONLY, None)
        assert f"\n{name}\n" in inclined_geo.plan.__doc__
        if option.kind == "choice":
            assert typing.get_args(typing.get_args(typing.get_type_hints(inclined_geo.plan)[name])[0]) == option.choices


def test_the_tables_follow_from_the_work_equation(dem):
    kg = np.arange(12) * 100.0 + 200
    plan = planned(scattered(kg=kg), dem, weight="kg", mu=0.5)
    [landing], theta = plan.landings.itertuples(), math.radians(10)
    across, up = landing.geometry.x - plan.logs.geometry.x, landing.geometry.y - plan.logs.geometry.y
    work_j = 9.80665 * kg * (0.5 * np.hypot(across * math.cos(theta), up) + up * math.tan(theta))
    assert plan.logs.skid_work_kj.to_numpy() == pytest.approx(work_j / 1000, rel=2e-3)
    assert (landing.landing_id, landing.n_logs, landing.mass_t) == (1, 12, pytest.approx(kg.sum() / 1000))
    assert landing.work_mj == pytest.approx(work_j.sum() / 1e6, rel=2e-3)
    assert landing.mean_distance_m == pytest.approx(np.average(np.hypot(across, up), weights=kg), rel=1e-3)
    assert landing.elevation_m == pytest.approx(700 + (landing.geometry.y - NORTH) * math.tan(theta), abs=0.01)
    assert landing.slope_deg == pytest.approx(10, abs=0.01) and math.cos(math.radians(landing.upslope_deg)) > 0.9999
    assert math.isnan(landing.cost) and pd.isna(landing.stand)
    assert shapely.distance(shapely.get_point(plan.routes.geometry.array, -1), landing.geometry).max() < 1e-6


def test_ids_agree_across_layers_and_files(dem, tmp_path):
    logs = scattered(60, stand=["b", "a", "c"] * 20).to_crs(4326)
    plan = planned(logs, dem, by="stand", landings=2, existing=points([(480, 480)]))
    landings = plan.landings.set_index("landing_id")
    assert landings.index.tolist() == list(range(1, 8))
    assert (landings.n_logs[7], landings.position[7]) == (0, "existing") and math.isnan(landings.slope_deg[7])
    assert landings.stand[plan.logs.landing_id].tolist() == logs.stand.tolist()
    assert plan.zones.extra_pct.is_monotonic_decreasing
    assert shapely.intersects(plan.zones.geometry.array, landings.geometry[plan.zones.landing_id].array).all()
    ends = shapely.get_point(plan.routes.geometry.array, -1)
    assert shapely.distance(ends, landings.geometry[plan.routes.landing_id].array).max() < 1e-9
    plan.to_file(tmp_path / "plan.gpkg")
    for name in ("landings", "logs", "routes", "zones"):
        assert getattr(plan, name).crs == logs.crs
        found = gpd.read_file(tmp_path / "plan.gpkg", layer=name)
        pd.testing.assert_frame_equal(found.to_wkb(), getattr(plan, name).to_wkb(), check_dtype=False)


def test_the_run_table_has_every_option_and_warning(dem, tmp_path):
    logs = scattered(3, kg=[5, None, 7])
    with pytest.warns(InclinedGeoWarning) as caught:
        plan = inclined_geo.plan(logs, dem, weight="kg", mu=0.4)
    assert tuple(str(w.message) for w in caught) == plan.warnings and caught[0].filename == __file__
    plan.to_file(tmp_path / "plan.gpkg")
    run = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="run")
    assert set(zip(run.format_version, run.version, strict=True)) == {(1, inclined_geo.__version__)}
    assert run.name[run.kind == "option"].tolist() == list(OPTIONS)
    assert run.set_index("name").value[["mu", "weight", "crs"]].dropna().tolist() == ["0.4", "kg", CRS]
    assert tuple(run.value[run.kind == "warning"]) == plan.warnings


def test_the_callers_frame_and_index_are_kept(dem, tmp_path):
    logs = scattered(4, tag=list("abcd")).set_axis([7, 7, 2, 5])
    before = logs.copy(deep=True)
    plan = planned(logs, dem)
    assert plan.logs.index.tolist() == [7, 7, 2, 5] and plan.logs.tag.tolist() == list("abcd")
    plan.logs.iloc[0, plan.logs.columns.get_indexer(["tag", "skid_mass_kg", "geometry"])] = ["z", 0, None]
    assert_geodataframe_equal(logs, before)
    logs.iloc[1, 0] = "y"
    plan.to_file(tmp_path / "plan.gpkg")
    back = gpd.read_file(tmp_path / "plan.gpkg", layer="logs")
    assert back.tag.tolist() == list("abcd") and set(back.skid_mass_kg) == {1000} and back.geometry.notna().all()


def test_layers_come_in_every_form(dem, tmp_path):
    near, far = points([(10, -30)]), points([(400, 400)])
    far.to_file(tmp_path / "far.gpkg")
    with rasterio.open(dem) as dataset:
        plans = [planned(scattered().geometry, dataset, on=on) for on in (near, (tmp_path / "far.gpkg", near.geometry))]
    assert [plan.landings.distance(near).max() for plan in plans] == pytest.approx([0, 0], abs=1e-6)
    assert plans[1].summary["options"]["on"] == [str(tmp_path / "far.gpkg"), "a GeoSeries"]
    with pytest.raises(InputError, match="`existing` takes one layer"):
        planned(scattered(), dem, existing=[near, far])
    with pytest.raises(InputError, match="address or a Dask client"):
        planned(scattered(), dem, scheduler=8786)


def test_a_crs_may_be_given_as_a_number_or_an_object(dem):
    for crs in (25832, scattered().crs, rasterio.CRS.from_epsg(25832)):
        assert planned(scattered(crs=None), dem, crs=crs).landings.crs == CRS


def test_further_outputs_are_checked_first_and_written(dem, tmp_path):
    outputs = {"report": tmp_path / "r.html", "map": tmp_path / "m.png", "surface": tmp_path / "s.tif"}
    fractions = []
    plan = planned(scattered(), dem, progress=lambda fraction, text: fractions.append(fraction), **outputs)
    assert len(fractions) > 3 and min(fractions) >= 0 and max(fractions) <= 1
    assert names_in(tmp_path) == ["m.png", "r.html", "s.tif"]
    assert outputs["map"].read_bytes().startswith(b"\x89PNG") and "</html>" in outputs["report"].read_text("utf-8")
    with pytest.raises(OutputError, match="already exists"):
        planned(scattered(), dem, weight="no such field", **outputs)

    spot = plan.landings.translate(25, -40)
    with rasterio.open(outputs["surface"]) as surface:
        row, column = surface.index(spot.x[0], spot.y[0])
        cell = gpd.GeoSeries([shapely.Point(surface.xy(row, column))], crs=surface.crs)
        extra_pct = surface.read(1)[row, column]
    there = planned(scattered(), dem, landings=0, existing=cell)
    assert extra_pct == pytest.approx(100 * (there.summary["work_mj"] / plan.summary["work_mj"] - 1), rel=0.02)


def test_a_failing_output_leaves_none(dem, tmp_path):
    def stop(fraction, text):
        if "s.tif" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        planned(scattered(), dem, map=tmp_path / "m.svg", surface=tmp_path / "s.tif", progress=stop)
    assert names_in(tmp_path) == []


def test_a_dask_client_plans_the_stands(dem):
    distributed = pytest.importorskip("distributed")
    logs = scattered(stand=["a", "b"] * 6)
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, n_workers=1, **loopback) as client:
        assert planned(logs, dem, by="stand", scheduler=client).summary == planned(logs, dem, by="stand").summary


@pytest.mark.parametrize(
    ("encoding", "mu", "degrees"), [("utf-8", "μ", "°"), ("cp1252", "mu", "°"), ("ascii", "mu", " deg")]
)
def test_a_plan_prints_to_a_file_in_any_code_page(dem, monkeypatch, encoding, mu, degrees):
    plan = planned(scattered(), dem)
    monkeypatch.setattr("sys.stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    print(plan)
    printed = stream.buffer.getvalue().decode(encoding)
    assert f"{mu} is 0.6" in printed and f"{degrees} N" in printed and "?" not in printed
    assert "μ is 0.6" in plan._repr_html_()


def test_a_plan_draws_shows_and_pickles(dem, tmp_path):
    plan = planned(scattered(stand="<script>\x1b[2J"), dem, by="stand")
    ax = Figure().subplots()
    assert plan.plot(ax) is ax and ax.get_xlim()[0] < EAST < ax.get_xlim()[1]
    assert "&lt;script&gt;" in plan._repr_html_() and "<script" not in plan._repr_html_()
    assert "\x1b" not in str(plan) and "1 landing for 12 logs" in repr(plan)
    assert pickle.loads(pickle.dumps(plan)).summary == json.loads(json.dumps(plan.summary, allow_nan=False))
    with pytest.raises(OutputError, match=r"End the name in one of: \.gpkg"):
        plan.to_file(tmp_path / "plan.dxf")


def test_the_index_that_dissolve_leaves_is_a_field(dem, tmp_path):
    logs = scattered(stand=list("ab") * 6, kg=pd.arrays.SparseArray([500] * 12))
    plan = planned(logs.dissolve("stand").assign(kg=logs.kg.array[:2]), dem, by="stand", weight="kg")
    assert plan.landings.stand.tolist() == ["a", "b"] and plan.landings.mass_t.tolist() == pytest.approx([0.5, 0.5])
    plan.to_file(tmp_path / "plan.gpkg")
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="logs").stand.tolist() == list("aaaaaabbbbbb")
    table = pd.DataFrame({"stand": logs.stand, "wkt": logs.geometry.to_wkt(), "note": "x"}).set_index("stand")
    plan = planned(table, dem, by="stand")
    assert plan.landings.n_logs.tolist() == [6, 6] and plan.logs.note.tolist() == ["x"] * 12


def test_an_argument_of_the_wrong_kind_is_named(dem):
    with pytest.raises(InputError, match=r"DEM must be a path.*not GeoDataFrame"):
        planned(scattered(), scattered())
    with pytest.raises(InputError, match="`progress` must be a function"):
        planned(scattered(), dem, progress=True)
    with pytest.raises(InputError, match="to a path, not to BytesIO"):
        planned(scattered(), dem).to_file(io.BytesIO())
    with pytest.raises(InputError, match=r"^The `avoid` layer is empty"):
        planned(scattered(), dem, avoid=scattered()[:0])
