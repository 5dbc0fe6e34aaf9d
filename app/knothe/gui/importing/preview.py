"""A table's raw cells, with the chosen columns and the bad rows marked."""

from typing import Any

from PyQt6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt

from knothe.drawing import primitives
from knothe.drawing.colour.theme import Theme
from knothe.files.tables.table import cell_text
from knothe.gui.importing.sources import Attempt

Role = Qt.ItemDataRole
_TOP = QModelIndex()  # The parent of every cell in a flat table.
_LONGEST_CELL = 80  # Characters shown of a cell.
_TINT = 48 / 255  # The opacity of the colour behind a marked cell.


class PreviewModel(QAbstractTableModel):
    def __init__(self, parent: QObject, attempt: Attempt, theme: Theme) -> None:
        super().__init__(parent)
        self._used, self._bad = (
            primitives.colour(theme.accent, _TINT),
            primitives.colour(theme.warning, _TINT),
        )
        self.show(attempt)

    def show(self, attempt: Attempt) -> None:
        self.beginResetModel()
        self._table, self._bad_rows = attempt.table, attempt.bad_rows
        self._roles = {column: role for role, column in reversed(attempt.choice.columns.roles.items())}
        if attempt.source.as_source and attempt.choice.columns.mass is not None:
            self._roles[attempt.choice.columns.mass] = "amount"
        # An added column is numbered last, but is shown beside what it was made from.
        table = attempt.table
        self._order = sorted(range(len(table.names)), key=lambda column: max(table.sources(column)))
        self.endResetModel()

    def rowCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self._table)

    def columnCount(self, parent: QModelIndex = _TOP) -> int:
        return 0 if parent.isValid() else len(self._table.names)

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> Any:
        column = self._order[index.column()]
        if role == Role.DisplayRole:
            return cell_text(self._table.columns[column][index.row()])[:_LONGEST_CELL]
        if role == Role.BackgroundRole and index.row() in self._bad_rows:
            return self._bad
        if role == Role.BackgroundRole and column in self._roles:
            return self._used
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self._table.places[section])
        column = self._order[section]
        use = f"as {self._roles[column]}" if column in self._roles else ""
        return f"{self._table.title(column)}\n{use}"
