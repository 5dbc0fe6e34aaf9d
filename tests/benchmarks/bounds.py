"""Time solves under bounds, as multiples of the ordinary solve on the same points and source.

It needs the seeded problems in ../shared. With --check, each answer is also certified.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import knothe
from knothe.warm_up import warm_up

TOOLS = Path(__file__).parents[3] / "shared" / "tools"
KINDS = ("capacities", "floors", "both", "tolerance")
EPS = (1.0, 1.0, 1.0, 0.01, 1e-4, 0.0, 30.0)
REPEATED_BELOW = 0.05  # A solve of fewer seconds is timed again, and the quicker time is kept.


def bounded(seed, shares):
    """The kind of bounds, the bounds round some shares, and an ε."""
    rng, kind = np.random.default_rng([seed, 1]), KINDS[seed % len(KINDS)]
    low, high = rng.choice([0.2, 0.5, 0.9]), rng.choice([1.1, 1.5, 3.0])
    tolerance = rng.choice([0.01, 0.05, 0.2])
    least, most = {
        "capacities": (0, high),
        "floors": (low, 1 / shares.min()),
        "both": (low, high),
        "tolerance": (1 - tolerance, 1 + tolerance),
    }[kind]
    return kind, np.outer(shares, (least, most)).clip(max=1), rng.choice(EPS)


def timed(eps, *arguments, **options):
    times = []
    while len(times) < 2 and sum(times) < REPEATED_BELOW:
        start = time.process_time()
        answer = knothe.solve(knothe.Problem(*arguments, **options), eps)
        times.append(time.process_time() - start)
    return min(times), answer


def breach(answer, density):
    """The worst of certify's figures for the masses held, and of their distance from the bounds."""
    from certify import bound_slack, certify

    problem = answer.problem
    slack = bound_slack(answer.masses, answer.prices, problem.bounds)
    if isinstance(density, knothe.Gaussian):
        return slack
    held = np.where(answer.masses > 1e-9, answer.masses, 0)
    errors = certify(problem.points, held, problem.domain, answer.eps, answer.prices, answer.cells, density)
    return max(slack, *errors.values())


def main(seeds, check):
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(TOOLS))
    from problems import make

    ratios = {kind: [] for kind in KINDS}
    for seed in seeds:
        name, (points, masses, domain, density) = make(seed)
        kind, bounds, eps = bounded(seed, knothe.Problem(points, masses).masses)
        plain, _ = timed(eps, points, masses, domain, density)
        taken, answer = timed(eps, points, None, domain, density, bounds=bounds)
        ratios[kind].append(taken / plain)
        checked = f", certified to {breach(answer, density):.0e}" if check else ""
        print(f"{name}, {kind}, ε = {eps:g}: {taken:.3f} s, {taken / plain:.1f}×{checked}", flush=True)
    print("\n| Bounds | Median | 90th centile | Worst |\n|---|---|---|---|")
    for kind, values in (*ratios.items(), ("all", np.concatenate(list(ratios.values())))):
        print(f"| {kind} |", *(f"{np.quantile(values, part):.1f} |" for part in (0.5, 0.9, 1)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--check", action="store_true")
    options = parser.parse_args()
    warm_up()
    main(range(options.seeds), options.check)
