"""Files and text that come from outside: dropped on the window, or opened from the macOS Finder."""

from pathlib import Path

from PyQt6.QtCore import QEvent, QMimeData, QObject, Qt, QTimer
from PyQt6.QtGui import QDropEvent, QFileOpenEvent

from knothe.files.gis.copies import SIBLINGS
from knothe.gui.documents.controller import DocumentController
from knothe.gui.widgets.dialogs import show_error
from knothe.gui.window import MainWindow


def local_files(data: QMimeData) -> list[Path]:
    """The files of a Shapefile count as one."""
    files = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
    shapes = {path.stem for path in files if path.suffix.lower() == ".shp"}
    return [p for p in files if not (p.stem in shapes and p.suffix.lower() in SIBLINGS)]


class IncomingFilter(QObject):
    """An event filter for the window and, on macOS, the application."""

    def __init__(self, window: MainWindow, controller: DocumentController) -> None:
        super().__init__(window)
        self._window, self._controller = window, controller
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._controller.open(Path(event.file()))
            return True
        if not isinstance(event, QDropEvent) or watched is not self._window:
            return False
        data = event.mimeData()
        if data is None:
            return False
        files, text = local_files(data), "" if data.hasUrls() else data.text()
        if not (files or text):
            return False
        # Accepting a proposed move would let the source delete what was dragged.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        if event.type() == QEvent.Type.Drop:
            # The program that was dragged from waits for this event to return, so dialogs come after it.
            QTimer.singleShot(0, lambda: self._receive(files, text))
        return True

    def _receive(self, files: list[Path], text: str) -> None:
        if len(files) > 1:
            show_error(self._window, "Open", f"{len(files)} files were dropped. Drop one at a time.")
        elif files:
            self._controller.open(files[0])
        else:
            self._controller.import_wanted.emit(text)
