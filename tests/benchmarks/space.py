"""Time the solver in space and print Markdown tables. Every time is the least of a few runs.

With `--cpu`, times are processor time, summed over threads, which other work on the machine disturbs less.
"""

import argparse
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from solver import peer, show, table
from space_sets import FRAMES, point_set

import knothe
from knothe.transport.methods.newton import exact
from knothe.transport.space.polyhedra import cut_by_plane
from knothe.transport.space.problem import Problem3D, box_corners
from knothe.transport.space.warm_up import warm_up_space

CUBE = box_corners((0, 0, 0), (1, 1, 1))


clock = time.process_time if "--cpu" in sys.argv else time.perf_counter
PEER = "space_peer.py", clock.__name__


def seconds(work, budget=2.0):
    times = []
    while len(times) < 9 and sum(times) < budget:
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def solve(points):
    return knothe.solve(Problem3D(points, domain=CUBE))


def family(points):
    path = knothe.trace(Problem3D(points, domain=CUBE))
    for eps in FRAMES:
        path.at(eps)


def against_peer(arguments):
    row = table("Work", "Points", "N", "Knothe", "sdot", "sdot over Knothe")
    for work, counts in ((family, (1_000, 10_000)), (solve, (1_000, 10_000, 100_000))):
        for count in (count for count in counts if count <= arguments.most):
            for kind in ("uniform", "clustered"):
                ours = seconds(partial(work, point_set(kind, count)))
                theirs = (
                    peer(arguments.sdot, kind, count, work, ours, *PEER)
                    if arguments.sdot
                    else ("not run", "")
                )
                row(work.__name__, kind, f"{count:,}", show(ours), *theirs)


def drag(arguments):
    """One point moves by a hundredth of the cube at each step, and the polyhedra are built."""
    row = table("N", "ε", "A step of a drag: median", "Worst", "Cutting by a plane")
    for count, eps in ((100, 1.0), (100, 0.01), (100, 0.0), (500, 1.0)):
        points, answer, times = point_set("uniform", count), None, []
        for place in np.linspace(0.2, 0.8, 61):
            points[0] = place, 0.3 + place / 2, 1 - place
            start = clock()
            answer = exact(Problem3D(points, domain=CUBE), eps, near=answer)
            polyhedra = answer.polyhedra
            times.append(clock() - start)
        cutting = seconds(partial(cut_by_plane, polyhedra, (1, 1, 1), 1.5))
        row(str(count), f"{eps:g}", show(statistics.median(times[1:])), show(max(times[1:])), show(cutting))


def memory(arguments):
    command = [sys.executable, __file__, "--child", *sys.argv[1:]]
    elapsed, peak = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    row = table("Work", "N", "Time", "Peak memory")
    row("solve", f"{arguments.most:,}", show(float(elapsed)), f"{float(peak) / 1e9:.2f} GB")


def child(count):
    """Solve in a process of its own, and print the time and the process's peak in bytes."""
    elapsed = seconds(partial(solve, point_set("uniform", count)), 1e-9)
    print(elapsed, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024)


def main():
    tables = {function.__name__: function for function in (against_peer, drag, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, action="append")
    parser.add_argument("--sdot", metavar="PYTHON", help="the interpreter of an environment that has sdot")
    parser.add_argument("--most", type=int, default=100_000, metavar="N", help="the most points to try")
    parser.add_argument("--cpu", action="store_true", help="measure processor time")
    parser.add_argument("--child", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warm_up_space()
    if arguments.child:
        return child(arguments.most)
    for name in arguments.only or tables:
        tables[name](arguments)
    return None


if __name__ == "__main__":
    main()
