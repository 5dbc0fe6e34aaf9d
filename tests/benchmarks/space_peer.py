"""Time sdot in space, in its own environment: `space_peer.py KIND COUNT solve|family REPEATS CLOCK`.

It takes the solver's own time; with the CLOCK `process_time`, multiplied by the cores that the call used.
It ends by printing the least time in seconds, after a warm-up, and how many solves did not converge.
"""

import sys
import time

import numpy as np
from sdot import Box, Iterative, OtNotConverged, OtProblem, SumOfDiracs
from space_sets import FRAMES, point_set


def solved(points, eps, previous=None):
    """The plan, and whether the solver gave up. Each axis is scaled by the root of its weight."""
    roots = np.array([eps, eps**0.5, 1]) / max(eps, 1)
    problem = OtProblem(SumOfDiracs(points * roots), Box([0, 0, 0], roots))
    try:
        return problem.solve(Iterative(tol=1e-9 / len(points), ot_plan=previous)), False
    except OtNotConverged as failure:
        return failure.solution, True


def sweep(points, values, clock):
    """The time and the failures, with each solve started from the one before."""
    plan, seconds, failures = None, 0.0, 0
    for eps in values:
        used, began = time.process_time(), time.perf_counter()
        plan, failed = solved(points, eps, plan)
        cores = (time.process_time() - used) / (time.perf_counter() - began) if clock == "process_time" else 1
        taken = cores * plan.stats["t_total"]
        seconds, failures = seconds + taken, failures + failed
    return seconds, failures


def main(kind, count, work, repeats, clock):
    points, values = point_set(kind, int(count)), FRAMES if work == "family" else [1.0]
    solved(points[:1000], 1.0)
    print(*min(sweep(points, values, clock) for _ in range(int(repeats))))


if __name__ == "__main__":
    main(*sys.argv[1:])
