"""The typed value of ε."""

import math

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import (
    QLineEdit,
)

from knothe.files.numbers import parse_eps
from knothe.gui.core.session import Session
from knothe.gui.timeline.player import Player
from knothe.transport.errors import InputError


class EpsField(QLineEdit):
    """Shows ε, except while the user is typing one. A bad entry stays in place, marked, with its reason."""

    done = pyqtSignal()
    """Enter took the entry, or Esc dropped it."""

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__()
        self._session, self._player = session, player
        self.setAccessibleName("Value of ε")
        self.setToolTip("The weight of Δx² in the cost: any number from 0 up, or inf (Ctrl+L)")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0.0001234") + 20)
        self.textEdited.connect(player.pause)
        self.editingFinished.connect(self._commit)
        session.eps_changed.connect(self._follow)
        self._follow()

    def take_focus(self) -> None:
        self._player.pause()
        self.setFocus()
        self.selectAll()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        if event.key() == Qt.Key.Key_Escape:
            self._follow()
        else:
            super().keyPressEvent(event)
        if event.key() in (Qt.Key.Key_Escape, Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self.isModified():
            self.done.emit()

    def _follow(self) -> None:
        eps = self._session.document.view.eps
        self.setText("∞" if math.isinf(eps) else f"{eps:.4g}")
        if self.styleSheet():
            self.setStyleSheet("")

    def _commit(self) -> None:
        if not self.isModified():  # the text is rounded: taking it back would change ε
            return
        try:
            self._session.set_eps(parse_eps(self.text()))
        except InputError as error:
            self._session.message.emit(str(error))
            if self.hasFocus():
                self.setStyleSheet(f"QLineEdit {{ color: {self._session.theme.warning}; }}")
                self.selectAll()
                return
        self._follow()
