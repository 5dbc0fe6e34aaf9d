"""Parts of a solid that are given by half-spaces: their surfaces, their moments, and slices of them."""

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.clipping import FULL
from knothe.geometry.double_double import exact_sum
from knothe.geometry.jit import entry, kernel, maker
from knothe.geometry.space_arrays import Links, Regions, Solid, SpaceDiagram
from knothe.geometry.space_clipping import (
    FACE,
    WALKED,
    bisector,
    blank_bench,
    blank_faces,
    copy,
    cut,
    integrate,
    load,
    onward,
)

SLICE = 2**31 - 1  # The label of the face that a trial cut makes.
ITERATIONS = 200  # The most trials for one cut.
ACCURACY = 4e-16  # The error of a measured volume, relative to its region's.
WELD = 1e-13  # The ends of an edge are one vertex if they are within this part of the domain,
THIN_WELD = 1e-4  # and within this part of the cell, along each axis.


def box(low: Floats, high: Floats) -> Solid:
    """Its faces are labelled −1 to −6."""
    xyz, links = np.zeros((8, 4)), np.zeros((8, 8), np.int64)

    def axes(v: int) -> tuple[int, int, int]:
        """Those of a vertex's edges, counter-clockwise. Bit k of v says that it is high along axis k."""
        return (0, 1, 2) if v.bit_count() % 2 else (0, 2, 1)

    for v in range(8):
        xyz[v, :3] = np.where([v & 1, v & 2, v & 4], high, low)
        for k, axis in enumerate(axes(v)):
            other, normal = v ^ (1 << axis), axes(v)[k - 1]
            links[v, k] = 8 * other + axes(other).index(axis)
            links[v, k + FACE] = -1 - 2 * normal - (v >> normal & 1)
    x, y, z = np.maximum(np.abs(low), np.abs(high)).tolist()
    return Solid(xyz, links.astype(np.uint32).ravel(), (x, y, z))


@maker
def bisectors(diagram: SpaceDiagram, starts: Ints, labels: Labels) -> Floats:
    """The plane of each face of each cell. That of a wall cuts nothing."""
    planes = np.zeros((len(labels), 4))
    for i in range(len(starts) - 1):
        for k in range(starts[i], starts[i + 1]):
            if labels[k] >= 0:
                plane = bisector(diagram.sites, diagram.weights, i, np.int64(labels[k]))  # type: ignore[arg-type]
                planes[k, 0], planes[k, 1], planes[k, 2], planes[k, 3] = plane
    return planes


@kernel
def _carve(solid: Solid, regions: Regions, r: int, xyz: Floats, links: Links) -> int:
    count = load(solid, xyz, links)
    planes, labels = regions.planes, regions.labels
    for k in range(regions.starts[r], regions.starts[r + 1]):
        a, b, c, d = planes[k, 0], planes[k, 1], planes[k, 2], planes[k, 3]
        count = cut(xyz, links, count, a, b, c, d, solid.reach, np.int64(labels[k]))[0]  # type: ignore[arg-type]
    return count


@entry
def carved(solid: Solid, regions: Regions) -> tuple[Floats, Links]:
    """The `xyz` and `links` of the last region."""
    xyz, links = blank_bench(len(solid.xyz) + len(regions.labels))
    count = _carve(solid, regions, len(regions.starts) - 2, xyz, links)
    return xyz[:count].copy(), links[: 8 * count].copy()


@maker
def region_moments(solid: Solid, regions: Regions) -> Floats:
    """Shape (regions, 4): 1, x, y and z, integrated over each."""
    xyz, links = blank_bench(len(solid.xyz) + len(regions.labels))
    labels, faces, checksums = blank_faces(len(xyz))
    moments = np.zeros((len(regions.starts) - 1, 4))
    for r in range(len(moments)):
        integrate(xyz, links, _carve(solid, regions, r, xyz, links), r, moments, labels, faces, checksums, 0)
    return moments


@maker
def find_cuts(solid: Solid, regions: Regions, starts: Ints, shares: Floats, axis: int) -> Floats:
    """Share region r among `shares[starts[r]:starts[r + 1]]`, in order along an axis.

    Returns where each slice ends; a region's last ends at inf. Each cut is found by Newton's method, kept
    within a bracket.
    """
    whole_xyz, whole_links = blank_bench(len(solid.xyz) + len(regions.labels))
    xyz, links = blank_bench(len(solid.xyz) + len(regions.labels))
    labels, faces, checksums = blank_faces(len(xyz))
    cuts, moments = np.full(len(shares), np.inf), np.zeros((1, 4))
    a, b, c = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
    for r in range(len(starts) - 1):
        if starts[r + 1] - starts[r] < 2:
            continue
        size = _carve(solid, regions, r, whole_xyz, whole_links)
        integrate(whole_xyz, whole_links, size, 0, moments, labels, faces, checksums, 0)
        whole, at, top = moments[0, 0], solid.reach[axis], -solid.reach[axis]
        for v in range(size):
            at, top = min(at, whole_xyz[v, axis]), max(top, whole_xyz[v, axis])
        total = total_rest = done = done_rest = 0.0
        for k in range(starts[r], starts[r + 1]):
            total, rest = exact_sum(total, shares[k])
            total_rest += rest
        below, area = 0.0, whole / (top - at)
        for k in range(starts[r], starts[r + 1] - 1):
            done, rest = exact_sum(done, shares[k])
            done_rest += rest
            wanted, low, high = whole * (done + done_rest) / (total + total_rest), at, top
            for _ in range(ITERATIONS if whole > 0 else 0):
                trial = at + (wanted - below) / area
                if trial != at and not low < trial < high:
                    trial = (low + high) / 2
                if trial == at:
                    break
                at, area = trial, 0.0
                copy(whole_xyz, whole_links, 0, size, xyz, links, 0)
                count = cut(xyz, links, size, a, b, c, at, solid.reach, SLICE + 0)[0]
                for face in range(integrate(xyz, links, count, 0, moments, labels, faces, checksums, 0)):
                    area += faces[face, 0] if labels[face] == SLICE else 0.0
                below = moments[0, 0]
                if abs(below - wanted) <= ACCURACY * whole:
                    break
                low, high = (at, high) if below < wanted else (low, at)
            cuts[k] = at
    return cuts


@entry
def surfaces(solid: Solid, regions: Regions, room: int) -> tuple[Floats, Ints, Ints, Ints, Ints, Labels]:
    """The regions' surfaces, stored flat. The last vertex start is FULL if there is too little `room`.

    Returns vertices, where each region's begin, corners, where each face's begin, and each face's region
    and label.
    """
    n = len(regions.starts) - 1
    xyz, links = blank_bench(len(solid.xyz) + len(regions.labels))
    most = room * (2 * len(regions.labels) + 8 * n + len(solid.xyz))
    vertices, corners = np.empty((most, 3)), np.empty(3 * most, np.int64)
    vertex_starts, face_starts = np.zeros(n + 1, np.int64), np.zeros(most + 1, np.int64)
    owners, labels = np.empty(most, np.int64), np.empty(most, np.int32)
    same, number = np.empty(len(xyz), np.int64), np.empty(len(xyz), np.int64)
    used = listed = 0
    for r in range(n):
        count = _carve(solid, regions, r, xyz, links)
        if count < 0 or max(used, face_starts[listed] // 3 + 1) + count > most:
            vertex_starts[n] = FULL
            break
        _weld(xyz, links, count, solid, same)
        for v in range(count):
            links[8 * v + WALKED], number[v] = 0, -1
        for first in range(8 * count):
            if first & 7 > 2 or links[first | WALKED] >> (first & 3) & 1:
                continue
            h, end = first, face_starts[listed]
            while not links[h | WALKED] >> (h & 3) & 1:
                links[h | WALKED] |= 1 << (h & 3)
                corners[end] = same[h >> 3]
                h = onward(links, h)
                end += same[h >> 3] != corners[end]
            if end - face_starts[listed] < 3:
                continue
            for k in range(face_starts[listed], end):
                v = corners[k]
                if number[v] < 0:
                    vertices[used, 0], vertices[used, 1], vertices[used, 2] = xyz[v, 0], xyz[v, 1], xyz[v, 2]
                    number[v], used = used, used + 1
                corners[k] = number[v]
            owners[listed], labels[listed], face_starts[listed + 1] = r, np.int32(links[first + FACE]), end
            listed += 1
        vertex_starts[r + 1] = used
    last = face_starts[listed]
    return (
        vertices[:used],
        vertex_starts,
        corners[:last],
        face_starts[: listed + 1],
        owners[:listed],
        labels[:listed],
    )


@maker
def _weld(xyz: Floats, links: Links, count: int, solid: Solid, same: Ints) -> None:
    """Fill `same` with the first of the vertices that edges of no length join to each."""
    near = np.empty(3)
    for axis in range(3):
        low, high = np.inf, -np.inf
        for v in range(count):
            low, high, same[v] = min(low, xyz[v, axis]), max(high, xyz[v, axis]), v
        near[axis] = min(WELD * solid.reach[axis], THIN_WELD * (high - low))
    changed = True
    while changed:
        changed = False
        for v in range(count):
            for h in range(8 * v, 8 * v + 3):
                w = links[h] >> 3
                close = same[w] < same[v]
                for axis in range(3):
                    close &= abs(xyz[w, axis] - xyz[v, axis]) <= near[axis]
                if close:
                    same[v], changed = same[w], True
