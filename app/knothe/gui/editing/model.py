"""The document's points as a table."""

import numpy as np
from PyQt6.QtCore import QModelIndex, QObject, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QIcon, QPainter, QPixmap

from knothe.drawing.colour.colour_by import colour_rows, follows_answer
from knothe.drawing.contours import Floats, Rows
from knothe.gui.core.jobs import single_shot
from knothe.gui.core.session import Session
from knothe.gui.editing.columns import (
    LABEL,
    column_names,
    first_attribute,
    holds_numbers,
    mass_column,
    parse_entry,
    value_at,
    with_entries,
)
from knothe.gui.editing.entries import NUMBER_ALIGNMENT, EntryModel, coordinate_format, exact_text
from knothe.gui.editing.figures import FIGURES, figure_names
from knothe.model.document import Document

Role = Qt.ItemDataRole
ROOT = QModelIndex()
# During a drag the table is refreshed only this often, to leave time for painting the canvas.
DRAG_REFRESH_MS = 100


class PointsModel(EntryModel):
    """Reads cells straight from the document's arrays, so only the rows on screen cost anything."""

    refreshed = pyqtSignal()
    """The table has caught up with a finished edit."""

    def __init__(self, session: Session, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._document = session.document
        self._formats = _formats(self._document)
        self._names = _names(self._document)
        self._figures: dict[str, Floats | None] = {}
        self._colouring = colour_rows(self._document)
        self._swatches: dict[str, QIcon] = {}
        self._timer = single_shot(self, DRAG_REFRESH_MS, self._refresh)
        session.document_changed.connect(self._follow)
        session.theme_changed.connect(self._announce_swatches)
        session.layers_changed.connect(self._follow)
        session.results_changed.connect(self._follow_answer)

    def rowCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self._document.labels)

    def columnCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else len(self._names)

    @property
    def figure_columns(self) -> range:
        """Those of the `FIGURES`, which come last."""
        return range(first_attribute(self._document) + len(self._document.attributes), len(self._names))

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags & ~Qt.ItemFlag.ItemIsEditable if index.column() in self.figure_columns else flags

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if role != Role.DisplayRole:
            return None
        return self._names[section] if orientation == Qt.Orientation.Horizontal else str(section + 1)

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        if role not in _ROLES or not index.isValid():
            return None
        row, column = index.row(), index.column()
        if column in self.figure_columns:
            return self._figure(self._names[column], row, role)
        if role == Role.TextAlignmentRole:
            return NUMBER_ALIGNMENT if holds_numbers(self._document, column) else None
        if role == Role.DecorationRole:
            return self._swatch(row) if column == LABEL else None
        value = value_at(self._document, row, column)
        if isinstance(value, str):
            return value
        return self.shown(column, value) if role == Role.DisplayRole else exact_text(value)

    def _figure(self, name: str, row: int, role: int) -> object:
        if role == Role.TextAlignmentRole:
            return NUMBER_ALIGNMENT
        values = self._figures.get(name)
        if role == Role.DecorationRole or values is None or row >= len(values) or np.isnan(values[row]):
            return None
        return (FIGURES[name].text if role == Role.DisplayRole else exact_text)(float(values[row]))

    def shown(self, column: int, value: float) -> str:
        if column >= mass_column(self._document):
            return f"{value:.0f}" if 1e3 <= value < 1e10 else f"{value:.4g}"
        return format(value, self._formats[column] if abs(value) < 1e12 else ".5g")

    def parse(self, column: int, text: str) -> float | str:
        return parse_entry(self._document, column, text)

    def setData(self, index: QModelIndex, value: object, role: int = Role.EditRole) -> bool:
        document, row, column = self._session.document, index.row(), index.column()
        entry = self.parse(column, str(value))
        if entry != value_at(document, row, column):
            changed = with_entries(document, np.array([row]), column, [entry])
            self._session.edit(f"Change {self._names[column]}", changed)
        return True

    def _follow(self) -> None:
        if not self._session.dragging:
            self._refresh()
        elif not self._timer.isActive():
            self._timer.start()

    def _follow_answer(self) -> None:
        """Answers come as fast as the frames of a drag while ε moves."""
        follows = bool(self.figure_columns) or follows_answer(self._session.document)
        if follows and not self._timer.isActive():
            self._timer.start()

    def _refresh(self) -> None:
        self._timer.stop()
        document, old_colouring = self._session.document, self._colouring
        if not self._session.dragging:  # New swatches would have every row on screen painted again.
            self._colouring = colour_rows(document, self._session.results.current)
        names = _names(document)
        # An attribute may be called as a bound or a figure is.
        if names != self._names or len(document.attributes) != len(self._document.attributes):
            self.beginResetModel()
            self._document, self._names, self._formats = document, names, _formats(document)
            self.endResetModel()
        before, after = len(self._document), len(document)
        # Qt is told that the last rows were added or removed, since a reset would lose the scroll position.
        if after > before:
            self.beginInsertRows(ROOT, before, after - 1)
        elif after < before:
            self.beginRemoveRows(ROOT, after, before - 1)
        old, self._document = self._document, document
        if after > before:
            self.endInsertRows()
        elif after < before:
            self.endRemoveRows()
        formats = self._formats if self._session.dragging else _formats(document)
        rows = _changed_rows(old, document) if formats == self._formats else np.arange(after)
        self._formats = formats
        if len(rows):
            self._announce(int(rows[0]), int(rows[-1]))
        self._follow_figures()
        if self._colouring is not old_colouring:
            self._announce_swatches()
        if not self._session.dragging:
            self.refreshed.emit()

    def _follow_figures(self) -> None:
        results = self._session.results
        for column in self.figure_columns:
            name, cells = self._names[column], results.shown
            old = self._figures.get(name)
            new = self._figures[name] = (
                None if cells is None else FIGURES[name].values(results.document, cells)
            )
            same = new is old or (
                new is not None
                and old is not None
                and new.shape == old.shape
                and np.allclose(new, old, 1e-8, 0, equal_nan=True)
            )
            if not same and self.rowCount():
                self.dataChanged.emit(self.index(0, column), self.index(self.rowCount() - 1, column))

    def _swatch(self, row: int) -> QIcon | None:
        if row >= len(self._colouring.places):  # It is being removed.
            return None
        colour = self._colouring.shade(row).mark(self._session.theme)
        if colour not in self._swatches:
            self._swatches[colour] = _swatch(colour)
        return self._swatches[colour]

    def _announce_swatches(self) -> None:
        if count := self.rowCount():
            self.dataChanged.emit(self.index(0, LABEL), self.index(count - 1, LABEL))

    def _announce(self, first: int, last: int) -> None:
        if first <= last:
            self.dataChanged.emit(self.index(first, LABEL), self.index(last, len(self._names) - 1))


def _names(document: Document) -> tuple[str, ...]:
    return column_names(document) + figure_names(document)


def _changed_rows(old: Document, new: Document) -> Rows:
    """Those, of the rows that both have, that may look different. Painting a row through Python is slow."""
    both = slice(min(len(old), len(new)))
    texts = [
        (old.labels, new.labels),
        *((a.texts, b.texts) for a, b in zip(old.attributes, new.attributes, strict=True)),
    ]
    if any(before is not after and before[both] != after[both] for before, after in texts):
        return np.arange(both.stop)
    moved = old.points[both] != new.points[both]
    if old.bounds is not None and new.bounds is not None:
        moved |= old.bounds[both] != new.bounds[both]
    return np.flatnonzero(moved.any(axis=1) | (old.masses[both] != new.masses[both]))


def _formats(document: Document) -> tuple[str, ...]:
    """By column, as far as the last coordinate."""
    return "", *map(coordinate_format, np.ptp(np.reshape(document.domain.bounds, (2, -1)), axis=0).tolist())


def _swatch(colour: str) -> QIcon:
    pixmap = QPixmap(40, 40)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(pixmap.rect())
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon


_ROLES = frozenset({Role.DisplayRole, Role.EditRole, Role.TextAlignmentRole, Role.DecorationRole})
