"""Cutting a convex polyhedron by a half-space, and integrating over it.

The polyhedron lies in two work buffers, `xyz` and `links`, as a graph with three edges at each vertex (after
Powell and Abel, 2015). A cut only walks that graph, so it leaves a closed surface whichever way rounding
sorts the vertices near the plane.

Half-edge h = 8·v + k is the k-th to leave vertex v, counter-clockwise as seen from outside. `links[h]` is the
half-edge that comes back, and `links[h + FACE]` is the label of the face on its left.

numba compiles a kernel again for each type of integer that it is given, so callers widen labels to 64 bits.
Unsigned indices spare its test for negative ones.
"""

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.clipping import FULL
from knothe.geometry.jit import inline, kernel, maker
from knothe.geometry.space_arrays import Links, Solid, Triple

FACE = 4
LIST = 3  # `links[8·k + LIST]` is the k-th vertex that the cut in hand removes.
WALKED = 7  # Bit k of `links[8·v + WALKED]` says that a walk round a face has used half-edge k of v.
ROUNDING = 2.0**-51


@inline
def turn(h: int) -> int:
    """The next half-edge round the same vertex."""
    return (h & ~7) | ((9 >> (2 * (h & 3))) & 3)


@inline
def onward(links: Links, h: int) -> int:
    """The next half-edge round the same face."""
    back = int(np.int64(links[h]))
    return (back & ~7) | ((18 >> (2 * (back & 3))) & 3)


@maker
def blank_bench(faces: int) -> tuple[Floats, Links]:
    """Buffers for a polyhedron of up to so many faces."""
    return np.empty((6 * faces + 64, 4)), np.empty(8 * (6 * faces + 64), np.uint32)


@kernel
def copy(xyz: Floats, links: Links, start: int, count: int, to_xyz: Floats, to_links: Links, to: int) -> int:
    start, to = max(start, 0), max(to, 0)
    for v in range(count):
        for axis in range(3):
            to_xyz[to + v, axis] = xyz[start + v, axis]
    for h in range(8 * count):
        to_links[np.uint64(8 * to + h)] = links[np.uint64(8 * start + h)]
    return count


@inline
def load(solid: Solid, xyz: Floats, links: Links) -> int:
    return copy(solid.xyz, solid.links, 0, len(solid.xyz), xyz, links, 0)


@inline
def bisector(sites: Floats, weights: Triple, i: int, j: int) -> tuple[float, float, float, float]:
    """(a, b, c, d) such that site i beats site j where a·x + b·y + c·z ≤ d."""
    i, j = max(i, 0), max(j, 0)  # This spares numba's tests for negative indices.
    dx, dy, dz = sites[j, 0] - sites[i, 0], sites[j, 1] - sites[i, 1], sites[j, 2] - sites[i, 2]
    k = 7 if dz != 0 else 5 if dy != 0 else 3
    d = (sites[j, k] - sites[i, k]) + (sites[j, k + 1] - sites[i, k + 1])
    return weights[0] * dx, weights[1] * dy, weights[2] * dz, d


@kernel
def shave(
    xyz: Floats, links: Links, count: int, sites: Floats, weights: Triple, reach: Triple, i: int, j: int
) -> tuple[int, bool]:
    """Clip cell i by site j. Returns the vertices left, and whether j took anything."""
    a, b, c, d = bisector(sites, weights, i, j)
    return cut(xyz, links, count, a, b, c, d, reach, j)


@kernel
def cut(
    xyz: Floats, links: Links, count: int, a: float, b: float, c: float, d: float, reach: Triple, label: int
) -> tuple[int, bool]:
    """Keep a·x + b·y + c·z ≤ d, unless all that would go is rounding error. The new face gets `label`."""
    if count <= 0 or 3 * count > len(xyz):
        return FULL if count else 0, False
    slack = ROUNDING * (abs(a) * reach[0] + abs(b) * reach[1] + abs(c) * reach[2])
    gone = 0
    for v in range(count):
        over = a * xyz[v, 0] + b * xyz[v, 1] + c * xyz[v, 2] - d
        xyz[v, 3], links[np.uint64(8 * gone + LIST)] = over, v
        gone += over > slack
    if gone == 0 or gone == count:
        return count - gone, gone > 0

    # Put a new vertex on each edge that crosses the plane.
    total = count
    for k in range(gone):
        v = int(np.int64(links[8 * k + LIST]))
        for h in range(8 * v, 8 * v + 3):
            back = np.int64(links[h])
            w, new = back >> 3, np.uint32(8 * total)
            if xyz[w, 3] <= slack:
                t = max(xyz[w, 3] / (xyz[w, 3] - xyz[v, 3]), 0.0)
                for axis in range(3):
                    xyz[new >> 3, axis] = xyz[w, axis] + t * (xyz[v, axis] - xyz[w, axis])
                links[new], links[back], links[h], links[new + WALKED] = back, new, new, h
                links[new + FACE], links[new + FACE + 1] = links[h + FACE], label
                links[new + FACE + 2] = links[back + FACE]
                total += 1

    # Join each new vertex to the next, by walking round the part of their common face that goes.
    for m in range(count, total):
        end = np.int64(links[turn(np.int64(links[8 * m + WALKED]))])  # type: ignore[arg-type]
        while end < 8 * count:
            end = np.int64(links[turn(end)])  # type: ignore[arg-type]
        links[8 * m + 1], links[end + 2] = end + 2, 8 * m + 1

    # Fill the gaps from the end.
    for k in range(gone - 1, -1, -1):
        gap = np.int64(links[np.uint64(8 * k + LIST)])
        total -= 1
        last = np.int64(np.uint32(total))
        if gap != last:
            for e in range(3):
                back = np.int64(links[8 * last + e])
                xyz[gap, e], links[8 * gap + e], links[back] = xyz[last, e], back, 8 * gap + e
                links[8 * gap + e + FACE] = links[8 * last + e + FACE]
    return total, True


@kernel
def integrate(
    xyz: Floats, links: Links, count: int, i: int,
    moments: Floats, labels: Labels, faces: Floats, checksums: Ints, used: int,
) -> int:  # fmt: skip
    """Fill row i of `moments`, and list the faces from row `used` on. Returns the next free row, or FULL.

    Two cells have the same checksum for their common face when the same other faces bound it.
    """
    if count < 0 or used < 0 or used + count > len(labels):
        return FULL
    for v in range(count):
        links[8 * v + WALKED] = 0
    ox, oy, oz = (xyz[0, 0], xyz[0, 1], xyz[0, 2]) if count else (0.0, 0.0, 0.0)
    volume = mx = my = mz = 0.0
    for v in range(count):
        if links[8 * v + WALKED] == 7:
            continue
        px, py, pz = xyz[v, 0], xyz[v, 1], xyz[v, 2]
        rx, ry, rz = px - ox, py - oy, pz - oz
        for first in range(8 * v, 8 * v + 3):
            if links[8 * v + WALKED] >> (first & 3) & 1:
                continue
            label = np.int32(links[first + FACE])
            salt = (i + label) * 0x5851F42D4C957F2D
            size = fx = fy = fz = cone = 0.0
            h = onward(links, first)
            checksum = _mixed(salt + np.int64(links[np.int64(links[first]) + FACE]))
            ux, uy, uz = xyz[h >> 3, 0] - px, xyz[h >> 3, 1] - py, xyz[h >> 3, 2] - pz
            while True:
                links[h | WALKED] |= 1 << (h & 3)
                checksum += _mixed(salt + np.int64(links[np.int64(links[h]) + FACE]))
                h = onward(links, h)
                if h == first:
                    break
                wx, wy, wz = xyz[h >> 3, 0] - px, xyz[h >> 3, 1] - py, xyz[h >> 3, 2] - pz
                nx, ny, nz = uy * wz - uz * wy, uz * wx - ux * wz, ux * wy - uy * wx
                part = abs(nx) + abs(ny) + abs(nz)
                size, cone = size + part, cone + (nx * rx + ny * ry + nz * rz)
                fx, fy, fz = fx + part * (ux + wx), fy + part * (uy + wy), fz + part * (uz + wz)
                ux, uy, uz = wx, wy, wz
            mean = 1 / (3 * size) if size > 0 else 0.0
            fx, fy, fz = fx * mean, fy * mean, fz * mean
            volume += cone
            mx, my, mz = mx + cone * (rx + fx), my + cone * (ry + fy), mz + cone * (rz + fz)
            labels[used], checksums[used], faces[used, 0] = label, checksum, size / 2
            faces[used, 1], faces[used, 2], faces[used, 3] = px + fx, py + fy, pz + fz
            used += 1
    # The cone from o over a face has its centroid three quarters of the way to the face's.
    volume /= 6
    moments[i, 0], moments[i, 1] = volume, volume * ox + mx / 8
    moments[i, 2], moments[i, 3] = volume * oy + my / 8, volume * oz + mz / 8
    return used


@inline
def _mixed(value: np.int64) -> np.int64:
    value *= 0x2545F4914F6CDD1D
    return (value ^ (value >> 32)) * 0x369DEA0F31A53F85


@maker
def blank_faces(count: int) -> tuple[Labels, Floats, Ints]:
    """The three lists that `integrate` fills."""
    return np.empty(count, np.int32), np.empty((count, 4)), np.empty(count, np.int64)
