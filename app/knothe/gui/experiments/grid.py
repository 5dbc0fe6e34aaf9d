"""A linear map made visible: what it does to a square grid and to the unit disc."""

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QPainter, QPolygonF
from PyQt6.QtWidgets import QGridLayout, QGroupBox

from knothe.drawing.colour.theme import Theme
from knothe.drawing.primitives import draw_segments, pen
from knothe.drawing.viewport import Viewport
from knothe.gui.experiments.dialog import PlaneView
from knothe.gui.widgets.dialogs import plain_label
from knothe.paper.gaussian_case import Matrix

REACH = 1.5  # Half the side of the grid, in standard deviations.
SECTORS = 8  # Coloured sectors of the disc.
_LEVELS = np.linspace(-REACH, REACH, 7)
ROWS = np.array([[(-REACH, y), (REACH, y)] for y in _LEVELS])
COLUMNS = ROWS[..., ::-1]
_ANGLES = np.linspace(0, 2 * np.pi, 12 * SECTORS + 1)
CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class GridPicture(PlaneView):
    """The disc is cut into coloured sectors, since its image as a set is the same ellipse at every ε."""

    def __init__(self, caption: str) -> None:
        super().__init__(caption, (-2, -2, 2, 2))
        self.matrix: Matrix | None = None
        self._reference: Matrix | None = None

    def show_map(self, matrix: Matrix | None, reference: Matrix | None, theme: Theme) -> None:
        """`reference` is drawn dashed, and sets the scale if there is one."""
        self.matrix, self._reference, self.theme = matrix, reference, theme
        # A row's length is the target's deviation along that axis, which no ε changes: the view stays still.
        x, y = REACH * np.sqrt(2) * (np.ones(2) if reference is None else np.linalg.norm(reference, axis=1))
        self.bounds = (-x, -y, x, y)
        self.update()

    def draw(self, painter: QPainter, viewport: Viewport) -> None:
        theme, matrix = self.theme, self.matrix
        if matrix is None:
            return
        centre = QPointF(*viewport.to_device((0, 0)))
        rim = [QPointF(*xy) for xy in viewport.to_device(CIRCLE @ matrix.T)]
        painter.setPen(Qt.PenStyle.NoPen)
        for sector in range(SECTORS):
            painter.setBrush(QColor(theme.fill(sector)))
            painter.drawPolygon(QPolygonF([centre, *rim[12 * sector : 12 * sector + 13]]))
        if self._reference is not None:
            lines = np.concatenate([ROWS, COLUMNS]) @ self._reference.T
            draw_segments(painter, viewport.to_device(lines), pen(theme.muted, 0.9, (4, 4)))
        for lines, colour in ((COLUMNS, theme.warning), (ROWS, theme.accent)):
            draw_segments(painter, viewport.to_device(lines @ matrix.T), pen(colour, 1.4))
        painter.setPen(pen(theme.ink, 1.8))
        painter.drawPolyline(QPolygonF(rim))


class MatrixBox(QGroupBox):
    """A 2 × 2 matrix under a title."""

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self.entries = [plain_label() for _ in range(4)]
        table = QGridLayout(self)
        table.setVerticalSpacing(2)
        table.setContentsMargins(8, 4, 12, 4)
        for index, entry in enumerate(self.entries):
            entry.setAlignment(Qt.AlignmentFlag.AlignRight)
            entry.setMinimumWidth(self.fontMetrics().horizontalAdvance("−88.8888"))
            entry.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            table.addWidget(entry, *divmod(index, 2))

    def show_matrix(self, matrix: Matrix | None) -> None:
        for index, entry in enumerate(self.entries):
            entry.setText("–" if matrix is None else f"{matrix.flat[index]:z.4f}".replace("-", "−"))
