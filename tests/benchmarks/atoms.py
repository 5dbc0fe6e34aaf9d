"""Sources of atoms: against POT's general solver, in growth and memory, and in a drag.

    python tests/benchmarks/atoms.py [peer] [growth] [drag] [limits]

`peer` needs POT on the path. Times are the processor's, and every figure is a ratio within one run.
"""

import resource
import sys
import time

import numpy as np

import knothe
from knothe.transport.methods.newton import exact
from knothe.transport.progress import unwatched


def customers(count, points):
    """Half the atoms are spread over the unit square and half lie in towns. Their weights are lognormal."""
    random = np.random.default_rng(0)
    towns = random.uniform(0.2, 0.8, (8, 2))[random.integers(8, size=count // 2)]
    xy = np.vstack([random.random((count - len(towns), 2)), random.normal(towns, 0.04).clip(0, 1)])
    return random.random((points, 2)), xy, random.lognormal(0, 1, count)


def timed(work, *arguments, **options):
    start = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - start, result


def from_scratch(points, xy, weights, eps=1.0, watch=unwatched):
    return exact(knothe.Problem(points, density=knothe.Atoms(xy, weights)), eps, watch=watch)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def growth():
    small, large = (
        min(timed(from_scratch, *customers(count, 100))[0] for _ in range(2)) for count in (10**5, 10**6)
    )
    print(
        f"100 points: 100,000 atoms {small:.2f} s, 1,000,000 {large:.2f} s, {large / small:.1f}× (target 12×)"
    )
    print(f"The process has used at most {peak_megabytes():.0f} MB (target 1,000)")


def peer():
    import ot

    points, xy, weights = customers(50_000, 50)
    ours, answer = timed(from_scratch, points, xy, weights)
    theirs, cost = timed(
        ot.emd2, weights / weights.sum(), np.full(50, 0.02), ot.dist(xy, points), numItermax=10**9
    )
    print(f"50,000 × 50: {ours:.3f} s, emd2 {theirs:.2f} s, {theirs / ours:.0f}× faster (target 50×)")
    print(f"The costs differ by {abs(answer.cost / cost - 1):.1g} of their size (target 1e-9)")


def frame_time(points, density):
    answer = exact(knothe.Problem(points, density=density), 1.0)
    times = []
    for _ in range(20):
        points[0] += 0.005 * np.sign(0.5 - points[0])
        problem = knothe.Problem(points, None, answer.problem.domain, density)
        seconds, answer = timed(exact, problem, 1.0, near=answer)
        times.append(seconds)
    return np.median(times)


def drag():
    points, xy, weights = customers(50_000, 50)
    atoms = frame_time(points, knothe.Atoms(xy, weights))
    plain = frame_time(np.random.default_rng(0).random((10_000, 2)), None)
    print(f"A frame: {atoms:.4f} s, of 10,000 plain points {plain:.4f} s, {atoms / plain:.2f}× (target 1×)")


def limits():
    given, calls = customers(5_000_000, 2000), [time.process_time()]
    seconds, _ = timed(from_scratch, *given, watch=lambda _: calls.append(time.process_time()))
    longest = np.diff([*calls, time.process_time()]).max()
    print(
        f"5,000,000 × 2,000: {seconds:.0f} s and {peak_megabytes():.0f} MB; at most {longest:.2f} s unwatched"
    )


if __name__ == "__main__":
    from_scratch(*customers(100, 5))
    for name in sys.argv[1:] or ("growth", "peer", "drag"):
        {"growth": growth, "peer": peer, "drag": drag, "limits": limits}[name]()
