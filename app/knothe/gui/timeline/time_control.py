"""The small control that carries the cells towards their points."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QSlider

from knothe.gui.core.session import Session
from knothe.gui.timeline.player import TimePlayer

NOTCHES = 1000
WIDTH = 130  # In pixels.
INSET = 7  # From each side to the middle of the handle at that end.


class TimeSlider(QSlider):
    """The handle goes to wherever the mouse is pressed."""

    def __init__(self, session: Session, player: TimePlayer) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._player = player
        self.setAccessibleName("Time")
        self.setToolTip("Carry each cell towards its point, from time 0 to 1")
        self.setRange(0, NOTCHES)
        self.setSingleStep(NOTCHES // 100)
        self.setPageStep(NOTCHES // 10)
        self.setFixedWidth(WIDTH)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.valueChanged.connect(lambda value: self._go_to(value / NOTCHES))
        session.time_changed.connect(self._follow)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.buttons() & Qt.MouseButton.LeftButton:
            self._go_to((event.position().x() - INSET) / (self.width() - 2 * INSET))

    def _go_to(self, time: float) -> None:
        self._player.pause()
        self._player.seek(time)

    def _follow(self) -> None:
        with QSignalBlocker(self):
            self.setValue(round(NOTCHES * self._player.position))
