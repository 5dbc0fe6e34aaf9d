"""Cells as they are shown, from whichever side: moved, shrunk, cut, and put in order. No Qt."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from knothe.drawing.contours import Floats, Rows
from knothe.geometry.arrays import WALL
from knothe.transport.space.polyhedra import Polyhedra, cut_by_plane, starts_of
from knothe.transport.tessellation import Tessellation

Plane = tuple[tuple[float, float, float], float]
"""A normal and an offset. What lies beyond it is cut away."""

ASKEW = np.array([1.0, math.sqrt(2), math.pi])  # A direction that no edge is likely to be square to.


@dataclass(frozen=True, eq=False)
class Faces:
    """Some faces of some polyhedra. Face k has `corners[starts[k]:starts[k + 1]]`."""

    corners: Floats
    starts: Rows
    cell: Rows
    normals: Floats
    """Outward, of length 1, or 0 for a face with no area."""

    @classmethod
    def of(cls, polyhedra: Polyhedra) -> "Faces":
        areas = polyhedra.area_vectors
        areas = areas / (np.abs(areas).max(initial=0) or 1)
        normals = areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)
        return cls(polyhedra.vertices[polyhedra.corners], polyhedra.face_starts, polyhedra.cell, normals)

    def take(self, faces: Rows) -> "Faces":
        sizes = np.diff(self.starts)[faces]
        starts = starts_of(sizes)
        corners = np.arange(starts[-1]) + np.repeat(self.starts[faces] - starts[:-1], sizes)
        return Faces(self.corners.take(corners, axis=0), starts, self.cell[faces], self.normals[faces])

    def facing(self, eye: Floats) -> Rows:
        return np.flatnonzero(self.normals @ eye > 1e-12)

    @cached_property
    def edges(self) -> Floats:
        """Shape (corners, 2, 3). One that two of the faces share comes twice, once in each direction."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.starts[1:] - 1] = self.starts[:-1]
        return np.stack([self.corners, self.corners[following]], axis=1)

    @property
    def single_edges(self) -> Floats:
        """Each shared edge once, lest dashes fill each other's gaps. Some of the rim is left out."""
        return np.asarray(self.edges[(self.edges[:, 1] - self.edges[:, 0]) @ ASKEW > 0])


@lru_cache(6)  # Orbiting changes none of the arguments.
def shown_faces(
    answer: Tessellation, time: float, shrink: float, plane: Plane | None, rows: tuple[int, ...]
) -> Faces:
    """The faces that some direction can see: of `rows`, or of all cells if there are none."""
    cells: Polyhedra = answer.drawn.towards(answer.centroids, shrink).towards(answer.problem.points, time)
    if plane is not None:
        cells = cut_by_plane(cells, *plane)
    faces = Faces.of(cells)
    if rows:
        return faces.take(np.flatnonzero(np.isin(cells.cell, rows)))
    return faces if time or shrink else faces.take(np.flatnonzero(cells.across <= WALL))


def far_to_near(answer: Tessellation, eye: Floats) -> Rows:
    """Each row's turn to be painted, such that no cell is painted over one that hides it.

    The face between cells i and j has the normal A·(pointⱼ − pointᵢ), with A the cost's weights, so every
    line of sight meets the cells in the order of (A·point)·eye. Shrinking and moving them keeps that order.
    """
    terms, eps = answer.problem.points * eye, answer.eps
    least, middle, most = terms.T if eps <= 1 else terms.T[::-1]
    eps = eps if eps <= 1 else 1 / eps
    # The later keys part what rounding, or ε = 0, leaves tied. Coincident points are cut across x by row.
    inner = middle + eps * least
    order = np.lexsort([np.arange(len(terms)) * eye[0], least, inner, most + eps * inner])
    return np.argsort(order)
