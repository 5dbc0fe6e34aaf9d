"""The view of the table of points.

It has no selection of its own but paints the session's. Qt keeps a selection as a list of ranges, and a
rubber band over 100,000 points makes tens of thousands of them, which take it minutes to build and search.
"""

import html

import numpy as np
from PyQt6.QtCore import QEvent, QItemSelectionModel, QModelIndex, QObject, QRectF, QSize, Qt, pyqtSignal
from PyQt6.QtGui import (
    QColor,
    QFocusEvent,
    QGuiApplication,
    QHelpEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
)
from PyQt6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QFrame,
    QStyle,
    QStyleOptionViewItem,
    QToolTip,
    QWidget,
)

from knothe.drawing import primitives
from knothe.drawing.contours import Rows
from knothe.gui.core.session import Session
from knothe.gui.editing.columns import LABEL, X, column_names, first_attribute, mass_column
from knothe.gui.editing.entries import EntryDelegate, EntryTable
from knothe.gui.editing.figures import FIGURES, figure_names
from knothe.gui.editing.measured import COLUMNS, MeasuredModel, measure_names
from knothe.gui.editing.model import PointsModel

Modifier = Qt.KeyboardModifier
GESTURES = (
    ("Type, Enter or double-click", "Edit a cell; 0,5 and 0.5 are the same"),
    ("Tab while editing", "Take the entry and edit the next cell"),
    ("Ins", "Add a row"),
    ("Shift+click or Shift+arrows", "Select a run of rows"),
    ("Ctrl+click or Ctrl+Space", "Add a row to the selection, or take it out"),
    ("Paste one value", "Put it in this column of every selected row"),
    ("Paste one column", "Fill this column from the current row down"),
)
CELL_PADDING = 11  # Pixels added to the width of a cell's text.
LEAST_LABEL_WIDTH = 44  # Of the label column, in pixels.
WIDEST_LABEL = 150  # The most pixels that the label column asks for.
SAMPLED_ROWS = 200  # The width of a column of text is judged by so many.
SWATCH_ROOM = 18  # Pixels for the coloured dot before a label.


class _RowDelegate(EntryDelegate):
    def __init__(self, model: PointsModel, session: Session, parent: QObject) -> None:
        super().__init__(model, session, parent)
        self._shared = session

    def paint(self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        assert painter is not None
        session, row = self._shared, index.row()
        if _is_selected(session, row):
            painter.fillRect(option.rect, primitives.colour(session.theme.accent, 0.26))
        elif row == session.hover:
            painter.fillRect(option.rect, primitives.colour(session.theme.accent, 0.1))
        plain = QStyleOptionViewItem(option)
        plain.state &= ~(QStyle.StateFlag.State_HasFocus | QStyle.StateFlag.State_MouseOver)
        super().paint(painter, plain, index)
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.save()
            painter.setPen(QPen(QColor(session.theme.accent), 2))
            painter.drawRect(QRectF(option.rect).adjusted(1, 1, -1, -1))
            painter.restore()


class PointsTable(EntryTable):
    widened = pyqtSignal()
    """The columns have other widths, which may have pushed the figures out of sight."""

    def __init__(self, session: Session) -> None:
        model = MeasuredModel(session)
        super().__init__(model)
        model.setParent(self)
        self._session, self._model = session, model
        self._anchor = 0
        self._hovered: int | None = None
        self._selected = session.selection
        self._picking = False
        self._shows_measures = False
        self.delegate = _RowDelegate(model, session, self)
        self.setItemDelegate(self.delegate)
        self.setAccessibleName("Points")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setIconSize(QSize(9, 9))
        self.setMouseTracking(True)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.row_header.setSectionsClickable(True)
        self.row_header.sectionPressed.disconnect()
        self.row_header.sectionEntered.disconnect()
        self.row_header.sectionPressed.connect(self._press_number)
        self.row_header.sectionEntered.connect(lambda row: self._pick(row, Modifier.ShiftModifier))
        self._widths: list[int] = []
        self._least_label_width = LEAST_LABEL_WIDTH
        self.column_header.sectionResized.connect(self._follow_resize)
        model.modelReset.connect(self._widths.clear)
        model.modelReset.connect(self._arrange_columns)
        model.modelReset.connect(self._fit_numbers)
        model.refreshed.connect(self._fit_numbers)
        session.selection_changed.connect(self._follow_selection)
        session.hover_changed.connect(self._follow_hover)
        session.loaded.connect(self.scrollToTop)
        session.theme_changed.connect(self._follow_theme)
        self._follow_theme()
        self._arrange_columns()
        self._fit_numbers()

    def sizeHint(self) -> QSize:
        return QSize(250, 400)

    def show_measures(self, shown: bool) -> None:
        """They need a wide table, and are worked out only while they are in sight."""
        self._shows_measures = shown
        self._arrange_columns()
        self._fit_label()

    def lacking_width(self) -> int:
        """How much wider the table would have to be to show its numbers, and labels of ordinary length."""
        viewport = self.viewport()
        assert viewport is not None
        return self._label_width() + self._numbers_width() - viewport.width()

    def go_to(self, row: int, column: int) -> None:
        """Put the cursor on a cell and bring it into view, leaving the selection alone."""
        cursor = self.selectionModel()
        assert cursor is not None
        index = self._model.index(row, column)
        cursor.setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.scrollTo(index)

    def keyboardSearch(self, search: str | None) -> None:
        """Off: it would read every row through Python."""

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        row, modifiers = self.currentIndex().row(), event.modifiers()
        control = bool(modifiers & Modifier.ControlModifier)
        if event.key() == Qt.Key.Key_Escape:
            self._session.set_selection([])
        elif event.key() == Qt.Key.Key_Space and row >= 0:
            self._pick(row, modifiers)
        else:
            super().keyPressEvent(event)
            # As in any list, Ctrl with an arrow moves the cursor and not the selection.
            roaming = control and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down)
            if self.currentIndex().row() != row and not roaming:
                extending = event.key() != Qt.Key.Key_Backtab
                self._pick(
                    self.currentIndex().row(), modifiers & Modifier.ShiftModifier if extending else None
                )

    def closeEditor(self, editor: QWidget | None, hint: QAbstractItemDelegate.EndEditHint) -> None:
        row = self.currentIndex().row()
        super().closeEditor(editor, hint)
        if self.currentIndex().row() != row:
            self._pick(self.currentIndex().row())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        row = self.rowAt(event.position().toPoint().y())
        super().mousePressEvent(event)
        if event.button() == Qt.MouseButton.LeftButton or not _is_selected(self._session, row):
            self._pick(row, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        before = self.currentIndex().row()
        super().mouseMoveEvent(event)
        row = self.rowAt(event.position().toPoint().y())
        self._session.set_hover(row)
        if event.buttons() & Qt.MouseButton.LeftButton and row not in (-1, before):
            self._pick(row, Modifier.ShiftModifier)

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        if not self.currentIndex().isValid() and self._model.rowCount():
            self.go_to(max(self.rowAt(0), 0), X)
        super().focusInEvent(event)

    def viewportEvent(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            text = self.indexAt(event.pos()).data(Qt.ItemDataRole.EditRole)
            QToolTip.showText(event.globalPos(), f"<qt>{html.escape(text[:500])}</qt>" if text else "", self)
            return True
        if event is not None and event.type() == QEvent.Type.Leave:
            self._session.set_hover(None)
        return super().viewportEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._fit_label()

    def _press_number(self, row: int) -> None:
        self.setFocus()
        self.go_to(row, max(self.currentIndex().column(), LABEL))
        self._pick(row, QGuiApplication.keyboardModifiers())

    def _pick(self, row: int, modifiers: Qt.KeyboardModifier | None = None) -> None:
        session = self._session
        if row < 0:
            rows = np.arange(0)
        elif modifiers and modifiers & Modifier.ShiftModifier:
            first, last = sorted((min(self._anchor, len(session.document) - 1), row))
            rows = np.arange(first, last + 1)
        else:
            self._anchor = row
            toggling = modifiers and modifiers & Modifier.ControlModifier
            rows = np.setxor1d(session.selection, [row], assume_unique=True) if toggling else np.array([row])
        self._picking = True
        try:
            session.set_selection(rows)
        finally:
            self._picking = False

    def _follow_selection(self) -> None:
        rows, current = self._session.selection, self.currentIndex()
        if not self._picking and len(rows):
            if not _is_selected(self._session, current.row()):
                column = current.column() if current.isValid() else X
                self.scrollTo(self._model.index(int(rows[-1]), column))
                self.go_to(int(rows[0]), column)
            elif len(rows) == 1:
                self.scrollTo(current)
            self._anchor = self.currentIndex().row()
        before, self._selected = self._selected, rows
        self._repaint_rows(np.setxor1d(before, rows, assume_unique=True))

    def _follow_theme(self) -> None:
        self.apply_theme(self._session.theme)

    def _follow_hover(self) -> None:
        rows, self._hovered = (self._hovered, self._session.hover), self._session.hover
        self._repaint_rows(np.array([row for row in rows if row is not None]))

    def _repaint_rows(self, rows: Rows) -> None:
        if viewport := self.viewport():
            first, last = self.rowAt(0), self.rowAt(viewport.height() - 1)
            seen = (rows >= first) & (rows <= (last if last >= 0 else self._model.rowCount() - 1))
            for row in rows[seen].tolist():
                viewport.update(0, self.rowViewportPosition(row), viewport.width(), self.rowHeight(row))

    def _arrange_columns(self) -> None:
        """Results come before the attributes, to be seen without scrolling. Capacities replace masses."""
        document, header, figures = self._session.document, self.column_header, self._model.figure_columns
        own, measures = first_attribute(document), self._model.measure_columns
        hidden = [mass_column(document)] * (document.bounds is not None)
        hidden += [] if self._shows_measures else measures
        for place, column in enumerate((*range(own), *figures, *measures, *range(own, figures.start))):
            header.moveSection(header.visualIndex(column), place)
            self.setColumnHidden(column, column in hidden)

    def _fit_numbers(self) -> None:
        """Wide enough for the extremes, since a number cut short reads as another number."""
        document, metrics = self._session.document, self.fontMetrics()
        widths = []
        for column, values in enumerate((*document.points.T, document.masses), X):
            samples = [values.min(initial=0), values.max(initial=0), *values[:: len(values) // 20 + 1]]
            texts = ["0.000", *(self._model.shown(column, value) for value in samples)]
            widths.append(max(map(metrics.horizontalAdvance, texts)) + CELL_PADDING)
        names = column_names(document)
        for column, bounds in enumerate(
            () if document.bounds is None else document.bounds.T, len(widths) + X
        ):
            greatest = self._model.shown(column, bounds[np.isfinite(bounds)].max(initial=0))
            widths.append(max(map(self._text_width, (names[column], greatest))) + CELL_PADDING)
        for name, attribute in zip(names[first_attribute(document) :], document.attributes, strict=True):
            longest = max((name + " ", *attribute.texts[:SAMPLED_ROWS]), key=len)
            widths.append(
                min(max(self._text_width(longest), self._text_width(name + " ")) + CELL_PADDING, WIDEST_LABEL)
            )
        for name in figure_names(document):
            widths.append(
                max(map(self._text_width, (name + " ", FIGURES[name].widest(document)))) + CELL_PADDING
            )
        widths += [self._text_width(COLUMNS[name].widest) + CELL_PADDING for name in measure_names(document)]
        if widths != self._widths:
            self._widths[:] = widths
            for column, width in enumerate(widths, X):
                self.setColumnWidth(column, width)
            if self._session.dragging:  # A wider table would move the slider from under the mouse.
                self._widths.clear()
            elif figure_names(document) or self._shows_measures:
                self.widened.emit()
        self._fit_label()

    def _follow_resize(self, column: int, _: int, width: int) -> None:
        """A label column that the user drags wider stays so."""
        if column == LABEL and self.column_header.underMouse() and QGuiApplication.mouseButtons():
            self._least_label_width = width

    def _fit_label(self) -> None:
        if viewport := self.viewport():
            rest = viewport.width() - self._numbers_width()
            if self._session.document.attributes:  # They get the room that the labels do not need.
                rest = min(rest, self._label_width())
            least = self._label_width() if self._shows_measures else 0  # The measures may scroll.
            self.setColumnWidth(LABEL, max(rest, least, self._least_label_width))

    def _numbers_width(self) -> int:
        columns = *range(X, first_attribute(self._session.document)), *self._model.figure_columns
        return sum(map(self.columnWidth, (*columns, *self._model.measure_columns)))

    def _label_width(self) -> int:
        longest = max(map(self._text_width, ("", *self._session.document.labels[:SAMPLED_ROWS])))
        return max(min(longest + SWATCH_ROOM + CELL_PADDING, WIDEST_LABEL), LEAST_LABEL_WIDTH)

    def _text_width(self, text: str) -> int:
        return self.fontMetrics().horizontalAdvance(text[:40])


def _is_selected(session: Session, row: int) -> bool:
    rows = session.selection
    place = rows.searchsorted(row)
    return bool(place < len(rows) and rows[place] == row)
