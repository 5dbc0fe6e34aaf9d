"""Plain keys under the menu bar of macOS, which knows nothing of a shortcut's context."""

import pytest
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QAction, QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QApplication, QMenu, QTableView

from gui.hands import activate, choose, wait_for
from knothe.gui.help.shortcuts import ShortcutsDialog


def menu_bar_fires(keys):
    """As in Qt's Cocoa plugin: the focus is offered the key, with no text, and the menu has it otherwise."""
    offer = QKeyEvent(QEvent.Type.ShortcutOverride, keys[0].key(), keys[0].keyboardModifiers())
    offer.ignore()
    QApplication.sendEvent(QApplication.focusObject(), offer)
    return not offer.isAccepted()


@pytest.fixture
def canvas_keys(window, qtbot):
    activate(qtbot, window)
    found = [
        keys
        for action in window.findChildren(QAction)
        if action.shortcutContext() is Qt.ShortcutContext.WidgetShortcut
        and any(isinstance(owner, QMenu) for owner in action.associatedObjects())
        for keys in action.shortcuts()
    ]
    assert {"Return", "Space", "N", "Shift+T", "-", "."} <= {keys.toString() for keys in found}
    return found


def test_the_table_keeps_its_plain_keys_and_the_canvas_its_commands(window, canvas_keys):
    choose(window, "Edit", "Go to the table")
    assert isinstance(QApplication.focusWidget(), QTableView)
    assert [keys.toString() for keys in canvas_keys if menu_bar_fires(keys)] == []
    assert menu_bar_fires(QKeySequence("Ctrl+N"))
    window.canvas.setFocus()
    assert all(map(menu_bar_fires, canvas_keys))


def test_a_dialog_keeps_them_too(window, canvas_keys, qtbot):
    choose(window, "Help", "Keys and gestures")
    dialog = wait_for(qtbot, ShortcutsDialog)
    activate(qtbot, dialog)
    dialog.page.setFocus()
    assert [keys.toString() for keys in canvas_keys if menu_bar_fires(keys)] == []
