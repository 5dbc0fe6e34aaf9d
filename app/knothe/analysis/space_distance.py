"""The distance between two maps in space, estimated on a grid."""

import math
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.space.hull import Hull
from knothe.transport.space.tessellation import Tessellation3D

SAMPLES = 20_000
# The root of x⁵ = x + 1, whose powers spread a sequence evenly in four dimensions.
SPREAD = 1.1673039782614187

# A curve of distances compares many answers with the same two.
_located: WeakKeyDictionary[Tessellation3D, Ints] = WeakKeyDictionary()


def sampled_distance(a: Tessellation3D, b: Tessellation3D) -> float:
    """The L² distance, under the source, between the maps of two answers to the same problem."""
    positions, points = _samples(a.problem.hull), a.problem.points
    _located.update({one: one.locate(positions) for one in (a, b) if one not in _located})
    return math.sqrt(np.square(points[_located[a]] - points[_located[b]]).sum(axis=1).mean())


@lru_cache(2)
def _samples(hull: Hull) -> Floats:
    """Even over the domain however thin it is, since they are drawn in the tetrahedra that make it up."""
    surface = hull.surface
    apex = surface.vertices.mean(axis=0)
    spokes = surface.vertices[surface.corners] - apex
    edges = np.stack([spokes[surface.face_starts[surface.corner_face]], spokes, spokes[surface.following]], 1)
    volumes = np.cumsum(np.abs(np.linalg.det(edges / (hull.high - hull.low))))
    draws = (0.5 + np.outer(np.arange(SAMPLES), SPREAD ** -np.arange(1.0, 5))) % 1
    weights = np.diff(np.sort(draws[:, 1:], axis=1), axis=1, prepend=0)
    chosen = edges[np.searchsorted(volumes, draws[:, 0] * volumes[-1])]
    return np.asarray(apex + np.einsum("nk,nkd->nd", weights, chosen))
