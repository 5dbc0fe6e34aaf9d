"""Cut, copy and paste, in the form that spreadsheets use."""

import re

import numpy as np
from PyQt6.QtCore import QLocale
from PyQt6.QtGui import QGuiApplication

from knothe.files.labels import read_label
from knothe.files.numbers import is_number
from knothe.gui.core.jobs import LatestJob
from knothe.gui.documents.controller import DocumentController
from knothe.gui.documents.incoming import local_files
from knothe.gui.editing.columns import LABEL, ROWS_AT_ONCE, as_text, column_names, parse_entry, with_entries
from knothe.gui.editing.panel import PointsPanel
from knothe.gui.status import counted
from knothe.gui.window import MainWindow
from knothe.transport.errors import InputError


class Clipboard:
    def __init__(self, window: MainWindow, panel: PointsPanel, controller: DocumentController) -> None:
        self._session, self._panel = window.session, panel
        system = QGuiApplication.clipboard()
        assert system is not None
        self._system, self._controller = system, controller
        self._copying = LatestJob(window)

    def copy(self) -> None:
        """The selected points, or all of them if none is selected."""
        document, rows = self._session.document, self._session.selection
        rows = rows if len(rows) else np.arange(len(document))
        # Where the decimal mark is a comma, a spreadsheet takes 1.5 for a date.
        mark = "," if QLocale().decimalPoint() == "," else "."

        def offer(text: str) -> None:
            self._system.setText(text)
            self._session.message.emit(f"Copied {counted(len(rows), 'point')}.")

        self._copying.cancel()
        if len(rows) > ROWS_AT_ONCE:
            self._session.message.emit("Copying…")
            self._copying.start(lambda _: as_text(document, rows, mark), succeeded=offer)
        elif len(rows):
            offer(as_text(document, rows, mark))

    def cut(self) -> None:
        if len(self._session.selection):
            self.copy()
            self._panel.remove_selected("Cut")

    def paste(self) -> None:
        """A table adds its points. In the table of points, a single column fills the cursor's column."""
        self._copying.wait()
        data = self._system.mimeData()
        files, text = (local_files(data), data.text()) if data else ([], "")
        cursor = self._panel.table.currentIndex()
        if files:
            self._controller.open(files[0])
        elif not text.strip():
            self._session.message.emit("The clipboard holds no text to paste.")
        elif self._panel.table.hasFocus() and cursor.isValid() and _is_one_column(text, cursor.column()):
            try:
                self._fill(cursor.row(), cursor.column(), text.splitlines())
            except InputError as error:
                self._panel.complain(f"Nothing was pasted. {error}")
        else:
            self._controller.import_wanted.emit(text)

    def _fill(self, first: int, column: int, lines: list[str]) -> None:
        document, selection = self._session.document, self._session.selection
        if column >= len(column_names(document)):
            raise InputError("This column follows from the answer, so it cannot be changed.")
        name = column_names(document)[column]
        headed = len(lines) > 1 and lines[0].strip().lower() == name.lower()
        values = []
        for number, line in enumerate(lines[headed:], 1 + headed):
            try:
                values.append(parse_entry(document, column, read_label(line)))
            except InputError as error:
                raise InputError(f"Line {number:,}: {error}") from None
        rows = selection if len(values) == 1 and first in selection else first + np.arange(len(values))
        if rows[-1] >= len(document):
            raise InputError(f"There are {len(values):,} values for {len(document) - first:,} rows.")
        changed = with_entries(document, rows, column, values)
        if changed != document:
            self._session.edit(f"Paste {name}", changed, selection=rows)


def _is_one_column(text: str, column: int) -> bool:
    """Judged by the last line, since the first may be a header."""
    if "\t" in text or text.lstrip().startswith(("{", "[")):
        return False
    last = text.strip().rsplit("\n", 1)[-1].strip()
    if column != LABEL and is_number(last):
        return True
    return sum(map(is_number, re.split(r"[;,\s]+", last))) < 2
