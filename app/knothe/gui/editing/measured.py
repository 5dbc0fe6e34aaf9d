"""The table's last columns: the area, pieces and compactness of each cell."""

import math

from PyQt6.QtCore import QModelIndex, Qt

from knothe.gui.core.jobs import LatestJob, single_shot
from knothe.gui.core.session import Session
from knothe.gui.editing.entries import NUMBER_ALIGNMENT, exact_text
from knothe.gui.editing.model import ROOT, PointsModel, Role
from knothe.model.amounts import amount_text
from knothe.model.attributes import names_beside
from knothe.model.measures import MEASURES, Measures, measures_of
from knothe.transport.tessellation import Tessellation

RESTING_MS = 150  # The cells are measured once they have held still this long.
TIPS = (
    "In km² if the coordinate system is known, and otherwise in the file's units squared.",
    "How many separate pieces the cell is in.",
    "4π·area/perimeter²: 1 for a disc, and 0.785 for a square.",
)


class MeasuredModel(PointsModel):
    """Cells are measured on another thread, and only if these columns are looked at and nothing moves."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._measured: Tessellation | None = None
        self._measures: Measures | None = None
        self._is_watched = False
        self._job = LatestJob(self)
        self._rest = single_shot(self, RESTING_MS, self._measure)
        session.results_changed.connect(self._forget)

    @property
    def measure_columns(self) -> range:
        return range(super().columnCount(), self.columnCount())

    def columnCount(self, parent: QModelIndex = ROOT) -> int:
        has_measures = not parent.isValid() and not self._document.in_space
        return super().columnCount(parent) + len(MEASURES) * has_measures

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags if index.column() < len(self._names) else flags & ~Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> object:
        if orientation == Qt.Orientation.Vertical or (which := section - len(self._names)) < 0:
            return super().headerData(section, orientation, role)
        if role == Role.DisplayRole:
            return names_beside(MEASURES, self._names)[which]
        return TIPS[which] if role == Role.ToolTipRole else None

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> object:
        if (which := index.column() - len(self._names)) < 0:
            return super().data(index, role)
        if role not in (Role.DisplayRole, Role.EditRole):
            return NUMBER_ALIGNMENT if role == Role.TextAlignmentRole else None
        self._is_watched = True
        if self._measured is None and not self._rest.isActive():
            self._rest.start()
        if self._measures is None or index.row() >= len(self._measures.area):
            return None
        value = float(getattr(self._measures, MEASURES[which])[index.row()])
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
        elif (cells := results.shown) is not None and not results.document.in_space:
            self._measured = cells
            self._job.start(lambda _: measures_of(results.document, cells), succeeded=self._show)

    def _show(self, measures: Measures | None) -> None:
        """If the columns are in sight, painting them sets `_is_watched` again."""
        self._measures, self._is_watched = measures, False
        if (columns := self.measure_columns) and self.rowCount():
            self.dataChanged.emit(self.index(0, columns[0]), self.index(self.rowCount() - 1, columns[-1]))
