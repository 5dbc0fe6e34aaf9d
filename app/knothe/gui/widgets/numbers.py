"""Fields for whole numbers that a form offers again the next time."""

from PyQt6.QtWidgets import QSpinBox

from knothe.gui.core.settings import settings


class Remembered(QSpinBox):
    def __init__(self, key: str, least: int, most: int, default: int) -> None:
        super().__init__()
        self._key = key
        self.setRange(least, most)
        saved = str(settings().value(key, ""))
        self.setValue(min(int(saved), most) if saved.isdecimal() else default)

    def remember(self) -> None:
        settings().setValue(self._key, self.value())


def seed_box(key: str) -> Remembered:
    """It starts at 0, as on the command line."""
    box = Remembered(key, 0, 2**31 - 1, 0)
    box.setToolTip("The same seed gives the same points.")
    return box
