"""What is painted at single positions: points, centroids, arrows and labels."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from knothe.drawing import raster
from knothe.drawing.contours import Contours, Floats, Rows
from knothe.drawing.dots import paint_dots
from knothe.drawing.glyphs import GLYPHS, Glyphs
from knothe.drawing.primitives import (
    colour,
    draw_segments,
    draw_text,
    fill_convex,
    font,
    pen,
    pixel_size,
    runs,
)
from knothe.drawing.scene import Scene
from knothe.drawing.styles import Stroke, label_text, point_radii, point_rim
from knothe.drawing.viewport import Viewport

LABEL_SIZE = 11
SCREEN_LABELS = 300  # How many of the heaviest points in view are offered a label on screen,
FIGURE_LABELS = 3000  # and in a figure.
CROWD = 500  # Among more points in view than this, labels would hide every cell,
CROWD_GAP = 14.0  # so they keep this far apart.
SCREEN_DISCS = 100  # On screen, more discs than this are written straight into the image.


def paint_marks(painter: QPainter, scene: Scene, layer: str, viewport: Viewport, screen: bool) -> None:
    if layer in GLYPHS:
        draw_glyphs(painter, GLYPHS[layer].in_view(scene, viewport, screen), scene.theme.ink)
    else:
        paint = {"points": paint_points, "dots": paint_dots, "labels": paint_labels}[layer]
        paint(painter, scene, viewport, screen)


def draw_glyphs(painter: QPainter, glyphs: Glyphs, ink: str) -> None:
    ink = glyphs.ink or ink
    for segments, width in ((glyphs.segments, glyphs.width), *glyphs.others):
        draw_segments(painter, segments, pen(ink, width, opacity=glyphs.opacity))
    triangles = Contours(glyphs.triangles.reshape(-1, 2), 3 * np.arange(len(glyphs.triangles) + 1))
    fill_convex(painter, triangles, colour(ink, 0.85))


def paint_points(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    centres, radii = viewport.to_device(scene.points), point_radii(scene, viewport)
    rows, opacities = viewport.shows(centres), scene.point_opacities
    for opacity in np.unique(opacities[opacities > 0]).tolist():
        painter.setOpacity(opacity)
        _paint_points(painter, scene, viewport, screen, centres, radii, rows[opacities[rows] == opacity])


def _paint_points(
    painter: QPainter,
    scene: Scene,
    viewport: Viewport,
    screen: bool,
    centres: Floats,
    radii: Floats,
    rows: Rows,
) -> None:
    rim = point_rim(scene, radii)
    marks, places = scene.palette.marks, scene.colouring.places
    if screen:
        specks, rows = rows[radii[rows] < 1.5], rows[radii[rows] >= 1.5]
        # Where colours only tell neighbours apart, they say nothing at this size.
        inks = marks if scene.colouring.key else (scene.theme.ink,) * len(marks)
        opacity = 1 if scene.colouring.key or scene.inked else 0.75
        if len(specks):  # Under three units across, a square looks like a disc.
            sides = np.maximum(np.rint(1.7 * radii[specks] / pixel_size(painter)), 1).astype(np.int64)
            values = raster.pixel_values(inks, opacity)[places[specks]]
            raster.paint_squares(painter, viewport, centres[specks], sides, values, pixel_size(painter))
    # The largest go first, so as to hide none.
    rows = rows[np.lexsort((places[rows], -radii[rows]))]
    paint = stamp_discs if screen and len(rows) > SCREEN_DISCS else draw_discs
    paint(painter, np.column_stack([centres[rows], radii[rows]]), places[rows], marks, rim)
    # A point with no mass is hollow.
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(scene.theme.background))
    for row in rows[scene.masses[rows] == 0]:
        painter.drawEllipse(QPointF(*centres[row]), 0.7 * radii[row], 0.7 * radii[row])


def draw_discs(painter: QPainter, discs: Floats, places: Rows, marks: tuple[str, ...], rim: Stroke) -> None:
    """Rows of x, y and radius. Each change of brush costs an SVG a group, so runs of a colour share one."""
    painter.setPen(_rim(rim.colour, rim.width))
    for place, first, last in runs(places):
        painter.setBrush(QColor(marks[place]))
        for x, y, radius in discs[first:last].tolist():
            painter.drawEllipse(QPointF(x, y), radius, radius)


def stamp_discs(painter: QPainter, discs: Floats, places: Rows, marks: tuple[str, ...], rim: Stroke) -> None:
    """As `draw_discs`, and on an image many times faster."""
    if not raster.paint_discs(painter, discs, raster.pixel_values(marks, 1.0)[places], rim):
        draw_discs(painter, discs, places, marks, rim)


def _rim(ink: str, width: float) -> QPen:
    """To Qt, a width of 0 means a hairline."""
    return pen(ink, width) if width else QPen(Qt.PenStyle.NoPen)


def paint_labels(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    for _, text, box in place_labels(scene, viewport, SCREEN_LABELS if screen else FIGURE_LABELS):
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour(scene.theme.background, 0.72))
        painter.drawRoundedRect(box, 3, 3)
        draw_text(painter, box.left() + 3, box.center().y(), text, LABEL_SIZE, scene.theme.ink)


def place_labels(scene: Scene, viewport: Viewport, most: int) -> list[tuple[int, str, QRectF]]:
    """Each label's row, text and box, heaviest first. One with no free side is left out."""
    centres, radii = viewport.to_device(scene.points), point_radii(scene, viewport)
    rows = viewport.shows(centres, 0)
    rows = rows[scene.point_opacities[rows] > 0]
    apart = CROWD_GAP if len(rows) > CROWD else 0
    rows = rows[np.argsort(-scene.masses[rows], kind="stable")[:most]]
    metrics, height = QFontMetricsF(font(LABEL_SIZE)), LABEL_SIZE + 4
    # Rows of left, top, right, bottom. Among few points, the points themselves are obstacles too.
    taken = np.zeros((2 * len(rows), 4))
    count = len(rows) if len(rows) <= 100 else 0
    taken[:count] = np.hstack([centres[rows] - radii[rows, None], centres[rows] + radii[rows, None]])[:count]
    placed = []
    for row in rows.tolist():
        text = label_text(scene, row)
        (x, y), gap, width = centres[row], radii[row] + 2, metrics.horizontalAdvance(text) + 6
        corners = np.array(
            [
                (x + gap, y - height / 2),
                (x - gap - width, y - height / 2),
                (x - width / 2, y - gap - height),
                (x - width / 2, y + gap),
            ]
        )
        far = corners + np.array([width, height])
        free = (corners >= 0).all(axis=1) & (far <= (viewport.width, viewport.height)).all(axis=1)
        overlaps = (corners[:, None] < taken[:count, 2:]) & (far[:, None] > taken[:count, :2])
        free &= ~(overlaps[..., 0] & overlaps[..., 1]).any(axis=1)
        if free.any():
            side = free.argmax()
            taken[count], count = (*corners[side] - apart, *far[side] + apart), count + 1
            placed.append((row, text, QRectF(corners[side, 0], corners[side, 1], width, height)))
    return placed
