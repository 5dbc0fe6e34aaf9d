"""Time the solver on real outlines and uneven masses, as multiples of the same call on the uniform square.

It needs the real data and the seeded problems in ../shared.
"""

import argparse
import json
import sys
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from point_sets import weighted_cities
from solver import seconds, show, table

import knothe
from knothe.warm_up import warm_up

SHARED = Path(__file__).parents[3] / "shared"
AT = (3e-5, 1e-3, 0.03, 0.7, 9, 300)


def times(*arguments, budget=1e-9):
    """Of `solve`, of `trace`, and of `at` for each ε."""
    paths = []
    solve = seconds(lambda: knothe.solve(knothe.Problem(*arguments)), budget)
    trace = seconds(lambda: paths.append(knothe.trace(knothe.Problem(*arguments))), budget)
    return np.array([solve, trace, *(seconds(lambda eps=eps: paths[0].at(eps), budget) for eps in AT)])


@cache
def plain(count):
    return times(np.random.default_rng(0).random((count, 2)), budget=0.5)


def cities():
    points, masses, outline = weighted_cities(SHARED)
    taken = times(points, masses, shapely.from_geojson(json.dumps(outline)), budget=1.0)
    ratios = taken / plain(len(points))
    row = table("Weighted cities", "Time", "Over plain")
    for name, index in (("solve", 0), ("trace", 1), ("worst at", 2 + ratios[2:].argmax())):
        row(name, show(taken[index]), f"{ratios[index]:.1f}")


def seeds(count):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(SHARED / "tools"))
    from problems import make

    problems = (make(seed)[1] for seed in range(count))
    ratios = np.array(
        [times(*problem) / plain(len(problem[0])) for problem in problems if len(problem[0]) >= 600]
    )
    row = table(f"{len(ratios)} problems of 600 or 2,000 points", "Median", "99th centile", "Worst")
    for name, values in (("solve", ratios[:, 0]), ("trace", ratios[:, 1]), ("at", ratios[:, 2:])):
        row(name, *(f"{np.quantile(values, part):.1f}" for part in (0.5, 0.99, 1)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000)
    count = parser.parse_args().seeds
    warm_up()
    cities()
    seeds(count)
