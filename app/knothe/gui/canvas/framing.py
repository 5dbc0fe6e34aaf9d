"""Where the views look. Views that share a framing zoom and pan together."""

from dataclasses import replace

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing import legend
from knothe.drawing.paint import MARGIN
from knothe.drawing.viewport import Bounds, Viewport

FURTHEST = 0.02  # The least zoom, as a multiple of the fitted view's scale.
CLOSEST = 1e7  # The most.


class Framing(QObject):
    """Keeps some bounds in view at any size of window, until the user zooms or pans."""

    moved = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.bounds: Bounds = (0, 0, 1, 1)
        self._room = legend.LINE_HEIGHT, 0.0
        self._chosen: Viewport | None = None

    @property
    def fitted(self) -> bool:
        return self._chosen is None

    def viewport(self, width: int, height: int) -> Viewport:
        if self._chosen is None:
            return self._fitted(width, height)
        return replace(self._chosen, width=width, height=height)

    def fit(self, bounds: Bounds) -> None:
        self.bounds, self._chosen = bounds, None
        self.moved.emit()

    def leave_room(self, below: float, left: float) -> None:
        """For the legend and the axes."""
        if (below, left) != self._room:
            self._room = below, left
            self.moved.emit()

    def zoom(self, view: Viewport, factor: float, about: tuple[float, float]) -> None:
        whole = self._fitted(view.width, view.height).scale
        scale = min(max(view.scale * factor, FURTHEST * whole), CLOSEST * whole)
        self._chosen = view.zoomed(scale / view.scale, about)
        self.moved.emit()

    def pan(self, view: Viewport, dx: float, dy: float) -> None:
        self._chosen = view.panned(dx, dy)
        self.moved.emit()

    def _fitted(self, width: float, height: float) -> Viewport:
        return Viewport.fit(self.bounds, width, height, MARGIN, legend.CAPTION_HEIGHT, *self._room)
