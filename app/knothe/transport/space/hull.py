"""The convex hull of a domain's vertices, by Quickhull in whole numbers, where no sign can be wrong."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST, as_numbers
from knothe.transport.space.polyhedra import Polyhedra, single

GRID = 2.0**60  # Vertices are rounded to this many steps across their box, which is finer than a double.
COPLANAR = 1e-14  # Triangles make one face if they are within this part of the box of one plane.
FLAT = 1e-12  # A hull that fills less than this part of its box has no volume.
BLOCK = 4096  # Positions that are tested against every face at once.

Point = tuple[int, int, int]
Triangle = tuple[int, int, int]
Plane = tuple[int, int, int, int]


@dataclass(frozen=True, eq=False)
class Hull:
    surface: Polyhedra
    low: Floats
    high: Floats
    planes: Floats
    """Shape (faces, 4). The hull is where (a, b, c)·(position − low)/(high − low) ≤ d for each row."""

    @property
    def volume(self) -> float:
        surface = self.surface
        corners = surface.vertices[surface.corners[surface.face_starts[:-1]]] - self.low
        return float((corners * surface.area_vectors).sum() / 3)

    def clearances(self, positions: Floats) -> Floats:
        """Shape (positions, faces): how far inside each face a position is, in the units of `planes`."""
        return self.planes[:, 3] - (positions - self.low) / (self.high - self.low) @ self.planes[:, :3].T

    def holds(self, positions: Floats) -> NDArray[np.bool_]:
        blocks = np.split(positions, range(BLOCK, len(positions), BLOCK))
        return np.concatenate([self.clearances(block).min(axis=1) >= -FLAT for block in blocks])


def hull_of(domain: object) -> Hull:
    vertices = as_numbers(domain, "The domain's vertices")
    if vertices.size and (vertices.ndim != 2 or vertices.shape[1] != 3):
        raise InputError("Each vertex of the domain needs exactly three coordinates.")
    if not np.all(np.abs(vertices) < LARGEST):
        raise InputError(f"The domain has a vertex that is not a finite number below {LARGEST:g}.")
    if vertices.size < 12:
        raise InputError("The domain has no volume: it needs at least four vertices.")
    return _hull(vertices.tobytes())


@lru_cache(maxsize=8)  # Each step of a drag poses a new problem on the same domain.
def _hull(content: bytes) -> Hull:
    vertices = np.frombuffer(content).reshape(-1, 3)
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    if (high - low).min() < 1 / LARGEST:
        raise _flat()
    unit = (vertices - low) / (high - low)
    triangles = _triangles([(x, y, z) for x, y, z in np.round(unit * GRID).astype(np.int64).tolist()])
    # Far from the origin, the vertices of one face are off its plane by their own rounding.
    rounding = 4 * float((np.spacing(np.maximum(np.abs(low), np.abs(high))) / (high - low)).max())
    apex = unit[next(iter(triangles))[0]]
    volume = sum(d / GRID - np.dot((float(a), float(b), float(c)), apex) for a, b, c, d in triangles.values())
    if volume / (6 * GRID**2) <= max(FLAT, min(rounding, 1e-3)):
        raise _flat()
    faces, planes = _faces(unit, triangles, COPLANAR + min(rounding, 1e-9))
    used = np.unique(np.concatenate(faces))
    surface = single(vertices[used], [np.searchsorted(used, face) for face in faces])
    for array in (*surface, low, high):
        array.flags.writeable = False
    return Hull(surface, low, high, planes)


def _flat() -> InputError:
    return InputError("The domain is flat: its vertices lie in one plane, so it has no volume.")


def _plane(points: list[Point], triangle: Triangle) -> Plane:
    (x, y, z), (ux, uy, uz), (vx, vy, vz) = (points[k] for k in triangle)
    ux, uy, uz, vx, vy, vz = ux - x, uy - y, uz - z, vx - x, vy - y, vz - z
    a, b, c = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    return a, b, c, a * x + b * y + c * z


def _height(plane: Plane, point: Point) -> int:
    return plane[0] * point[0] + plane[1] * point[1] + plane[2] * point[2] - plane[3]


def _edges(triangle: Triangle) -> tuple[tuple[int, int], ...]:
    a, b, c = triangle
    return (a, b), (b, c), (c, a)


def _tetrahedron(points: list[Point]) -> list[Triangle]:
    everyone = range(len(points))
    a, b = min(everyone, key=points.__getitem__), max(everyone, key=points.__getitem__)
    c = max(everyone, key=lambda k: sum(part * part for part in _plane(points, (a, b, k))[:3]))
    base = _plane(points, (a, b, c))
    d = max(everyone, key=lambda k: abs(_height(base, points[k])))
    if not _height(base, points[d]):
        raise _flat()
    a, b = (b, a) if _height(base, points[d]) > 0 else (a, b)
    return [(a, b, c), (b, a, d), (c, b, d), (a, c, d)]


def _triangles(points: list[Point]) -> dict[Triangle, Plane]:
    """The hull's triangles, counter-clockwise from outside (Barber, Dobkin and Huhdanpaa, 1996)."""
    planes: dict[Triangle, Plane] = {}
    left_of: dict[tuple[int, int], Triangle] = {}
    beyond: dict[Triangle, list[int]] = {}

    def add(triangles: list[Triangle], loose: list[int]) -> None:
        for triangle in triangles:
            plane = planes[triangle] = _plane(points, triangle)
            left_of.update(dict.fromkeys(_edges(triangle), triangle))
            if outside := {k for k in loose if _height(plane, points[k]) > 0}:
                beyond[triangle] = sorted(outside, key=lambda k: _height(plane, points[k]))
                loose = [k for k in loose if k not in outside]

    add(_tetrahedron(points), list(range(len(points))))
    while beyond:
        seen = [next(iter(beyond))]
        apex, horizon = beyond[seen[0]][-1], []
        for triangle in seen:
            for a, b in _edges(triangle):
                if _height(planes[other := left_of[b, a]], points[apex]) <= 0:
                    horizon.append((a, b, apex))
                elif other not in seen:
                    seen.append(other)
        for triangle in seen:
            del planes[triangle]
        add(horizon, [k for triangle in seen for k in beyond.pop(triangle, [])])
    return planes


def _faces(unit: Floats, triangles: dict[Triangle, Plane], near: float) -> tuple[list[Ints], Floats]:
    """Merge the triangles that lie in one plane, taking the plane of the largest."""
    corners = np.unique(list(triangles))
    xyz = unit[corners]
    faces_at: dict[int, set[int]] = {k: set() for k in corners.tolist()}
    faces: list[Ints] = []
    planes = []
    for triangle, (a, b, c, d) in sorted(triangles.items(), key=lambda item: -math.hypot(*item[1][:3])):
        if set.intersection(*(faces_at[k] for k in triangle)):
            continue
        size = math.hypot(a, b, c)
        normal, offset = np.array([a / size, b / size, c / size]), d / size / GRID
        face = corners[xyz @ normal >= offset - near]
        spokes = unit[face] - unit[face].mean(axis=0)
        for k in face.tolist():
            faces_at[k].add(len(faces))
        faces.append(face[np.argsort(np.arctan2(spokes @ np.cross(normal, spokes[0]), spokes @ spokes[0]))])
        planes.append([*normal, offset])
    # A vertex in fewer than three faces lies within an edge or a face.
    return [face[[len(faces_at[k]) > 2 for k in face.tolist()]] for face in faces], np.array(planes)
