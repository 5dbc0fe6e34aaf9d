"""Time the solver in space on seeded hard problems, as multiples of the same call on the uniform cube."""

import argparse
import time
from functools import cache

import numpy as np
from solver import table
from space_sets import hard_problem

import knothe
from knothe.transport.space.warm_up import warm_up_space


def times(*arguments):
    """The processor's, for `solve` and for `trace`."""
    taken = []
    for call in (knothe.solve, knothe.trace):
        start = time.process_time()
        call(knothe.Problem3D(*arguments))
        taken.append(time.process_time() - start)
    return np.array(taken)


@cache
def plain(count):
    return np.median([times(np.random.default_rng(seed).random((count, 3))) for seed in range(3)], axis=0)


def main(seeds, verbose):
    ratios, failures = [], 0
    for seed in seeds:
        name, problem = hard_problem(seed)
        try:
            ratios.append(times(*problem) / plain(len(problem[0])))
        except knothe.ConvergenceError as error:
            failures += 1
            print(f"Seed {seed} ({name}) fails: {error}", flush=True)
        else:
            if verbose:
                print(seed, *ratios[-1].round(1), name, flush=True)
    row = table(f"{len(seeds)} problems, {failures} failed", "Median", "99th centile", "Worst")
    for name, values in zip(("solve", "trace"), np.transpose(ratios), strict=True):
        row(name, *(f"{np.quantile(values, part):.1f}" for part in (0.5, 0.99, 1)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--verbose", action="store_true", help="print each problem's two ratios")
    options = parser.parse_args()
    warm_up_space()
    main(range(options.seeds), options.verbose)
