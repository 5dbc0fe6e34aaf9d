"""Values of ε. Past 1 the cost is ε·(Δx² + Δy²/ε): the same problem with its axes swapped, at 1/ε.

In space it is ε²·(Δx² + Δy²/ε + Δz²/ε²), and the axes are reversed.
"""

import math

from knothe.transport.errors import InputError

LEAST_EPS = 1e-60
"""Stands for ε = 0. No cell moves by a rounding error below it, and it orders tied sites by x."""


def check_eps(value: float) -> float:
    try:
        eps = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"ε must be a number from 0 to inf, not {value!r}.") from None
    if not eps >= 0:
        raise InputError(f"ε must not be {'negative' if eps < 0 else 'NaN'}: it runs from 0 to inf.")
    return abs(eps)


def fold(eps: float) -> tuple[bool, float]:
    """Whether ε belongs to the turned branch, and its value there, from `LEAST_EPS` to 1."""
    return eps > 1, max(1 / eps if eps > 1 else eps, LEAST_EPS)


def unfold(turned: bool, eps: float) -> float:
    if eps <= LEAST_EPS:
        return math.inf if turned else 0.0
    return 1 / eps if turned else eps
