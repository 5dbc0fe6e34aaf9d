"""Every key and gesture. The keys are read from the menus, so the list cannot fall out of date."""

import html
from collections.abc import Iterator, Sequence

from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QMenu, QTextBrowser

from knothe.gui.canvas import editor
from knothe.gui.editing import table
from knothe.gui.prices import tool as price_tool
from knothe.gui.widgets import layouts
from knothe.gui.window import MENUS, MainWindow

Entry = tuple[str, str]
"""What to press, and what it does."""
Section = tuple[str, Sequence[Entry]]


def gestures() -> list[Section]:
    return [
        ("On the canvas", editor.GESTURES),
        ("With prices by hand", price_tool.GESTURES),
        ("In three dimensions", editor.SPACE_GESTURES),
        ("In the table of points", table.GESTURES),
    ]


def menu_keys(window: MainWindow) -> list[Section]:
    return [(name, list(_entries(window.menu(name)))) for name in MENUS]


def _entries(menu: QMenu) -> Iterator[Entry]:
    for action in menu.actions():
        name = action.iconText().rstrip("…")
        if submenu := action.menu():
            yield from _entries(submenu)
        elif keys := action.shortcut().toString(QKeySequence.SequenceFormat.NativeText):
            yield keys, name


class ShortcutsDialog(QDialog):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.setWindowTitle("Keys and gestures")
        self._theme = window.session.theme
        self._sections = gestures(), menu_keys(window)
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._fill)
        self.page = QTextBrowser()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layouts.column(self.search, self.page, buttons, on=self)
        self.resize(1100, 640)
        self._fill()

    def _fill(self) -> None:
        hands, keys = self._sections
        split = MENUS.index("View")
        columns = ["".join(map(self._section, column)) for column in (hands, keys[:split], keys[split:])]
        cells = "".join(f'<td><table cellpadding="2">{column}</table></td>' for column in columns if column)
        self.page.setHtml(f'<table cellpadding="8"><tr>{cells}</tr></table>' if cells else "Nothing matches.")

    def _section(self, section: Section) -> str:
        title, entries = section
        sought = self.search.text().strip().casefold()
        rows = "".join(
            f"<tr><td><b>{html.escape(keys)}</b>&nbsp;&nbsp;</td><td>{html.escape(effect)}</td></tr>"
            for keys, effect in entries
            if sought in f"{keys} {effect}".casefold()
        )
        heading = (
            f'<tr><td colspan="2" style="color: {self._theme.accent}; padding-top: 8px">{title}</td></tr>'
        )
        return heading + rows if rows else ""
