"""Where the views look. Views that share a framing zoom and pan together."""

from dataclasses import replace

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing import legend
from knothe.drawing.viewport import Bounds, Viewport

MARGIN = 9.0
CORNER = 110.0  # With so much room to its left, the picture reaches up beside the caption.
FURTHEST = 0.02  # The least zoom, as a multiple of the fitted view's scale.
CLOSEST = 1e7  # The most.


class Framing(QObject):
    """Keeps some bounds in view at any size of window, until the user zooms or pans."""

    moved = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.bounds: Bounds = (0, 0, 1, 1)
        self._room = legend.LINE_HEIGHT, 0.0
        self._short_caption, self._in_mode = True, False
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

    def leave_room(self, below: float, left: float, short_caption: bool) -> None:
        """For the legend, the axes and the caption."""
        if ((below, left), short_caption) != (self._room, self._short_caption):
            self._room, self._short_caption = (below, left), short_caption
            self.moved.emit()

    def set_in_mode(self, in_mode: bool) -> None:
        """In a mode such as slow motion a warning comes and goes, so the caption keeps a line of its own."""
        if in_mode != self._in_mode:
            self._in_mode = in_mode
            self.moved.emit()

    def zoom(self, view: Viewport, factor: float, about: tuple[float, float]) -> None:
        whole = self._fitted(view.width, view.height).scale
        scale = min(max(view.scale * factor, FURTHEST * whole), CLOSEST * whole)
        self._chosen = view.zoomed(scale / view.scale, about)
        self.moved.emit()

    def pan(self, view: Viewport, dx: float, dy: float) -> None:
        self._chosen = view.panned(dx, dy)
        self.moved.emit()

    def has_free_corner(self, width: float, height: float) -> bool:
        """Whether the caption can stand beside the picture, and leave it the whole height."""
        scale = Viewport.fit(self.bounds, width, height, MARGIN, 0, *self._room).scale
        taken = (self.bounds[2] - self.bounds[0]) * scale + self._room[1]
        return self._short_caption and not self._in_mode and width - taken >= 2 * CORNER

    def _fitted(self, width: float, height: float) -> Viewport:
        top = 0 if self.has_free_corner(width, height) else legend.CAPTION_HEIGHT
        return Viewport.fit(self.bounds, width, height, MARGIN, top, *self._room)
