"""A part of the window that takes no room until its button opens it."""

from PyQt6.QtCore import QSize, Qt, pyqtSlot
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QWIDGETSIZE_MAX, QApplication, QToolButton, QWidget

from knothe.gui.widgets import icons


class Fold(QWidget):
    """Its owner places the `button`. Tab reaches what is folded away, and so opens it; Esc folds it again."""

    def __init__(self) -> None:
        super().__init__()
        self.button = QToolButton()
        self.button.setCheckable(True)
        self.button.setAutoRaise(True)
        self.button.setIconSize(QSize(12, 12))
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.button.toggled.connect(self._follow)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)
        self._follow()

    @property
    def is_open(self) -> bool:
        return self.button.isChecked()

    def set_open(self, is_open: bool) -> None:
        self.button.setChecked(is_open)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.key() == Qt.Key.Key_Escape:
            self.set_open(False)
        else:
            super().keyPressEvent(event)

    def _follow(self) -> None:
        if not self.is_open and self.isAncestorOf(QApplication.focusWidget()):
            self.button.setFocus()
        self.button.setIcon(icons.icon("fold" if self.is_open else "unfold"))
        self.setMaximumHeight(QWIDGETSIZE_MAX if self.is_open else 0)

    @pyqtSlot(QWidget, QWidget)
    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if self.isAncestorOf(new):
            self.set_open(True)
