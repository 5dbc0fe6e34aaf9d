"""The table's last columns: the price of each point, and the size and shape of its cell."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QModelIndex, Qt

from knothe.files.result_columns import volumes
from knothe.geometry.arrays import Floats
from knothe.gui.core.jobs import LatestJob, single_shot
from knothe.gui.core.session import Session
from knothe.gui.editing.entries import NUMBER_ALIGNMENT, exact_text
from knothe.gui.editing.model import ROOT, PointsModel, Role
from knothe.model.amounts import amount_text
from knothe.model.attributes import names_beside
from knothe.model.document import Document
from knothe.model.measures import MEASURES, measures_of
from knothe.transport.tessellation import Tessellation

RESTING_MS = 150  # The cells are measured once they have held still this long.


class Measure(NamedTuple):
    tip: str
    widest: str
    """A text that is as wide as most in the column."""


COLUMNS = {
    "price": Measure("The point's price at this ε.", "-0.0001234"),
    "area": Measure(
        "In km² if the coordinate system is known, and otherwise in the file's units squared.", "10,000,000"
    ),
    "pieces": Measure("How many separate pieces the cell is in.", "pieces "),
    "compactness": Measure("4π·area/perimeter²: 1 for a disc, and 0.785 for a square.", "compactness "),
    "volume": Measure("In the file's units cubed.", "10,000,000"),
}


def measure_names(document: Document) -> tuple[str, ...]:
    return "price", *(["volume"] if document.in_space else MEASURES)


def _measured(document: Document, cells: Tessellation) -> list[Floats]:
    """In the order of `measure_names`."""
    if document.in_space:
        return [cells.prices, volumes(document, cells, slice(None))]
    measures = measures_of(document, cells)
    return [cells.prices, *(getattr(measures, name) for name in MEASURES)]


class MeasuredModel(PointsModel):
    """Cells are measured on another thread, and only if these columns are looked at and nothing moves."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._measured: Tessellation | None = None
        self._measures: list[Floats] | None = None
        self._is_watched = False
        self._job = LatestJob(self)
        self._rest = single_shot(self, RESTING_MS, self._measure)
        session.results_changed.connect(self._forget)

    @property
    def measure_columns(self) -> range:
        return range(super().columnCount(), self.columnCount())

    def columnCount(self, parent: QModelIndex = ROOT) -> int:
        return 0 if parent.isValid() else super().columnCount() + len(measure_names(self._document))

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags if index.column() < len(self._names) else flags & ~Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if orientation == Qt.Orientation.Vertical or (which := section - len(self._names)) < 0:
            return super().headerData(section, orientation, role)
        names = measure_names(self._document)
        if role == Role.DisplayRole:
            return names_beside(names, self._names)[which]
        return COLUMNS[names[which]].tip if role == Role.ToolTipRole else None

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        if (which := index.column() - len(self._names)) < 0:
            return super().data(index, role)
        if role not in (Role.DisplayRole, Role.EditRole):
            return NUMBER_ALIGNMENT if role == Role.TextAlignmentRole else None
        self._is_watched = True
        if self._measured is None and not self._rest.isActive():
            self._rest.start()
        if self._measures is None or which >= len(self._measures) or index.row() >= len(self._measures[0]):
            return None
        value = float(self._measures[which][index.row()])
        return None if math.isnan(value) else (amount_text if role == Role.DisplayRole else exact_text)(value)

    def _forget(self) -> None:
        if self._session.results.shown is self._measured:
            return
        self._job.cancel()
        self._measured = None
        if self._measures is not None:
            self._show(None)
        elif self._is_watched:
            self._rest.start()

    def _measure(self) -> None:
        results = self._session.results
        if self._session.dragging:
            self._rest.start()
        elif (cells := results.shown) is not None:
            self._measured = cells
            self._job.start(lambda _: _measured(results.document, cells), succeeded=self._show)

    def _show(self, measures: list[Floats] | None) -> None:
        """If the columns are in sight, painting them sets `_is_watched` again."""
        self._measures, self._is_watched = measures, False
        if (columns := self.measure_columns) and self.rowCount():
            self.dataChanged.emit(self.index(0, columns[0]), self.index(self.rowCount() - 1, columns[-1]))
