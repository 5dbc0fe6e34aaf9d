"""Which points lie behind some faces, in a parallel projection."""

import math

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.geometry.jit import maker


def hidden(points: Floats, corners: Floats, starts: Ints, normals: Floats, slack: float) -> NDArray[np.bool_]:
    """Whether each point is more than `slack` behind one of the convex faces, which all face the eye.

    Positions and normals are given to the right, upwards and towards the eye.
    """
    side, low = math.isqrt(len(points)) + 1, corners[:, :2].min(axis=0)
    scale = side / np.ptp(corners[:, :2], axis=0).max()

    def squares(xyz: Floats) -> Ints:
        return np.asarray(((xyz[:, :2] - low) * scale).clip(0, side - 1), np.int64, order="C")

    keys = squares(points) @ (1, side)
    order, found = np.argsort(keys), np.empty(len(points), bool)
    firsts = np.searchsorted(keys[order], np.arange(side * side + 1))
    # A read-only array is another type to numba, which would compile again.
    found[order] = _behind(
        points[order], firsts, side, corners, squares(corners), starts.copy(), normals, slack
    )
    return found


@maker
def _behind(
    points: Floats, firsts: Ints, side: int, corners: Floats, squares: Ints, starts: Ints, normals: Floats,
    slack: float,
) -> NDArray[np.bool_]:  # fmt: skip
    """The points are in order of the squares of a grid. Square k has those from `firsts[k]`."""
    found = np.zeros(len(points), np.bool_)
    for face in range(len(normals)):
        start, stop = starts[face], starts[face + 1]
        left, right, bottom, top = side, 0, side, 0
        for k in range(start, stop):
            left, right = min(left, squares[k, 0]), max(right, squares[k, 0])
            bottom, top = min(bottom, squares[k, 1]), max(top, squares[k, 1])
        for row in range(bottom, top + 1):
            for i in range(firsts[row * side + left], firsts[row * side + right + 1]):
                if found[i]:
                    continue
                depth, last = 0.0, stop - 1
                for axis in range(3):
                    depth += normals[face, axis] * (corners[start, axis] - points[i, axis])
                inside = depth > slack
                for k in range(start, stop if inside else start):
                    dx, dy = corners[k, 0] - corners[last, 0], corners[k, 1] - corners[last, 1]
                    inside &= dx * (points[i, 1] - corners[k, 1]) >= dy * (points[i, 0] - corners[k, 0])
                    last = k
                found[i] = inside
    return found
