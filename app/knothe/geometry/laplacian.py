"""Solving L·x = b for the Laplacian of a weighted graph, by preconditioned conjugate gradients.

The preconditioner is the approximate Cholesky factor of Kyng and Sachdeva (2016), in the form of
Gao, Kyng and Spielman (2023): eliminating a vertex joins its neighbours by a random tree with the
right expectation instead of by a clique, so time and memory are linear in the graph.

Weights span up to sixty orders of magnitude when sites are tied in y and ε is tiny. Two things
keep every digit: a pivot is the sum of its edges and never a difference (Grassmann, Taksar and
Heyman, 1985), and x is built in pairs of doubles, each vertex from its strongest neighbour.
"""

from typing import NamedTuple

import numpy as np

from knothe.geometry.arrays import Floats, Labels, Pairs
from knothe.geometry.double_double import exact_sum
from knothe.geometry.jit import entry, kernel

CLIQUE = 3  # This many of a vertex's strongest neighbours are joined exactly.


class Factor(NamedTuple):
    order: Labels
    """Vertices in order of elimination."""
    starts: Labels
    """Where each one's neighbours begin in `columns`; the strongest comes last."""
    rows: Labels
    """For each entry of `columns`, the vertex whose neighbour it is."""
    columns: Labels
    shares: Floats
    """Each neighbour's weight over the pivot."""
    inverse_pivots: Floats


def factorise(size: int, ends: Labels, weights: Floats) -> Factor:
    # Elimination fills in more in space, where a cell has over twice the neighbours.
    room = 8 * size + (2 if len(weights) < 4 * size else 6) * len(weights)
    while not len((factor := Factor(*_eliminate(size, ends, weights, room))).order):
        room *= 2
    return factor


@entry
def _eliminate(
    n: int, ends: Labels, weights: Floats, room: int
) -> tuple[Labels, Labels, Labels, Labels, Floats, Floats]:
    """The factor, or one with no vertices when it needs more than `room` entries."""
    order, starts = np.empty(n, np.int32), np.zeros(n + 1, np.int32)
    rows, columns = np.empty(room, np.int32), np.empty(room, np.int32)
    shares, inverse_pivots = np.empty(room), np.zeros(n)

    # Each vertex has a linked list of half-edges. Those to an eliminated vertex are skipped when met.
    head, degree = np.full(n, -1, np.int32), np.zeros(n, np.int32)
    link, strength = np.empty((2 * room, 2), np.int32), np.empty(room)
    edges = len(weights)
    for e in range(edges):
        _join(head, degree, link, strength, e, ends[e, 0], ends[e, 1], weights[e])

    gone = -2
    slot, touched, waiting = np.full(n, -1, np.int32), np.zeros(n, np.int32), np.empty(n, np.int32)
    for v in range(n):
        waiting[v] = v
    tails = np.empty(n + 1)
    left, done, used, sweep, seed = n, 0, 0, 0, 12345
    while left:
        # A sweep takes vertices of no more than the mean degree, no two of them adjacent.
        sweep += 1
        total = 0
        for k in range(left):
            total += degree[waiting[k]]
        limit, kept = total // left + 1, 0
        for k in range(left):
            v = waiting[k]
            if degree[v] > limit or (touched[v] == sweep and degree[v] > 2):
                waiting[kept] = v
                kept += 1
                continue
            if max(used, edges + CLIQUE**2) + degree[v] > room:
                return order[:0], starts, rows, columns, shares, inverse_pivots
            first, half = used, head[v]
            slot[v] = gone
            while half >= 0:
                u = link[half, 0]
                if slot[u] != gone:
                    degree[u] -= 1
                    if slot[u] < first:
                        slot[u], touched[u], columns[used], shares[used] = used, sweep, u, 0.0
                        used += 1
                    shares[slot[u]] += strength[half >> 1]
                half = link[half, 1]
            _sort(shares, columns, first, used)

            count = used - first
            tails[count] = 0.0
            for a in range(count - 1, -1, -1):
                tails[a] = tails[a + 1] + shares[first + a]
            inverse = 1 / tails[0] if count else 0.0
            for a in range(count):
                u, share = columns[first + a], shares[first + a] * inverse
                if count - a <= CLIQUE:
                    for b in range(first + a + 1, used):
                        _join(head, degree, link, strength, edges, u, columns[b], share * shares[b])
                        edges += 1
                else:
                    seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                    drawn, b = tails[a + 1] * seed / 2.0**31, a + 1
                    while tails[b + 1] > drawn:
                        b += 1
                    _join(head, degree, link, strength, edges, u, columns[first + b], share * tails[a + 1])
                    edges += 1
                rows[first + a], shares[first + a] = v, share
            order[done], starts[done + 1], inverse_pivots[done] = v, used, inverse
            done += 1
        left = kept
    return order, starts, rows[:used], columns[:used], shares[:used], inverse_pivots


@kernel
def _join(
    head: Labels, degree: Labels, link: Labels, strength: Floats, e: int, u: int, v: int, w: float
) -> None:
    link[2 * e, 0], link[2 * e, 1], head[u] = v, head[u], 2 * e
    link[2 * e + 1, 0], link[2 * e + 1, 1], head[v] = u, head[v], 2 * e + 1
    strength[e] = w
    degree[u] += 1
    degree[v] += 1


@kernel
def _sort(keys: Floats, values: Labels, low: int, high: int) -> None:
    """Insertion sort: the lists are a handful long."""
    for k in range(low + 1, high):
        key, value, place = keys[k], values[k], k
        while place > low and keys[place - 1] > key:
            keys[place], values[place] = keys[place - 1], values[place - 1]
            place -= 1
        keys[place], values[place] = key, value


@kernel
def _substitute(factor: Factor, b: Floats, x: Pairs) -> float:
    """Solve with the factor into the pairs `x`, overwriting `b`. Returns b·x."""
    order, starts, rows, columns, shares, inverse_pivots = factor
    # Unsigned indices spare numba's test for negative ones, which is much of the work in these loops.
    for e in range(len(rows)):
        b[np.uint32(columns[e])] += shares[e] * b[np.uint32(rows[e])]
    energy = 0.0
    for k in range(len(order) - 1, -1, -1):
        v, high, low = np.uint32(order[k]), 0.0, 0.0
        step = b[v] * inverse_pivots[k]
        energy += b[v] * step
        if starts[k + 1] > starts[k]:
            strongest = np.uint32(columns[starts[k + 1] - 1])
            high, low = x[strongest, 0], x[strongest, 1]
            for e in range(np.uint32(starts[k]), np.uint32(starts[k + 1] - 1)):
                u = np.uint32(columns[e])
                step += shares[e] * ((x[u, 0] - high) + (x[u, 1] - low))
        x[v, 0], rest = exact_sum(high, step)
        x[v, 1] = low + rest
    return energy


@entry
def conjugate_gradients(
    ends: Labels, weights: Floats, factor: Factor, b: Floats, allowed: Floats, iterations: int
) -> tuple[Pairs, int]:
    """x as pairs, with |L·x − b| ≤ `allowed` if `iterations` suffice, and the iterations used.

    The recurrences are those of Chronopoulos and Gear (1989), run on M·x and M·p rather than on x
    and p, where M is the factor's product. That leaves pairs of doubles to `_substitute` alone.
    """
    n = len(b)
    x, residual, image = np.empty((n, 2)), b.copy(), b.copy()
    direction, pushed, answer = np.zeros(n), np.zeros(n), np.zeros(n)
    last_energy = alpha = 1.0
    used = 0
    while used < iterations:
        energy = _substitute(factor, image, x)
        image[:] = 0.0
        curvature = 0.0
        for e in range(len(weights)):
            u, v = np.uint32(ends[e, 0]), np.uint32(ends[e, 1])
            gap = (x[u, 0] - x[v, 0]) + (x[u, 1] - x[v, 1])
            flow = weights[e] * gap
            image[u] += flow
            image[v] -= flow
            curvature += flow * gap
        beta = energy / last_energy if used else 0.0
        curvature -= beta * energy / alpha
        if not (energy > 0 and curvature > 0):
            break
        alpha, last_energy, used = energy / curvature, energy, used + 1
        over = 0
        for i in range(n):
            direction[i] = residual[i] + beta * direction[i]
            pushed[i] = image[i] + beta * pushed[i]
            answer[i] += alpha * direction[i]
            image[i] = residual[i] = residual[i] - alpha * pushed[i]
            over += abs(residual[i]) > allowed[i]
        if not over:
            break
    _substitute(factor, answer, x)
    return x, used
