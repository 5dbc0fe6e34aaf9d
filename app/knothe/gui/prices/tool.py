"""Raising and lowering prices on the canvas, and showing each cell's excess."""

import math
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter

from knothe.charts.bars import format_signed_error
from knothe.drawing.contours import Floats, Rows
from knothe.drawing.primitives import colour, draw_text, pen, text_width
from knothe.drawing.scene import EXACT
from knothe.drawing.styles import cell_size
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import edits, picking
from knothe.gui.canvas.point_tool import PointTool
from knothe.gui.canvas.tool import Gesture, until_dragged
from knothe.model.document import Document
from knothe.transport.problem import along_axes

Modifier = Qt.KeyboardModifier

PIXELS_A_SHARE = 90.0  # A drag of this length changes a cell by about the mean share.
NEIGHBOURS = 4  # The nearest so many points stand for a cell's neighbours.
TEXT_SIZE = 11
LEAST_CELL = 52.0  # Narrower cells have no room for their figures.
CLEAR = np.array([30.0, 17.0])  # A figure keeps this far from its own point.
GESTURES = (
    ("Drag a point or a cell", "Up raises its price, and down lowers it"),
    ("Up and down arrows", "Change the prices of the selection"),
    ("Ctrl+drag a point", "Move it"),
)


class PriceTool(PointTool):
    """Clicks add, select and remove points as they otherwise do."""

    def press(self, at: Floats, modifiers: Qt.KeyboardModifier) -> Gesture:
        row = self._point_at(at)
        if modifiers or (held := self._row_at(at)) is None:
            # Ctrl moves a point here, since a plain drag is taken.
            moving = row is not None and Modifier.ControlModifier in modifiers
            yield from super().press(at, Modifier.NoModifier if moving else modifiers)
        elif (dragged := (yield from until_dragged(at))) is not None:
            yield from self._reprice(at, dragged, held)
        elif row is None:
            self._add(self._view.viewport.to_world(at), select=True)
        else:
            self._session.set_selection([row])

    def hover(self, at: Floats) -> Qt.CursorShape:
        on_point = self._view.hover_at(at)
        on_cell = on_point or self._session.hover is not None
        return Qt.CursorShape.SizeVerCursor if on_cell else Qt.CursorShape.CrossCursor

    def nudge(self, offset: Floats, merge: object) -> None:
        if not len(rows := self._session.selection):
            super().nudge(offset, merge)
        elif offset[1]:
            change = offset[1] * self._view.viewport.scale * self._price_a_pixel(int(rows[0]))
            document = _raised(self._session.document, rows, change)
            self._session.edit(_name(rows), document, merge=(merge, rows.tobytes()))

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        super().paint(painter, viewport)
        scene, cells = self._view.scene, self._view.scene.answer
        if cells is None or scene.centroids is None or cell_size(scene, viewport) < LEAST_CELL:
            return
        points, centres = viewport.to_device(scene.points), viewport.to_device(scene.centroids)
        centres = np.where(np.isfinite(centres), centres, points)  # An empty cell has only its point.
        hiding = (np.abs(centres - points) < CLEAR).all(axis=1)
        centres[hiding, 1] = (points[:, 1] + np.where(centres < points, -CLEAR, CLEAR)[:, 1])[hiding]
        theme = scene.theme
        for row in viewport.shows(centres).tolist():
            error = float(cells.relative_errors[row])
            if abs(error) <= EXACT:
                continue
            text, ink = format_signed_error(error), theme.warning if error > 0 else theme.accent
            box = QRectF(0, 0, text_width(text, TEXT_SIZE) + 10, TEXT_SIZE + 6)
            box.moveCenter(QPointF(*centres[row]))
            painter.setPen(pen(ink, 0.8, opacity=0.6))
            painter.setBrush(colour(theme.background, 0.92))
            painter.drawRoundedRect(box, 8, 8)
            draw_text(painter, box.center().x(), box.center().y(), text, TEXT_SIZE, ink, 0.5)

    def _row_at(self, at: Floats) -> int | None:
        row = self._point_at(at)
        return picking.cell_at(self._view.scene, self._view.viewport.to_world(at)) if row is None else row

    def _reprice(self, press: Floats, at: Floats | None, row: int) -> Gesture:
        session, start, rows = self._session, self._session.document, self._rows_with(row)
        session.set_selection(rows)
        self._view.describe(None)
        unit = self._price_a_pixel(row)
        while at is not None:
            session.preview(_raised(start, rows, unit * (press[1] - at[1])))
            at = yield
        session.commit(_name(rows))

    def _price_a_pixel(self, row: int) -> float:
        """By a rough value of M's diagonal, the mass that a cell gains for a unit of price.

        The true one needs a kernel, which the window's thread must never wait for.
        """
        scene, eps = self._view.scene, self._session.document.view.eps
        count, area = len(scene.points), scene.domain.area
        perimeter = 3 * math.sqrt(area / count)
        if scene.pieces_at_hand:
            tails, heads = scene.rings_of(row).edges()
            perimeter = max(perimeter, float(np.hypot(*(heads - tails).T).sum()))
        offsets = along_axes(scene.points - scene.points[row], scene.angle)
        gaps = np.hypot(*(offsets * ((1, 0) if math.isinf(eps) else (eps, 1))).T)
        nearest = np.sort(gaps[gaps > 0])[:NEIGHBOURS]
        gap = float(nearest.mean()) if len(nearest) else math.sqrt(area)
        return 2 * gap * area / (perimeter * count * PIXELS_A_SHARE)


def _raised(document: Document, rows: Rows, change: float) -> Document:
    assert document.prices is not None
    prices = document.prices.copy()
    prices[rows] += change
    return replace(document, prices=prices)


def _name(rows: Rows) -> str:
    return edits.name_of("Change", rows, "price", "prices")
