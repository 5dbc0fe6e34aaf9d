"""A flat button that shows only an icon."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QToolButton

from knothe.gui.widgets import icons


def icon_button(icon: str, tip: str) -> QToolButton:
    """Its tip is also its name for screen readers. A click leaves the focus where it is."""
    button = QToolButton()
    button.setIcon(icons.icon(icon))
    button.setToolTip(tip)
    button.setAccessibleName(tip)
    button.setAutoRaise(True)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button
