"""Time sdot, in its own environment: `peer.py KIND COUNT solve|family REPEATS`.

It ends by printing the least solver time in seconds, after a warm-up, and how many solves did not converge.
"""

import sys

import numpy as np
from point_sets import FRAMES, point_set
from sdot import Box, Iterative, OtNotConverged, OtProblem, SumOfDiracs


def timed(points, eps, weights=None):
    """The solver's own time, whether it gave up, and its weights."""
    root = eps**0.5
    problem = OtProblem(SumOfDiracs(points * (root, 1)), Box([0, 0], [root, 1]))
    try:
        plan, failed = problem.solve(Iterative(tol=1e-9 / len(points), weights0=weights)), False
    except OtNotConverged as failure:
        plan, failed = failure.solution, True
    return plan.stats["t_total"], failed, np.asarray(plan.weights)


def frames(points, values):
    """Each frame starts from the line, in ε, through the weights of the last two."""
    run = []
    for k, eps in enumerate(values):
        guess = run[-1][2] if run else None
        if k > 1:
            guess = guess + (guess - run[-2][2]) * (eps - values[k - 1]) / (values[k - 1] - values[k - 2])
        run.append(timed(points, eps, guess))
    return [(seconds, failed) for seconds, failed, _ in run]


def main(kind, count, work, repeats):
    points, values = point_set(kind, int(count)), FRAMES if work == "family" else [1.0]
    timed(points, 1.0)
    runs = [frames(points, values) for _ in range(int(repeats))]
    print(min(sum(seconds for seconds, _ in run) for run in runs), sum(failed for _, failed in runs[0]))


if __name__ == "__main__":
    main(*sys.argv[1:])
