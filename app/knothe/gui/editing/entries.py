"""Typing into tables and fields: a bad entry stays where it was typed, marked, until it is mended."""

import math

from PyQt6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QObject,
    QRect,
    Qt,
    pyqtSignal,
)
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QLabel,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from knothe.drawing.colour.theme import Theme
from knothe.files.numbers import parse_number
from knothe.gui.core.session import Session
from knothe.transport.errors import InputError
from knothe.transport.numbers import LARGEST

Key = Qt.Key
LEAVING_KEYS = frozenset(
    {Key.Key_Return, Key.Key_Enter, Key.Key_Tab, Key.Key_Backtab, Key.Key_Up, Key.Key_Down}
    | {Key.Key_PageUp, Key.Key_PageDown}
)
NUMBER_ALIGNMENT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def exact_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def coordinate_format(span: float) -> str:
    """A format that resolves about a thousandth of `span`."""
    if not 1e-6 < span < 1e12:
        return ".12g"
    return f".{max(0, 3 - round(math.log10(span)))}f"


def parse_coordinate(text: str) -> float:
    value = parse_number(text)
    if abs(value) >= LARGEST:
        raise InputError(f"{value:g} is too large for a coordinate.")
    return value


def mark(field: QLineEdit, colour: str | None) -> None:
    """Ring a field whose text is refused, or with None take the ring off."""
    field.setStyleSheet(f"QLineEdit {{ border: 2px solid {colour}; }}" if colour else "")


class Complaint(QLabel):
    """Says why an entry is refused."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)

    def say(self, text: str) -> None:
        self.setStyleSheet(f"color: {self._session.theme.warning}")
        self.setText(text)


class EntryModel(QAbstractTableModel):
    """A table whose every cell is typed as text."""

    def parse(self, column: int, text: str) -> float | str:
        """The value of an entry. Raises `InputError` to refuse it."""
        return parse_coordinate(text)

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        return _EDITABLE


class EntryDelegate(QStyledItemDelegate):
    complained = pyqtSignal(str)
    """Why the entry is refused, or "" once it no longer is."""

    def __init__(self, model: EntryModel, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._model, self._session = model, session

    def createEditor(
        self, parent: QWidget | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> QWidget:
        editor = QLineEdit(parent)
        editor.setProperty("column", index.column())
        editor.textEdited.connect(self._unmark)
        self.complained.emit("")
        return editor

    def updateEditorGeometry(
        self, editor: QWidget | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        """Wider than its cell if need be: a cell shows a few digits, and its editor shows them all."""
        assert editor is not None
        room = (editor.parentWidget() or editor).width()
        needed = editor.fontMetrics().horizontalAdvance(f"{index.data(Qt.ItemDataRole.EditRole)}00")
        box = QRect(option.rect)
        box.setWidth(min(max(box.width(), needed), room))
        box.moveLeft(min(box.left(), room - box.width()))
        editor.setGeometry(box)

    def setModelData(
        self, editor: QWidget | None, model: QAbstractItemModel | None, index: QModelIndex
    ) -> None:
        """Only a click elsewhere gets here with a bad entry, which is then dropped."""
        assert isinstance(editor, QLineEdit)
        if fault := self._fault(editor):
            self.complained.emit(f"{fault} The old value is kept.")
        elif editor.isModified():
            editor.setModified(False)
            self._model.setData(index, editor.text())

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(watched, QLineEdit) and isinstance(event, QKeyEvent):
            if event.type() == QEvent.Type.ShortcutOverride and event.matches(QKeySequence.StandardKey.Save):
                self.commitData.emit(watched)
            pressed = event.key() if event.type() == QEvent.Type.KeyPress else None
            if pressed == Key.Key_Escape:
                self.complained.emit("")
            elif pressed in LEAVING_KEYS and (fault := self._fault(watched)):
                mark(watched, self._session.theme.warning)
                watched.selectAll()
                self.complained.emit(f"{fault} Esc keeps the old value.")
                return True
        return super().eventFilter(watched, event)

    def _fault(self, editor: QLineEdit) -> str:
        try:
            self._model.parse(editor.property("column"), editor.text())
        except InputError as error:
            return str(error)
        return ""

    def _unmark(self) -> None:
        editor = self.sender()
        if isinstance(editor, QLineEdit) and editor.styleSheet():
            mark(editor, None)
            self.complained.emit("")


class EntryTable(QTableView):
    """Rows of one height, so that any number of them is quick. Typing or Enter edits; Tab moves on."""

    def __init__(self, model: EntryModel) -> None:
        super().__init__()
        self.setModel(model)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        Trigger = QAbstractItemView.EditTrigger
        self.setEditTriggers(Trigger.DoubleClicked | Trigger.EditKeyPressed | Trigger.AnyKeyPressed)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        assert rows is not None and columns is not None
        self.row_header, self.column_header = rows, columns
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 7)
        rows.setDefaultAlignment(NUMBER_ALIGNMENT)
        for header in (rows, columns):
            header.setSectionsClickable(False)
            header.setHighlightSections(False)

    def apply_theme(self, theme: Theme) -> None:
        """Flat headers and a faint grid, which leave the eye to the numbers."""
        self.setStyleSheet(
            f"QTableView {{ gridline-color: {theme.grid}; color: {theme.ink}; }}"
            f"QTableView, QHeaderView, QHeaderView::section, QTableCornerButton::section {{"
            f" background: {theme.background}; }}"
            "QTableCornerButton::section { border: 0; }"
            f"QHeaderView::section {{ color: {theme.muted}; padding: 2px 4px; border: 0;"
            f" border-right: 1px solid {theme.grid}; border-bottom: 1px solid {theme.grid}; }}"
        )

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        idle = self.state() != QAbstractItemView.State.EditingState and self.currentIndex().isValid()
        if event and idle and event.key() in (Key.Key_Return, Key.Key_Enter) and not _has_control(event):
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)


def _has_control(event: QKeyEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)


_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable
