"""Time the powers other than 2, in seconds of CPU on one thread, and print a Markdown table."""

import argparse
import time

import numpy as np
import shapely
from solver import show, table

import knothe
from knothe.transport.methods.newton import exact
from knothe.transport.powers import warm_up_powers

SQUARE = shapely.box(0, 0, 1, 1)
FRAMES = 120


def problem(points, power):
    return knothe.Problem(points, domain=SQUARE, power=power)


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def drag(power):
    """The median and the slowest twentieth of the frames, as one of 30 points goes round a circle."""
    points, times = np.random.default_rng(0).random((30, 2)), []
    answer = knothe.solve(problem(points, power))
    for turn in np.linspace(0, 2 * np.pi, FRAMES):
        points[0] = 0.5 + 0.3 * np.cos(turn), 0.5 + 0.3 * np.sin(turn)
        seconds, answer = timed(lambda near: exact(problem(points, power), 1.0, near=near), answer)
        times.append(seconds)
    return np.quantile(times, (0.5, 0.95))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("powers", nargs="*", type=float, default=[1.25, 1.5, 2.7, 3, 4, 6])
    parser.add_argument("--count", type=int, default=1000)
    options = parser.parse_args()
    warm_up_powers()
    points = np.random.default_rng(0).random((options.count, 2))
    row = table("p", "Drag, median", "Drag, 95%", "`solve`", "`cells`", "`trace`", "`at`")
    for power in options.powers:
        solving, answer = timed(knothe.solve, problem(points, power))
        tracing, path = timed(knothe.trace, problem(points, power))
        times = *drag(power), solving, timed(getattr, answer, "cells")[0], tracing, timed(path.at, 0.3)[0]
        row(f"{power:g}", *map(show, times))


if __name__ == "__main__":
    main()
