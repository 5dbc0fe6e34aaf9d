"""Drawing many short lines and small discs, antialiased, into an image: a painter takes far longer."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knothe.geometry.arrays import Floats
from knothe.geometry.jit import kernel


@kernel
def stroke_segments(
    segments: Floats, width: float, dash: float, period: float, ink: int, pixels: NDArray[np.uint32]
) -> None:
    """Rows of x₀, y₀, x₁, y₁ in pixels, with flat ends. Each `period` along one starts with a `dash` of ink.

    The ink is 0xaarrggbb, and like the pixels premultiplied. A pixel gets the part that the line covers.
    """
    for k in range(len(segments)):
        # The line is walked a pixel at a time along u, the axis that it is nearer to.
        steep = int(abs(segments[k, 3] - segments[k, 1]) > abs(segments[k, 2] - segments[k, 0]))
        u0, v0 = segments[k, steep], segments[k, 1 - steep]
        du, dv = segments[k, 2 + steep] - u0, segments[k, 3 - steep] - v0
        if not abs(du) > 1e-9:
            continue
        length, slope = math.sqrt(du * du + dv * dv), dv / du
        step, half = length / abs(du), width * length / abs(du) / 2
        first, last = max(min(u0, u0 + du), 0.0), min(max(u0, u0 + du), pixels.shape[1 - steep] - 0.5)
        for u in range(int(first), math.floor(last) + 1):
            along = (u + 0.5 - u0) * (step if du > 0 else -step)
            start, end = max(along - step / 2, 0.0), min(along + step / 2, length)
            inked = end - start if dash >= period else _inked(end, dash, period) - _inked(start, dash, period)
            if inked <= 0:
                continue
            middle, strength = v0 + (u + 0.5 - u0) * slope, 256 * inked / step
            low, high = max(middle - half, 0.0), min(middle + half, float(pixels.shape[steep]))
            for v in range(int(low), math.ceil(high)):
                cover = int(strength * (min(high, v + 1.0) - max(low, float(v))) + 0.5)
                row, column = np.uint32(u if steep else v), np.uint32(v if steep else u)
                pixels[row, column] = _over(np.int64(pixels[row, column]), ink, cover)


@kernel
def fill_discs(
    discs: Floats, fills: NDArray[np.uint32], rim: int, width: float, pixels: NDArray[np.uint32]
) -> None:
    """Rows of x, y and radius in pixels, each with a rim of this width along its edge."""
    for k in range(len(discs)):
        x, y, radius = discs[k, 0], discs[k, 1], discs[k, 2]
        reach = radius + width / 2 + 0.5
        for row in range(int(max(y - reach, 0.0)), math.ceil(min(y + reach, pixels.shape[0]))):
            for column in range(int(max(x - reach, 0.0)), math.ceil(min(x + reach, pixels.shape[1]))):
                beyond = math.sqrt((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2) - radius
                inside = min(max(0.5 - beyond, 0.0), 1.0)
                ringed = max(min(beyond + 0.5, width / 2) - max(beyond - 0.5, -width / 2), 0.0)
                filled = _over(np.int64(pixels[row, column]), np.int64(fills[k]), int(256 * inside))
                pixels[row, column] = _over(filled, rim, int(256 * ringed))


@kernel
def _over(below: Any, ink: Any, part: int) -> Any:
    """A colour with part/256 of an ink laid over it."""
    source = _scaled(ink, part)
    return source + _scaled(below, 256 - (source >> 24))


@kernel
def _inked(along: float, dash: float, period: float) -> float:
    """The length of ink up to a place."""
    whole = math.floor(along / period)
    return whole * dash + min(along - whole * period, dash)


@kernel
def _scaled(colour: Any, part: int) -> Any:
    """All four channels times part/256, two at a time."""
    even, odd = (colour & 0xFF00FF) * part >> 8, (colour >> 8 & 0xFF00FF) * part
    return even & 0xFF00FF | odd & 0xFF00FF00
