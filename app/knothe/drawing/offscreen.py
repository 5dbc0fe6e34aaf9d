"""Painting for the screen by way of a second image, where Qt is slow to paint directly."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtGui import QImage, QPainter, QTransform

from knothe.drawing.contours import Contours
from knothe.drawing.primitives import pixel_size, saved
from knothe.drawing.viewport import Viewport
from knothe.model.document import Domain

Box = tuple[int, int, int, int]
"""Left, top, width and height, in pixels."""


@contextmanager
def offscreen(
    painter: QPainter, domain: Domain, viewport: Viewport, *, masked: bool, turned: bool
) -> Iterator[QPainter]:
    """A painter like `painter`, whose work within the domain's box is then laid over it.

    `masked` keeps only what lies in the domain: Qt would work out a clip anew for each layer of each frame.
    `turned` stores the image on its side: Qt fills row by row, so upright slivers are slow.
    """
    pixel = pixel_size(painter)
    box = left, top, width, height = _pixel_box(domain, viewport, pixel)
    image = QImage(
        *((height, width) if turned else (width, height)), QImage.Format.Format_ARGB32_Premultiplied
    )
    image.fill(0)
    with QPainter(image) as inner:
        inner.setRenderHints(painter.renderHints())
        if turned:
            inner.setTransform(QTransform(0, -1, 1, 0, 0, width))
        inner.translate(-left, -top)
        inner.scale(1 / pixel, 1 / pixel)
        yield inner
    if turned:
        image = image.transformed(QTransform().rotate(90))
    if masked:
        memory = image.bits()
        assert memory is not None
        memory.setsize(image.sizeInBytes())
        pixels = np.frombuffer(memory, np.uint32).reshape(height, width)  # type: ignore[call-overload]
        pixels *= _inside(domain, viewport, pixel, box)
    with saved(painter):
        painter.scale(pixel, pixel)
        painter.drawImage(left, top, image)


def _pixel_box(domain: Domain, viewport: Viewport, pixel: float) -> Box:
    """What is in view of the domain's box, and never less than a pixel."""
    corners = np.clip(
        viewport.to_device(np.reshape(domain.bounds, (2, 2))), 0, (viewport.width, viewport.height)
    )
    left, top = map(int, corners.min(axis=0) / pixel)
    right, bottom = map(int, corners.max(axis=0) / pixel + 1)
    return left, top, right - left, bottom - top


@lru_cache(2)
def _inside(domain: Domain, viewport: Viewport, pixel: float, box: Box) -> NDArray[np.bool_]:
    """True for each pixel whose centre has an odd number of the outline's edges to its left."""
    left, top, width, height = box
    (x0, y0), (x1, y1) = (
        (viewport.to_device(ends) / pixel - (left + 0.5, top + 0.5)).T
        for ends in Contours.around(domain).edges()
    )
    first, last = (np.ceil(y).clip(0, height).astype(np.int64) for y in np.sort([y0, y1], axis=0))
    counts = last - first
    edge = np.repeat(np.arange(len(counts)), counts)
    rows = np.arange(len(edge)) - np.repeat(np.cumsum(counts) - last, counts)
    crossings = x0[edge] + (rows - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
    turns = np.zeros((height, width + 1), np.uint8)
    np.add.at(
        turns.ravel(), rows * (width + 1) + np.ceil(crossings).clip(0, width).astype(np.int64), np.uint8(1)
    )
    return (np.cumsum(turns[:, :-1], axis=1, dtype=np.uint8) & 1).astype(np.bool_)
