"""`solve` beside general solvers, on seeded logs. Needs the `bench` extra.

`solve` runs with its defaults, its checks and its gap included. Each peer is handed its problem centred,
and for each problem the loosest tolerance, found beforehand, that brings it within the stated distance of
the optimum; failing that, the one that brings it closest. Times are CPU time on one thread, the best of three.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", RAYON_NUM_THREADS="1")

import math
import sys
import time
import warnings
from functools import partial

import cvxpy
import numpy as np
from geom_median.numpy import compute_geometric_median
from scipy.optimize import minimize

from inclined_geo.core import solve

MU = 0.6
SLOPES_DEG = (0, 6, 12, 18, 24)
SIZES = (20, 100, 1000, 10_000, 100_000, 1_000_000)
TOLERANCES = [10.0**-k for k in range(2, 17)]


def logs(n, seed):
    rng = np.random.default_rng([n, seed])
    return rng.uniform(0, (400, 300), (n, 2)) + np.array([747_000.0, 4_308_000.0]), rng.uniform(100, 2000, n)


def scaled(points, masses, slope_deg):
    """Equation (13) in units of 100 m, where a first guess of 1 for the Hessian is about right."""
    theta, m = math.radians(slope_deg), masses / masses.sum()
    origin, scale = m @ points, np.array([math.cos(theta), 1]) / 100
    a, b = ((points[:, k] - origin[k]) * scale[k] for k in (0, 1))
    return a, b, m, math.tan(theta) / MU, lambda found: origin + found / scale


def ours(points, masses, slope_deg, tol=1e-6):
    found = solve(points, masses, slope_deg, MU, tol=tol)
    return found.x, found.y


def plain_bfgs(points, masses, slope_deg, tolerance):
    """Equation (1) and its gradient as one first writes them, from the centre of gravity."""
    cos, t, m = math.cos(math.radians(slope_deg)), math.tan(math.radians(slope_deg)) / MU, masses / masses.sum()
    origin = m @ points
    a, b = points[:, 0] - origin[0], points[:, 1] - origin[1]

    def work_and_gradient(p):
        dx, dy = p[0] - a, p[1] - b
        r = np.hypot(dx * cos, dy)
        return m @ (r + t * dy), np.array([cos**2 * (m @ (dx / r)), m @ (dy / r) + t])

    return origin + minimize(work_and_gradient, np.zeros(2), jac=True, method="BFGS", options={"gtol": tolerance}).x


def tuned_bfgs(points, masses, slope_deg, tolerance):
    """With what an expert would add: a scale that suits these logs, and the cheapest arithmetic."""
    a, b, m, t, back = scaled(points, masses, slope_deg)

    def work_and_gradient(p):
        dx, dy = p[0] - a, p[1] - b
        r = np.sqrt(dx * dx + dy * dy)
        w = m / r
        return m @ r + t * p[1], np.array([w @ dx, w @ dy + t])

    return back(minimize(work_and_gradient, np.zeros(2), jac=True, method="BFGS", options={"gtol": tolerance}).x)


def clarabel(points, masses, slope_deg, tolerance):
    a, b, m, t, back = scaled(points, masses, slope_deg)
    p = cvxpy.Variable(2)
    work = m @ cvxpy.norm(cvxpy.vstack([p[0] - a, p[1] - b]), axis=0) + t * p[1]
    limits = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), max(tolerance, 1e-12))
    cvxpy.Problem(cvxpy.Minimize(work)).solve(solver=cvxpy.CLARABEL, **limits)
    return back(p.value)


def geom_median(points, masses, slope_deg, tolerance):
    a, b, m, _, back = scaled(points, masses, slope_deg)
    found = compute_geometric_median(np.column_stack([a, b]), m, skip_typechecks=True, eps=1e-12, ftol=tolerance)
    return back(found.median)


def at_its_best(peer, problem, within_m):
    """The peer's call, and how far from the optimum it ends."""
    optimum, tried = ours(*problem, tol=1e-10), []
    for tolerance in TOLERANCES:
        tried.append((math.dist(peer(*problem, tolerance), optimum), -tolerance))
        if tried[-1][0] <= within_m:
            break
    error_m, tolerance = min(tried)
    return partial(peer, *problem, -tolerance), error_m


def seconds(calls):
    """For one call, on average."""
    start, rounds = time.process_time(), 0
    while time.process_time() - start < 0.05:
        for call in calls:
            call()
        rounds += 1
    return (time.process_time() - start) / rounds / len(calls)


def row(label, peer, n, slopes_deg, count, within_m, target):
    problems = [(*logs(n, seed), slopes_deg[seed % len(slopes_deg)]) for seed in range(count)]
    their_calls, their_errors = zip(*(at_its_best(peer, problem, within_m) for problem in problems), strict=True)
    our_calls = [partial(ours, *problem) for problem in problems]
    our_errors = [math.dist(ours(*problem), ours(*problem, tol=1e-10)) for problem in problems]
    our_s, their_s = np.min([(seconds(our_calls), seconds(their_calls)) for _ in range(3)], axis=0)
    print(
        f"| {label} | {n:,} | {1000 * our_s:.3f} | {1000 * their_s:.3f} | {their_s / our_s:.1f} | {target} "
        f"| {max(our_errors):.0e} | {max(their_errors):.0e} |",
        flush=True,
    )


def main():
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    print("| Beside | Logs | `solve`, ms | Peer, ms | Times faster | Target | Our worst error, m | Peer's, m |")
    print("|---" * 8 + "|")
    for label, peer in (("scipy BFGS, plain", plain_bfgs), ("scipy BFGS, tuned", tuned_bfgs)):
        for n in SIZES:
            row(f"{label}, to 1 µm", peer, n, SLOPES_DEG, 30 if n <= 10_000 else 5, 1e-6, 5)
    if "--scipy-only" in sys.argv:
        return
    for n in SIZES[:4]:
        row("cvxpy with Clarabel, to 1 mm only", clarabel, n, SLOPES_DEG, 5 if n < 10_000 else 3, 1e-3, 25)
    for n in SIZES[:4]:
        row("geom-median, level, to 1 mm only", geom_median, n, (0,), 5 if n < 10_000 else 1, 1e-3, 5)


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    main()
