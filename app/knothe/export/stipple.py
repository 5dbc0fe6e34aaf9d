"""A document's points as dots that fill the page, and their SVG for a pen plotter."""

from dataclasses import dataclass

import numpy as np
from PyQt6.QtGui import QPainter

from knothe.drawing.dots import INK, draw_dots
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.export.figures import Report
from knothe.export.options import MM_AN_INCH
from knothe.export.page import Page
from knothe.geometry.arrays import Floats
from knothe.geometry.hilbert import hilbert_order

CLEARANCE = 1e-3  # This part of the page is kept clear, since files round their numbers.


@dataclass(frozen=True)
class StippleFigure:
    scene: Scene
    dot: float | None = None
    """A dot's diameter over the page's width; by default, as on the canvas."""
    width: float = 560

    @property
    def ink(self) -> str:
        return "#ffffff" if self.scene.theme.dark else INK

    def height_for(self, width: float) -> float:
        left, bottom, right, top = self.scene.bounds
        return width * (top - bottom) / (right - left)

    def dots(self, width: float, height: float) -> tuple[Floats, float]:
        """Their centres and their radius on a page of this size, whose edge no dot crosses."""
        scene, viewport = self.scene, Viewport.fit(self.scene.bounds, width, height)
        radius = scene.dot_radius * viewport.scale if self.dot is None else self.dot * width / 2
        middle = np.array([width, height]) / 2
        offsets = viewport.to_device(scene.points[scene.masses > 0]) - middle
        # The picture shrinks as a whole, and only if it must. Moving single dots would darken its edges.
        room = (1 - CLEARANCE) * middle
        radius = min(radius, float(room.min()))
        reach, free = np.abs(offsets).max(axis=0, initial=0), room - radius
        shrink = np.divide(free, reach, out=np.ones(2), where=reach > free).min()
        return middle + shrink * offsets, radius

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None:
        draw_dots(painter, *self.dots(width, height), self.ink)


def plain_svg(figure: StippleFigure, page: Page) -> bytes:
    """Circles and nothing else, in mm, in an order that keeps the pen's travel short."""
    width, height = (MM_AN_INCH * side for side in page.paper())
    centres, radius = figure.dots(width, height)
    # A plotter would draw round a rectangle, so the background is only a style.
    style = "" if page.style.transparent else f' style="background:{page.style.theme.background}"'
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.6g}mm" height="{height:.6g}mm" '
        f'viewBox="0 0 {width:.6g} {height:.6g}" fill="{figure.ink}"{style}>',
        *(
            f'<circle cx="{x:.3f}" cy="{y:.3f}" r="{radius:.4g}"/>'
            for x, y in centres[hilbert_order(centres)].tolist()
        ),
        "</svg>\n",
    ]
    return "\n".join(lines).encode()
