"""Bringing the borders of a box within a convex domain, which lies between a floor and a ceiling.

Where a border leaves the domain it is replaced by the floor or the ceiling. A cell is then still what lies
between the arcs along its bottom and those along its top, and has no height outside the domain.
"""

import numpy as np

from knothe.geometry.arrays import Floats, Labels, Pairs, Positions
from knothe.geometry.jit import entry, kernel
from knothe.geometry.power_borders import (
    CEILING,
    CURVED,
    FLOOR,
    ROUNDING,
    Border,
    Span,
    border_of,
    excess,
    slope_range,
    stays_negative,
    widened,
)
from knothe.geometry.power_events import HURRIED_STEP, PATIENCE, ROOT_STEPS

UPRIGHT = 4e-15  # A border narrower than this part of the domain is a vertical line.
MOST_CROSSINGS = 8  # Of one border and one side. More are rounding, where the two run together.


@kernel
def _side_at(chain: Positions, x: float) -> int:
    low, high = 0, len(chain) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if chain[middle, 0] <= x else (low, middle)
    return low


@kernel
def _level(chain: Positions, x: float) -> float:
    k = _side_at(chain, x)
    if x >= chain[k + 1, 0]:
        return float(chain[k + 1, 1])
    part = (x - chain[k, 0]) / (chain[k + 1, 0] - chain[k, 0])
    return float(chain[k, 1] + part * (chain[k + 1, 1] - chain[k, 1]))


@kernel
def _crossings(border: Border, side: Span, found: Floats, count: int) -> int:
    """Add each x at which a border crosses a straight piece to the `count` that are found."""
    xi, xj, yi, yj, _, _, eps, p = border
    x0, y0, x1, y1 = side
    dx, dy, most_found = x1 - x0, y1 - y0, count + MOST_CROSSINGS
    t, step, steps = 0.0, 1.0, 0
    here = excess(border, x0, y0)
    while t < 1 and count < most_found:
        steps += 1
        shortest = ROUNDING if steps < PATIENCE else HURRIED_STEP
        u = min(t + max(step, shortest), 1.0)
        there = excess(border, x0 + u * dx, y0 + u * dy)
        h0, h1 = slope_range(x0 + t * dx, x0 + u * dx, here[1] / eps, there[1] / eps, xi, xj, p)
        g0, g1 = slope_range(y0 + t * dy, y0 + u * dy, here[2], there[2], yi, yj, p)
        sign = -1.0 if here[0] > 0 else 1.0
        run, rise = sign * (u - t) * eps * (dx if xj > xi else -dx), sign * (u - t) * dy
        least = min(run * h0, run * h1) + min(rise * g0, rise * g1)
        most = max(run * h0, run * h1) + max(rise * g0, rise * g1)
        if (there[0] > 0) != (here[0] > 0) and (least >= 0 or step <= shortest):
            low, high, at, value = t, u, t, here
            for turn in range(ROOT_STEPS):
                move = -value[0] / (value[1] * dx + value[2] * dy)
                if abs(move) <= ROUNDING or high - low <= ROUNDING / 4:
                    break
                at = at + move if low < at + move < high and turn < ROOT_STEPS // 4 else (low + high) / 2
                value = excess(border, x0 + at * dx, y0 + at * dy)
                low, high = (at, high) if (value[0] > 0) == (here[0] > 0) else (low, at)
            found[count] = min(x0 + at * dx, x1)
            count += 1
        elif step > shortest and (
            (there[0] > 0) != (here[0] > 0)
            or not stays_negative(sign * here[0], sign * there[0], least, most)
        ):
            step = min(step, u - t) / 2
            continue
        step, t, here = 2 * (u - t), u, there
    return count


@kernel
def _breaks(border: Border, span: Span, floor: Positions, ceiling: Positions, found: Floats) -> int:
    """In order, every x at which a border enters or leaves the domain, and then its end."""
    x0, y0, x1, y1 = span
    count = widened(0)
    for chain in (floor, ceiling):
        for k in range(_side_at(chain, x0), _side_at(chain, x1) + 1):
            a, b = max(x0, chain[k, 0]), min(x1, chain[k + 1, 0])
            ya, yb = _level(chain, a), _level(chain, b)
            if a < b and min(ya, yb) <= max(y0, y1) and min(y0, y1) <= max(ya, yb):
                count = _crossings(border, (a, ya, b, yb), found, count)
    for k in range(1, count):
        while k and found[k - 1] > found[k]:
            found[k - 1], found[k] = found[k], found[k - 1]
            k -= 1
    found[count] = x1
    return int(count + 1)


@kernel
def _add(labels: Labels, spans: Floats, used: int, i: int, j: int, kind: int, span: Span) -> int:
    """Store an arc if there is room, and count it in any case. One with no length is left out."""
    if span[0] == span[2] and span[1] == span[3]:
        return used
    if used < len(labels):
        labels[used, 0], labels[used, 1], labels[used, 2] = i, j, kind
        spans[used, 0], spans[used, 1], spans[used, 2], spans[used, 3] = span
    return used + 1


@entry
def within_walls(
    sites: Floats, lift: Pairs, eps: float, p: float, pairs: Labels, borders: Floats, floor: Positions,
    ceiling: Positions, room: int,
) -> tuple[Labels, Floats, int]:  # fmt: skip
    """Each arc's lower site, upper site and kind; its `Span`; and the room that they all need."""
    labels, spans, used = np.empty((room, 3), np.int32), np.empty((room, 4)), widened(0)
    found = np.empty(MOST_CROSSINGS * (len(floor) + len(ceiling)))
    upright = UPRIGHT * (floor[-1, 0] - floor[0, 0])
    for e in range(len(pairs)):
        i, j = widened(pairs[e, 0]), widened(pairs[e, 1])
        x0, y0, x1, y1 = borders[e, 0], borders[e, 1], borders[e, 2], borders[e, 3]
        low0, low1, high0, high1 = (
            _level(floor, x0),
            _level(floor, x1),
            _level(ceiling, x0),
            _level(ceiling, x1),
        )
        x, y, last_y = x0, min(max(y0, low0), high0), min(max(y1, low1), high1)
        border, wall = border_of(sites, lift, eps, p, i, j), min(i, j) < 0
        count, found[0] = 1, x1
        if not wall:
            inside = max(low0, low1) <= min(y0, y1) and max(y0, y1) <= min(high0, high1)
            if inside or x1 - x0 <= upright or sites[i, 1] == sites[j, 1]:
                used = _add(labels, spans, used, i, j, widened(CURVED), (x, y, x1, last_y))
                continue
            count = _breaks(border, (x0, y0, x1, y1), floor, ceiling, found)
        # Curved arcs fill the gaps that the straight ones leave, from (x, y) on.
        for k in range(count):
            a, b = found[k - 1] if k else x0, found[k]
            middle = (a + b) / 2
            if a == b:
                continue
            low, high = _level(floor, middle), _level(ceiling, middle)
            if i < 0 or (not wall and min(y0, y1) < low and excess(border, middle, low)[0] > 0):
                kind, chain = FLOOR, floor
            elif j < 0 or (max(y0, y1) > high and excess(border, middle, high)[0] < 0):
                kind, chain = CEILING, ceiling
            else:
                continue
            used = _add(labels, spans, used, i, j, widened(CURVED), (x, y, a, _level(chain, a)))
            x, y = a, _level(chain, a)
            while x < b:
                end = min(b, chain[_side_at(chain, x) + 1, 0])
                used = _add(labels, spans, used, i, j, kind, (x, y, end, _level(chain, end)))
                x, y = end, _level(chain, end)
        used = _add(labels, spans, used, i, j, widened(CURVED), (x, y, x1, last_y))
    return labels[:used], spans[:used], int(used)
