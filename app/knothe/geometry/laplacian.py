"""Solving L·x = b for the Laplacian of a weighted graph, by conjugate gradients with an approximate factor.

Weights span up to sixty orders of magnitude when sites are tied in y and ε is tiny. To keep every digit, x is
built in pairs of doubles, each vertex from its strongest neighbour.
"""

import numpy as np

from knothe.geometry.arrays import Floats, Labels, Pairs
from knothe.geometry.double_double import exact_sum
from knothe.geometry.elimination import Factor, Numbers
from knothe.geometry.jit import kernel


def conjugate_gradients(
    ends: Labels, weights: Floats, factor: Factor, b: Floats, allowed: Floats, iterations: int
) -> tuple[Pairs, int]:
    """x as pairs, with |L·x − b| ≤ `allowed` if `iterations` suffice, and the iterations used."""
    x, placed, vectors = np.empty((len(b), 2)), np.empty(2 * len(weights), np.uint32), np.empty((8, len(b)))
    return x, _iterate(ends, weights, factor, b, allowed, iterations, placed, vectors, x)


@kernel
def _iterate(
    ends: Labels, weights: Floats, factor: Factor, b: Floats, allowed: Floats, iterations: int,
    placed: Numbers, vectors: Floats, out: Pairs,
) -> int:  # fmt: skip
    """The recurrences are those of Chronopoulos and Gear (1989), run on M·x and M·p rather than on x and p.

    M is the factor's product. That leaves pairs of doubles to `_substitute` alone. The work is done in the
    factor's order, in which it stays within the processor's cache.
    """
    n, places = len(b), factor.places
    residual, image, limits = vectors[0], vectors[1], vectors[2]
    direction, pushed, answer, high, low = vectors[3], vectors[4], vectors[5], vectors[6], vectors[7]
    for i in range(n):
        residual[places[i]], image[places[i]], limits[places[i]] = b[i], b[i], allowed[i]
        direction[i] = pushed[i] = answer[i] = 0.0
    for e in range(len(weights)):
        placed[2 * e], placed[2 * e + 1] = places[np.uint32(ends[e, 0])], places[np.uint32(ends[e, 1])]
    last_energy = alpha = 1.0
    used = 0
    while used < iterations:
        energy, curvature = _substitute(factor, image, high, low), 0.0
        for e in range(len(weights)):
            u, v = placed[np.uint64(2 * e)], placed[np.uint64(2 * e + 1)]
            gap = (high[u] - high[v]) + (low[u] - low[v])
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
            over += abs(residual[i]) > limits[i]
        if not over:
            break
    _substitute(factor, answer, high, low)
    for i in range(n):
        out[i, 0], out[i, 1] = high[places[i]], low[places[i]]
    return used


@kernel
def _substitute(factor: Factor, b: Floats, high: Floats, low: Floats) -> float:
    """Solve with the factor into the pairs x = `high` + `low`, and clear `b`. Returns b·x."""
    _, starts, rows, columns, shares, inverse_pivots = factor
    for e in range(len(rows)):
        b[columns[e]] += shares[e] * b[rows[e]]
    energy, one = 0.0, np.uint64(1)
    for k in range(len(b)):
        v, base, rest = np.uint64(len(b) - 1 - k), 0.0, 0.0
        step = b[v] * inverse_pivots[v]
        energy, b[v] = energy + b[v] * step, 0.0
        if starts[v + one] > starts[v]:
            last = starts[v + one] - one
            base, rest = high[columns[last]], low[columns[last]]
            for e in range(np.uint64(starts[v]), last):
                step += shares[e] * ((high[columns[e]] - base) + (low[columns[e]] - rest))
        high[v], step = exact_sum(base, step)
        low[v] = rest + step
    return energy
