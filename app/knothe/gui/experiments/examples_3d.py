"""The examples in three dimensions."""

from functools import partial
from typing import Any

import numpy as np

from knothe.gui.experiments.examples import Example
from knothe.model.camera import Camera

# One in each twelfth of every axis.
TWELVE = (
    (2, 3, 0), (8, 9, 1), (9, 1, 2), (1, 8, 3), (5, 5, 4), (11, 6, 5),
    (4, 0, 6), (6, 11, 7), (0, 4, 8), (10, 2, 9), (3, 10, 10), (7, 7, 11),
)  # fmt: skip


def _pattern(name: str, count: int, **settings: Any) -> dict[str, Any]:
    from knothe.transport.space.patterns import PATTERNS

    return {"points": PATTERNS[name](count, 1), **settings}


def _twelve() -> dict[str, Any]:
    return {"points": (np.array(TWELVE) + 0.5) / 12, "eps": 0.3}


def _ball() -> dict[str, Any]:
    ball = 0.5 + 1.25 * (_pattern("Sphere", 80)["points"] - 0.5)
    camera = Camera(shrink=0.0, cut=0.4)
    # Even directions, each with a quantile of the radius of a Gaussian, shuffled by multiples of √2.
    directions = _pattern("Sphere", 300)["points"] - 0.5
    lengths = np.linalg.norm(np.random.default_rng(0).normal(size=(20_000, 3)), axis=1)
    radii = np.quantile(lengths, (0.5 + np.arange(300) * np.sqrt(2)) % 1)
    points = 0.5 + 0.11 * directions * (radii / np.linalg.norm(directions, axis=1))[:, None]
    return {
        "points": points,
        "domain": ball,
        "camera": camera,
        "colouring": "distance",
        "layers": {"cells"},
    }


SPACE_EXAMPLES = (
    Example(
        "Slabs to polyhedra in 3-D",
        "Twelve points share a cube. Press play to go from Knothe's slabs to Brenier's polyhedra. "
        "Drag to look round, click a cell to see it alone, and Ctrl+click to add a point.",
        _twelve,
    ),
    Example(
        "Clusters in 3-D",
        "A cube is on its way to four clusters, and tears into four blocks. Press T to play, and slide ε "
        "to see the tears turn level.",
        partial(_pattern, "Clusters", 200, time=0.3, camera=Camera(shrink=0.0), layers={"cells"}),
    ),
    Example(
        "A ball, cut open",
        "The cells at the centre of a ball hardly move on their way to a Gaussian cloud, and those at the "
        "rim move most. Slide the cut through it, or shrink the cells apart.",
        _ball,
    ),
)
