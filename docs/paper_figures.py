"""Regenerates the pictures of docs/paper.md and prints its tables, in Markdown.

python docs/paper_figures.py [FOLDER]      # the pictures go to docs/images by default
"""

import sys
import time
from pathlib import Path

import numpy as np

import knothe
from knothe import cli
from knothe.locations import resource
from knothe.paper.counterexample import LIMIT_DISTANCE, solve_counterexample
from knothe.paper.error_table import PAPER_STEPS, fitted_order, percent, run_euler
from knothe.paper.gaussian_case import fit_gaussian
from knothe.warm_up import warm_up

SAMPLES = ("five", "ten", "fifteen")
COV = [[2, 0.9], [0.9, 1]]
PANELS = ("distance", "eigenvalue")


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    for row in (heading, ["---"] * len(heading), *rows):
        print("|", " | ".join(row), "|")
    print()


def render(sample: str, output: Path, *options: str) -> None:
    if status := cli.main(["render", str(resource(f"examples/{sample}.csv")), *options, "-o", str(output)]):
        sys.exit(status)


def redo_sample(sample: str, folder: Path) -> None:
    problem = knothe.Problem(np.loadtxt(resource(f"examples/{sample}.csv"), delimiter=",", skiprows=1))
    counts = PAPER_STEPS[len(problem)]
    runs, rows, times = [], [], []
    for steps in counts:
        began = time.process_time()
        runs.append(run := run_euler(problem, steps))
        times.append(f"{time.process_time() - began:.2g} s for {steps:,} steps")
        assert run.errors is not None
        errors = " ".join(percent(error)[:-1] for error in run.errors).replace("-", "−")
        rows.append([f"{run.steps:,}", percent(run.worst), errors])
    print_table([f"{sample}: steps", "Worst", "Each cell, in %"], rows)
    print(f"Processor time: {', '.join(times)}.")

    began = time.process_time()
    path = knothe.trace(problem)
    error = path.at(1.0).max_relative_error
    seconds, steps = time.process_time() - began, sum(0 < step.eps <= 1 for step in path.steps)
    order, _ = fitted_order(runs) or (np.nan, np.nan)
    print(f"Order {order:.2f}. Adaptive: {steps} steps to ε = 1, error {error:.0e}, {seconds:.2g} s.\n")

    comparison = ("--subject", "comparison", "--step-counts", ",".join(map(str, counts)))
    render(sample, folder / f"paper-{sample}-comparison.png", *comparison, "--size", "900")
    render(sample, folder / f"paper-{sample}-evolution.png", "--subject", "evolution", "--size", "900")


def redo_gaussian() -> None:
    counts = (25, 100, 400, 1600)
    rows = [
        [f"{eps:g}", *(f"{fit_gaussian(COV, eps, count).gap:.2%}" for count in counts)]
        for eps in (1, 0.1, 0.01)
    ]
    print_table(["ε", *(f"{count:,} points" for count in counts)], rows)


def redo_counterexample() -> None:
    counts = (2, 10, 100, 1000)
    distances = [f"{solve_counterexample(count, 0).distance:.6f}" for count in counts]
    heading = ["Points", *(f"{count:,}" for count in counts), "1/√3"]
    print_table(heading, [["L² distance", *distances, f"{LIMIT_DISTANCE:.6f}"]])


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    warm_up()
    for sample in SAMPLES:
        redo_sample(sample, folder)
    for panel in PANELS:
        render("ten", folder / f"paper-{panel}.png", "--subject", f"{panel}-panel", "--size", "640")
    redo_gaussian()
    redo_counterexample()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images")
