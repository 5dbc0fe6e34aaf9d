"""The handle in the canvas's corner that turns Knothe's axis."""

import math
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from knothe.drawing.primitives import colour, draw_segments, pen
from knothe.gui.canvas.kept_image import KeptImage
from knothe.gui.canvas.tool import CLICK_SLACK
from knothe.gui.canvas.view import position
from knothe.gui.core.session import Session
from knothe.model.availability import why_not
from knothe.transport.problem import direction

SIDE = 42  # In pixels.
RADIUS = 15.0
KNOB = 4.5
STRIPES = (-0.62, -0.21, 0.21, 0.62)  # Their offsets from the middle, as shares of the radius.
COARSE_STEP = 15  # Degrees, with Shift.
MAGNET = 2  # Degrees within which a drag settles on a multiple of 45.
STEP_NAME = "Turn the axis"


def turn_to(session: Session, angle: float, merge: object = None) -> None:
    if angle != session.document.angle:
        session.edit(STEP_NAME, replace(session.document, angle=angle), merge=merge)


def within_half_turn(angle: float) -> float:
    """Above −180 and up to 180."""
    return 180 - (180 - angle) % 360.0


class Dial(QWidget):
    """The strips point at the mouse, which may leave the dial: the further out, the finer the turn."""

    def __init__(self, session: Session, canvas: QWidget) -> None:
        super().__init__(canvas)
        self._session, self._canvas = session, canvas
        self._press: QPointF | None = None
        self.turning = False
        self._face, self._angle = KeptImage(), 0.0
        self.setFixedSize(SIDE, SIDE)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self.setAccessibleName("Direction of Knothe's strips")
        self.setToolTip(
            f"Drag to turn Knothe's strips; Shift goes by {COARSE_STEP}°. Double-click to level them."
        )
        session.document_changed.connect(self._follow)
        session.theme_changed.connect(self.update)
        self._follow()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.button() is Qt.MouseButton.LeftButton:
            self._press = event.position()
            self.setFocus()

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        turn_to(self._session, 0.0)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is None or self._press is None:
            return
        if Qt.MouseButton.LeftButton not in event.buttons():  # A dialog took the release.
            self._end(keep=True)
        elif self.turning or (event.position() - self._press).manhattanLength() > CLICK_SLACK:
            right, down = position(event) - SIDE / 2
            angle = math.degrees(math.atan2(-down, right))
            coarse = Qt.KeyboardModifier.ShiftModifier in event.modifiers()
            step = COARSE_STEP if coarse else 45 if abs(math.remainder(angle, 45)) <= MAGNET else 1
            angle, self.turning = within_half_turn(step * round(angle / step)), True
            if angle != self._session.document.angle:
                self._session.preview(replace(self._session.document, angle=angle))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.button() is Qt.MouseButton.LeftButton:
            self._end(keep=True)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.key() == Qt.Key.Key_Escape:
            self._end(keep=False)

    def event(self, event: QEvent | None) -> bool:
        if event is not None and event.type() is QEvent.Type.Enter:
            self._session.set_hover(None)
            self._session.pointer_moved.emit(None, 0.0)
        return super().event(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        look = self._session.theme, self._session.document.angle, self.turning or self.underMouse()
        with QPainter(self) as painter:
            self._face.paint(painter, QRectF(self.rect()), look, self._paint_face)

    def _paint_face(self, painter: QPainter) -> None:
        theme, turn = self._session.theme, direction(self._session.document.angle)
        ink = theme.accent if self.turning or self.underMouse() or turn != 1 else theme.muted
        along, across, middle = np.array([turn.real, -turn.imag]), np.array([turn.imag, turn.real]), SIDE / 2
        stripes = [
            [offset * across + end * math.sqrt(1 - offset**2) * along for end in (-1, 1)]
            for offset in STRIPES
        ]
        painter.setPen(pen(ink, 1.2))
        painter.setBrush(colour(theme.background, 0.92))
        painter.drawEllipse(QPointF(middle, middle), RADIUS, RADIUS)
        draw_segments(painter, middle + RADIUS * np.array(stripes), pen(ink, 0.9, opacity=0.6))
        painter.setPen(pen(theme.background, 1.5))
        painter.setBrush(colour(ink))
        painter.drawEllipse(QPointF(*(middle + RADIUS * along)), KNOB, KNOB)

    def _follow(self) -> None:
        self.setVisible(len(self._session.document) > 0 and not why_not(self._session.document, "angle"))
        if self._angle != self._session.document.angle:
            self._angle = self._session.document.angle
            self.update()

    def _end(self, *, keep: bool) -> None:
        turned, self._press, self.turning = self.turning, None, False
        if turned and keep:
            self._session.commit(STEP_NAME)
        elif turned:
            self._session.revert()
        self._canvas.setFocus()
        self._canvas.update()
        self.update()
