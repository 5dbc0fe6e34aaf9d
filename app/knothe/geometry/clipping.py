"""Cutting rings by half-planes (Sutherland and Hodgman, 1974).

The ring being cut lies in a work buffer, the `bench`: rows of (x, y, label) in two halves. A cut that
removes something reads one half and writes the other, so a ring is known by its offset `at` and its `count`.
"""

from collections.abc import Callable

import numpy as np

from knothe.geometry.arrays import WALL, Flat, Floats, Ints, Labels, Pairs, Rings
from knothe.geometry.jit import entry, inline, kernel, maker

FULL = -1  # The count, or the final start, that says a buffer was too small.


def with_room(build: Callable[[int], Flat]) -> Rings:
    """Call a kernel with ever more room until its buffers hold the answer."""
    room = 1
    while (rings := Rings(*build(room))).starts[-1] == FULL:
        room *= 4
    return rings


@inline
def bisector(sites: Floats, lift: Pairs, eps: float, i: int, j: int) -> tuple[float, float, float]:
    """(a, b, c) such that site i beats site j where a·x + b·y ≤ c."""
    i, j = max(i, 0), max(j, 0)  # This spares numba's tests for negative indices.
    base = (sites[j, 2] - sites[i, 2]) + (sites[j, 3] - sites[i, 3])
    rest = (lift[j, 0] - lift[i, 0]) + (lift[j, 1] - lift[i, 1])
    return eps * (sites[j, 0] - sites[i, 0]), sites[j, 1] - sites[i, 1], base + rest


@inline
def bites(bench: Floats, at: int, count: int, a: float, b: float, c: float) -> bool:
    """Whether some vertex has a·x + b·y > c."""
    most = -np.inf
    for k in range(np.uint64(at), np.uint64(at + max(count, 0))):
        most = max(most, a * bench[k, 0] + b * bench[k, 1])
    return most > c


@kernel
def cut(
    bench: Floats, at: int, count: int, a: float, b: float, c: float, slack: float, label: float
) -> tuple[int, int]:
    """Keep a·x + b·y ≤ c, and vertices up to `slack` beyond it. New edges get `label`."""
    half = len(bench) // 2
    if count < 0 or 2 * count > half:
        return at, FULL
    first = out = half - at
    last = at + count - 1
    x0, y0, label0 = bench[last, 0], bench[last, 1], bench[last, 2]
    over0 = a * x0 + b * y0 - c
    for k in range(at, at + count):
        x1, y1, label1 = bench[k, 0], bench[k, 1], bench[k, 2]
        over1 = a * x1 + b * y1 - c
        leaves = over1 > slack
        if leaves != (over0 > slack):
            t = min(max(over0 / (over0 - over1), 0.0), 1.0)
            bench[out, 0], bench[out, 1] = x0 + t * (x1 - x0), y0 + t * (y1 - y0)
            bench[out, 2] = label if leaves else label0
            out += 1
        bench[out, 0], bench[out, 1], bench[out, 2] = x1, y1, label1
        out += not leaves
        x0, y0, label0, over0 = x1, y1, label1, over1
    return first, out - first


@inline
def load(bench: Floats, xy: Floats, labels: Labels, start: int, count: int) -> None:
    """Put a stored ring on the bench, at offset 0."""
    for k in range(count):
        bench[k, 0], bench[k, 1], bench[k, 2] = xy[start + k, 0], xy[start + k, 1], labels[start + k]


@inline
def store(bench: Floats, at: int, count: int, xy: Floats, labels: Labels, start: int) -> int:
    """Copy a ring off the bench. Returns the next free row, or FULL."""
    if count < 0 or start + count > len(xy):
        return FULL
    for k in range(count):
        xy[start + k, 0], xy[start + k, 1] = bench[at + k, 0], bench[at + k, 1]
        labels[start + k] = bench[at + k, 2]
    return start + count


@maker
def blank_rings(count: int, vertices: int) -> Rings:
    """Room for `count` rings. It reads as FULL until its last start is written."""
    starts = np.zeros(count + 1, np.int64)
    starts[count] = FULL if count else 0
    return Rings(starts, np.empty((vertices, 2)), np.empty(vertices, np.int32))


@maker
def trimmed(rings: Rings) -> Flat:
    used = max(rings.starts[-1], 0)
    return rings.starts, rings.xy[:used], rings.labels[:used]


def clip(rings: Rings, chosen: Ints, lines: Floats, line_starts: Ints | None = None) -> Rings:
    """Ring `chosen[k]` within the half-planes `lines[line_starts[k]:line_starts[k + 1]]`, for every k.

    A line (a, b, c) keeps a·x + b·y ≤ c. By default each ring has one.
    """
    starts = np.arange(len(chosen) + 1) if line_starts is None else line_starts
    return with_room(lambda room: _clip(rings, chosen, lines, starts, room))


@entry
def _clip(rings: Rings, chosen: Ints, lines: Floats, line_starts: Ints, room: int) -> Flat:
    longest = 0
    for i in chosen:
        longest = max(longest, rings.starts[i + 1] - rings.starts[i])
    bench = np.empty((room * (8 * longest + 64), 3))
    out = blank_rings(len(chosen), room * (2 * longest + 10 * len(chosen)))
    for k in range(len(chosen)):
        start = rings.starts[chosen[k]]
        at, count = 0, rings.starts[chosen[k] + 1] - start
        load(bench, rings.xy, rings.labels, start, count)
        for line in range(line_starts[k], line_starts[k + 1]):
            a, b, c = lines[line, 0], lines[line, 1], lines[line, 2]
            if bites(bench, at, count, a, b, c):
                at, count = cut(bench, at, count, a, b, c, 0.0, float(WALL))
        end = store(bench, at, count, out.xy, out.labels, out.starts[k])
        if end == FULL:
            break
        out.starts[k + 1] = end
    return trimmed(out)


@maker
def boxes(rings: Rings) -> Floats:
    """Each ring's (left, bottom, right, top); inside out for an empty ring."""
    out = np.empty((len(rings.starts) - 1, 4))
    for i in range(len(out)):
        left = bottom = np.inf
        right = top = -np.inf
        for k in range(rings.starts[i], rings.starts[i + 1]):
            left, right = min(left, rings.xy[k, 0]), max(right, rings.xy[k, 0])
            bottom, top = min(bottom, rings.xy[k, 1]), max(top, rings.xy[k, 1])
        out[i, 0], out[i, 1], out[i, 2], out[i, 3] = left, bottom, right, top
    return out
