"""Cells, and the owner of a position, with no guess to start from.

Sites are split into a binary tree. In coordinates (√ε·x, y), site j offers V·Yⱼ − φⱼ at position V.
Each node keeps a box along its sites' principal axes and a plane that lies under their potentials,
which together bound the best offer in the node (after Leclerc's sdot; the turned box keeps the
bound tight for sites on a line or a curve).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Diagram, Flat, Floats, Ints, Labels, Rings
from knothe.geometry.blocks import built_in_blocks
from knothe.geometry.cells_from_guess import enclosure_reach, shave
from knothe.geometry.clipping import FULL, bisector, blank_rings, load, store, trimmed
from knothe.geometry.jit import entry, inline, kernel, maker

LEAF = 10
NEAR = 4.0  # A node is near a site within this squared multiple of its box's half-diagonal.
MARGIN = 1e-14  # The bounds are plain doubles, so they are widened by this much of the terms that make them.

# Columns of `Tree.bounds`.
CENTRE_X, CENTRE_Y, COS, SIN, HALF_U, HALF_V, SLOPE_U, SLOPE_V, FLOOR, AXIS, SPLIT = range(11)


class Tree(NamedTuple):
    order: Ints
    """Site numbers, those of a node lying together."""
    nodes: Ints
    """Columns: the node's range in `order`, and its first child (0 at a leaf); the second comes next."""
    bounds: Floats
    depth: int


def build_tree(diagram: Diagram, enclosure: Rings) -> Tree:
    return Tree(*_split(diagram, enclosure))


@entry
def _split(diagram: Diagram, enclosure: Rings) -> tuple[Ints, Ints, Floats, int]:
    sites, lift, eps = diagram
    n, root, reach = len(sites), math.sqrt(eps), enclosure_reach(enclosure)
    order, lifted = np.empty(n, np.int64), np.empty((n, 3))
    for i in range(n):
        order[i] = i
        lifted[i, 0], lifted[i, 1], lifted[i, 2] = root * sites[i, 0], sites[i, 1], sites[i, 2] + lift[i, 0]
    nodes, bounds = np.empty((2 * n, 3), np.int64), np.empty((2 * n, 11))
    nodes[0, 0], nodes[0, 1] = 0, n
    node, count, depth, level_end = 0, 1, 1, 1
    while node < count:
        if node == level_end:
            depth, level_end = depth + 1, count
        low, high = nodes[node, 0], nodes[node, 1]
        _fit(lifted, low, high, root * reach[0], reach[1], bounds[node])
        middle = low
        if high - low > LEAF:
            axis, split = int(bounds[node, AXIS]), bounds[node, SPLIT]
            for k in range(low, high):
                if lifted[k, axis] <= split:
                    order[k], order[middle] = order[middle], order[k]
                    for column in range(3):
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
def _fit(lifted: Floats, low: int, high: int, reach_x: float, reach_y: float, bound: Floats) -> None:
    """Fill in one node's box, plane and split."""
    x0, y0, z0 = lifted[low, 0], lifted[low, 1], lifted[low, 2]
    sx = sy = sz = xx = xy = yy = xz = yz = 0.0
    for k in range(low, high):
        x, y, z = lifted[k, 0] - x0, lifted[k, 1] - y0, lifted[k, 2] - z0
        sx, sy, sz = sx + x, sy + y, sz + z
        xx, xy, yy, xz, yz = xx + x * x, xy + x * y, yy + y * y, xz + x * z, yz + y * z
    size = high - low
    xx, xy, yy = xx - sx * sx / size, xy - sx * sy / size, yy - sy * sy / size
    xz, yz = xz - sx * sz / size, yz - sy * sz / size
    bound[AXIS], bound[SPLIT] = (0.0, x0 + sx / size) if xx > yy else (1.0, y0 + sy / size)

    gap = math.sqrt((xx - yy) ** 2 + 4 * xy * xy)
    cos, sin = (xx - yy + gap, 2 * xy) if xx > yy else (2 * xy, yy - xx + gap)
    length = math.sqrt(cos * cos + sin * sin)
    cos, sin = (cos / length, sin / length) if length > 0 else (1.0, 0.0)
    major, minor = (xx + yy + gap) / 2, (xx + yy - gap) / 2
    slope_u = (cos * xz + sin * yz) / major if major > 0 else 0.0
    slope_v = (cos * yz - sin * xz) / minor if minor > 1e-13 * major else 0.0

    u0 = v0 = u1 = v1 = floor = largest = 0.0
    for k in range(low, high):
        x, y = lifted[k, 0] - x0, lifted[k, 1] - y0
        u, v = cos * x + sin * y, cos * y - sin * x
        u0, u1, v0, v1 = min(u0, u), max(u1, u), min(v0, v), max(v1, v)
        floor = min(floor, lifted[k, 2] - z0 - slope_u * u - slope_v * v)
        largest = max(largest, abs(lifted[k, 2]) + reach_x * abs(lifted[k, 0]) + reach_y * abs(lifted[k, 1]))
    u, v = (u0 + u1) / 2, (v0 + v1) / 2
    bound[CENTRE_X], bound[CENTRE_Y] = x0 + cos * u - sin * v, y0 + sin * u + cos * v
    bound[COS], bound[SIN], bound[HALF_U], bound[HALF_V] = cos, sin, u1 - u, v1 - v
    bound[SLOPE_U], bound[SLOPE_V] = slope_u, slope_v
    bound[FLOOR] = z0 + floor + slope_u * u + slope_v * v - MARGIN * largest


@inline
def _best_offer(bounds: Floats, node: int, x: float, y: float, own_x: float, own_y: float) -> float:
    """An upper bound on V·(Yⱼ − own) − φⱼ over the node's sites, at V = (x, y)."""
    cos, sin = bounds[node, COS], bounds[node, SIN]
    offer: float = (
        x * (bounds[node, CENTRE_X] - own_x)
        + y * (bounds[node, CENTRE_Y] - own_y)
        + abs(cos * x + sin * y - bounds[node, SLOPE_U]) * bounds[node, HALF_U]
        + abs(cos * y - sin * x - bounds[node, SLOPE_V]) * bounds[node, HALF_V]
        - bounds[node, FLOOR]
    )
    return offer


@kernel
def _descend(nodes: Ints, bounds: Floats, x: float, y: float, stack: Ints, distances: Floats) -> int:
    """Stack the leaf that holds (x, y) on the siblings passed on the way down, the nearest uppermost."""
    node = waiting = 0
    while nodes[node, 2]:
        child = nodes[node, 2]
        offset = (y if bounds[node, AXIS] else x) - bounds[node, SPLIT]
        place = waiting
        while place and distances[place - 1] < abs(offset):
            stack[place], distances[place] = stack[place - 1], distances[place - 1]
            place -= 1
        stack[place], distances[place] = child + (offset <= 0), abs(offset)
        node, waiting = child + (offset > 0), waiting + 1
    stack[waiting] = node
    return waiting + 1


@kernel
def _threat(
    bounds: Floats, node: int, bench: Floats, at: int, count: int, root: float, own_x: float, own_y: float
) -> float:
    """The best that a node's sites might offer at any corner of the cell on the bench."""
    best = -np.inf
    for k in range(np.uint64(at), np.uint64(at + count)):
        best = max(best, _best_offer(bounds, node, root * bench[k, 0], bench[k, 1], own_x, own_y))
    return best


def cells_from_tree(diagram: Diagram, enclosure: Rings, tree: Tree, starts: Ints, guess: Labels) -> Rings:
    """The cells within a convex frame, some perhaps empty. Likely neighbours only save time."""
    return built_in_blocks(partial(_searched, diagram, enclosure, tree, starts, guess), len(diagram.sites))


@entry
def _searched(
    diagram: Diagram,
    enclosure: Rings,
    tree: Tree,
    starts: Ints,
    guess: Labels,
    low: int,
    high: int,
    room: int,
) -> Flat:
    sites, lift, eps = diagram
    order, nodes, bounds, depth = tree
    root, reach = math.sqrt(eps), enclosure_reach(enclosure)
    bench = np.empty((room * 4 * (len(sites) + len(enclosure.xy) + 4), 3))
    out = blank_rings(high - low, room * (8 * (high - low) + 64))
    stack, distances = np.empty(2 * depth + 1, np.int64), np.empty(depth)
    for i in range(low, high):
        own_x, own_y, own = root * sites[i, 0], sites[i, 1], -(sites[i, 2] + lift[i, 0])
        at, count = 0, len(enclosure.xy)
        load(bench, enclosure.xy, enclosure.labels, 0, count)
        for k in range(starts[i], starts[i + 1]):
            if guess[k] >= 0:
                at, count = shave(bench, at, count, sites, lift, eps, reach, i, int(np.int64(guess[k])))
        waiting, vetted = _descend(nodes, bounds, own_x, own_y, stack, distances), True
        while waiting and count > 0:
            waiting -= 1
            node = stack[waiting]
            if not vetted and _threat(bounds, node, bench, at, count, root, own_x, own_y) < own:
                continue
            child, vetted = nodes[node, 2], False
            if not child:
                for k in range(nodes[node, 0], nodes[node, 1]):
                    if order[k] != i:
                        at, count = shave(bench, at, count, sites, lift, eps, reach, i, order[k])
                continue
            dx, dy = own_x - bounds[node, CENTRE_X], own_y - bounds[node, CENTRE_Y]
            if dx * dx + dy * dy < NEAR * (bounds[node, HALF_U] ** 2 + bounds[node, HALF_V] ** 2):
                near = (own_y if bounds[node, AXIS] else own_x) > bounds[node, SPLIT]
                stack[waiting], stack[waiting + 1] = child + 1 - near, child + near
                waiting += 2
                continue
            # Far off, the greater threat goes first, or sites on a curve would each take a sliver in turn.
            first = _threat(bounds, child, bench, at, count, root, own_x, own_y)
            second = _threat(bounds, child + 1, bench, at, count, root, own_x, own_y)
            if min(first, second) >= own:
                stack[waiting] = child + (first >= second)
                waiting += 1
            if max(first, second) >= own:
                stack[waiting] = child + (first < second)
                waiting, vetted = waiting + 1, True
        used = store(bench, at, count, out.xy, out.labels, out.starts[i - low])
        if used == FULL:
            break
        out.starts[i - low + 1] = used
    return trimmed(out)


@maker
def owners(diagram: Diagram, tree: Tree, positions: Floats) -> Ints:
    """The site with the best offer at each position."""
    sites, lift, eps = diagram
    order, nodes, bounds, depth = tree
    root = math.sqrt(eps)
    out, stack = np.empty(len(positions), np.int64), np.empty(depth + 1, np.int64)
    best = 0
    for p in range(len(positions)):
        x, y = positions[p, 0], positions[p, 1]
        stack[0], waiting = 0, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            offer = _best_offer(bounds, node, root * x, y, root * sites[best, 0], sites[best, 1])
            if offer < -(sites[best, 2] + lift[best, 0]):
                continue
            child = nodes[node, 2]
            if child:
                first = _best_offer(bounds, child, root * x, y, 0.0, 0.0)
                near = _best_offer(bounds, child + 1, root * x, y, 0.0, 0.0) > first
                stack[waiting], stack[waiting + 1] = child + 1 - near, child + near
                waiting += 2
            else:
                for k in range(nodes[node, 0], nodes[node, 1]):
                    a, b, c = bisector(sites, lift, eps, best, order[k])
                    if a * x + b * y > c:
                        best = order[k]
        out[p] = best
    return out
