import math
from functools import cache

import numpy as np
import pytest
import shapely
from machines import SKIDDER
from planned import only_landing, planned
from real_ground import BUILDABLE, PAD_RADIUS_M, faults_of, real_dem, real_stands
from sites import dem_of, needs_outside
from wet_sites import BLOCK, found, lake, valley, valley_dem, wet_plan, without_zones

from inclined_geo.messages.errors import NoLandingError

MODELS = [{}, {"model": "terrain", "cell": 15, "margin": 45}]


@pytest.fixture(autouse=True)
def _quickly():
    with without_zones():
        yield


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("percent", "warned"), [(0, False), (15, False), (15.5, True)])
def test_every_landing_has_its_figures_and_a_steep_one_its_warning(model, percent, warned):
    result = planned(BLOCK, None, dem_of(lambda x, y: 500 + percent / 100 * y), **model)
    landing, warnings = only_landing(result), found(result, "landing_on_steep_ground")
    assert landing.ground_slope_pct == pytest.approx(percent)
    assert landing.cut_m3 == pytest.approx(2 / 3 * PAD_RADIUS_M**3 * percent / 100, abs=1e-6)
    assert math.isnan(landing.to_water_m)
    assert [warning.remedies for warning in warnings] == [({"max_landing_slope": 15},)] * warned


@pytest.mark.parametrize(("side", "warned"), [(0.2, 0), (0.6, 1)])
def test_a_pad_across_a_ravine_is_level_but_warned_of(side, warned):
    result = planned(BLOCK, None, valley_dem(lambda x, y: side * np.abs(x), 1.0), on=[shapely.Point(0, 60)])
    assert only_landing(result).ground_slope_pct < 7
    assert len(found(result, "landing_on_steep_ground")) == warned


def test_the_limit_of_slope_keeps_a_landing_out_of_a_ravine():
    dem = valley_dem(lambda x, y: 0.6 * np.minimum(np.abs(x), 25), 1.0)
    for on in ({}, {"on": [shapely.LineString([(-100, 60), (100, 60)])]}):
        result = planned(BLOCK, None, dem, max_landing_slope=15, **on)
        assert abs(only_landing(result).x) > 25
        assert not found(result, "landing_on_steep_ground")


def test_the_users_own_limit_and_area_replace_ours():
    result = planned(BLOCK, None, dem_of(lambda x, y: 0.2 * y), max_landing_slope=25, landing_area=1600)
    assert only_landing(result).cut_m3 == pytest.approx(2 / 3 * (2 * PAD_RADIUS_M) ** 3 * 0.2)
    assert not found(result, "landing_on_steep_ground")


@pytest.mark.parametrize("model", MODELS)
def test_a_landing_in_a_stream_is_warned_of_and_the_remedy_cures_it(model):
    result = wet_plan(BLOCK, valley_dem(), **model)
    (warning,) = found(result, "landing_near_water")
    assert only_landing(result).to_water_m == warning.values["distance"] == pytest.approx(abs(only_landing(result).x))
    assert not found(wet_plan(BLOCK, valley_dem(), **model, **warning.remedies[0]), "landing_near_water")


@pytest.mark.parametrize(("height", "x", "away_m"), [(valley, 19, 19), (valley, 150, 150), (lake, 0, 0)])
def test_a_landing_that_is_given_is_measured_and_gets_no_remedy_that_cannot_move_it(height, x, away_m):
    result = planned(BLOCK, None, valley_dem(height), existing=[(x, 60)], landings=0)
    assert only_landing(result).to_water_m == pytest.approx(away_m, abs=0.5)
    assert [warning.remedies for warning in found(result, "landing_near_water")] == [()] * (away_m < 20)


def test_water_is_found_in_the_next_tile_and_among_the_users_layers():
    dem = dem_of(lambda x, y: valley(x - 2102.5, y), (0, 0, 2400, 600))
    logs, given = np.add(BLOCK, (1950, 100)), {"existing": [(1950, 160)], "landings": 0}
    assert only_landing(wet_plan(logs, dem, **given)).to_water_m == pytest.approx(152.5)
    assert only_landing(wet_plan(logs, dem, [shapely.Point(1950, 200)], **given)).to_water_m == pytest.approx(40)


@cache
def _stands():
    return list(real_stands(25))


@needs_outside
@pytest.mark.parametrize("model", [{}, {"model": "terrain", "cell": 12, "margin": 50}])
def test_no_real_landing_is_on_a_bank_or_in_a_gully_unwarned_and_none_at_all_with_the_options(model):
    faults, built = [], 0
    for site, name, xy in _stands():
        result = planned(xy, None, real_dem(site), **model)
        faults += faults_of(site, only_landing(result))
        assert faults_of(site, only_landing(result)) <= {warning.code for warning in result.warnings}, (site, name)
        try:
            result = planned(xy, None, real_dem(site), **model, **BUILDABLE)
        except NoLandingError:
            assert site in ("chablais3", "pycrown_nz")  # which have no ground as flat as that
            continue
        built += 1
        assert not faults_of(site, only_landing(result)), (site, name)
        assert not found(result, "landing_near_water") + found(result, "landing_on_steep_ground")
    assert built >= 20
    assert set(faults) == {"landing_near_water", "landing_on_steep_ground"}


@pytest.mark.parametrize(("south", "north", "warned"), [(-10, 300, 0), (-200, 125, 1)])
def test_derived_water_is_not_trusted_where_the_dem_ends_just_uphill(south, north, warned):
    dem = dem_of(lambda x, y: 0.05 * y, (-200, south, 200, north))
    assert len(found(wet_plan(BLOCK, dem, wet="auto"), "catchment_beyond_dem")) == warned
    assert not wet_plan(BLOCK, dem).warnings


def test_logs_in_a_derived_lake_are_told_of():
    result = wet_plan([(0, 60), (10, 60), (90, 60), (90, 90)], valley_dem(lake), wet="auto", **MODELS[1])
    assert [warning.values["count"] for warning in found(result, "logs_in_lake")] == [2]


def test_no_longer_winch_is_offered_for_logs_in_a_lake():
    machine = SKIDDER | {"defaults": {"model": "terrain", "wet": "auto", "winch": 2}}
    result = wet_plan([(0, 60), (10, 60), (90, 60), (90, 90)], valley_dem(lake), machine=machine, cell=5)
    assert found(result, "logs_in_lake") and not found(result, "machine_strands_timber")
