"""Thousands of tiny shapes for the screen, written straight into an image."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtGui import QImage, QPainter, QTransform, qPremultiply

from knothe.drawing.contours import Contours, Floats, Rows
from knothe.drawing.primitives import colour, pixel_size, saved
from knothe.drawing.styles import Stroke
from knothe.drawing.viewport import Viewport

MANY = 100  # More shapes than this are quicker in an image than through the painter.
OPAQUE = 0xFF000000
_FORMATS = (QImage.Format.Format_RGB32, QImage.Format.Format_ARGB32_Premultiplied)

Pixels = NDArray[np.uint32]


@lru_cache(16)
def pixel_values(colours: tuple[str, ...], opacity: float) -> Pixels:
    return np.array([qPremultiply(colour(name, opacity).rgba()) for name in colours], np.uint32)


def paint_rings(painter: QPainter, viewport: Viewport, rings: Contours, values: Pixels) -> None:
    """Rings in device units, with no antialiasing. Cells come from the solver, so numba is loaded by now."""
    from knothe.geometry.raster import fill_rings

    if values.min(initial=OPAQUE) >= OPAQUE and (own := _own_pixels(painter, rings.vertices)):
        fill_rings(rings.starts.copy(), own[1], values, own[0])
        return
    with _sheet(painter, viewport, pixel_size(painter)) as pixels:
        # A read-only array is another type to numba, which would compile again.
        fill_rings(rings.starts.copy(), rings.vertices / pixel_size(painter), values, pixels)


def paint_segments(painter: QPainter, segments: Floats, stroke: Stroke) -> bool:
    """Antialiased, if the painter's own pixels can be written. Tells whether they were."""
    from knothe.geometry.strokes import stroke_segments

    if len(stroke.dashes) > 2 or not (own := _own_pixels(painter, segments.reshape(-1, 2))):
        return False
    pixel, (dash, gap) = pixel_size(painter), stroke.dashes or (1.0, 0.0)
    ink = int(pixel_values((stroke.colour,), stroke.opacity)[0])
    stroke_segments(
        own[1].reshape(-1, 4), stroke.width / pixel, dash / pixel, (dash + gap) / pixel, ink, own[0]
    )
    return True


def paint_discs(painter: QPainter, discs: Floats, values: Pixels, rim: Stroke) -> bool:
    """Likewise, for rows of x, y and radius."""
    from knothe.geometry.strokes import fill_discs

    if not (own := _own_pixels(painter, discs[:, :2])):
        return False
    pixel, ink = pixel_size(painter), int(pixel_values((rim.colour,), 1.0)[0])
    fill_discs(np.column_stack([own[1], discs[:, 2] / pixel]), values, ink, rim.width / pixel, own[0])
    return True


def _own_pixels(painter: QPainter, xy: Floats) -> tuple[Pixels, Floats] | None:
    """Those of the image that is being painted with no clip, and where some device positions lie on it."""
    image, to = painter.device(), painter.deviceTransform()
    if not isinstance(image, QImage) or image.format() not in _FORMATS or painter.hasClipping():
        return None
    memory: Any = image.bits()
    memory.setsize(image.sizeInBytes())
    pixels = np.frombuffer(memory, np.uint32).reshape(image.height(), image.width())
    if _only_scales(to):
        return pixels, np.ascontiguousarray(xy * to.m11())
    return pixels, xy @ np.array([[to.m11(), to.m12()], [to.m21(), to.m22()]]) + (to.dx(), to.dy())


def _only_scales(to: QTransform) -> bool:
    return to.m11() == to.m22() and not (to.m12() or to.m21() or to.dx() or to.dy())


def paint_squares(
    painter: QPainter, viewport: Viewport, centres: Floats, sides: Rows, values: Pixels, pixel: float
) -> None:
    """Centres in device units, and sides of a few pixels, each of which is `pixel` wide."""
    left, top = np.rint(centres / pixel - sides[:, None] / 2).astype(np.int64).T
    covers = values.min() >= OPAQUE and painter.opacity() == 1 and pixel == pixel_size(painter)
    own = covers and _only_scales(painter.deviceTransform()) and _own_pixels(painter, centres[:0])
    with nullcontext(own[0]) if own else _sheet(painter, viewport, pixel) as pixels:
        # Each turn adds a row and a column to the squares that are still too small.
        for size in range(sides.max()):
            kept = np.flatnonzero(sides > size)
            left, top, values, sides = left[kept], top[kept], values[kept], sides[kept]
            for down, across in {*product([size], range(size + 1)), *product(range(size), [size])}:
                x, y = left + across, top + down
                seen = (x >= 0) & (y >= 0) & (y < pixels.shape[0]) & (x < pixels.shape[1])
                pixels.reshape(-1)[(y * pixels.shape[1] + x)[seen]] = values[seen]


@contextmanager
def _sheet(painter: QPainter, viewport: Viewport, pixel: float) -> Iterator[Pixels]:
    """Clear pixels for the whole view, which are then laid over the painter's."""
    width, height = round(viewport.width / pixel), round(viewport.height / pixel)
    pixels = np.zeros((height, width), np.uint32)
    yield pixels
    memory: Any = pixels.data
    with saved(painter):
        painter.scale(pixel, pixel)
        painter.drawImage(0, 0, QImage(memory, width, height, QImage.Format.Format_ARGB32_Premultiplied))
