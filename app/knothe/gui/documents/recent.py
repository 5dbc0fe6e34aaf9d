"""The menu of recent files. The list lives in the settings, so every window sees the same one."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QWidget

from knothe.gui.core.settings import settings

KEY = "documents/recent"  # Of the list in the settings.
LENGTH = 9  # One file for each digit key.


def recent_files() -> list[Path]:
    stored = settings().value(KEY)
    # An INI file gives back a list of one as a bare string.
    names = stored if isinstance(stored, list) else [stored]
    return [Path(name) for name in names if isinstance(name, str) and name]


def remember(path: Path) -> None:
    path = path.absolute()
    _store([path, *(other for other in recent_files() if other != path)])


def forget(path: Path) -> None:
    _store([other for other in recent_files() if other != path.absolute()])


def last_folder() -> Path:
    """Where a file dialog starts."""
    return next((path.parent for path in recent_files() if path.parent.is_dir()), Path.home())


def _store(paths: list[Path]) -> None:
    settings().setValue(KEY, [str(path) for path in paths[:LENGTH]])


class RecentMenu(QMenu):
    chosen = pyqtSignal(Path)

    def __init__(self, parent: QWidget) -> None:
        super().__init__("Open &recent", parent)
        self.aboutToShow.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        self.clear()
        paths = recent_files()
        names = [path.name for path in paths]
        for number, path in enumerate(paths, 1):
            text = path.name if names.count(path.name) == 1 else f"{path.name}  ({path.parent})"
            action = QAction(f"&{number}  {text.replace('&', '&&')}", self)
            action.setStatusTip(str(path))
            action.triggered.connect(partial(self._choose, path))
            self.addAction(action)
        self.addSeparator()
        clear = QAction("&Clear list" if paths else "No recent files", self)
        clear.setEnabled(bool(paths))
        clear.triggered.connect(lambda: _store([]))
        self.addAction(clear)

    def _choose(self, path: Path, _checked: bool = False) -> None:
        self.chosen.emit(path)
