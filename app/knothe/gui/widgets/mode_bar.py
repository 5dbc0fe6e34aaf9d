"""The strip under the canvas that belongs to a mode: its name and controls, over what it has to say."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton, QSizePolicy, QToolButton, QWidget

from knothe.gui.core.session import Session
from knothe.gui.widgets.buttons import icon_button
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row
from knothe.gui.widgets.notices import Notice

LINES = 2  # The text always has room for so many, so that the canvas holds still as it changes.


class ModeBar(Notice):
    """A click on any of its controls leaves the keys with the canvas."""

    def __init__(self, session: Session, title: str, leave: Callable[[], object]) -> None:
        super().__init__(session, "accent")
        self.setAccessibleName(title)
        name = plain_label(title)
        font = name.font()
        font.setBold(True)
        name.setFont(font)
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.label.setMinimumHeight(LINES * self.fontMetrics().lineSpacing() + 2)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._controls = row()
        self.close_button = _tool_button("close", f"Leave {title.lower()}", leave)
        self._layout.removeWidget(self.label)
        heading = row(name, (self._controls, 1), self.close_button)
        heading.setSpacing(10)
        self._controls.setSpacing(4)
        lines = column(heading, self.label)
        lines.setSpacing(3)
        self._layout.addLayout(lines, 1)

    def add(self, widget: QWidget, stretch: int = 0) -> None:
        if widget.focusPolicy() is not Qt.FocusPolicy.NoFocus:
            widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._controls.addWidget(widget, stretch)

    def add_stretch(self) -> None:
        self._controls.addStretch(1)

    def add_icon(self, icon: str, tip: str, slot: Callable[[], object]) -> QToolButton:
        self.add(button := _tool_button(icon, tip, slot))
        return button

    def add_button(self, text: str, tip: str, slot: Callable[[], object]) -> QPushButton:
        self.add(button := QPushButton(text))
        button.setToolTip(tip)
        button.clicked.connect(lambda: slot())
        return button


def _tool_button(icon: str, tip: str, slot: Callable[[], object]) -> QToolButton:
    button = icon_button(icon, tip)
    button.clicked.connect(lambda: slot())
    return button
