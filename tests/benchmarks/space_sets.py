"""The seeded inputs in space that Knothe and its peer are both timed on. Needs only numpy."""

import numpy as np

FRAMES = np.geomspace(1e-3, 1e3, 31)


def point_set(kind, count):
    rng = np.random.default_rng(0)
    if kind == "uniform":
        return rng.random((count, 3))
    centres = 0.15 + 0.7 * rng.random((5, 3))
    return centres[rng.integers(5, size=count)] + 0.03 * rng.normal(size=(count, 3))
