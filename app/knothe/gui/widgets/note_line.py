"""One line in the toolbar for all the notices, which open in full above the canvas."""

import html
from functools import partial

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QAbstractButton, QSizePolicy, QVBoxLayout, QWidget

from knothe.gui.core.session import Session
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.fold import Fold
from knothe.gui.widgets.layouts import row
from knothe.gui.widgets.notices import Notice, dismiss_button, paint_tint

URGENCY = ("warning", "accent", "muted")  # By a notice's colour, the most urgent first.
LEAST_WIDTH = 200
FRAME_WIDTH = 50  # Of the margins and the cross.


class NoteLine(QWidget):
    """It shows the start of the most urgent notice, or of equals the newest, and never moves the canvas."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._standing: list[Notice] = []
        self._offers: list[QWidget] = []
        self.drawer = Fold()
        self._notices = QVBoxLayout(self.drawer)
        self._notices.setContentsMargins(0, 0, 0, 0)
        self._notices.setSpacing(1)
        self.label = plain_label()
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.dismiss = dismiss_button()
        self.dismiss.clicked.connect(lambda: self._standing[0].hide())
        self.drawer.button.setToolTip("Show or hide the notes in full, with what they offer")
        self._row = row((self.label, 1), self.drawer.button, self.dismiss, on=self)
        self._row.setContentsMargins(10, 0, 2, 0)
        self._row.setSpacing(2)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.setAccessibleName("Notes")
        session.loaded.connect(partial(self.drawer.set_open, False))
        self.drawer.button.toggled.connect(self.fit_text)
        session.theme_changed.connect(self.update)
        self._show()

    def add(self, notice: Notice) -> None:
        self._notices.addWidget(notice)
        notice.changed.connect(partial(self._follow, notice))
        self._follow(notice)

    def add_offer(self, button: QWidget) -> None:
        """A button that stands on the line itself for as long as it is shown."""
        self._offers.append(button)
        self._row.insertWidget(1, button)

    def sizeHint(self) -> QSize:
        """The toolbar would rather hide the line than make it narrower than this."""
        return QSize(LEAST_WIDTH, 0)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self._standing:
            with QPainter(self) as painter:
                paint_tint(painter, self.rect(), self._session.theme, self._standing[0].colour)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.fit_text()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if self._standing and event is not None and event.button() is Qt.MouseButton.LeftButton:
            self.drawer.set_open(not self.drawer.is_open)

    def fit_text(self) -> None:
        text = " ".join(self._standing[0].label.text().split()) if self._standing else ""
        self.drawer.button.setVisible(bool(text) and self._has_more_than(text))
        self._row.activate()
        self.label.setText(
            self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, self.label.width())
        )

    def _has_more_than(self, text: str) -> bool:
        first, *others = self._standing
        room = self.width() - sum(each.sizeHint().width() for each in self._offers if not each.isHidden())
        is_cut = self.fontMetrics().horizontalAdvance(text) > room - FRAME_WIDTH
        has_controls = len(first.findChildren(QAbstractButton)) > first.dismissable
        return is_cut or has_controls or bool(others) or self.drawer.is_open

    def _follow(self, notice: Notice) -> None:
        if notice.isHidden():
            self._standing = [other for other in self._standing if other is not notice]
        elif notice not in self._standing:
            self._standing = sorted([notice, *self._standing], key=lambda each: URGENCY.index(each.colour))
            for place, each in enumerate(self._standing):
                self._notices.insertWidget(place, each)
        self._show()

    def _show(self) -> None:
        standing, more = self._standing, self.drawer.button
        if not standing:
            self.drawer.set_open(False)
        more.setText(f"{len(standing)} notes" if len(standing) > 1 else "More")
        self.dismiss.setVisible(bool(standing) and standing[0].dismissable)
        self.label.setToolTip("".join(f"<p>{html.escape(each.label.text())}</p>" for each in standing))
        self.fit_text()
        self.update()
