"""Counted regions against a uniform source on the same outline ("plain"), by processor time.

    python tests/benchmarks/regions.py

Providence's blocks are read from ../shared. The drag on them is timed by window.py.
"""

import time
import tracemalloc
from pathlib import Path

import numpy as np
import pyogrio
import shapely

import knothe

BLOCKS = Path(__file__).parents[3] / "shared" / "data" / "providence_blocks.zip"


def seconds(work, runs=5):
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def providence():
    _, _, shapes, (people,) = pyogrio.raw.read(BLOCKS, columns=["TOTPOP"])
    return knothe.Regions(shapely.from_wkb(shapes), people)


def points_in(domain, count):
    low, high = np.reshape(domain.bounds, (2, 2))
    drawn = np.random.default_rng(0).uniform(low, high, (20 * count, 2))
    return drawn[shapely.contains_xy(domain, drawn)][:count]


def against_plain():
    regions = providence()
    domain, work = regions.own_domain, {}
    for count in (15, 500):
        points = points_in(domain, count)
        for call in (knothe.solve, knothe.trace):
            work[f"{call.__name__}, {count} points"] = lambda d, c=call, p=points: c(
                knothe.Problem(p, None, domain, d)
            )
    work["place 15"] = lambda density: knothe.place(15, domain, density)
    for name, run in work.items():
        # A copy has no tree yet, so building that is part of every run.
        counted, plain = (
            seconds(lambda r=run: r(regions.unchecked(regions.polygons, regions.counts))),
            seconds(lambda r=run: r(None)),
        )
        print(f"Providence, {name}: {counted * 1000:.0f} ms, {counted / plain:.1f}× plain")


def growth():
    figures = []
    for count in (20_000, 200_000):
        random, square = np.random.default_rng(0), shapely.box(0, 0, 1, 1)
        cells = shapely.voronoi_polygons(shapely.multipoints(random.random((count, 2))), extend_to=square)
        cells, counts = (
            shapely.clip_by_rect(shapely.get_parts(cells), 0, 0, 1, 1),
            random.lognormal(3, 1, count),
        )

        def run(cells=cells, counts=counts, square=square):
            knothe.solve(knothe.Problem(points_in(square, 100), density=knothe.Regions(cells, counts)))

        taken = seconds(run, 2)
        tracemalloc.start()
        run()
        figures.append((taken, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
        print(f"{count:,} polygons, 100 points: {taken:.2f} s and {figures[-1][1]:.0f} MB of arrays")
    print("Growth: {:.1f}× the time and {:.1f}× the memory".format(*np.divide(figures[1], figures[0])))


if __name__ == "__main__":
    against_plain()
    growth()
