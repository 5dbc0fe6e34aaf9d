"""Strips of text and controls, among them what to look at and what went wrong. See also `note_line`."""

import textwrap

from PyQt6.QtCore import QRect, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QToolButton, QVBoxLayout, QWidget

from knothe.drawing.colour.theme import Theme
from knothe.drawing.scene import format_eps, format_error
from knothe.files.limits import MAX_STEPS
from knothe.gui.core.session import Session
from knothe.gui.widgets import icons
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.tints import blend
from knothe.model.wording import worded

HINT = "Drag a point, click to add one, or press Space to sweep from Knothe to Brenier."
RETRY_FACTOR = 4


def dismiss_button() -> QToolButton:
    button = QToolButton()
    button.setIcon(icons.icon("close"))
    button.setAutoRaise(True)
    button.setToolTip("Hide this note")
    button.setAccessibleName("Hide this note")
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button


def paint_tint(painter: QPainter, box: QRect, theme: Theme, colour: str) -> None:
    """`colour` names one of the theme's."""
    painter.fillRect(box, blend(theme.background, getattr(theme, colour), 0.12))
    painter.fillRect(0, 0, 3, box.height(), QColor(getattr(theme, colour)))


class Notice(QWidget):
    """Wrapped text on a tint of one of the theme's colours, hidden while there is no text."""

    changed = pyqtSignal()
    """It came, went or has another text."""

    def __init__(self, session: Session, colour: str, *, dismissable: bool = False) -> None:
        super().__init__()
        self._session, self.colour, self.dismissable = session, colour, dismissable
        self.label = plain_label()
        self.label.setWordWrap(True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(14, 4, 6, 4)
        self._layout.addWidget(self.label, 1)
        if dismissable:
            dismiss = dismiss_button()
            dismiss.clicked.connect(self.hide)
            self._layout.addWidget(dismiss, 0, Qt.AlignmentFlag.AlignTop)
        session.theme_changed.connect(self.update)
        self.hide()

    def say(self, text: str) -> None:
        self.reword(text)
        self.setVisible(bool(text))

    def reword(self, text: str) -> None:
        """Unlike `say`, it does not bring back a notice that was dismissed."""
        if text != self.label.text():
            self.label.setText(text)
            self.changed.emit()

    def setVisible(self, visible: bool) -> None:
        was_hidden = self.isHidden()
        super().setVisible(visible)
        if self.isHidden() != was_hidden:
            self.changed.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            paint_tint(painter, self.rect(), self._session.theme, self.colour)


class Note(Notice):
    """The document's own account of what to look at."""

    LONGEST = 700  # characters: a file's note must not push the canvas off the screen

    def __init__(self, session: Session) -> None:
        super().__init__(session, "accent", dismissable=True)
        session.loaded.connect(self._follow)

    def hint(self) -> None:
        """Say what to try."""
        self.say(HINT)

    def _follow(self) -> None:
        self.say(textwrap.shorten(self._session.document.note, self.LONGEST, placeholder="…"))


class Banner(Notice):
    """Says why the cells on screen are missing or are not the answer, and offers a way on."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "warning")
        self.retry, self.adaptive = QPushButton(), QPushButton("Use Adaptive")
        self.retry.clicked.connect(lambda: session.set_steps(self._more_steps()))
        self.adaptive.clicked.connect(lambda: session.set_method("adaptive"))
        buttons = QVBoxLayout()
        buttons.setSpacing(3)
        for button in (self.retry, self.adaptive):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            buttons.addWidget(button)
        self._layout.addLayout(buttons)
        session.results_changed.connect(self._follow)
        session.activity_changed.connect(self._follow)
        session.loaded.connect(self.hide)
        session.method_changed.connect(self._hide_unless_stepping)

    def _more_steps(self) -> int:
        return min(RETRY_FACTOR * self._session.document.view.steps, MAX_STEPS)

    def _hide_unless_stepping(self) -> None:
        if not self._session.document.solver.takes_steps:
            self.hide()

    def _follow(self) -> None:
        # It must not flicker under a drag, nor go just while an answer is due.
        session = self._session
        if session.dragging:
            return
        text = self._trouble()
        self.setEnabled(bool(text))
        if text or not session.busy:
            self.say(text)
            self.retry.setText(f"Retry with {self._more_steps():,} steps")
            stop = session.results.stop
            self.retry.setVisible(stop is not None and session.document.view.steps < MAX_STEPS)
            self.adaptive.setVisible(session.document.view.method != "adaptive")

    def _trouble(self) -> str:
        results = self._session.results
        if results.error:
            return results.error
        if results.stop is not None:
            return results.stop.reason
        if results.ties:
            axis, start = (worded(term, results.document) for term in ("{sorted_axis}", "{shared_strip}"))
            return (
                f"{results.ties:,} points are tied in {axis}, while the paper assumes that no two are. They "
                f"start in a shared {start}, and the paper's guarantee does not cover this."
            )
        cells, method = results.current, self._session.document.solver
        chosen = results.iterate is not None or self._session.document.prices is not None
        if cells is not None and not cells.exact and not method.follows_path and not chosen:
            return (
                f"{method.phrase.capitalize()} ran out of iterations at ε = {format_eps(cells.eps)}, with a "
                f"mass error of up to {format_error(cells.max_relative_error)}. These cells are not exact."
            )
        return ""
