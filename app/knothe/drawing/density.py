"""The source's density as shades from 0 to 1. No Qt."""

import math
import weakref

import numpy as np

from knothe.drawing.contours import Floats
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Bounds

_reduced: dict[int, tuple["weakref.ref[Floats]", Floats]] = {}
"""The last image reduced to each size; 50 megapixels are too many to average at every repaint."""


def shades(scene: Scene, window: Bounds, side: int) -> tuple[Floats, Bounds] | None:
    """A grid of at most `side` squared shades, top row first, and the box it fills.

    It covers what `window` shows of the domain's box; None if that is nothing.
    """
    x0, y0, x1, y1 = scene.domain.bounds
    left, bottom, right, top = max(x0, window[0]), max(y0, window[1]), min(x1, window[2]), min(y1, window[3])
    density = scene.density
    if density is None or left >= right or bottom >= top:
        return None
    if isinstance(density, np.ndarray):
        grid = _reduce(density, side)
        dx, dy = (x1 - x0) / grid.shape[1], (y1 - y0) / grid.shape[0]
        i0, i1 = math.floor((y1 - top) / dy), min(math.ceil((y1 - bottom) / dy), grid.shape[0])
        j0, j1 = math.floor((left - x0) / dx), min(math.ceil((right - x0) / dx), grid.shape[1])
        if i0 >= i1 or j0 >= j1:
            return None
        return grid[i0:i1, j0:j1], (x0 + j0 * dx, y1 - i1 * dy, x0 + j1 * dx, y1 - i0 * dy)

    precision, mean = np.linalg.inv(density.cov), density.mean

    def exponent(box: Bounds) -> Floats:
        count = min(side, 384)
        middles = (np.arange(count) + 0.5) / count
        x = (box[0] - mean[0] + middles * (box[2] - box[0]))[None, :]
        y = (box[3] - mean[1] - middles * (box[3] - box[1]))[:, None]
        return np.asarray(-(precision[0, 0] * x * x + precision[1, 1] * y * y) / 2 - precision[0, 1] * x * y)

    # The darkest shade is the densest place in the domain's box, which the mean may lie far outside.
    box = (left, bottom, right, top)
    return np.exp(np.minimum(exponent(box) - exponent((x0, y0, x1, y1)).max(), 0)), box


def _reduce(image: Floats, side: int) -> Floats:
    source, grid = _reduced.get(side, (lambda: None, image))
    if source() is not image:
        grid = image
        for axis in (1, 0):
            count = grid.shape[axis]
            if count > side:
                cuts = np.arange(side + 1) * count // side
                grid = np.add.reduceat(grid, cuts[:-1], axis) / np.expand_dims(np.diff(cuts), 1 - axis)
        grid = np.clip(grid / (grid.max() or 1), 0, 1)
        _reduced[side] = weakref.ref(image), grid
    return grid
