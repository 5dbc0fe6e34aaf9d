"""Line icons, drawn as vectors in the palette's text colour so that they suit any theme and any scaling."""

from typing import Self

from PyQt6.QtCore import QByteArray, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PyQt6.QtSvg import QSvgRenderer

# SVG path data on a 24 × 24 grid.
OUTLINES = {
    "new": "M6 3h8l5 5v13H6zM14 3v5h5",
    "open": "M3 19V5h6l2 2.5h8V11M3 19l3-8h16l-3 8z",
    "save": "M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6",
    "import": "M12 3v12M7.5 10.5L12 15l4.5-4.5M4 15v5h16v-5",
    "export": "M12 15V3M7.5 7.5L12 3l4.5 4.5M4 15v5h16v-5",
    "image": "M3 5h18v14H3zM3 17l6-6 4 4 3-2.5 5 4.5M16 9h.01",
    "film": "M3 5h18v14H3zM7 5v14M17 5v14M3 10h4M3 14h4M17 10h4M17 14h4",
    "table": "M3 5h18v14H3zM3 10h18M3 14.5h18M10 5v14",
    "copy": "M9 8h11v13H9zM5 16H4V3h11v1",
    "paste": "M8 5H5v16h14V5h-3M8.5 3h7v4h-7z",
    "delete": "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13M10 11v5M14 11v5",
    "add": "M12 5v14M5 12h14",
    "close": "M6 6l12 12M18 6L6 18",
    "unfold": "M5 8.5l7 7 7-7",
    "fold": "M5 15.5l7-7 7 7",
    "undo": "M8 4L3.5 8.5 8 13M3.5 8.5H14a5.5 5.5 0 0 1 0 11H9",
    "redo": "M16 4l4.5 4.5L16 13M20.5 8.5H10a5.5 5.5 0 0 0 0 11h5",
    "generate": "M4 4h16v16H4zM8.5 8.5h.01M15.5 8.5h.01M12 12h.01M8.5 15.5h.01M15.5 15.5h.01",
    "domain": "M7 5.5l10 1.2M19 9l-1 8M16 19l-9-1.6M5 15V7M3 3h4v4H3zM17 5h4v4h-4zM16 17h4v4h-4zM3 15h4v4H3z",
    "grid": "M3 8.5h18M3 15.5h18M8.5 3v18M15.5 3v18",
    "fit": "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5M9.5 9.5h5v5h-5z",
    "compare": "M3 5h7.5v14H3zM13.5 5H21v14h-7.5z",
    "help": "M12 3a9 9 0 1 0 .01 0zM9.3 9.5a2.7 2.7 0 1 1 4 2.4c-.9.5-1.3 1-1.3 1.9M12 17h.01",
    "steps": "M3 5h4.5v5H12v5h4.5v4.5H21",
    "once": "M4 12h13M13 7.5l4.5 4.5-4.5 4.5M20.5 6v12",
    "loop": "M17 3l3 3-3 3M20 6H8a4 4 0 0 0-4 4v1M7 21l-3-3 3-3M4 18h12a4 4 0 0 0 4-4v-1",
    "bounce": "M4 8h15M15.5 4.5L19 8l-3.5 3.5M20 16H5M8.5 12.5L5 16l3.5 3.5",
}
SOLIDS = {
    "play": "M8 5.5v13l10.5-6.5z",
    "pause": "M7 6h3v12H7zM14 6h3v12h-3z",
    "stop": "M7 7h10v10H7z",
    "previous": "M6.5 6.5v11M18 7v10l-8-5z",
    "next": "M17.5 6.5v11M6 7v10l8-5z",
}


class _Engine(QIconEngine):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def clone(self) -> Self:
        return type(self)(self._name)

    def paint(self, painter: QPainter | None, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        group = QPalette.ColorGroup.Disabled if mode is QIcon.Mode.Disabled else QPalette.ColorGroup.Active
        role = QPalette.ColorRole.HighlightedText if mode is QIcon.Mode.Selected else QPalette.ColorRole.Text
        ink = QGuiApplication.palette().color(group, role).name()
        solid = self._name in SOLIDS
        svg = (
            f'<svg viewBox="0 0 24 24"><path d="{(SOLIDS if solid else OUTLINES)[self._name]}" '
            f'fill="{ink if solid else "none"}" stroke="{ink}" stroke-width="1.7" '
            'stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )
        QSvgRenderer(QByteArray(svg.encode())).render(painter, QRectF(rect))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, pixmap.rect(), mode, state)
        return pixmap


def icon(name: str) -> QIcon:
    """One of the `OUTLINES` or `SOLIDS`."""
    if name not in OUTLINES and name not in SOLIDS:
        raise KeyError(name)
    return QIcon(_Engine(name))
