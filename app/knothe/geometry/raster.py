"""Filling many small rings into an image, where a painter would need a call for each."""

import math

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Ints, Positions
from knothe.geometry.jit import kernel, maker


@maker
def fill_rings(starts: Ints, xy: Positions, colours: NDArray[np.uint32], pixels: NDArray[np.uint32]) -> None:
    """Give each ring's colour to the pixels whose centres it holds, by the even-odd rule."""
    crossings = np.empty(len(xy))
    for i in range(len(starts) - 1):
        start, stop = starts[i], starts[i + 1]
        left = top = np.inf
        right = bottom = -np.inf
        for k in range(start, stop):
            left, right = min(left, xy[k, 0]), max(right, xy[k, 0])
            top, bottom = min(top, xy[k, 1]), max(bottom, xy[k, 1])
        # Lines are scanned along the ring's longer side, so that a sliver costs few of them.
        upright = bottom - top > right - left
        along, across = (1, 0) if upright else (0, 1)
        low, high = (left, right) if upright else (top, bottom)
        lines, length = pixels.shape[along], pixels.shape[across]
        for line in range(_pixel(low, lines), _pixel(high, lines)):
            count, last = 0, stop - 1
            for k in range(start, stop):
                a, b = xy[last, across] - line - 0.5, xy[k, across] - line - 0.5
                if (a > 0) != (b > 0):
                    at, place = (b * xy[last, along] - a * xy[k, along]) / (b - a), count
                    while place and crossings[place - 1] > at:
                        crossings[place], place = crossings[place - 1], place - 1
                    crossings[place], count = at, count + 1
                last = k
            for k in range(1, count, 2):
                for step in range(_pixel(crossings[k - 1], length), _pixel(crossings[k], length)):
                    pixels[step if upright else line, line if upright else step] = colours[i]


@kernel
def _pixel(place: float, count: int) -> int:
    """The first pixel whose centre is not before a place."""
    return math.ceil(min(max(place - 0.5, 0.0), count))
