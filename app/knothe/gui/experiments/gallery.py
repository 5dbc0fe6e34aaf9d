"""The gallery of examples: a row of thumbnails for each thing that one may want to do."""

import textwrap
from collections.abc import Callable

from PyQt6.QtCore import QModelIndex, QSize, Qt
from PyQt6.QtGui import QIcon, QPixmap
from PyQt6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from knothe.gui.experiments.examples import Example
from knothe.gui.experiments.groups import GROUPS, thumbnail_path
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row

THUMBNAIL = QSize(120, 90)
TILE = QSize(132, 132)  # With room for a title in two lines.
HEADING_LETTERS = 16  # To a line.
NOTE_LINES = 3


class _TileDelegate(QStyledItemDelegate):
    def initStyleOption(self, option: QStyleOptionViewItem | None, index: QModelIndex) -> None:
        assert option is not None
        super().initStyleOption(option, index)
        option.decorationPosition = QStyleOptionViewItem.Position.Top
        option.decorationAlignment = Qt.AlignmentFlag.AlignCenter
        option.displayAlignment = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop


class Gallery(QDialog):
    """A click opens an example, and so do the arrows and Return."""

    def __init__(self, parent: QWidget, open_example: Callable[[Example], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Examples")
        self._open_example = open_example
        self.tiles = _tiles()
        self.note = plain_label(wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.note.setFixedHeight(NOTE_LINES * self.fontMetrics().lineSpacing() + 2)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self._open)
        buttons.rejected.connect(self.reject)
        column((self.tiles, 1), row((self.note, 1), buttons), on=self)
        self.tiles.currentItemChanged.connect(self._describe)
        self.tiles.itemEntered.connect(self._point_at)
        self.tiles.itemClicked.connect(self._open)
        self.tiles.setCurrentCell(0, 0)
        self.resize(self.sizeHint().boundedTo(parent.size()))  # Qt would stop at two thirds of the screen.

    @property
    def chosen(self) -> Example:
        return list(GROUPS.values())[self.tiles.currentRow()][self.tiles.currentColumn()]

    def _point_at(self, item: QTableWidgetItem) -> None:
        if item.flags() & Qt.ItemFlag.ItemIsEnabled:
            self.tiles.setCurrentItem(item)

    def _describe(self) -> None:
        self.note.setText(self.chosen.note)

    def _open(self) -> None:
        self.accept()
        self._open_example(self.chosen)


def _tiles() -> QTableWidget:
    tiles = QTableWidget(len(GROUPS), max(map(len, GROUPS.values())))
    tiles.setAccessibleName("Examples")
    tiles.setItemDelegate(_TileDelegate(tiles))
    tiles.setIconSize(THUMBNAIL)
    tiles.setShowGrid(False)
    tiles.setMouseTracking(True)
    tiles.setTabKeyNavigation(False)
    tiles.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
    tiles.setSizeAdjustPolicy(QTableWidget.SizeAdjustPolicy.AdjustToContents)
    tiles.setVerticalHeaderLabels([textwrap.fill(heading, HEADING_LETTERS) for heading in GROUPS])
    across, down = tiles.horizontalHeader(), tiles.verticalHeader()
    assert across is not None and down is not None
    across.hide()
    for header, size in ((across, TILE.width()), (down, TILE.height())):
        header.setDefaultSectionSize(size)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionsClickable(False)
    for line, examples in enumerate(GROUPS.values()):
        for place in range(tiles.columnCount()):
            tiles.setItem(line, place, _tile(examples[place] if place < len(examples) else None))
    return tiles


def _tile(example: Example | None) -> QTableWidgetItem:
    """An empty one is disabled, so that the arrows pass over it."""
    tile = QTableWidgetItem()
    tile.setFlags(Qt.ItemFlag.NoItemFlags)
    if example is not None:
        picture, icon = QPixmap(str(thumbnail_path(example))), QIcon()
        for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # Qt would tint the selected one.
            icon.addPixmap(picture, mode)
        tile.setIcon(icon)
        tile.setText(example.title)
        tile.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
    return tile
