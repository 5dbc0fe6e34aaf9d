"""All the borders within a box, found by moving a vertical line across it.

The cells on the line come in the order of their sites' y, which is the order of their numbers. So a cell can
open only on the one border whose two sites are numbered either side of it. No guess is needed.

Here sites count from 1. Number 0 is the bottom of the box, and the number after the last is its top.
"""

import math

import numpy as np

from knothe.geometry.arrays import WALL, Bounds, Floats, Ints, Labels, Pairs, Positions
from knothe.geometry.jit import entry, inline, kernel, maker
from knothe.geometry.power_borders import border_of, excess, power, widened
from knothe.geometry.power_events import BOTTOM_WALL, NO_WALL, TOP_WALL, Trio, first_change, lead

CLEARLY = 1e-12  # A cost that exceeds another by this part of their terms does so whatever the rounding.
NOBODY = 0  # In place of the site that opens on a border: look again, further on.
Boxed = tuple[Floats, Pairs, float, float, Bounds]  # The sites, the lift, ε, the power and the box.


@inline
def _trio(boxed: Boxed, i: int, k: int, j: int) -> Trio:
    sites, lift, eps, p, box = boxed
    wall = BOTTOM_WALL if i == 0 else TOP_WALL if j > len(sites) else NO_WALL
    a, b = (k if i == 0 else i) - 1, (k if j > len(sites) else j) - 1
    outer = border_of(sites, lift, eps, p, a, b)
    lower, upper = border_of(sites, lift, eps, p, a, k - 1), border_of(sites, lift, eps, p, k - 1, b)
    return outer, lower, upper, box[1], box[3], wall


@kernel
def _meeting(boxed: Boxed, i: int, k: int, j: int, x: float) -> tuple[float, float]:
    """The lead of k over i and j on the line at x, and the height at which those two meet."""
    found = lead(_trio(boxed, i, k, j), x, math.nan)
    return (math.inf if i == 0 and j > len(boxed[0]) else found[0]), found[3]


@kernel
def _change(boxed: Boxed, i: int, k: int, j: int, sign: float, start: float, end: float, y: float) -> float:
    return first_change(_trio(boxed, i, k, j), sign, start, end, boxed[4][2] - boxed[4][0], y)


@kernel
def _next_opening(boxed: Boxed, i: int, j: int, start: float, end: float, guess: float) -> tuple[float, int]:
    """The first cell to open on the border of i and j before `end`, and where."""
    sites, lift, eps, p, box = boxed
    a, b = (j if i == 0 else i) - 1, (i if j > len(sites) else j) - 1
    left, right = min(sites[a, 0], sites[b, 0]), max(sites[a, 0], sites[b, 0])
    # The nearest site to the right is the likeliest, and trying it first shortens every other search.
    likeliest, first = NOBODY, NOBODY
    for k in range(i + 1, j):
        if sites[k - 1, 0] >= right and (likeliest == NOBODY or sites[k - 1, 0] < sites[likeliest - 1, 0]):
            likeliest = k
    if likeliest != NOBODY:
        x = _change(boxed, i, likeliest, j, 1.0, start, end, guess)
        if x <= end:
            end, first = x, likeliest
    y = best = math.nan
    owner = a
    for k in range(i + 1, j):
        if k == likeliest or sites[k - 1, 0] < right:
            continue
        if math.isnan(y):
            y = _meeting(boxed, i, k, j, end)[1]
            owner = b if y == box[1] else a
            best = eps * power(end - sites[owner, 0], p) + power(y - sites[owner, 1], p)
        _, xk, _, yk, base, rest, _, _ = border_of(sites, lift, eps, p, owner, k - 1)
        spare = best - base - rest + CLEARLY * (best + abs(base) + abs(rest))
        if spare < 0 or (spare := spare - eps * power(end - xk, p)) < 0 or spare < power(y - yk, p):
            continue
        x = _change(boxed, i, k, j, 1.0, start, end, guess)
        if x < end:
            end, first, y = x, k, math.nan
    for k in range(i + 1, j):
        if left < sites[k - 1, 0] < right:
            x = _change(boxed, i, k, j, 1.0, start, end, guess)
            if x < end:
                end, first = x, k
    return end, first


@maker
def _tournament(slots: int) -> tuple[Floats, Ints]:
    """The times, all infinite, and the winners of a tournament tree with at least so many slots."""
    size = 2
    while size < slots:
        size *= 2
    winners = np.zeros(2 * size, np.int64)
    for node in range(2 * size - 1, 0, -1):
        winners[node] = node - size if node >= size else winners[2 * node]
    return np.full(size, math.inf), winners


@kernel
def _schedule(times: Floats, winners: Ints, slot: int, x: float) -> None:
    """Set a time in a tournament tree, whose first winner is the earliest slot, and the lowest of equals."""
    times[slot] = x
    node = (slot + len(times)) // 2
    while node:
        first, second = winners[2 * node], winners[2 * node + 1]
        winners[node] = first if times[first] <= times[second] else second
        node //= 2


@entry
def sweep(
    sites: Floats, lift: Pairs, eps: float, p: float, box: Bounds, room: int
) -> tuple[Labels, Floats, bool]:
    """Each border's lower and upper site, from 0 or `WALL`; its `Span`; and whether `room` held them all.

    The borders along the top of any one cell come from left to right, as do those along its bottom.
    """
    boxed, n, (left, _, right, _) = (sites, lift, eps, p, box), len(sites), box
    pairs, spans, used = np.empty((room + 2 * n + 4, 2), np.int32), np.empty((room + 2 * n + 4, 4)), 0
    below, above = np.zeros(n + 2, np.int64), np.zeros(n + 2, np.int64)
    current, opening = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)  # Of the border above each site.
    # Slot k is for the closing of cell k, and slot n + 1 + k for an opening on the border above it.
    times, winners = _tournament(2 * n + 2)

    # Link the cells that the line meets at the left of the box.
    k, above[n + 1] = widened(0), n + 2
    for j in range(1, n + 2):
        while k and _meeting(boxed, below[k], k, j, left)[0] <= 0:
            k = below[k]
        below[j], above[k], k = k, j, j

    x, y, first, last, changed = left, math.nan, widened(0), n + 1, True
    for _ in range(4 * room):
        if used > room:
            break
        # If the cells from `first` to `last` have changed, start their borders and find where each closes.
        if changed:
            k = first
            while k <= last:
                j = above[k]
                if k < last:
                    pairs[used, 0], pairs[used, 1] = k - 1, j - 1 if j <= n else WALL
                    spans[used, 0], spans[used, 1] = x, _height(boxed, k, j, x) if math.isnan(y) else y
                    current[k], used = used, used + 1
                if 0 < k <= n:
                    _schedule(times, winners, k, _change(boxed, below[k], k, j, -1.0, x, right, y))
                k = j

        # Find where a cell next opens on each of those borders.
        i = first
        while i != last:
            j, when = above[i], math.inf
            if j > i + 1:
                end = min(times[i], times[j] if j <= n else math.inf, right)
                when, opening[i] = _next_opening(boxed, i, j, x, end, y)
            _schedule(times, winners, n + 1 + i, when)
            i = j

        # Move the line to the next event, and end the borders that end there.
        slot = winners[1]
        x = times[slot]
        if x >= right:
            i = widened(0)
            while i <= n:
                spans[current[i], 2] = right
                spans[current[i], 3] = _height(boxed, i, above[i], right)
                i = above[i]
            return pairs[:used], spans[:used], True
        closes = slot <= n
        first = below[slot] if closes else slot - n - 1
        k = slot if closes else opening[first]
        last, changed = above[slot if closes else first], k != NOBODY
        if changed:
            y = _height(boxed, first, last, x)
            spans[current[first], 2], spans[current[first], 3] = x, y
        if closes:
            spans[current[k], 2], spans[current[k], 3] = x, y
            above[first], below[last] = last, first
            _schedule(times, winners, k, math.inf)
            _schedule(times, winners, n + 1 + k, math.inf)
        elif changed:
            above[first], below[k], above[k], below[last] = k, first, last, k
    return pairs[:0], spans[:0], False


@kernel
def _height(boxed: Boxed, i: int, j: int, x: float) -> float:
    if i == 0 or j > len(boxed[0]):
        return boxed[4][1] if i == 0 else boxed[4][3]
    return _meeting(boxed, i, i, j, x)[1]


@maker
def owners(
    sites: Floats, lift: Pairs, eps: float, p: float, box: Bounds, reaches: Floats, positions: Positions
) -> Ints:
    """The site that wins each position. Within the box only those whose cells reach so far are compared."""
    found = np.empty(len(positions), np.int64)
    for m in range(len(positions)):
        x, y = positions[m, 0], positions[m, 1]
        outside, best = not (box[0] <= x <= box[2] and box[1] <= y <= box[3]), -1
        for k in range(len(sites)):
            near = (reaches[k, 0] <= x) & (x <= reaches[k, 2]) & (reaches[k, 1] <= y) & (y <= reaches[k, 3])
            if (near or outside) and (
                best < 0 or excess(border_of(sites, lift, eps, p, best, k), x, y)[0] > 0
            ):
                best = k
        found[m] = best
    return found
