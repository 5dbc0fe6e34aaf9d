"""Painting a counted source: its shades, the borders of its regions, and its atoms."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPaintEngine, QPainter

from knothe.drawing import atoms, raster, styles
from knothe.drawing.contours import Contours, Floats, clip_segments
from knothe.drawing.markers import draw_discs, stamp_discs
from knothe.drawing.primitives import colour, draw_segments, fill_rings, path_of, pen, pixel_size
from knothe.drawing.scene import Scene
from knothe.drawing.shading import SHADES, RegionShading, Shading
from knothe.drawing.viewport import Viewport

MOST_SHAPES = 20_000  # A vector format holds more regions or atoms than this as an image,
VECTOR_PIXEL = 0.25  # whose pixels are this wide.
SMOOTHED_PIXELS = 3e6  # An image of regions with fewer pixels is sampled twice as finely each way.
SCREEN_DISCS = 3000  # On screen, more atoms than this are squares.
LEAST_RING = 2.5  # The border of a region that is smaller than this both ways would only hide it.


def paint_shades(painter: QPainter, scene: Scene, viewport: Viewport) -> None:
    """Images are kept, so that the frames of a drag or a film share one."""
    shading, ink, strength = scene.shading, scene.theme.ink, styles.density_opacity(scene)
    if _is_vector(painter) and isinstance(shading, RegionShading) and len(shading.steps) <= MOST_SHAPES:
        _draw_regions(painter, shading, viewport, ink, strength)
    elif isinstance(shading, RegionShading):
        image = _regions_image(shading, viewport, _pixel(painter), ink, strength)
        painter.drawImage(QRectF(0, 0, viewport.width, viewport.height), image)
    elif found := _raster_image(shading, viewport, _pixel(painter), ink, strength):
        painter.drawImage(*found)


def _draw_regions(
    painter: QPainter, shading: RegionShading, viewport: Viewport, ink: str, strength: float
) -> None:
    pieces, steps = shading.pieces, shading.steps
    rings = Contours(viewport.to_device(pieces.rings.vertices), pieces.rings.starts)
    counts, seen = np.bincount(pieces.owners, minlength=len(steps)), rings_in_view(rings, viewport)
    seen = seen[steps[pieces.owners[seen]] > 0]
    alone = seen[counts[pieces.owners[seen]] == 1]
    alone = alone[np.argsort(steps[pieces.owners[alone]], kind="stable")]
    fills: list[Any] = [colour(ink, strength * shade) for shade in SHADES]
    fill_rings(painter, rings.take(alone), fills, steps[pieces.owners[alone]])
    for row in np.unique(pieces.owners[np.setdiff1d(seen, alone)]).tolist():
        own = np.arange(*np.searchsorted(pieces.owners, (row, row + 1)))
        painter.fillPath(path_of(rings.take(own)), fills[steps[row]])


@lru_cache(3)
def _regions_image(
    shading: RegionShading, viewport: Viewport, pixel: float, ink: str, strength: float
) -> QImage:
    width, height = _size(viewport, pixel)
    fine = 2 if width * height < SMOOTHED_PIXELS else 1
    steps = shading.pixels(lambda xy: viewport.to_device(xy) * (fine / pixel), fine * width, fine * height)
    opacity = np.rint(255 * strength * SHADES).astype(np.uint8)[steps]
    if fine > 1:
        rows = opacity[::2].astype(np.uint16) + opacity[1::2]
        opacity = ((rows[:, ::2] + rows[:, 1::2]) >> 2).astype(np.uint8)
    return inked(opacity, ink)


@lru_cache(3)
def _raster_image(
    shading: Shading, viewport: Viewport, pixel: float, ink: str, strength: float
) -> tuple[QRectF, QImage] | None:
    side = max(_size(viewport, pixel))
    grid, (x0, y0, x1, y1) = shading.grid(viewport.window, side)
    if not grid.size:
        return None
    opacity = np.rint(255 * strength * grid).astype(np.uint8)
    # Viewers blur an enlarged image, but the solver takes each pixel as an even square.
    times = max(min(side, 1024) // max(grid.shape), 1)
    (left, top), (right, bottom) = viewport.to_device([(x0, y1), (x1, y0)])
    return QRectF(left, top, right - left, bottom - top), inked(
        opacity.repeat(times, 0).repeat(times, 1), ink
    )


def inked(opacity: NDArray[np.uint8], ink: str) -> QImage:
    """An image of one colour."""
    (height, width), pixels, value = opacity.shape, opacity.tobytes(), QColor(ink).rgb() & 0xFFFFFF
    image = QImage(pixels, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable([alpha << 24 | value for alpha in range(256)])
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def paint_borders(painter: QPainter, scene: Scene, viewport: Viewport) -> None:
    shading, stroke = scene.shading, styles.sample_stroke(scene, "borders")
    assert isinstance(shading, RegionShading)
    if _is_vector(painter) and len(shading.steps) <= MOST_SHAPES:
        line = pen(stroke.colour, stroke.width, opacity=stroke.opacity)
        draw_segments(painter, border_lines(shading, viewport, VECTOR_PIXEL / 2), line)
    else:
        image = _borders_image(shading, viewport, _pixel(painter), stroke)
        painter.drawImage(QRectF(0, 0, viewport.width, viewport.height), image)


def border_lines(shading: RegionShading, viewport: Viewport, step: float) -> Floats:
    """Those in view, on the device, with their ends rounded to `step`. One that is shared comes once."""
    rings = shading.pieces.rings
    rings = Contours(viewport.to_device(rings.vertices), rings.starts)
    rings = rings.take(rings_in_view(rings, viewport, LEAST_RING))
    ends = np.rint(np.stack(rings.edges(), axis=1) / step) * step
    pairs = np.sort(ends.view(complex)[..., 0], axis=1)
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    pairs = pairs[np.lexsort(pairs.T)]
    pairs = pairs[np.diff(pairs, axis=0, prepend=np.nan).any(axis=1)]
    return clip_segments(
        pairs.view(float).reshape(-1, 2, 2), (-2, -2), (viewport.width + 2, viewport.height + 2)
    )


@lru_cache(3)
def _borders_image(shading: RegionShading, viewport: Viewport, pixel: float, stroke: styles.Stroke) -> QImage:
    image = QImage(*_size(viewport, pixel), QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    # Lines of at most a pixel are many times faster, so a wider one is made up for in opacity.
    width = min(stroke.width, 0.999 * pixel)
    line = pen(stroke.colour, width, opacity=min(stroke.opacity * stroke.width / width, 1))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(1 / pixel, 1 / pixel)
        draw_segments(painter, border_lines(shading, viewport, pixel / 2), line)
    return image


def rings_in_view(rings: Contours, viewport: Viewport, least: float = 0) -> NDArray[np.int64]:
    """Of rings on the device, those that reach into the view and are at least so wide or so tall."""
    rows, low, high = rings.boxes
    seen = (high >= 0).all(axis=1) & (low <= (viewport.width, viewport.height)).all(axis=1)
    return np.asarray(rows[seen & ((high - low).max(axis=1, initial=0) >= least)])


def paint_atoms(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    found, pixel = atoms.in_view(scene, viewport), _pixel(painter)
    if len(found.centres) > (SCREEN_DISCS if screen else MOST_SHAPES):
        sides = np.rint(1.7 * found.radii / pixel).clip(1, max(5 / pixel, 1)).astype(np.int64)
        values = raster.pixel_values(found.colours, 1.0)[found.places]
        raster.paint_squares(painter, viewport, found.centres, sides, values, pixel)
    else:
        paint = stamp_discs if screen and len(found.centres) > 500 else draw_discs
        paint(painter, *found.discs(), found.colours, found.rim)
    draw_segments(painter, found.split, pen(scene.theme.ink, atoms.SPLIT_WIDTH))


def _is_vector(painter: QPainter) -> bool:
    engine = painter.paintEngine()
    return engine is not None and engine.type() != QPaintEngine.Type.Raster


def _pixel(painter: QPainter) -> float:
    return VECTOR_PIXEL if _is_vector(painter) else pixel_size(painter)


def _size(viewport: Viewport, pixel: float) -> tuple[int, int]:
    return max(round(viewport.width / pixel), 1), max(round(viewport.height / pixel), 1)
