"""The typed angle of Knothe's strips."""

from PyQt6.QtCore import QLocale, QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QValidator
from PyQt6.QtWidgets import QDoubleSpinBox

from knothe.gui.canvas.dial import turn_to, within_half_turn
from knothe.gui.core.session import Session

DECIMALS = 4  # A bearing to a second of arc.


class AngleField(QDoubleSpinBox):
    done = pyqtSignal()
    """Enter took the entry, or Esc dropped it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._visit = object()
        """Steps of the arrows in one visit to the field are one undo step."""
        self.setAccessibleName("Angle")
        self.setToolTip("The direction of Knothe's strips, anticlockwise from level (Ctrl+Shift+L)")
        self.setLocale(QLocale.c())
        self.setDecimals(DECIMALS)
        self.setRange(-360, 360)
        self.setSuffix("°")
        self.setKeyboardTracking(False)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("-123.45°") + 32)
        self.valueChanged.connect(lambda angle: turn_to(session, angle, self._visit))
        self.editingFinished.connect(self._end_visit)
        session.document_changed.connect(self._follow)

    def take_focus(self) -> None:
        self.setFocus()
        self.selectAll()

    def textFromValue(self, value: float) -> str:
        return f"{value + 0.0:.7g}"

    def validate(self, text: str | None, position: int) -> tuple[QValidator.State, str, int]:
        return super().validate((text or "").replace(",", ".").replace("−", "-"), position)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        if event.key() == Qt.Key.Key_Escape:
            self._follow()
        else:
            super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.done.emit()

    def _end_visit(self) -> None:
        self._visit = object()

    def _follow(self) -> None:
        angle = self._session.document.angle
        with QSignalBlocker(self):
            self.setValue(angle if abs(angle) <= 360 else within_half_turn(angle))
