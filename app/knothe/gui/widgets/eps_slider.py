"""The slider for ε, under the canvas and in the experiments."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider

from knothe.model.eps_scale import THUMBNAILS

ARROW_STEPS = 200  # Presses of an arrow key from end to end. Page Up and Down go from thumbnail to thumbnail.


class EpsSlider(QSlider):
    """A position from 0 to 1, which an `EpsScale` turns into ε."""

    def __init__(self, notches: int) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName("ε")
        self.setRange(0, notches)
        self.setSingleStep(notches // ARROW_STEPS)
        self.setPageStep(notches // (THUMBNAILS - 1))

    @property
    def position(self) -> float:
        return self.sliderPosition() / self.maximum()

    def set_position(self, position: float) -> None:
        self.setValue(round(position * self.maximum()))
