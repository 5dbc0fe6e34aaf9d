"""Cells in space, and the owner of a position, with no guess to start from.

The sites are split into a binary tree, as in `cells_from_tree`, in coordinates that are scaled by the roots
of the weights. Each node keeps a box along its sites' principal axes and a plane under their potentials.
"""

import math

import numpy as np

from knothe.geometry.arrays import WALL, Floats, Ints, Labels
from knothe.geometry.cells_from_tree import MARGIN, Tree
from knothe.geometry.clipping import FULL
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.space_arrays import FlatCells, Solid, SpaceDiagram, Triple
from knothe.geometry.space_clipping import bisector, blank_bench, blank_faces, integrate, load, shave

LEAF = 8
NEARBY = 28  # The length of a first guess at a cell's neighbours.
SORTED = 24  # So many of the nodes that wait to be searched are kept in order of distance.
ROTATIONS = 9  # Of Jacobi's method. Any axes give a true bound, and these give a tight one.

# Columns of `Tree.bounds`. At position V, no site of a node offers more than
# V·centre − floor + Σₖ |V·edgeₖ − riseₖ|, where each of the box's three half-edges is followed by its rise.
CENTRE, FLOOR, EDGES, AXIS, ROOT, SPLIT, COLUMNS = 0, 3, 4, 16, 17, 18, 19


def build_tree(diagram: SpaceDiagram, domain: Solid) -> Tree:
    return Tree(*_split(diagram, domain.reach))


@entry
def _split(diagram: SpaceDiagram, reach: Triple) -> tuple[Ints, Ints, Floats, int]:
    sites, weights = diagram
    n = len(sites)
    roots = math.sqrt(weights[0]), math.sqrt(weights[1]), math.sqrt(weights[2])
    order, lifted = np.empty(n, np.int64), np.empty((n, 4))
    for i in range(n):
        order[i], lifted[i, 3] = i, sites[i, 7]
        for axis in range(3):
            lifted[i, axis] = roots[axis] * sites[i, axis]
    nodes, bounds = np.empty((2 * n, 3), np.int64), np.empty((2 * n, COLUMNS))
    spread, axes, mean = np.empty((4, 4)), np.empty((3, 3)), np.empty(4)
    nodes[0, 0], nodes[0, 1] = 0, n
    node, count, depth, level_end = 0, 1, 1, 1
    while node < count:
        if node == level_end:
            depth, level_end = depth + 1, count
        low, high = nodes[node, 0], nodes[node, 1]
        _spread(lifted, low, high, mean, spread)
        axis = (
            0 if spread[0, 0] > max(spread[1, 1], spread[2, 2]) else 1 if spread[1, 1] > spread[2, 2] else 2
        )
        bounds[node, AXIS], bounds[node, ROOT], bounds[node, SPLIT] = axis, roots[axis], mean[axis]
        _diagonalise(spread, axes)
        _fit(lifted, low, high, mean, spread, axes, roots, reach, bounds[node])
        middle = low
        for k in range(low, high if high - low > LEAF else low):
            if lifted[k, axis] <= mean[axis]:
                order[k], order[middle] = order[middle], order[k]
                for column in range(4):
                    lifted[k, column], lifted[middle, column] = lifted[middle, column], lifted[k, column]
                middle += 1
        nodes[node, 2] = count if low < middle < high else 0
        if low < middle < high:
            nodes[count, 0], nodes[count, 1] = low, middle
            nodes[count + 1, 0], nodes[count + 1, 1] = middle, high
            count += 2
        node += 1
    return order, nodes[:count], bounds[:count], depth


@kernel
def _spread(lifted: Floats, low: int, high: int, mean: Floats, spread: Floats) -> None:
    """The mean and the scatter matrix of some rows. A constant column has no scatter, to the last bit."""
    for a in range(4):
        total = 0.0
        for k in range(low, high):
            total += lifted[k, a] - lifted[low, a]
        mean[a] = lifted[low, a] + total / (high - low)
        for b in range(a + 1):
            total = 0.0
            for k in range(low, high):
                total += (lifted[k, a] - mean[a]) * (lifted[k, b] - mean[b])
            spread[a, b] = spread[b, a] = total


@kernel
def _diagonalise(spread: Floats, axes: Floats) -> None:
    """Turn the first three rows and columns of `spread` to its principal axes, the rows of `axes`."""
    for a in range(3):
        for b in range(3):
            axes[a, b] = a == b
    for rotation in range(ROTATIONS):
        p, q = rotation % 3, (rotation + 1) % 3
        # Where the sites fill a box, the coordinate axes fit it better than the principal ones.
        if spread[p, q] ** 2 <= 0.25 * spread[p, p] * spread[q, q] or spread[p, q] == 0:
            continue
        ratio = (spread[q, q] - spread[p, p]) / (2 * spread[p, q])
        tan = math.copysign(1.0, ratio) / (abs(ratio) + math.sqrt(ratio * ratio + 1))
        cos = 1 / math.sqrt(tan * tan + 1)
        for matrix, size in ((spread, 4), (axes, 3)):
            for k in range(size):
                u, v = matrix[p, k], matrix[q, k]
                matrix[p, k], matrix[q, k] = cos * (u - tan * v), cos * (v + tan * u)
        for k in range(4):
            u, v = spread[k, p], spread[k, q]
            spread[k, p], spread[k, q] = cos * (u - tan * v), cos * (v + tan * u)


@kernel
def _fit(
    lifted: Floats, low: int, high: int, mean: Floats, spread: Floats, axes: Floats,
    roots: Triple, reach: Triple, bound: Floats,
) -> None:  # fmt: skip
    """Fill in one node's box and plane. The plane's slopes are fitted by least squares (Gauss–Seidel)."""
    su = sv = sw = 0.0
    least = 1e-13 * (spread[0, 0] + spread[1, 1] + spread[2, 2])
    for _ in range(6):
        su = (
            (spread[0, 3] - spread[0, 1] * sv - spread[0, 2] * sw) / spread[0, 0]
            if spread[0, 0] > least
            else 0.0
        )
        sv = (
            (spread[1, 3] - spread[1, 0] * su - spread[1, 2] * sw) / spread[1, 1]
            if spread[1, 1] > least
            else 0.0
        )
        sw = (
            (spread[2, 3] - spread[2, 0] * su - spread[2, 1] * sv) / spread[2, 2]
            if spread[2, 2] > least
            else 0.0
        )
    u0 = v0 = w0 = floor = np.inf
    u1 = v1 = w1 = -np.inf
    largest = 0.0
    for k in range(low, high):
        x, y, z = lifted[k, 0] - mean[0], lifted[k, 1] - mean[1], lifted[k, 2] - mean[2]
        u = axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z
        v = axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z
        w = axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z
        u0, v0, w0, u1, v1, w1 = min(u0, u), min(v0, v), min(w0, w), max(u1, u), max(v1, v), max(w1, w)
        floor = min(floor, lifted[k, 3] - su * u - sv * v - sw * w)
        size = abs(lifted[k, 3]) + abs(su * u) + abs(sv * v) + abs(sw * w)
        for axis in range(3):
            size += roots[axis] * reach[axis] * abs(lifted[k, axis])
        largest = max(largest, size)
    bound[FLOOR] = floor - MARGIN * largest
    for axis in range(3):
        bound[CENTRE + axis] = roots[axis] * mean[axis]
    for k, (first, last, slope) in enumerate(((u0, u1, su), (v0, v1, sv), (w0, w1, sw))):
        middle, half = (first + last) / 2, (last - first) / 2
        bound[FLOOR] += slope * middle
        bound[EDGES + 4 * k + 3] = slope * half
        for axis in range(3):
            bound[CENTRE + axis] += roots[axis] * axes[k, axis] * middle
            bound[EDGES + 4 * k + axis] = roots[axis] * axes[k, axis] * half


@kernel
def _threatens(
    bounds: Floats, node: int, xyz: Floats, count: int, sites: Floats, weights: Triple, i: int
) -> bool:
    """Whether a site of the node might beat site i at any of these positions."""
    node = max(node, 0)
    cx = bounds[node, CENTRE] - weights[0] * sites[i, 0]
    cy = bounds[node, CENTRE + 1] - weights[1] * sites[i, 1]
    cz = bounds[node, CENTRE + 2] - weights[2] * sites[i, 2]
    needed = bounds[node, FLOOR] - sites[i, 7]
    for v in range(count):
        x, y, z = xyz[v, 0], xyz[v, 1], xyz[v, 2]
        offer = x * cx + y * cy + z * cz
        for k in range(EDGES, EDGES + 12, 4):
            offer += abs(
                x * bounds[node, k] + y * bounds[node, k + 1] + z * bounds[node, k + 2] - bounds[node, k + 3]
            )
        if offer >= needed:
            return True
    return False


@kernel
def _push(stack: Ints, distances: Floats, waiting: int, child: int, offset: float) -> int:
    """Replace the node at `stack[waiting]` by its children, keeping the nearest nodes uppermost.

    `offset` is how far the site in hand lies past the split between them.
    """
    near, far, place = distances[waiting], distances[waiting] + offset * offset, waiting
    while place > max(waiting - SORTED, 0) and distances[place - 1] < far:
        stack[place], distances[place] = stack[place - 1], distances[place - 1]
        place -= 1
    stack[place], distances[place] = child + (offset <= 0), far
    stack[waiting + 1], distances[waiting + 1] = child + (offset > 0), near
    return waiting + 2


@inline
def _offset(bounds: Floats, node: int, sites: Floats, i: int) -> float:
    offset: float = sites[i, int(bounds[node, AXIS])] * bounds[node, ROOT] - bounds[node, SPLIT]
    return offset


@maker
def nearby_sites(diagram: SpaceDiagram, tree: Tree) -> Labels:
    """Shape (n, NEARBY): sites from the leaves nearest to each site, as a first guess at its neighbours."""
    sites, order, nodes, bounds = diagram.sites, tree.order, tree.nodes, tree.bounds
    out = np.full((len(sites), NEARBY), WALL, np.int32)
    stack, distances = np.empty(len(nodes), np.int64), np.empty(len(nodes))
    for i in order:
        stack[0], distances[0], waiting, found = 0, 0.0, 1, 0
        while waiting and found < NEARBY:
            waiting -= 1
            node = stack[waiting]
            if nodes[node, 2]:
                waiting = _push(stack, distances, waiting, nodes[node, 2], _offset(bounds, node, sites, i))
                continue
            for k in range(nodes[node, 0], nodes[node, 1]):
                if order[k] != i and found < NEARBY:
                    out[i, found] = order[k]
                    found += 1
    return out


@entry
def cells_from_tree(
    diagram: SpaceDiagram, domain: Solid, tree: Tree, starts: Ints, guess: Labels, room: int
) -> FlatCells:
    """The cells, some perhaps empty. Likely neighbours only save time. The last start may be FULL."""
    sites, weights = diagram
    order, nodes, bounds, _ = tree
    n, reach = len(sites), domain.reach
    xyz, links = blank_bench(room * (n + len(domain.xyz)))
    labels, faces, checksums = blank_faces(room * (20 * n + 2 * len(domain.xyz) + 64))
    ends, moments = np.zeros(n + 1, np.int64), np.empty((n, 4))
    stack, distances = np.empty(len(nodes), np.int64), np.empty(len(nodes))
    tried_by = np.full(n, -1, np.int64)
    for i in range(n):
        count, tried_by[i] = load(domain, xyz, links), i
        for k in range(starts[i], starts[i + 1]):
            if guess[k] >= 0:
                tried_by[guess[k]] = i
                count = shave(xyz, links, count, sites, weights, reach, i, np.int64(guess[k]))[0]  # type: ignore[arg-type]
        stack[0], distances[0], waiting = 0, 0.0, 1
        while waiting and count > 0:
            waiting -= 1
            node = stack[waiting]
            if not _threatens(bounds, node, xyz, count, sites, weights, i):
                continue
            if nodes[node, 2]:
                waiting = _push(stack, distances, waiting, nodes[node, 2], _offset(bounds, node, sites, i))
                continue
            for k in range(nodes[node, 0], nodes[node, 1]):
                if tried_by[order[k]] != i:
                    count = shave(xyz, links, count, sites, weights, reach, i, order[k])[0]
        ends[i + 1] = integrate(xyz, links, count, i, moments, labels, faces, checksums, ends[i])
        if ends[i + 1] == FULL:
            ends[n] = FULL
            break
    return ends, labels[: max(ends[n], 0)].copy(), faces[: max(ends[n], 0)], moments


@maker
def owners(diagram: SpaceDiagram, tree: Tree, positions: Floats) -> Ints:
    """The site with the best offer at each position."""
    sites, weights = diagram
    order, nodes, bounds, _ = tree
    out, stack, distances = (
        np.empty(len(positions), np.int64),
        np.empty(len(nodes), np.int64),
        np.empty(len(nodes)),
    )
    best = order[0]
    for p in range(len(positions)):
        x, y, z = positions[p, 0], positions[p, 1], positions[p, 2]
        stack[0], distances[0], waiting = 0, 0.0, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            if not _threatens(
                bounds, node, positions[p : p + 1], min(len(positions), 1), sites, weights, best
            ):
                continue
            if nodes[node, 2]:
                waiting = _push(stack, distances, waiting, nodes[node, 2], _offset(bounds, node, sites, best))
                continue
            for k in range(nodes[node, 0], nodes[node, 1]):
                a, b, c, d = bisector(sites, weights, best, order[k])
                if a * x + b * y + c * z > d:
                    best = order[k]
        out[p] = best
    return out
