import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QAction, QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QPushButton

from gui.hands import unfold
from knothe.gui.core.jobs import jobs_running
from knothe.gui.importing.summary_bar import SummaryBar

Key = Qt.Key


class User:
    """Does one thing, then waits for the reading that it starts."""

    def __init__(self, qtbot, window, folder):
        self.qtbot, self.window, self.folder = qtbot, window, folder

    @property
    def document(self):
        return self.window.session.document

    @property
    def summary_bar(self):
        summary_bar = self.window.findChild(SummaryBar)
        return summary_bar.label.text() if summary_bar.isVisible() else ""

    def wait(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not jobs_running(), timeout=60_000)

    def write(self, name, contents):
        (self.folder / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return self.folder / name

    def drop(self, name, contents=None):
        data = QMimeData()
        path = self.folder / name if contents is None else self.write(name, contents)
        data.setUrls([QUrl.fromLocalFile(str(path))])
        how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        place = self.window.rect().center()
        QApplication.sendEvent(self.window, QDragEnterEvent(place, *how))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(place), *how))
        self.wait()

    def paste(self, text):
        QApplication.clipboard().setText(text)
        self.qtbot.keyClick(self.window.canvas, Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        self.wait()

    def shown(self, kind):
        return next((widget for widget in self.window.findChildren(kind) if widget.isVisible()), None)

    def button(self, text):
        buttons = self.window.findChildren(QPushButton)
        return next((button for button in buttons if button.text() == text and button.isVisible()), None)

    def click(self, widget):
        widget = self.button(widget) if isinstance(widget, str) else widget
        unfold(widget)
        corner = widget.rect().center()
        corner.setX(8)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=corner)
        self.wait()

    def pick(self, picker, text):
        picker.showPopup()
        picker.view().setCurrentIndex(picker.model().index(picker.findText(text), 0))
        self.qtbot.keyClick(picker.view(), Key.Key_Return)
        self.wait()

    def action(self, text):
        return {action.text().replace("&", ""): action for action in self.window.findChildren(QAction)}[text]


@pytest.fixture
def user(qtbot, window, tmp_path):
    return User(qtbot, window, tmp_path)
