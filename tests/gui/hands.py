"""What a user does with menus and dialogs, for tests."""

from contextlib import contextmanager

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QMessageBox

from knothe.gui.documents.controller import DocumentController


def controller_of(window):
    return window.findChild(DocumentController)


def press(keys):
    """Press a combination such as "Ctrl+S" in whichever widget has the focus."""
    combination = QKeySequence(keys)[0]
    QTest.keyClick(QApplication.focusWidget(), combination.key(), combination.keyboardModifiers())
    QApplication.processEvents()


def save(window, keys="Ctrl+S"):
    """Press the keys, and wait for the file that they have written in the background."""
    press(keys)
    controller_of(window).finish_writing()


def write(text):
    """Type one letter at a time, following the focus as an editor opens."""
    for letter in text:
        QTest.keyClicks(QApplication.focusWidget(), letter)


def choose(window, menu_name, *names):
    """Walk down a menu by the names it shows, and trigger the last."""
    menu = window.menu(menu_name)
    for name in names:
        menu.aboutToShow.emit()
        (action,) = (action for action in menu.actions() if action.text().replace("&", "") == name)
        menu = action.menu()
    assert action.isEnabled()
    action.trigger()


def click(dialog, text):
    (button,) = (
        each for each in dialog.findChildren(QAbstractButton) if each.text().replace("&", "") == text
    )
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def showing(kind):
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, kind) and each.isVisible()]


def wait_for(qtbot, kind):
    """The one dialog of this kind, once it shows and has the keyboard."""
    qtbot.waitUntil(lambda: bool(showing(kind)), timeout=30_000)
    (dialog,) = showing(kind)
    activate(qtbot, dialog)
    return dialog


def activate(qtbot, widget):
    widget.activateWindow()
    qtbot.waitUntil(widget.isActiveWindow)


@contextmanager
def answering(*buttons):
    """Click these buttons in the questions that come, in order. Yields the texts of the questions."""
    asked, waiting = [], list(buttons)

    def answer():
        for box in showing(QMessageBox):
            asked.append(box.text())
            if waiting:
                click(box, waiting.pop(0))
            else:
                box.reject()

    timer = QTimer()
    timer.timeout.connect(answer)
    timer.start(5)
    try:
        yield asked
    finally:
        timer.stop()
    assert len(asked) == len(buttons), asked
