"""Positions that are spread evenly over a convex polyhedron."""

import numpy as np

from knothe.geometry.arrays import Floats
from knothe.transport.space.hull import Hull

SAMPLES = 20_000
# The root of x⁵ = x + 1, whose powers spread a sequence evenly in four dimensions.
SPREAD = 1.1673039782614187


def samples(hull: Hull, count: int = SAMPLES) -> Floats:
    """Even over the domain however thin it is, since they are drawn in the tetrahedra that make it up."""
    surface = hull.surface
    apex = surface.vertices.mean(axis=0)
    spokes = surface.vertices[surface.corners] - apex
    edges = np.stack([spokes[surface.face_starts[surface.corner_face]], spokes, spokes[surface.following]], 1)
    volumes = np.cumsum(np.abs(np.linalg.det(edges / (hull.high - hull.low))))
    draws = (0.5 + np.outer(np.arange(count), SPREAD ** -np.arange(1.0, 5))) % 1
    weights = np.diff(np.sort(draws[:, 1:], axis=1), axis=1, prepend=0)
    chosen = edges[np.searchsorted(volumes, draws[:, 0] * volumes[-1])]
    return np.asarray(apex + np.einsum("nk,nkd->nd", weights, chosen))
