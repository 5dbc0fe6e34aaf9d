"""Time placing lognormal grains in the cube, exact at the end, beside one cold solve and beside pysdot."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from solver import HERE, show, table

import knothe
from knothe.transport.space.problem import box_corners
from knothe.transport.space.warm_up import warm_up_space


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def main(count, spread, peer):
    rng, cube = np.random.default_rng(0), box_corners((0, 0, 0), (1, 1, 1))
    points, masses = rng.random((count, 3)), rng.lognormal(0, spread, count)
    cold = min(timed(lambda: knothe.solve(knothe.Problem3D(points)))[1] for _ in range(2))
    answer, taken = timed(lambda: knothe.solve(knothe.place(masses, cube)))
    row = table(f"{count:,} grains, spread {spread:g}", "Time", "Over one solve", "Worst error", "Cost")
    row(
        "Knothe", show(taken), f"{taken / cold:.1f}", f"{answer.max_relative_error:.0e}", f"{answer.cost:.6g}"
    )
    if peer:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "grains.npy")
            np.save(path, np.column_stack([points, masses / masses.sum()]))
            output = subprocess.check_output([peer, HERE / "grains_peer.py", path], text=True)
            cost = knothe.solve(knothe.Problem3D(np.load(path), masses, cube)).cost
        taken, error = map(float, output.split()[-2:])
        row("pysdot, 5 rounds", show(taken), f"{taken / cold:.1f}", f"{error:.0e}", f"{cost:.6g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--spread", type=float, default=1.0)
    parser.add_argument("--pysdot", metavar="PYTHON", help="that of an environment which has it")
    options = parser.parse_args()
    warm_up_space()
    main(options.count, options.spread, options.pysdot)
