"""The points as equal dots of ink."""

from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPainter

from knothe.drawing.contours import Contours, Floats
from knothe.drawing.primitives import path_of
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.model.stipple import is_stipple

PAPER = "#f4f4f2"
INK = "#000000"


def paint_dots(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    ink = scene.theme.ink if scene.theme.dark else INK
    if screen and scene.theme.dark and is_stipple(scene.layers):  # Light dots would show a negative.
        outline = Contours(viewport.to_device(scene.outline.vertices), scene.outline.starts)
        painter.fillPath(path_of(outline), QColor(PAPER))
        ink = INK
    draw_dots(painter, *dots_in_view(scene, viewport), ink)


def dots_in_view(scene: Scene, viewport: Viewport) -> tuple[Floats, float]:
    """Their centres and their radius, on the device. A point with no mass has none."""
    centres, radius = viewport.to_device(scene.points[scene.masses > 0]), scene.dot_radius * viewport.scale
    return centres[viewport.shows(centres, radius)], radius


def draw_dots(painter: QPainter, centres: Floats, radius: float, ink: str) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(ink))
    for x, y in centres.tolist():
        painter.drawEllipse(QPointF(x, y), radius, radius)
