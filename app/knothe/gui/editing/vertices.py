"""The domain's vertices as a table, for exact coordinates and for the keyboard."""

import numpy as np
from PyQt6.QtCore import QModelIndex, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QAbstractItemView, QHBoxLayout, QHeaderView, QLabel, QPushButton, QWidget

from knothe.gui.canvas.outline import EditableOutline
from knothe.gui.core.session import Session
from knothe.gui.editing.entries import NUMBER_ALIGNMENT, EntryDelegate, EntryModel, EntryTable, exact_text
from knothe.gui.editing.forms import PreviewDialog
from knothe.gui.widgets import layouts
from knothe.model.document import Document
from knothe.transport.errors import InputError

Role = Qt.ItemDataRole
ROOT = QModelIndex()


class VerticesModel(EntryModel):
    """Holds an outline that may cross itself for a while, on the way from one good shape to another."""

    changed = pyqtSignal()

    def __init__(self, outline: EditableOutline, parent: QObject) -> None:
        super().__init__(parent)
        self.outline = outline

    def rowCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self.outline.vertices)

    def columnCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else 2

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return "xy"[section]
        parts, starts = self.outline.parts, self.outline.rings.starts
        if len(parts) == 1:
            return str(section + 1)
        ring = int(np.searchsorted(starts, section, side="right")) - 1
        hole = ring - parts.index(parts[ring])
        return f"part {parts[ring] + 1}{f', hole {hole}' if hole else ''}:  {section - starts[ring] + 1}"

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        if role not in (Role.DisplayRole, Role.EditRole):
            return NUMBER_ALIGNMENT if role == Role.TextAlignmentRole else None
        value = self.outline.vertices[index.row(), index.column()]
        return f"{value:.10g}" if role == Role.DisplayRole else exact_text(value)

    def setData(self, index: QModelIndex, value: object, role: int = Role.EditRole) -> bool:
        xy = self.outline.vertices[index.row()].copy()
        xy[index.column()] = self.parse(index.column(), str(value))
        self.outline = self.outline.moved(index.row(), xy)
        self.dataChanged.emit(index, index)
        self.changed.emit()
        return True

    def split_after(self, row: int) -> None:
        self.beginInsertRows(ROOT, row + 1, row + 1)
        self.outline = self.outline.split(row, self.outline.midpoint(row))
        self.endInsertRows()
        self.changed.emit()

    def remove(self, row: int) -> None:
        shorter = self.outline.without(row)
        self.beginRemoveRows(ROOT, row, row)
        self.outline = shorter
        self.endRemoveRows()
        self.changed.emit()


class VerticesDialog(PreviewDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Domain vertices", "Edit domain")
        self._model = VerticesModel(EditableOutline.of(self.original.outline), self)
        self._model.changed.connect(self.preview)
        self.table = EntryTable(self._model)
        self.table.apply_theme(session.theme)
        self.table.setAccessibleName("Vertices")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.column_header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        delegate = EntryDelegate(self._model, session, self)
        delegate.complained.connect(self._complain)
        self.table.setItemDelegate(delegate)
        self.table.setCurrentIndex(self._model.index(0, 0))

        row = QHBoxLayout()
        for text, keys, slot in (("&Add after", "Ins", self._add), ("&Remove", "Del", self._remove)):
            button = QPushButton(f"{text} ({keys})")
            button.setAutoDefault(False)
            button.clicked.connect(slot)
            QShortcut(QKeySequence(keys), self).activated.connect(slot)
            row.addWidget(button)
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self.accept)
        layouts.extend(self.body, QLabel("In order around the outline."), (self.table, 1), row)
        self.table.setFocus()

    def proposal(self) -> Document:
        return self._model.outline.put_in(self.original)

    def accept(self) -> None:
        self.table.setFocus()  # takes an entry that is still being typed
        super().accept()

    def _complain(self, text: str) -> None:
        self.complaint.say(text or self.fault)

    def _add(self) -> None:
        self.table.setFocus()
        row = self.table.currentIndex().row()
        self._model.split_after(row)
        self.table.setCurrentIndex(self._model.index(row + 1, 0))

    def _remove(self) -> None:
        self.table.setFocus()
        try:
            self._model.remove(self.table.currentIndex().row())
        except InputError as error:
            self.complaint.say(str(error))
