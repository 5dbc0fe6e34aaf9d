"""When a cell opens or closes between two others, as a vertical line moves to the right.

On the line, site k has a cell between sites i and j, which are below and above it in y, exactly when it
beats them where they meet. By how much it does so is its *lead*.
"""

import math

from knothe.geometry.jit import kernel
from knothe.geometry.power_borders import (
    ROUNDING,
    Border,
    difference,
    inverse,
    slope_range,
    stays_negative,
)

Trio = tuple[Border, Border, Border, float, float, int]
"""The borders of i with j, i with k and k with j; the box's bottom and top; and which of them is a wall."""
NO_WALL = 0
BOTTOM_WALL = 1  # i is the bottom of the box.
TOP_WALL = 2  # j is its top.

Lead = tuple[float, float, float, float, float, float, float, float, float]
"""The lead, its derivative in x and its rounding error; y and ε·H where i meets j; and the derivatives of
H for i with k and for k with j, then those of G."""

ROOT_STEPS = 120
LAST_STEP = 1e-13  # Of the box's width. A Newton step this short leaves only rounding.
PATIENCE = 300  # After this many steps of a search, the borders run together, and it takes longer steps:
HURRIED_STEP = 1e-4  # at least this part of the box's width.


@kernel
def lead(trio: Trio, x: float, guess: float) -> Lead:
    outer, lower, upper, bottom, top, wall = trio
    xi, xk, yi, yk, _, _, eps, p = lower
    xj, yj = upper[1], upper[3]
    h_lower, dh_lower = difference(x, xi, xk, p)
    h_upper, dh_upper = difference(x, xk, xj, p)
    along = dh = 0.0
    if wall == NO_WALL:
        # With k between the others in x the two differences have one sign, and add up without loss.
        h, dh = h_lower + h_upper, dh_lower + dh_upper
        if (xk - xi) * (xj - xk) < 0:
            h, dh = difference(x, xi, xj, p)
        along = eps * h
        y = inverse(outer[4] + (outer[5] - along), yi, yj, p, guess, bottom, top)[0]
    else:
        y = bottom if wall == BOTTOM_WALL else top
    g_lower, dg_lower = difference(y, yi, yk, p)
    g_upper, dg_upper = difference(y, yk, yj, p)
    inside = bottom < y < top
    # Where i and j are level, the one nearer to k in y makes the lead less sensitive to the rounding of y.
    if (dg_lower <= dg_upper) if inside else y == top:
        sign, g, dg, h, dh_own, base, lift = 1.0, g_lower, dg_lower, h_lower, dh_lower, lower[4], lower[5]
    else:
        sign, g, dg, h, dh_own, base, lift = -1.0, g_upper, dg_upper, h_upper, dh_upper, upper[4], upper[5]
    part = dg / (dg_lower + dg_upper) if inside else 0.0
    value = sign * ((g - base) + (eps * h - lift))
    sizes = abs(g) + abs(base) + abs(lift) + eps * (abs(h) + abs(dh_own * x)) + abs(dg * y)
    noise = ROUNDING * (sizes + part * (abs(along) + abs(outer[4]) + abs(outer[5])))
    return value, sign * eps * (dh_own - part * dh), noise, y, along, dh_lower, dh_upper, dg_lower, dg_upper


@kernel
def first_change(trio: Trio, sign: float, start: float, end: float, width: float, guess: float) -> float:
    """The first x from `start` to `end` at which sign·lead is positive, or inf."""
    _, lower, upper, _, _, wall = trio
    over_lower = lower[1] - lower[0] if wall != BOTTOM_WALL else 0.0
    over_upper = upper[0] - upper[1] if wall != TOP_WALL else 0.0
    if over_lower * over_upper < 0:
        return _search(trio, sign, start, end, width, guess)
    # A site to the right of both others only gains on them, and one to the left only loses.
    if sign * (over_lower + over_upper) <= 0 or sign * lead(trio, end, math.nan)[0] <= 0:
        return math.inf
    here = lead(trio, start, guess)
    return start if sign * here[0] > 0 else _root(trio, sign, 0.0, start, end, here, width)


@kernel
def _search(trio: Trio, sign: float, start: float, end: float, width: float, guess: float) -> float:
    """With k between the others in x too, the lead can change sign several times.

    A stretch is passed only when bounds on the lead's slope show that it does not. A change counts once it
    exceeds rounding, so that a cell cannot open and close for ever in one place.
    """
    here = lead(trio, start, guess)
    if sign * here[0] > here[2]:
        return start
    step, count = min(end - start, 2 * abs(trio[0][1] - trio[0][0]) + width / 64), 0
    while start < end:
        count += 1
        shortest = width * (ROUNDING if count < PATIENCE else HURRIED_STEP)
        x = min(start + max(step, shortest), end)
        there = lead(trio, x, here[3])
        least, most = _rise_range(trio, start, x, here, there)
        least, most = (least, most) if sign > 0 else (-most, -least)
        last = sign * there[0] - there[2]
        if last > 0 and (least >= 0 or step <= shortest):
            return _root(trio, sign, 1.0, start, x, here, width)
        if step <= shortest or stays_negative(sign * here[0] - here[2], last, least, most):
            step, start, here = 2 * (x - start), x, there
        else:
            step = min(step, x - start) / 2
    return math.inf


@kernel
def _rise_range(trio: Trio, x0: float, x1: float, here: Lead, there: Lead) -> tuple[float, float]:
    """Bounds on the lead's slope times the length of a stretch, both measured in ε·H of i with j.

    That slope is H′ᵢₖ/H′ᵢⱼ − G′ᵢₖ/G′ᵢⱼ. The second ratio counts as 0 along the top, and 1 along the bottom.
    """
    _, lower, upper, bottom, top, _ = trio
    xi, xk, yi, yk, _, _, _, p = lower
    y0, y1 = here[3], there[3]
    x_least, x_most = _ratio_range(x0, x1, (here[5], there[5], here[6], there[6]), xi, xk, upper[1], p)
    y_least, y_most = 1.0, 0.0
    if (y0 != y1 or bottom < y0 < top) and yi != upper[3]:
        y_least, y_most = _ratio_range(y0, y1, (here[7], there[7], here[8], there[8]), yi, yk, upper[3], p)
    if max(y0, y1) == top:
        y_least = 0.0
    if min(y0, y1) == bottom:
        y_most = 1.0
    length = there[4] - here[4]
    first, second = (x_least - y_most) * length, (x_most - y_least) * length
    return min(first, second), max(first, second)


@kernel
def _ratio_range(
    s0: float, s1: float, slopes: tuple[float, float, float, float], a: float, k: float, b: float, p: float
) -> tuple[float, float]:
    """Bounds on U/(U + V), with U the slope for a with k and V for k with b. It is monotone outside."""
    u0, u1, v0, v1 = slopes
    if max(s0, s1) <= min(a, b) or min(s0, s1) >= max(a, b):
        first, last = u0 / (u0 + v0), u1 / (u1 + v1)
        return min(first, last), max(first, last)
    u_least, u_most = slope_range(s0, s1, u0, u1, a, k, p)
    v_least, v_most = slope_range(s0, s1, v0, v1, k, b, p)
    return u_least / (u_least + v_most), u_most / (u_most + v_least)


@kernel
def _root(trio: Trio, sign: float, margin: float, low: float, high: float, here: Lead, width: float) -> float:
    """Where sign·lead passes `margin` times its rounding error: Newton's method, kept within a bracket."""
    x, earlier, last = low, 4 * (high - low), 4 * (high - low)
    for _ in range(ROOT_STEPS):
        step = -(here[0] - sign * margin * here[2]) / here[1]
        # The lead has a kink where i and j leave the box, so a short step from outside proves nothing.
        smooth = trio[5] != NO_WALL or trio[3] < here[3] < trio[4]
        if abs(step) <= (LAST_STEP if smooth else ROUNDING / 8) * width and sign * here[1] > 0:
            # On a border that is all but upright the step can round to nothing. The change has not come at
            # `low`, so a cell that opened there would close there again, for ever.
            return min(max(x + step, low + margin * ROUNDING / 4 * width), high)
        if not (low < x + step < high and abs(step) < earlier / 2):
            step = (low + high) / 2 - x
        x, earlier, last = x + step, last, abs(step)
        if high - low <= ROUNDING / 8 * width:
            break
        here = lead(trio, x, here[3])
        if sign * here[0] > margin * here[2]:
            high = x
        else:
            low = x
    return high
