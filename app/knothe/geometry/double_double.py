"""Numbers kept as the unevaluated sum of two doubles, good to about 32 digits.

The error-free sum is Knuth's and the product Dekker's ("A floating-point technique for extending
the available precision", 1971).
"""

import numpy as np

from knothe.geometry.arrays import Floats, Pairs
from knothe.geometry.jit import brief, inline, kernel, maker

SPLITTER = 2.0**27 + 1


@inline
def exact_sum(a: float, b: float) -> tuple[float, float]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


@kernel
def exact_product(a: float, b: float) -> tuple[float, float]:
    a_high = SPLITTER * a - (SPLITTER * a - a)
    b_high = SPLITTER * b - (SPLITTER * b - b)
    a_low, b_low = a - a_high, b - b_high
    product = a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


@brief
def combine(p: float, a: Pairs, q: float, b: Pairs) -> Pairs:
    """p·a + q·b for arrays of pairs."""
    out = np.empty((len(a), 2))
    for i in range(len(a)):
        first, first_rest = exact_product(p, a[i, 0])
        second, second_rest = exact_product(q, b[i, 0])
        high, low = exact_sum(first, second)
        low += (first_rest + second_rest) + (p * a[i, 1] + q * b[i, 1])
        out[i, 0], out[i, 1] = exact_sum(high, low)
    return out


def scaled(p: float, a: Pairs) -> Pairs:
    return combine(p, a, 0.0, a)


@brief
def pinned(a: Pairs) -> Pairs:
    """Pairs less the first of them."""
    out = np.empty((len(a), 2))
    for i in range(len(a)):
        high, low = exact_sum(a[i, 0], -a[0, 0])
        out[i, 0], out[i, 1] = exact_sum(high, low + (a[i, 1] - a[0, 1]))
    return out


@maker
def running_sum(terms: Floats) -> Pairs:
    """0 and then every partial sum of `terms`, as pairs. A zero term repeats its sum exactly."""
    out = np.zeros((len(terms) + 1, 2))
    high = low = 0.0
    for i in range(len(terms)):
        high, rest = exact_sum(high, terms[i])
        high, low = exact_sum(high, low + rest)
        out[i + 1, 0], out[i + 1, 1] = high, low
    return out
