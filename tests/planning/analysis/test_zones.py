import numpy as np
import pytest
import shapely
from planned import planned, random_logs, site_and_options
from sites import dem_of, plane_dem

from inclined_geo.planning.analysis.surface import surface
from inclined_geo.planning.analysis.what_if import WhatIf
from inclined_geo.planning.estate.plan_site import plan_site
from inclined_geo.planning.ground.rules import Rule, options_behind
from inclined_geo.planning.progress import SILENT

ROAD = shapely.LineString([(-90, -10), (60, 30), (150, 20), (290, 70)])
SPURS = {"skid_cost": 2.5, "landing_cost": 30, "road_cost": 0.5, "roads": [ROAD]}
HILLS = dem_of(lambda x, y: 0.15 * y + 8 * np.sin(x / 45))
CASES = {
    "one free": {},
    "nearly sliding": {"dem": plane_dem(28, 200)},
    "priced": {"skid_cost": 2.5, "landing_cost": 200},
    "at a heavy log": {"heavy": 60_000},
    "three": {"landings": 3},
    "avoided": {"avoid": [shapely.Point(90, 80)], "buffer": 30},
    "on a road": {"on": [ROAD], "landings": 2},
    "one on a road": {"on": [ROAD]},
    "few logs": {"count": 5},
    "spur": SPURS,
    "spurs": {**SPURS, "landings": 2},
    "longest skid": {"landings": 3, "max_distance": 95},
    "beside existing": {"existing": [(10, 10)]},
    "many logs": {"count": 20_000, "landings": 2},
    "terrain": {"dem": HILLS, "model": "terrain", "cell": 8, "margin": 30},
    "terrain, two": {"dem": HILLS, "model": "terrain", "cell": 8, "margin": 30, "landings": 2},
}


def through_existing(xy, mass, given, landings, sites):
    """The total of a plan with its landings at these sites, building included, or infinity if it loses timber."""
    kept = {key: given[key] for key in ("dem", "model", "cell", "margin", "max_distance", "skid_cost") if key in given}
    result = planned(xy, mass, existing=sites, landings=0, **kept)
    if result.status.any():
        return np.inf
    if "skid_cost" not in given:
        return result.work_j.sum()
    built = shapely.points(
        [site for site, landing in zip(sites, landings, strict=True) if landing.position != "existing"]
    )
    building = given["landing_cost"] + given.get("road_cost", 0) * shapely.distance(ROAD, built)
    return sum(landing.cost.total for landing in result.stands[0].landings) + building.sum()


@pytest.mark.parametrize("case", CASES)
def test_points_fall_on_the_right_side_of_each_zone(case):
    rng = np.random.default_rng(1)
    given = {"dem": plane_dem(12, 30), **CASES[case]}
    xy, mass = random_logs(rng, given.pop("count", 60))
    mass[0] = given.pop("heavy", mass[0])
    (plan,) = planned(xy, mass, **given).stands
    sites = np.array([(landing.x, landing.y) for landing in plan.landings])
    base = through_existing(xy, mass, given, plan.landings, sites)
    new = [k for k, landing in enumerate(plan.landings) if landing.position != "existing"]
    assert sorted((zone.landing, zone.extra_pct) for zone in plan.zones) == [(k, p) for k in new for p in (1, 5, 10)]

    allowed = plan.allowed or shapely.MultiPoint(xy).convex_hull.buffer(given.get("margin", 100) - 0.1)
    sides = set()
    for zone in plan.zones:
        assert zone.area.is_valid
        assert zone.area.distance(shapely.Point(sites[zone.landing])) < 0.1
        assert zone.area.difference(allowed.buffer(1.2)).is_empty
        # Close to the edge on both sides, where a wrong zone shows.
        step = 0.04 * zone.area.area / zone.area.length + 0.3 if "on" not in given else 0.9
        near_edge = shapely.union_all([zone.area.buffer(step).boundary, zone.area.buffer(-step).boundary])
        points = shapely.get_coordinates(near_edge.intersection(allowed).segmentize(3))
        for point in rng.permutation(points)[: 3 if "model" in given else 8]:
            moved = sites.copy()
            moved[zone.landing] = point
            extra_pct = 100 * (through_existing(xy, mass, given, plan.landings, moved) / base - 1)
            inside = zone.area.contains(shapely.Point(point))
            slack = 0.15 if "model" in given else 0.02
            assert extra_pct <= zone.extra_pct + slack if inside else extra_pct >= zone.extra_pct - slack
            sides.add(inside)
    assert sides == {True, False}


def test_there_are_no_zones_where_work_is_negative():
    (plan,) = planned([(0, 0), (50, 20)], dem=plane_dem(40)).stands
    assert plan.landings[0].work_j < 0
    assert plan.zones == ()


@pytest.mark.parametrize("case", ["one free", "spurs", "longest skid", "beside existing"])
def test_what_if_and_the_surface_agree_with_evaluating_that_landing(case):
    rng = np.random.default_rng(2)
    xy, mass = random_logs(rng)
    given = {"dem": plane_dem(12, 30), **CASES[case]}
    site, options = site_and_options(xy, mass, **given)
    result = plan_site(site, options, SILENT)
    landings, grid, what_if = result.stands[0].landings, surface(site, options, result), WhatIf(site, options, result)
    sites = np.array([(landing.x, landing.y) for landing in landings])
    base = through_existing(xy, mass, given, landings, sites)
    for near in [*(sites + 4), (20, 170)]:
        j, i = np.searchsorted(grid.ys, near[1]), np.searchsorted(grid.xs, near[0])
        point, extras = np.array([grid.xs[i], grid.ys[j]]), []
        for index, landing in enumerate(landings):
            moved = sites.copy()
            moved[index] = point
            expected = 100 * (through_existing(xy, mass, given, landings, moved) / base - 1)
            trial = what_if.move(index + 1, point)
            assert (trial.lost_kg > 0) == np.isinf(expected)
            assert trial.extra_pct == (None if np.isinf(expected) else pytest.approx(expected))
            extras += [expected] * (landing.position != "existing")
        assert np.nan_to_num(grid.values[j, i], nan=np.inf) == pytest.approx(min(extras))


def test_what_if_knows_the_allowed_ground():
    site, options = site_and_options([(0, 0), (90, 90)], on=[ROAD])
    what_if = WhatIf(site, options, plan_site(site, options, SILENT))
    assert what_if.move(1, np.array([60, 30.5])).allowed
    beside = what_if.move(1, np.array([60, 40]))
    assert not beside.allowed and options_behind(beside.broken) == ["on"]
    assert Rule.DEM in what_if.move(1, np.array([60, 1e5])).broken


def test_the_terrain_surface_is_right_between_the_points_of_on():
    xy, mass = random_logs(np.random.default_rng(3))
    given = {**CASES["terrain"], "on": list(shapely.points([(60, 60), (150, 130)]))}
    site, options = site_and_options(xy, mass, **given)
    result = plan_site(site, options, SILENT)
    grid, what_if = surface(site, options, result), WhatIf(site, options, result)
    for x, y in [(0, 0), (100, 90), (190, 40), (30, 180)]:
        j, i = np.searchsorted(grid.ys, y), np.searchsorted(grid.xs, x)
        exact_pct = what_if.move(1, np.array([grid.xs[i], grid.ys[j]])).extra_pct
        assert grid.values[j, i] == pytest.approx(exact_pct, abs=0.5)
