"""Time the solver and print Markdown tables. Every time is the least of a few runs, on a new `Problem`."""

import argparse
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from point_sets import FRAMES, point_set

import knothe
from knothe.locations import resource
from knothe.warm_up import warm_up

HERE = Path(__file__).parent
PATIENCE = 400
"""Seconds allowed to the peer for one row, with its compilation and warm-up."""


def solve(points, **source):
    knothe.solve(knothe.Problem(points, **source))


def trace(points, **source):
    return knothe.trace(knothe.Problem(points, **source))


def family(points, **source):
    trace(points, **source).sample(FRAMES)


def seconds(work, budget=3.0):
    times = []
    while len(times) < 9 and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def show(value):
    return f"{value * 1e3:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def table(*header):
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    return lambda *row: print("| " + " | ".join(row) + " |", flush=True)


def peer(python, kind, count, work, ours, script="peer.py", *more):
    """sdot's time, and its ratio to ours."""
    repeats = 3 if work.__name__ == "solve" and count < 100_000 else 1
    command = [python, HERE / script, kind, str(count), work.__name__, str(repeats), *more]
    try:
        output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout
    except subprocess.TimeoutExpired:
        return f"unfinished after {PATIENCE} s", ""
    theirs, failures = map(float, output.splitlines()[-1].split())
    return show(theirs) + (f" ({failures:.0f} unconverged)" if failures else ""), f"{theirs / ours:.1f}"


def against_peer(arguments):
    row = table("Work", "Points", "N", "Knothe", "sdot", "sdot over Knothe")
    for work, counts in ((family, (1_000, 10_000)), (solve, (1_000, 10_000, 100_000))):
        for count in counts:
            for kind in ("uniform", "clustered"):
                ours = seconds(partial(work, point_set(kind, count), domain=[(0, 0), (1, 0), (1, 1), (0, 1)]))
                theirs = peer(arguments.sdot, kind, count, work, ours) if arguments.sdot else ("not run", "")
                row(work.__name__, kind, f"{count:,}", show(ours), *theirs)


def scaling(arguments):
    row = table("Work", "Points", "1,000", "10,000", "100,000", "Worst growth")
    for work in (solve, trace):
        for kind in ("uniform", "clustered", "lattice", "circle"):
            times = [seconds(partial(work, point_set(kind, count))) for count in (1_000, 10_000, 100_000)]
            row(
                work.__name__,
                kind,
                *map(show, times),
                f"{max(times[1] / times[0], times[2] / times[1]):.0f}×",
            )


def sources(arguments):
    rng = np.random.default_rng(1)
    y, x = np.mgrid[:1024, :1024] / 1024
    glow, disc = np.exp(-20 * ((x - 0.3) ** 2 + (y - 0.6) ** 2)), np.hypot(x - 0.7, y - 0.3) < 0.2
    image = 0.1 + glow + 0.5 * disc + 0.1 * rng.random(x.shape)
    angles = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    radii = 0.42 + 0.05 * np.sin(5 * angles) + 0.02 * np.sin(37 * angles)
    outline = 0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    points = point_set("uniform", 1000)
    row = table("Work at N = 1,000", "Uniform square", "1,024² image", "1,000-vertex outline")
    for work in (solve, family):
        plain, *others = (
            seconds(partial(work, points, **source))
            for source in ({}, {"density": image}, {"domain": outline})
        )
        row(work.__name__, show(plain), *(f"{show(other)} ({other / plain:.1f}×)" for other in others))


def euler(arguments):
    points = np.loadtxt(resource("examples/fifteen.csv"), delimiter=",", skiprows=1)
    run = seconds(lambda: knothe.euler(knothe.Problem(points), 10_000).at(1.0))
    table("Work", "Time")("Euler, 15 points, 10,000 steps", show(run))


def memory(arguments):
    row = table("Work", "N", "Time", "Peak memory")
    for work, count in (("trace", 100_000), ("solve", 1_000_000)):
        command = [sys.executable, __file__, "--child", work, str(count)]
        elapsed, peak = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
        row(work, f"{count:,}", show(float(elapsed)), f"{float(peak) / 1e9:.2f} GB")


def child(work, count):
    """Run one piece of work in a process of its own, and print its time and the process's peak in bytes."""
    elapsed = seconds(partial({"trace": trace, "solve": solve}[work], point_set("uniform", int(count))), 1e-9)
    # Unlike ru_maxrss, Linux's high-water mark is not inherited from the parent.
    peak = Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(elapsed, int(peak) * 1024)


def main():
    tables = {function.__name__: function for function in (against_peer, scaling, sources, euler, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, action="append")
    parser.add_argument("--sdot", metavar="PYTHON", help="the interpreter of an environment that has sdot")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    warm_up()
    if arguments.child:
        return child(*arguments.child)
    for name in arguments.only or tables:
        tables[name](arguments)
    return None


if __name__ == "__main__":
    main()
