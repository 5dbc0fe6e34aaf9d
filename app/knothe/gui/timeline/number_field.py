"""The typed angle of Knothe's strips, and the power of the cost."""

from dataclasses import replace

from PyQt6.QtCore import QLocale, QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QValidator
from PyQt6.QtWidgets import QDoubleSpinBox

from knothe.gui.canvas.dial import turn_to, within_half_turn
from knothe.gui.core.session import Session
from knothe.model.availability import why_not
from knothe.transport.problem import LEAST_POWER, MOST_POWER, power_refusal

DECIMALS = 4  # A bearing to a second of arc.
POWER_TIP = "The power p in the cost ε·|Δx|ᵖ + |Δy|ᵖ. Any but 2 curves the cells (Ctrl+Shift+P)"


class NumberField(QDoubleSpinBox):
    """One of the document's numbers."""

    done = pyqtSignal()
    """Enter took the entry, or Esc dropped it."""

    def __init__(self, session: Session, name: str, widest: str) -> None:
        super().__init__()
        self._session = session
        self._visit = object()
        """Steps of the arrows in one visit to the field are one undo step."""
        self.setAccessibleName(name)
        self.setLocale(QLocale.c())
        self.setDecimals(DECIMALS)
        self.setKeyboardTracking(False)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(widest) + 32)
        self.editingFinished.connect(self._end_visit)
        self._shown: object = None
        session.document_changed.connect(self._follow_document)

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

    def _follow_document(self) -> None:
        """Setting a value repaints the field, which the frames of a drag need not do."""
        shown = self._session.document.angle, self._session.document.power
        if shown != self._shown or not self._session.dragging:
            self._shown = shown
            self._follow()

    def _end_visit(self) -> None:
        self._visit = object()

    def _follow(self) -> None:
        raise NotImplementedError


class AngleField(NumberField):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Angle", "-123.45°")
        self.setToolTip("The direction of Knothe's strips, anticlockwise from level (Ctrl+Shift+L)")
        self.setRange(-360, 360)
        self.setSuffix("°")
        self.valueChanged.connect(lambda angle: turn_to(session, angle, self._visit))

    def _follow(self) -> None:
        angle = self._session.document.angle
        with QSignalBlocker(self):
            self.setValue(angle if abs(angle) <= 360 else within_half_turn(angle))


class PowerField(NumberField):
    """Disabled, with the reason, where no other power is possible. It can always go back to 2."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Power", "1.25")
        self.setRange(LEAST_POWER, MOST_POWER)
        self.setSingleStep(0.25)
        self._follow()
        self.valueChanged.connect(self._set)

    def _set(self, power: float) -> None:
        session = self._session
        if power != session.document.power:
            session.edit("Change the power", replace(session.document, power=power), merge=self._visit)

    def _follow(self) -> None:
        document = self._session.document
        with QSignalBlocker(self):
            self.setValue(document.power)
        if not self._session.dragging:
            reason = why_not(document, "power") or power_refusal(
                MOST_POWER, document.working_points, document.working_domain, document.density
            )
            self.setEnabled(not reason or document.power != 2)
            self.setToolTip(reason or POWER_TIP)
