"""An approximate Cholesky factor of the Laplacian of a weighted graph.

It is that of Kyng and Sachdeva (2016), in the form of Gao, Kyng and Spielman (2023): eliminating a vertex
joins its neighbours by a random tree with the right expectation instead of by a clique, so time and memory
are linear in the graph. A pivot is the sum of its edges and never a difference (Grassmann, Taksar and
Heyman, 1985), which keeps every digit however the weights vary.

Vertices go in rounds. Each takes those with fewer edges than all their neighbours (after Luby, 1986), and
numbers the rest anew, so it only runs along lists that grow ever shorter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats, Ints, Labels
from knothe.geometry.jit import inline, kernel

CLIQUE = 3  # This many of a vertex's strongest neighbours are joined exactly.
BAND = 1 << 13  # So many vertices fit in the processor's cache with their neighbours.

Numbers = NDArray[np.uint32]
"""Unsigned indices spare numba's test for negative ones."""
Edges = tuple[Numbers, Numbers, Floats]
"""The two ends of each edge, and its weight."""


class Factor(NamedTuple):
    """In all but `places`, vertices are numbered in order of elimination."""

    places: Numbers
    """Each vertex's place in that order."""
    starts: Numbers
    """Where each one's neighbours begin in `columns`; the strongest comes last."""
    rows: Numbers
    """For each entry of `columns`, the vertex whose neighbour it is."""
    columns: Numbers
    shares: Floats
    """Each neighbour's weight over the pivot."""
    inverse_pivots: Floats


def factorise(size: int, ends: Labels, weights: Floats) -> Factor:
    # Elimination fills in more in space, where a cell has over twice the neighbours.
    count, room = len(weights), size + (3 if len(weights) < 4 * size else 6) * len(weights)
    # numpy asks the system for large pages and numba does not, so the large arrays are made here.
    indices, reals = np.empty((5, count + 1), np.uint32), np.empty((3, count + 1))
    edges, taken = (indices[0], indices[1], reals[0]), (indices[2], indices[3], reals[1])
    vertices, keys = np.empty((6, size + 1), np.uint32), np.empty(size, np.int64)
    scratch = np.empty((2, size + 1))
    while True:
        places, starts = np.empty(size, np.uint32), np.empty(size + 1, np.uint32)
        rows, columns, shares = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
        factor = Factor(places, starts, rows, columns, shares, np.empty(size))
        if _eliminate(ends, weights, edges, taken, indices[4], reals[2], vertices, keys, scratch, factor):
            used = starts[-1]
            factor = factor._replace(rows=rows[:used], columns=columns[:used], shares=shares[:used])
            return in_bands(factor) if size > 4 * BAND else factor
        room *= 2


def in_bands(factor: Factor) -> Factor:
    """The same factor, in an order that passes over the vertices once, rather than once a round."""
    bands = np.empty(len(factor.places), np.uint16)
    bands[factor.places] = np.arange(len(bands)) // BAND
    _wait_for_earlier(factor, bands)
    order, moved = np.argsort(bands, kind="stable"), np.empty_like(factor.places)
    moved[order] = np.arange(len(order))
    out = Factor(moved[factor.places], *map(np.empty_like, factor[1:]))
    _copy_rows(factor, order, moved, out)
    return out


@kernel
def _wait_for_earlier(factor: Factor, bands: NDArray[np.uint16]) -> None:
    """Put off each vertex until the last band of those that are eliminated into it."""
    for e in range(len(factor.rows)):
        bands[factor.columns[e]] = max(bands[factor.columns[e]], bands[factor.rows[e]])


@kernel
def _copy_rows(factor: Factor, order: Ints, moved: Numbers, out: Factor) -> None:
    at = out.starts[0] = np.uint64(0)
    for row, old in enumerate(order):
        for e in range(np.uint64(factor.starts[old]), np.uint64(factor.starts[old + 1])):
            out.rows[at], out.columns[at], out.shares[at] = row, moved[factor.columns[e]], factor.shares[e]
            at += np.uint64(1)
        out.starts[row + 1], out.inverse_pivots[row] = at, factor.inverse_pivots[old]


@kernel
def _eliminate(
    ends: Labels, weights: Floats, edges: Edges, taken: Edges, others: Numbers, strengths: Floats,
    vertices: Numbers, keys: Ints, scratch: Floats, factor: Factor,
) -> bool:  # fmt: skip
    """Fill in the factor, and tell whether it had room."""
    names, degrees, stays, numbers, marks, slots = (
        vertices[0], vertices[1], vertices[2], vertices[3], vertices[4], vertices[5]
    )  # fmt: skip
    (firsts, seconds, _), (places, starts, _, columns, _, _) = edges, factor
    left, count, done, seed, starts[0] = len(places), 0, 0, 12345, 0
    for v in range(left):
        names[v], degrees[v], slots[v] = v, 0, 0
    for e in range(len(weights)):
        if ends[e, 0] != ends[e, 1]:
            count = _join(edges, degrees, count, np.uint32(ends[e, 0]), np.uint32(ends[e, 1]), weights[e])
    while left:
        for v in range(left):  # Ties in degree are broken at random.
            keys[v], stays[v] = np.int64(degrees[v]) << 32 | (v + done) * 2654435761 & 0xFFFFFFFF, 0
        for e in range(count):
            stays[firsts[e] if keys[firsts[e]] > keys[seconds[e]] else seconds[e]] = 1

        # Those that stay are numbered anew. The edges of the k-th to go will end at `marks[k]`.
        staying = going = listed = 0
        for v in range(left):
            name, degree, kept = names[v], degrees[v], int(np.int64(stays[v]))
            numbers[v], marks[going], places[name] = staying if kept else going, listed, done + going
            names[staying], degrees[staying] = name, degree
            staying, going = staying + kept, going + 1 - kept
            listed += (1 - kept) * int(np.int64(degree))
        if starts[done] + listed > len(columns):
            return False
        count = _part(edges, count, stays, numbers, taken)
        for e in range(listed):
            at = marks[taken[0][e]]
            others[at], strengths[at], marks[taken[0][e]] = taken[1][e], taken[2][e], at + 1

        first = 0
        for k in range(going):
            last, stamp = int(np.int64(marks[k])), int(np.int64(starts[done]))
            size = _merge(others, strengths, first, last, slots, stamp, degrees, scratch[0])
            count, seed = _replace(
                others, first, size, scratch, edges, count, degrees, names, factor, done, seed
            )
            first, done = last, done + 1
        left = staying
    for e in range(starts[done]):
        columns[e] = places[columns[e]]
    return True


@inline
def _part(edges: Edges, count: int, stays: Numbers, numbers: Numbers, taken: Edges) -> int:
    """Move to `taken` the edges of the vertices that go, with that end first. Returns how many remain."""
    firsts, seconds, values = edges
    kept = moved = np.uint64(0)
    for e in range(count):
        u, v, weight = numbers[firsts[e]], numbers[seconds[e]], values[e]
        first_stays, second_stays = stays[firsts[e]], stays[seconds[e]]
        # Each edge is written to both lists, and one moves on, since a branch would be guessed wrong.
        firsts[kept], seconds[kept], values[kept] = u, v, weight
        taken[0][moved], taken[1][moved], taken[2][moved] = (
            v if first_stays else u,
            u if first_stays else v,
            weight,
        )
        kept += np.uint64(first_stays & second_stays)
        moved += np.uint64(1) - np.uint64(first_stays & second_stays)
    return int(np.int64(kept))


@inline
def _merge(
    others: Numbers, strengths: Floats, first: int, last: int,
    slots: Numbers, stamp: int, degrees: Numbers, sums: Floats,
) -> int:  # fmt: skip
    """Add up a vertex's parallel edges into `sums`, with their ends from `others[first]` on, and count them.

    `slots` holds where each neighbour was put, plus a `stamp` that exceeds all that earlier vertices left.
    """
    size = 0
    for e in range(np.uint64(first), np.uint64(last)):
        u = others[e]
        known = int(np.int64(slots[u])) > stamp
        at = np.int64(slots[u]) - stamp - 1 if known else size
        sums[np.uint64(size)] = 0.0
        sums[np.uint64(at)] += strengths[e]
        others[np.uint64(first + at)], slots[u] = u, stamp + 1 + at
        degrees[u] -= 1
        size += 1 - known
    return size


@inline
def _replace(
    others: Numbers, first: int, size: int, scratch: Floats, edges: Edges, count: int,
    degrees: Numbers, names: Numbers, factor: Factor, row: int, seed: int,
) -> tuple[int, int]:  # fmt: skip
    """Enter a vertex in the factor, and join its neighbours. Returns the count of edges and the next seed."""
    _, starts, rows, columns, shares, inverse_pivots = factor
    sums, tails, start = scratch[0], scratch[1], np.int64(starts[row])
    for a in range(size):  # Sort by counting, which has no branch to guess.
        rank, weight = start, sums[a]
        for b in range(size):
            rank += (sums[b] < weight) | ((sums[b] == weight) & (b < a))
        columns[np.uint64(rank)], shares[np.uint64(rank)] = others[np.uint64(first + a)], weight
    ends, weights = columns[start : start + size], shares[start : start + size]
    total = 0.0
    for a in range(size):
        tails[np.uint64(size - 1 - a)] = total  # The weight of those that are stronger.
        total += weights[np.uint64(size - 1 - a)]
    inverse = 1 / total if size else 0.0
    for a in range(size - CLIQUE):
        seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
        drawn, passed = tails[a] * seed / 2.0**31, 0
        for b in range(size):
            passed += tails[b] > drawn
        other = ends[np.uint64(max(passed, a + 1))]
        count = _join(edges, degrees, count, ends[a], other, weights[a] * inverse * tails[a])
    for a in range(max(size - CLIQUE, 0), size):
        for b in range(a + 1, size):
            count = _join(edges, degrees, count, ends[a], ends[b], weights[a] * inverse * weights[b])
    for a in range(size):
        rows[np.uint64(start + a)], ends[a], weights[a] = row, names[ends[a]], weights[a] * inverse
    starts[row + 1], inverse_pivots[row] = start + size, inverse
    return count, seed


@inline
def _join(edges: Edges, degrees: Numbers, count: int, u: np.uint32, v: np.uint32, weight: float) -> int:
    at = np.uint64(count)
    edges[0][at], edges[1][at], edges[2][at] = u, v, weight if weight > 0 else 0.0  # NaN cannot be sorted.
    degrees[u] += 1
    degrees[v] += 1
    return count + 1
