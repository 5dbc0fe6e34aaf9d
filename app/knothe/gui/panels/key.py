"""The legend, in a line of its own above the plot: a small panel has no corner to spare."""

from dataclasses import dataclass

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from knothe.drawing.colour.theme import LIGHT, Theme

SWATCH = 14
GAP = 9


@dataclass(frozen=True)
class Entry:
    text: str
    pen: QPen | None = None
    """None for a remark with no swatch."""
    dot: bool = False


class Key(QWidget):
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._theme = LIGHT
        self.setFont(font)
        self.setFixedHeight(self.fontMetrics().height() + 4)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def show_entries(self, entries: list[Entry], theme: Theme) -> None:
        if entries != self.entries or theme is not self._theme:
            self.entries, self._theme = entries, theme
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        metrics, x, middle = self.fontMetrics(), 8.0, self.height() / 2 + 1
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.background))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for entry in self.entries:
                if entry.pen is not None and entry.dot:
                    painter.setPen(QPen(entry.pen.color(), 5, cap=Qt.PenCapStyle.RoundCap))
                    painter.drawPoint(QPointF(x + 3, middle))
                    x += 10
                elif entry.pen is not None:
                    painter.setPen(entry.pen)
                    painter.drawLine(QPointF(x, middle), QPointF(x + SWATCH, middle))
                    x += SWATCH + 4
                room = max(0, int(self.width() - x - 2))
                text = metrics.elidedText(entry.text, Qt.TextElideMode.ElideRight, room)
                painter.setPen(QColor(self._theme.muted if entry.pen is None else self._theme.ink))
                painter.drawText(QRectF(x, 1, room, self.height()), Qt.AlignmentFlag.AlignVCenter, text)
                x += metrics.horizontalAdvance(text) + GAP
