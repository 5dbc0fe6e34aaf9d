"""Measure placing, in CPU seconds: `placing.py [--sdot PYTHON] [--image FILE] [--dots N ...]`.

PYTHON is an interpreter that has sdot. The figures are in docs/speed.md.
"""

import argparse
import math
import subprocess
import time
from pathlib import Path

import numpy as np
import shapely

import knothe
from knothe.analysis.placement import placing
from knothe.files.formats import read_density

HEXAGON = 0.160375  # N × the cost of N regular hexagons that share a unit area.
COUNT = 4096
NEAR = 1.03  # The ratio to the hexagons' cost at which the two programs are compared.
SEEDS = range(5)


def timed(count, domain=None, density=None, seed=0):
    """Each round, and the time at which it came."""
    began = time.process_time()
    problem = knothe.Problem(np.zeros((count, 2)), None, domain, density)
    return [(each, time.process_time() - began) for each in placing(problem, seed)]


def least_distance(points):
    dots = shapely.points(points)
    return shapely.STRtree(dots).query_nearest(dots, exclusive=True, return_distance=True)[1].min()


def square(seed):
    """Returns the time to come `NEAR`."""
    found = timed(COUNT, seed=seed)
    last, seconds = found[-1]
    near = next(at for each, at in found if COUNT * each.cost <= NEAR * HEXAGON)
    ratio = COUNT * knothe.solve(last.problem).cost / HEXAGON
    spacing = least_distance(last.problem.points) / math.sqrt(2 / math.sqrt(3) / COUNT)
    print(
        f"seed {seed}: cost {ratio:.4f} of the hexagons' after {last.number} rounds and {seconds:.2f} s, "
        f"{NEAR} after {near:.3f} s; least distance {spacing:.3f} of their spacing"
    )
    return near


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sdot")
    parser.add_argument("--image", type=Path)
    parser.add_argument("--dots", type=int, nargs="+", default=[20_000, 100_000])
    arguments = parser.parse_args()

    knothe.place(300, density=np.arange(4.0).reshape(2, 2))
    ours = float(np.median([square(seed) for seed in SEEDS]))
    if arguments.sdot:
        script = Path(__file__).with_name("placing_peer.py")
        words = [arguments.sdot, script, str(COUNT), str(NEAR * HEXAGON / COUNT)]
        seconds, rounds = subprocess.check_output(words, text=True).split()[-2:]
        print(f"sdot: {NEAR} after {rounds} rounds and {float(seconds):.2f} s, {float(seconds) / ours:.1f}×")
    if arguments.image:
        ink = read_density(arguments.image)
        for count in arguments.dots:
            last, seconds = timed(count, shapely.box(0, 0, *ink.shape[::-1]), ink)[-1]
            print(f"{count:,} dots: {seconds:.1f} s. {last.verdict}")


if __name__ == "__main__":
    main()
