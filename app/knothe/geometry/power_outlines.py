"""Curved cells as polygons. Each arc becomes one polyline, which the cells on both sides use."""

import math

import numpy as np

from knothe.geometry.arrays import Floats, Ints, Labels, Pairs, Positions
from knothe.geometry.jit import entry, kernel, maker
from knothe.geometry.power_borders import (
    CEILING,
    CURVED,
    FLOOR,
    ROUNDING,
    Border,
    Span,
    border_of,
    point_at,
    widened,
)
from knothe.geometry.power_integrals import AREA, along, workspace

DEEPEST = 40  # The most times that a piece is halved.
NEGLIGIBLE = 1e-5  # A distance that is this part of what a chord may stray changes no area that matters.
PARENT = 8.0
"""A piece is flat only if the one it is half of strayed by less than this many times what is allowed:
an S can pass through the middle of its chord."""


@kernel
def _apex(
    border: Border, span: Span, x: float, y: float, by_y: bool, work: Floats
) -> tuple[float, float, float]:
    """A piece's middle, moved so that the two chords have as much under them as the curve has.

    It stays within the piece's box, and the third number is how much further it should have gone.
    """
    x0, y0, x1, y1 = span
    along(border, span, False, (False, False, 1e-10 * (x1 - x0) * abs(y1 - y0)), work)
    lacking = 2 * work[0, AREA] - (x - x0) * (y0 + y) - (x1 - x) * (y + y1)
    if by_y:
        x -= lacking / (y1 - y0)
    else:
        y += lacking / (x1 - x0)
    kept_x, kept_y = min(max(x, x0), x1), min(max(y, min(y0, y1)), max(y0, y1))
    return kept_x, kept_y, abs(x - kept_x) + abs(y - kept_y)


@entry
def polylines(
    sites: Floats, lift: Pairs, eps: float, p: float, labels: Labels, spans: Floats, strays: Floats,
    keep_areas: bool, room: int,
) -> tuple[Ints, Positions]:  # fmt: skip
    """Where each arc's vertices start, and the vertices, unless the last start exceeds `room`.

    `strays` is how far a chord of each arc may be from it, before the chord is halved a last time.
    """
    starts, xy, used = np.zeros(len(labels) + 1, np.int64), np.empty((room + 3, 2)), 0
    waiting, work = np.empty((DEEPEST + 1, 3)), workspace()
    for e in range(len(labels)):
        border = border_of(sites, lift, eps, p, labels[e, 0], labels[e, 1])
        x0, y0, top = spans[e, 0], spans[e, 1], 0
        waiting[0, 0], waiting[0, 1], waiting[0, 2] = spans[e, 2], spans[e, 3], math.inf
        xy[min(used, room), 0], xy[min(used, room), 1] = x0, y0
        used += 1
        while top >= 0:
            x1, y1 = waiting[top, 0], waiting[top, 1]
            span, dx, dy = (x0, y0, x1, y1), x1 - x0, y1 - y0
            if labels[e, 2] == CURVED and min(dx, abs(dy)) > NEGLIGIBLE * strays[e]:
                by_y = abs(dy) > dx
                x, y = point_at(border, span, False, by_y, (y0 + y1) / 2 if by_y else (x0 + x1) / 2)
                stray = abs((x - x0) * dy - (y - y0) * dx) / math.hypot(dx, dy)
                flat, apex = max(stray, waiting[top, 2] / PARENT) <= strays[e], (x, y, 0.0)
                if flat and keep_areas:
                    apex = _apex(border, span, x, y, by_y, work)
                if top < DEEPEST and not (flat and apex[2] <= NEGLIGIBLE * strays[e] + ROUNDING):
                    waiting[top, 2] = stray
                    top += 1
                    waiting[top, 0], waiting[top, 1], waiting[top, 2] = x, y, stray
                    continue
                xy[min(used, room), 0], xy[min(used, room), 1] = apex[0], apex[1]
                used += 1
            xy[min(used, room), 0], xy[min(used, room), 1] = x1, y1
            x0, y0, top, used = x1, y1, top - 1, used + 1
        starts[e + 1] = used
    return starts, xy[:used]


@kernel
def _run(arcs: Ints, first: int, labels: Labels, spans: Floats, shut: int) -> tuple[int, int]:
    """From `first` on, the next arcs that follow without a break and are not of the kind `shut`."""
    while first < len(arcs) and labels[arcs[first], 2] == shut:
        first += 1
    end = min(first + 1, len(arcs))
    while end < len(arcs) and labels[arcs[end], 2] != shut and spans[arcs[end], 0] == spans[arcs[end - 1], 2]:
        end += 1
    return first, end


@entry
def assemble(
    labels: Labels, spans: Floats, starts: Ints, xy: Positions, bottoms: Ints, bottom_starts: Ints,
    tops: Ints, top_starts: Ints,
) -> tuple[Ints, Ints, Positions]:  # fmt: skip
    """The pieces of every cell, counter-clockwise: each one's site, where its vertices start, and those.

    `bottoms` and `tops` list each cell's arcs from left to right. A piece is a range of x over which neither
    has a break, the bottom is off the ceiling, and the top is off the floor.
    """
    sites, piece_starts = np.empty(2 * len(labels), np.int64), np.zeros(2 * len(labels) + 1, np.int64)
    out, count, used = np.empty((4 * len(xy), 2)), 0, 0
    for site in range(len(top_starts) - 1):
        bottom = bottoms[bottom_starts[site] : bottom_starts[site + 1]]
        top = tops[top_starts[site] : top_starts[site + 1]]
        a, a_end = _run(bottom, widened(0), labels, spans, widened(CEILING))
        b, b_end = _run(top, widened(0), labels, spans, widened(FLOOR))
        while a < a_end and b < b_end:
            left = max(spans[bottom[a], 0], spans[top[b], 0])
            right = min(spans[bottom[a_end - 1], 2], spans[top[b_end - 1], 2])
            for m in range(a_end - a + b_end - b if left < right else 0):
                forward = m < a_end - a
                arc = bottom[a + m] if forward else top[b_end - 1 - (m - (a_end - a))]
                for k in range(starts[arc + 1] - starts[arc]):
                    v = starts[arc] + k if forward else starts[arc + 1] - 1 - k
                    x, y = xy[v, 0], xy[v, 1]
                    repeated = used > piece_starts[count] and out[used - 1, 0] == x and out[used - 1, 1] == y
                    if left <= x <= right and not repeated:
                        out[used, 0], out[used, 1] = x, y
                        used += 1
            if used - piece_starts[count] >= 3:
                sites[count], piece_starts[count + 1] = site, used
                count += 1
            used = piece_starts[count]
            if spans[bottom[a_end - 1], 2] <= right:
                a, a_end = _run(bottom, a_end, labels, spans, widened(CEILING))
            else:
                b, b_end = _run(top, b_end, labels, spans, widened(FLOOR))
    return sites[:count], piece_starts[: count + 1], out[:used]


@maker
def split_arc(
    sites: Floats, lift: Pairs, eps: float, p: float, label: Labels, span: Floats, by_y: bool, cuts: Floats
) -> Positions:
    """The points of an arc at which x (or y) has each of these values."""
    border, points = border_of(sites, lift, eps, p, label[0], label[1]), np.empty((len(cuts), 2))
    for k in range(len(cuts)):
        ends = span[0], span[1], span[2], span[3]
        points[k, 0], points[k, 1] = point_at(border, ends, label[2] != CURVED, by_y, cuts[k])
    return points
