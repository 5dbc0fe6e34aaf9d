"""The border between two sites under the cost ε·|Δx|^p + |Δy|^p.

Cell i is where its cost plus its potential is least. With H(x) = |x − xᵢ|^p − |x − xⱼ|^p and G(y) likewise,
the border of i and j is ε·H(x) + G(y) = φⱼ − φᵢ. H and G are monotone, so the border is too.
"""

import math
from collections.abc import Callable
from typing import cast

import numpy as np

from knothe.geometry.arrays import Floats, Pairs
from knothe.geometry.jit import inline, kernel, maker

Border = tuple[float, float, float, float, float, float, float, float]
"""xᵢ, xⱼ, yᵢ, yⱼ, the base and the lift of φⱼ − φᵢ, ε and p. Kernels pass numbers quicker than arrays."""
Span = tuple[float, float, float, float]
"""The two ends of a piece of a border: x₀, y₀, x₁, y₁, with x₀ ≤ x₁."""

CURVED = 0  # The kind of an arc that is a border within the domain.
FLOOR = 1  # One that lies below the domain, and is replaced by the straight side above it.
CEILING = 2  # One that lies above.

SERIES_FROM = 24.0  # This many half-gaps from two sites, subtracting their powers would lose digits.
ROUNDING = 1e-15  # A bound on the relative error of a few operations.
NEWTON_STEPS = 60

widened = cast(Callable[[int], int], np.int64)
"""A plain 64-bit integer. numba would compile a callee again for each literal or narrower one."""


@inline
def border_of(sites: Floats, lift: Pairs, eps: float, p: float, i: int, j: int) -> Border:
    base = (sites[j, 2] - sites[i, 2]) + (sites[j, 3] - sites[i, 3])
    rest = (lift[j, 0] - lift[i, 0]) + (lift[j, 1] - lift[i, 1])
    return sites[i, 0], sites[j, 0], sites[i, 1], sites[j, 1], base, rest, eps, p


@kernel
def power(t: float, p: float) -> float:
    """|t|^p, for p below 8. Whole quarters take products and roots, which are several times quicker."""
    t, quarters = abs(t), int(4 * p)
    if quarters != 4 * p:
        return float(t**p)
    square = t * t
    whole = (t if quarters & 4 else 1.0) * (square if quarters & 8 else 1.0)
    whole *= square * square if quarters & 16 else 1.0
    if not quarters & 3:
        return whole
    root = math.sqrt(t)
    whole *= root if quarters & 2 else 1.0
    return whole * math.sqrt(root) if quarters & 1 else whole


@kernel
def difference(s: float, a: float, b: float, p: float) -> tuple[float, float]:
    """|s − a|^p − |s − b|^p and its derivative in s, to full precision however close a is to b."""
    u, v, half = s - a, s - b, (b - a) / 2
    middle = (u + v) / 2
    if half == 0:
        return 0.0, 0.0
    if SERIES_FROM * abs(half) < abs(middle):
        # The odd terms of the binomial series about the middle.
        ratio = half / middle
        value = term = p * ratio
        slope = term * (p - 1)
        for k in range(1, 13, 2):
            term *= (p - k) * (p - k - 1) * (1 / ((k + 1) * (k + 2))) * (ratio * ratio)
            value += term
            slope += term * (p - k - 2)
            if abs(term) < ROUNDING * abs(value):
                break
        scale = 2 * power(middle, p)
        return scale * value, scale * slope / middle
    first, second = power(u, p - 1), power(v, p - 1)
    return first * abs(u) - second * abs(v), p * (math.copysign(first, u) - math.copysign(second, v))


@maker
def differences(s: Floats, a: Floats, b: Floats, p: float) -> Floats:
    out = s.copy()
    for k in range(len(s)):
        out[k] = difference(s[k], a[k], b[k], p)[0]
    return out


@kernel
def inverse(
    value: float, a: float, b: float, p: float, guess: float, low: float, high: float
) -> tuple[float, float]:
    """The s at which `difference` has this value, kept from `low` to `high`, and the derivative near it.

    About the middle of a and b the function is odd, and convex or concave on each side, so Newton's method
    converges. Its tangent at the middle and its asymptote give a start when the guess is poor or NaN.
    """
    if a == b:
        return (high if value > 0 else low), 0.0
    half, middle = abs(b - a) / 2, (a + b) / 2
    side = 1.0 if (value > 0) == (b > a) else -1.0
    wanted, s = abs(value), side * (guess - middle)
    reach = high - middle if side > 0 else middle - low
    found = slope = math.nan
    if s > 0:
        found, slope = difference(s, -half, half, p)
    if not abs(found - wanted) < (0.5 if p > 2 else 0.1) * wanted:
        near, far = wanted / (2 * p * power(half, p - 1)), (wanted / (2 * p * half)) ** (1 / (p - 1))
        s = min(min(near, far) if p > 2 else max(near, far), max(reach, 0.0))
        found, slope = difference(s, -half, half, p)
    for _ in range(NEWTON_STEPS):
        step = (wanted - found) / slope
        if s >= reach and step >= 0:
            s = math.inf
            break
        s = max(s + step, s / 4)
        if step * step <= ROUNDING / 16 * s * abs(s - half) or abs(step) <= ROUNDING * (s + half):
            break
        found, slope = difference(s, -half, half, p)
    return min(max(middle + side * s, low), high), math.copysign(slope, b - a)


@kernel
def excess(border: Border, x: float, y: float) -> tuple[float, float, float]:
    """By how much the second site beats the first at a position, and the gradient of that."""
    xi, xj, yi, yj, base, lift, eps, p = border
    across, x_slope = difference(x, xi, xj, p)
    up, y_slope = difference(y, yi, yj, p)
    return (up - base) + (eps * across - lift), eps * x_slope, y_slope


@kernel
def point_at(border: Border, span: Span, straight: bool, by_y: bool, s: float) -> tuple[float, float]:
    """The point of a piece of a border, or of a straight piece, whose x (or y) is s."""
    xi, xj, yi, yj, base, lift, eps, p = border
    x0, y0, x1, y1 = span
    if by_y:
        x = x0 + (x1 - x0) * ((s - y0) / (y1 - y0))
        if not straight and xi != xj:
            x = inverse((base - difference(s, yi, yj, p)[0] + lift) / eps, xi, xj, p, x, x0, x1)[0]
        return min(max(x, x0), x1), s
    y = y0 + (y1 - y0) * ((s - x0) / (x1 - x0))
    if not straight and yi != yj:
        value = base + (lift - eps * difference(s, xi, xj, p)[0])
        y = inverse(value, yi, yj, p, y, min(y0, y1), max(y0, y1))[0]
    return s, y


@kernel
def slope_range(
    s0: float, s1: float, slope0: float, slope1: float, a: float, b: float, p: float
) -> tuple[float, float]:
    """The least and greatest size of the derivative of `difference` between two places where it is known.

    Its only turning point is midway between a and b.
    """
    least, most = min(abs(slope0), abs(slope1)), max(abs(slope0), abs(slope1))
    if min(s0, s1) < (a + b) / 2 < max(s0, s1):
        turning = 2 * p * power((b - a) / 2, p - 1)
        return min(least, turning), max(most, turning)
    return least, most


@kernel
def stays_negative(first: float, last: float, least_rise: float, most_rise: float) -> bool:
    """Whether a function stays at or below 0, given its ends and bounds on its slope times the length."""
    if last > 0:
        return False
    if least_rise >= 0 or most_rise <= 0:
        return True
    return first / most_rise - last / least_rise <= -1
