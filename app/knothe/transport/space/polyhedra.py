"""Convex polyhedra as flat arrays, which can be drawn, written or cut with no loop over them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from knothe.geometry.arrays import WALL, Floats, Ints
from knothe.transport.errors import InputError
from knothe.transport.numbers import as_numbers

CUT = -2  # What lies across a face that `cut_by_plane` made.
ON_PLANE = 1e-12  # A vertex is on a cutting plane within this part of the polyhedra's extent across it.


class Polyhedron(NamedTuple):
    vertices: Floats
    """Shape (vertices, 3)."""
    faces: tuple[tuple[int, ...], ...]
    """Each face's rows of `vertices`, counter-clockwise as seen from outside."""


class Polyhedra(NamedTuple):
    """Each cell has vertices of its own, so cells can be moved apart. An empty cell has none, and no face."""

    vertices: Floats
    """Shape (vertices, 3). Cell i has `vertices[vertex_starts[i]:vertex_starts[i + 1]]`."""
    vertex_starts: Ints
    corners: Ints
    """Rows of `vertices`, counter-clockwise from outside. Face k's start at `face_starts[k]`."""
    face_starts: Ints
    cell: Ints
    """The cell that each face bounds, in rising order."""
    across: Ints
    """The cell on each face's other side (one of them, if there are several), or WALL, or CUT."""

    @property
    def vertex_cell(self) -> Ints:
        """The cell that each vertex belongs to."""
        return np.repeat(np.arange(len(self.vertex_starts) - 1), np.diff(self.vertex_starts))

    @property
    def corner_face(self) -> Ints:
        """The face that each corner belongs to."""
        return np.repeat(np.arange(len(self.cell)), np.diff(self.face_starts))

    @property
    def following(self) -> Ints:
        """For each entry of `corners`, the index of the next one round its face."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.face_starts[1:] - 1] = self.face_starts[:-1]
        return following

    @property
    def area_vectors(self) -> Floats:
        """Shape (faces, 3): each face's outward normal, as long as its area."""
        spokes = self.vertices[self.corners] - self.vertices[self.corners[self.face_starts[self.corner_face]]]
        if not len(spokes):
            return spokes
        return np.add.reduceat(np.cross(spokes, spokes[self.following]), self.face_starts[:-1]) / 2

    def towards(self, targets: Floats, part: float) -> "Polyhedra":
        """Each cell drawn that part of the way to its own target."""
        moved = self.vertices + part * (targets[self.vertex_cell] - self.vertices) if part else self.vertices
        return self._replace(vertices=moved)

    def separate(self) -> tuple[Polyhedron, ...]:
        corners = (self.corners - self.vertex_starts[self.cell[self.corner_face]]).tolist()
        ends, firsts = self.face_starts.tolist(), self.vertex_starts.tolist()
        faces = [tuple(corners[ends[k] : ends[k + 1]]) for k in range(len(self.cell))]
        lists = np.searchsorted(self.cell, np.arange(len(firsts))).tolist()
        return tuple(
            Polyhedron(self.vertices[firsts[i] : firsts[i + 1]], tuple(faces[lists[i] : lists[i + 1]]))
            for i in range(len(firsts) - 1)
        )


def starts_of(counts: ArrayLike) -> Ints:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def single(vertices: Floats, faces: list[Ints]) -> Polyhedra:
    """One polyhedron, all of whose faces are walls."""
    starts, cell = starts_of([len(face) for face in faces]), np.zeros(len(faces), np.int64)
    return Polyhedra(vertices, np.array([0, len(vertices)]), np.concatenate(faces), starts, cell, cell + WALL)


def cut_by_plane(polyhedra: Polyhedra, normal: ArrayLike, offset: float) -> Polyhedra:
    """The parts where normal·position ≤ offset. A cell that is cut is closed by a face with CUT across it."""
    axis = as_numbers(normal, "The plane's normal")
    if axis.shape != (3,) or not np.isfinite(axis).all() or not axis.any() or np.isnan(offset):
        raise InputError("A cutting plane needs a normal of three finite numbers, not all 0, and an offset.")
    vertices, corners, face = polyhedra.vertices, polyhedra.corners, polyhedra.corner_face
    if not len(vertices):
        return polyhedra
    heights = vertices @ axis
    over = heights - offset
    over[np.abs(over) <= ON_PLANE * np.ptp(heights)] = 0.0
    owner, cells = polyhedra.vertex_cell, len(polyhedra.vertex_starts) - 1
    stays, loses = (np.bincount(owner[side], minlength=cells) > 0 for side in (over < 0, over > 0))

    # Each edge that crosses the plane gets one new vertex, which its two faces share.
    ends = corners[polyhedra.following]
    crosses = np.sign(over[corners]) * np.sign(over[ends]) < 0
    keys = np.minimum(corners, ends)[crosses] * len(vertices) + np.maximum(corners, ends)[crosses]
    edges, edge = np.unique(keys, return_inverse=True)
    first, second = np.divmod(edges, len(vertices))
    part = (over[first] / (over[first] - over[second]))[:, None]
    vertices = np.vstack([vertices, vertices[first] + part * (vertices[second] - vertices[first])])
    owner, over = np.append(owner, owner[first]), np.append(over, np.zeros(len(edges)))

    # A face keeps its corners on the near side, each followed by the crossing on its edge, if there is one.
    slots = np.column_stack([np.where(over[corners] <= 0, corners, -1), np.full(len(corners), -1)])
    slots[crosses, 1] = len(polyhedra.vertices) + edge
    solid = np.bincount(face[over[corners] < 0], minlength=len(polyhedra.cell)) > 0
    slots[~(solid | (stays & ~loses)[polyhedra.cell])[face]] = -1
    rim = _round_caps(vertices, np.flatnonzero((over == 0) & (stays & loses)[owner]), owner, axis)
    corners = np.append(slots[slots >= 0], rim)
    face = np.append(np.repeat(face, 2)[slots.ravel() >= 0], len(polyhedra.cell) + owner[rim])
    cell, across = (
        np.append(polyhedra.cell, np.arange(cells)),
        np.append(polyhedra.across, np.full(cells, CUT)),
    )
    return _gathered(vertices, owner, cells, corners, face, cell, across)


def _round_caps(vertices: Floats, rim: Ints, owner: Ints, axis: Floats) -> Ints:
    """The vertices on the plane, by cell and then counter-clockwise about the normal."""
    along = int(np.abs(axis).argmax())
    cap = np.unique(owner[rim], return_inverse=True)[1]
    u, v = (vertices[rim, (along + step) % 3] for step in (1, 2))
    u, v = (values - (np.bincount(cap, values) / np.bincount(cap))[cap] for values in (u, v))
    return rim[np.lexsort([np.sign(axis[along]) * np.arctan2(v, u), cap])]


def _gathered(
    vertices: Floats, owner: Ints, cells: int, corners: Ints, face: Ints, cell: Ints, across: Ints
) -> Polyhedra:
    """Put vertices and faces in the order of their cells, without those that are no longer used."""
    sizes = np.bincount(face, minlength=len(cell))
    kept = np.flatnonzero(sizes >= 3)
    kept = kept[np.argsort(cell[kept], kind="stable")]
    starts = starts_of(sizes[kept])
    corners = corners[np.arange(starts[-1]) + np.repeat(starts_of(sizes)[kept] - starts[:-1], sizes[kept])]
    used = np.flatnonzero(np.bincount(corners, minlength=len(vertices)))
    used = used[np.argsort(owner[used], kind="stable")]
    number = np.zeros(len(vertices), np.int64)
    number[used] = np.arange(len(used))
    vertex_starts = starts_of(np.bincount(owner[used], minlength=cells))
    return Polyhedra(vertices[used], vertex_starts, number[corners], starts, cell[kept], across[kept])
