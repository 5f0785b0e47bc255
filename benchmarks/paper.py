"""The experiment of the paper's section 4: 20 equal logs on a 100 m square, at its μ and its angles.

Its points were never published, so the table is for seeded points, and the ratios are over many such sets.
All methods stop at a step of a millimetre.
"""

import math
import sys
import time

import numpy as np

from inclined_geo.core import solve

METHODS = ("hodgson", "chen", "auto")
TARGETS = {"chen": 0.55, "auto": 0.30}
TOL_M = 1e-3
SETS = 40
# The paper's angles are these shares of the friction angle.
SETTINGS = [(0.1, 0.0)] + [
    (mu, 0.19 * k * math.degrees(math.atan(mu))) for mu in (0.1, 0.3, 0.5, 0.7, 0.9) for k in range(1, 6)
]


def experiment(seed):
    """For each setting, each method's answer and its milliseconds."""
    points, masses = np.random.default_rng(seed).uniform(0, 100, (20, 2)), np.full(20, 500.0)
    return [{method: timed(points, masses, slope_deg, mu, method) for method in METHODS} for mu, slope_deg in SETTINGS]


def timed(points, masses, slope_deg, mu, method):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        found = solve(points, masses, slope_deg, mu, method=method, tol=TOL_M)
        times.append(time.perf_counter() - start)
    return found, 1000 * min(times)


def main():
    sets = [experiment(seed) for seed in range(SETS)]
    print("| μ | θ° | x | y | At log | Hodgson: ms | steps | Chen: ms | steps | auto: ms | steps |")
    print("|---" * 11 + "|")
    for (mu, slope_deg), row in zip(SETTINGS, sets[0], strict=True):
        best = row["auto"][0]
        cells = " | ".join(f"{ms:.2f} | {found.steps}" for found, ms in row.values())
        at_log = "" if best.at_log is None else best.at_log
        print(f"| {mu} | {slope_deg:.3f} | {best.x:.2f} | {best.y:.2f} | {at_log} | {cells} |")

    rows = [row for rows in sets for row in rows]
    steps = {method: np.mean([row[method][0].steps for row in rows]) for method in METHODS}
    ms = {method: np.mean([row[method][1] for row in rows]) for method in METHODS}
    print(f"\nMeans of {len(rows):,} problems:\n")
    print("| Method | Steps | Share of Hodgson's | At most | ms | Share of Hodgson's |")
    print("|---" * 6 + "|")
    for method in METHODS:
        print(
            f"| {method} | {steps[method]:.1f} | {steps[method] / steps['hodgson']:.2f} | {TARGETS.get(method, '')} "
            f"| {ms[method]:.3f} | {ms[method] / ms['hodgson']:.2f} |"
        )
    return any(steps[method] > most * steps["hodgson"] for method, most in TARGETS.items())


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    sys.exit(main())
