"""Compiling, or loading, every kernel that space needs."""

import numpy as np

from knothe.geometry.space_hiding import hidden
from knothe.transport.methods import METHODS
from knothe.transport.methods.newton import exact
from knothe.transport.space.family import SpaceFamily
from knothe.transport.space.problem import Problem3D


def warm_up_space() -> None:
    """Solve a small problem with ties and coincident points on a domain that is not a box."""
    points = np.random.default_rng(0).integers(1, 5, (24, 3)) / 8
    problem = Problem3D(np.vstack([points, points[:1]]), domain=np.vstack([np.zeros(3), np.eye(3)]))
    for method, eps in (("newton", 1.0), ("adaptive", 0.3), ("adaptive", 3.0), ("euler", 1.0)):
        answer = METHODS[method].start(problem, 1).at(eps)
        answer.locate(answer.drawn.vertices)
    exact(problem, 0.9, near=exact(problem, 1.0))
    hidden(points, np.eye(3), np.array([0, 3]), np.ones((1, 3)), 0.0)
    # Raising one potential so far empties its cell, which only mending brings back.
    start = (family := SpaceFamily(problem, False)).cold_start(1.0)
    family.evaluate(1.0, start.lift + np.outer(np.arange(len(start.lift)) == 0, (1.0, 0.0)), start.neighbours)
