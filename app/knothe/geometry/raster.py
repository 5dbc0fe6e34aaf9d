"""Filling many small rings into an image, where a painter would need a call for each."""

import math

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Ints, Positions
from knothe.geometry.jit import inline, kernel, maker

TALL = 2.0


@maker
def fill_rings(starts: Ints, xy: Positions, colours: NDArray[np.uint32], pixels: NDArray[np.uint32]) -> None:
    """Give each ring's colour to the pixels whose centres it holds, by the even-odd rule."""
    crossings, spans = np.empty(len(xy), np.int64), np.empty((max(pixels.shape), 2), np.int64)
    for i in range(len(starts) - 1):
        ring = xy[starts[i] : starts[i + 1]]
        left = top = np.inf
        right = bottom = -np.inf
        for k in range(len(ring)):
            left, right = min(left, ring[k, 0]), max(right, ring[k, 0])
            top, bottom = min(top, ring[k, 1]), max(bottom, ring[k, 1])
        # A tall ring is scanned by columns, so that a sliver costs few lines.
        along = int(bottom - top > TALL * (right - left))
        low, high = (left, right) if along else (top, bottom)
        first, end = _pixel(low, pixels.shape[along]), _pixel(high, pixels.shape[along])
        if _find_spans(ring, along, pixels.shape[along], pixels.shape[1 - along], spans) == 2 * (end - first):
            for line in range(first, end):
                _fill(pixels, along, line, spans[line, 0], spans[line, 1], colours[i])
        else:
            for line in range(first, end):
                for k in range(1, _cross(ring, along, line, pixels.shape[1 - along], crossings), 2):
                    _fill(pixels, along, line, crossings[k - 1], crossings[k], colours[i])


@inline
def _find_spans(ring: Positions, along: int, lines: int, length: int, spans: Ints) -> int:
    """Where the ring crosses each line, going one way and going back. Returns the number of crossings."""
    count, last = 0, len(ring) - 1
    for k in range(len(ring)):
        start, stop = _pixel(ring[last, 1 - along], lines), _pixel(ring[k, 1 - along], lines)
        for line in range(min(start, stop), max(start, stop)):
            spans[np.uint64(line), np.uint64(start < stop)] = _crossing(ring, along, last, k, line, length)
        count, last = count + abs(stop - start), k
    return count


@kernel
def _cross(ring: Positions, along: int, line: int, length: int, crossings: Ints) -> int:
    """Sort and count all the crossings of one line."""
    count, last = 0, len(ring) - 1
    for k in range(len(ring)):
        if (ring[last, 1 - along] - 0.5 > line) != (ring[k, 1 - along] - 0.5 > line):
            at, place = _crossing(ring, along, last, k, line, length), count
            while place and crossings[place - 1] > at:
                crossings[place], place = crossings[place - 1], place - 1
            crossings[place], count = at, count + 1
        last = k
    return count


@inline
def _crossing(ring: Positions, along: int, tail: int, head: int, line: int, length: int) -> int:
    """It is the same in both directions, so no pixel falls between two cells."""
    a, b = ring[tail, 1 - along] - 0.5 - line, ring[head, 1 - along] - 0.5 - line
    return _pixel((b * ring[tail, along] - a * ring[head, along]) / (b - a), length)


@inline
def _fill(pixels: NDArray[np.uint32], along: int, line: int, start: int, stop: int, ink: np.uint32) -> None:
    across = np.uint64(line)
    for step in range(np.uint64(min(start, stop)), np.uint64(max(start, stop))):
        pixels[step if along else across, across if along else step] = ink


@kernel
def _pixel(place: float, count: int) -> int:
    """The first pixel whose centre is not before a place."""
    return math.ceil(min(max(0.0, place - 0.5), count))
