"""Which features of a map make the domain or the source, and which of their columns is shared out."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from PyQt6.QtCore import QEvent, QObject, QPointF, QSignalBlocker, Qt
from PyQt6.QtGui import QColor, QKeyEvent, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QComboBox, QLabel, QLineEdit, QListWidget, QListWidgetItem, QPushButton, QWidget

from knothe.drawing import primitives
from knothe.drawing.colour.theme import Theme
from knothe.files.domains import parse_features
from knothe.files.gis.features import Features, folded
from knothe.files.gis.parts import counted
from knothe.files.text import CODE_PAGES
from knothe.gui.core.jobs import LatestJob
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.importing.share_options import ShareOptions
from knothe.gui.importing.sources import Map, map_of
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row

_ROWS = Qt.ItemDataRole.UserRole  # An entry's features.
_FILLED = 0.85  # The share of the preview's side that the chosen features fill.
_MOST_VERTICES = 60_000  # Past so many, the preview leaves some out,
_MOST_RINGS = 10_000  # and likewise.
_LONGEST_NAME = 100  # Characters shown of a feature's name.


class MapPreview(QWidget):
    """The chosen features, among their neighbours."""

    def __init__(self, features: Features, theme: Theme) -> None:
        super().__init__()
        self.setMinimumSize(360, 300)
        self.setAccessibleName("Preview")
        self._theme = theme
        parts = np.array([part for parts in features.parts for part in parts], object)
        owners = np.repeat(np.arange(len(features)), [len(parts) for parts in features.parts])
        rings, within = shapely.get_rings(parts, return_index=True)
        self._rings: NDArray[np.object_] = rings if len(rings) else parts
        self._owners: NDArray[np.intp] = owners[within] if len(rings) else owners
        self._bounds = shapely.bounds(self._rings)
        self._chosen = np.zeros(len(self._rings), bool)

    def choose(self, rows: list[int]) -> None:
        self._chosen = np.isin(self._owners, rows)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, size = self._theme, np.array([self.width(), self.height()])
        shown = self._bounds[self._chosen] if self._chosen.any() else self._bounds
        with QPainter(self) as painter, np.errstate(all="ignore"):
            painter.fillRect(self.rect(), QColor(theme.background))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            low, high = shown[:, :2].min(axis=0), shown[:, 2:].max(axis=0)
            scale, middle = _FILLED * (size / (high - low)).min(), (low + high) / 2
            reach = size / 2 / scale
            seen = ((self._bounds[:, :2] < middle + reach) & (self._bounds[:, 2:] > middle - reach)).all(
                axis=1
            )
            seen[np.flatnonzero(seen)[np.arange(seen.sum()) % (1 + seen.sum() // _MOST_RINGS) > 0]] = False
            step = 1 + int(shapely.get_num_coordinates(self._rings[seen]).sum()) // _MOST_VERTICES
            for rings, colour, tint in (
                (~self._chosen, theme.muted, 0.1),
                (self._chosen, theme.accent, 0.35),
            ):
                painter.setPen(QPen(QColor(colour), 0))
                painter.setBrush(primitives.colour(colour, tint))
                paths: dict[int, QPainterPath] = {}
                for ring, owner in zip(self._rings[seen & rings], self._owners[seen & rings], strict=True):
                    xy = (shapely.get_coordinates(ring)[::step] - middle) * (scale, -scale) + size / 2
                    path = paths.setdefault(owner, QPainterPath())
                    path.addPolygon(QPolygonF([QPointF(x, y) for x, y in xy.tolist()]))
                    path.closeSubpath()
                for path in paths.values():
                    painter.drawPath(path)


class FeatureDialog(ImportDialog):
    """The features that are ticked; with none ticked, all that the search leaves in the list.

    `found` is the map as last read, in the code page that was chosen.
    """

    def __init__(self, parent: QWidget, found: Map, theme: Theme, has_outline: bool = False) -> None:
        super().__init__(
            parent,
            "Import source" if found.source.as_source else "Import map" if found.counts else "Import outline",
        )
        self.found, features = found, found.features
        self._job = LatestJob(self)
        self._ticked: set[int] = set()
        about = f"{found.source.name} has {counted(len(features), 'feature')}. Search, or tick those to take."
        self.share = ShareOptions(found.counts, counting=found.source.as_source, has_outline=has_outline)
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.search.installEventFilter(self)
        self.by = QComboBox()
        self.by.setAccessibleName("List by")
        self.by.setToolTip("The property that the features are listed by.")
        self.by.setMaximumWidth(150)
        self.by.addItems(features.columns)
        self.by.setCurrentText(features.name_column() or "")
        self.list = QListWidget()
        self.list.setUniformItemSizes(True)
        self.list.setAccessibleName("Features")
        self.preview, self.count = MapPreview(features, theme), plain_label()
        self.untick = QPushButton("&Untick all")
        self.untick.setAutoDefault(False)
        self.encoding, caption = QComboBox(), QLabel("&Code page")
        self.encoding.setToolTip("If the names look wrong, choose the alphabet that the file was written in.")
        self.encoding.addItem("Automatic", None)
        for name, page in CODE_PAGES.items():
            self.encoding.addItem(name, page)
        self.encoding.setCurrentIndex(max(0, self.encoding.findData(found.source.reading.encoding)))
        caption.setBuddy(self.encoding)
        chooser = column(row((self.search, 1), self.by), (self.list, 1), row(caption, (self.encoding, 1)))
        body = row((chooser, 2), (self.preview, 3))
        foot = row(self.untick, (self.count, 1), self.buttons)
        column(plain_label(about, wrap=True), (body, 1), self.share, foot, on=self)
        self.share.setVisible(bool(found.counts))
        self.by.setVisible(len(features.columns) > 1)
        for widget in (caption, self.encoding):
            widget.setVisible(bool(features.assumed_encoding or found.source.reading.encoding))
        self.encoding.activated.connect(self._read_again)
        self.resize(780, 480)
        self.search.textChanged.connect(self._filter)
        self.by.currentIndexChanged.connect(self._fill)
        self.list.itemChanged.connect(self._tick)
        self.untick.clicked.connect(self._untick)
        self._fill()
        self.search.setFocus()

    @property
    def rows(self) -> list[int]:
        listed = (row for item in self._items if not item.isHidden() for row in item.data(_ROWS))
        return sorted(self._ticked or listed)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Down goes from the search to the list."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and event.key() == Qt.Key.Key_Down
        ):
            self.list.setCurrentItem(next((item for item in self._items if not item.isHidden()), None))
            self.list.setFocus()
            return True
        return super().eventFilter(watched, event)

    @property
    def _features(self) -> Features:
        return self.found.features

    def _read_again(self) -> None:
        reading = replace(self.found.source.reading, encoding=self.encoding.currentData())
        source = replace(self.found.source, reading=reading)
        self.accept_button.setEnabled(False)
        self.count.setText("Reading…")
        self._job.start(
            lambda _: map_of(source, parse_features(source.contents(), reading)),
            succeeded=self._take,
            failed=lambda _: self._keep(f"The file cannot be read as {self.encoding.currentText()}."),
        )

    def _take(self, found: Map) -> None:
        if len(found.features) != len(self._features):
            self._keep("The file has changed: open it again.")
            return
        self.found, listed_by = found, self.by.currentIndex()
        with QSignalBlocker(self.by):
            self.by.clear()
            self.by.addItems(found.features.columns)
            self.by.setCurrentIndex(listed_by)
        if len(found.counts) == self.share.what.count() - 1:
            self.share.rename(found.counts)
        self._fill()

    def _keep(self, reason: str) -> None:
        """Go back to the code page of the names that are listed."""
        self.encoding.setCurrentIndex(max(0, self.encoding.findData(self.found.source.reading.encoding)))
        self._follow()
        self.count.setText(reason)

    def _fill(self) -> None:
        """Features with the same name share an entry."""
        numbers = (f"Feature {number + 1}" for number in range(len(self._features)))
        groups: dict[str, list[int]] = {}
        for index, name in enumerate(self._features.columns.get(self.by.currentText(), numbers)):
            groups.setdefault(name or "(none)", []).append(index)
        self.list.clear()
        self._items: list[QListWidgetItem] = []
        self._keys: list[str] = []
        for name in sorted(groups, key=folded) if self._features.columns else groups:
            rows = groups[name]
            item = QListWidgetItem(name[:_LONGEST_NAME] + f"  ({len(rows):,})" * (len(rows) > 1))
            item.setData(_ROWS, rows)
            item.setCheckState(
                Qt.CheckState.Checked if self._ticked >= set(rows) else Qt.CheckState.Unchecked
            )
            self.list.addItem(item)
            self._items.append(item)
            self._keys.append(folded(name))
        self._filter()

    def _filter(self) -> None:
        wanted = folded(self.search.text())
        for item, key in zip(self._items, self._keys, strict=True):
            item.setHidden(wanted not in key)
        self._follow()

    def _tick(self, item: QListWidgetItem) -> None:
        rows = set(item.data(_ROWS))
        self._ticked = (
            self._ticked | rows if item.checkState() == Qt.CheckState.Checked else self._ticked - rows
        )
        self._follow()

    def _untick(self) -> None:
        self._ticked = set()
        self._fill()

    def _follow(self) -> None:
        rows = self.rows
        self.preview.choose(rows)
        self.accept_button.setEnabled(bool(rows))
        self.untick.setEnabled(bool(self._ticked))
        which = "ticked" if self._ticked else "listed"
        self.count.setText(f"Takes the {len(rows):,} {which}." if rows else "Nothing matches.")
