"""What a user does with menus and dialogs, for tests."""

from contextlib import contextmanager

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QMainWindow, QMessageBox, QWidget

from knothe.gui.documents.controller import DocumentController
from knothe.gui.experiments.gallery import Gallery
from knothe.gui.widgets.fold import Fold


def controller_of(window):
    return window.findChild(DocumentController)


def give_keyboard_back():
    """A slow job's progress dialog takes the keyboard, and there is no window manager to give it back."""
    if QApplication.activeWindow() is None and len(windows := showing(QMainWindow)) == 1:
        windows[0].activateWindow()
        QApplication.processEvents()


def focused():
    """The widget that has the keyboard. QTest would abort the process if it were given None."""
    give_keyboard_back()
    assert QApplication.focusWidget() is not None
    return QApplication.focusWidget()


def press(keys):
    """Press a combination such as "Ctrl+S" in whichever widget has the focus."""
    combination = QKeySequence(keys)[0]
    QTest.keyClick(focused(), combination.key(), combination.keyboardModifiers())
    QApplication.processEvents()


def save(window, keys="Ctrl+S"):
    """Press the keys, and wait for the file that they have written in the background."""
    press(keys)
    controller_of(window).finish_writing()


def write(text):
    """Type one letter at a time, following the focus as an editor opens."""
    for letter in text:
        QTest.keyClicks(focused(), letter)


def choose(window, menu_name, *names):
    """Walk down a menu by the names it shows, and trigger the last."""
    menu = window.menu(menu_name)
    for name in names:
        menu.aboutToShow.emit()
        (action,) = (action for action in menu.actions() if action.text().replace("&", "") == name)
        menu = action.menu()
    assert action.isEnabled()
    action.trigger()


def choose_example(window, title):
    """Click its thumbnail in the gallery."""
    choose(window, "Examples", "Gallery…")
    tiles = window.findChild(Gallery).tiles
    (tile,) = tiles.findItems(title, Qt.MatchFlag.MatchExactly)
    QTest.mouseClick(tiles.viewport(), Qt.MouseButton.LeftButton, pos=tiles.visualItemRect(tile).center())
    window.activateWindow()
    QApplication.processEvents()


def unfold(widget):
    """Click the button of the fold that holds the widget, if there is one and it is shut."""
    for fold in widget.window().findChildren(Fold):
        if fold.isAncestorOf(widget) and not fold.is_open:
            assert not fold.button.visibleRegion().isEmpty()
            QTest.mouseClick(fold.button, Qt.MouseButton.LeftButton)
            wait_for_layout(widget.window())


def click(dialog, text):
    (button,) = (
        each for each in dialog.findChildren(QAbstractButton) if each.text().replace("&", "") == text
    )
    unfold(button)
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


def wait_for_layout(window):
    """Turn the event loop until a turn moves no widget and leaves no call waiting for the next."""
    before = None
    for _ in range(100):
        QApplication.processEvents()
        places = [widget.geometry() for widget in window.findChildren(QWidget)]
        due = any(timer.isActive() and not timer.interval() for timer in window.findChildren(QTimer))
        if places == before and not due:
            return
        before = places
    raise AssertionError("The layout never comes to rest.")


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
