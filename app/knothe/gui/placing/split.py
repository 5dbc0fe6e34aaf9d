"""The form for splitting the domain."""

from dataclasses import replace

import shapely
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from knothe.drawing.wording import one_line
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.files.numbers import parse_number
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column
from knothe.gui.widgets.numbers import Remembered, seed_box
from knothe.model.availability import why_not
from knothe.model.coordinates import Coordinates, could_be_degrees
from knothe.model.distortion import area_warning
from knothe.model.document import Document
from knothe.model.finishing import FINISHES, finish_of
from knothe.model.measures import is_on_globe
from knothe.model.placing import MOST_SPREAD, Parts
from knothe.transport.errors import InputError

BY_AREA = "Parts of a given area, and a remainder"


def _measure(document: Document) -> str:
    """What a split makes equal."""
    if document.in_space:
        return "volume"
    if document.density.total is None:
        return "area" if document.density.given is None else "the density's mass"
    return f"the source's {one_line(document.source.unit, 40) or 'counts'}, not its area,"


class SplitDialog(ImportDialog):
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        table: tuple[str, Parts] | None,
        *,
        offers_spread: bool = True,
    ) -> None:
        """`table` is the name and the rows of a file that has masses but no positions."""
        super().__init__(parent, "Split the domain")
        self.accept_button.setText("Split")
        self.kind = QComboBox()
        self.kind.addItem("Equal parts", None)
        if not why_not(document, "area"):
            self.kind.addItem(BY_AREA, None)
        if len(document):
            self.kind.addItem("The present points' names and masses", Parts.of(document))
        if table is not None:
            self.kind.addItem(f"The rows of {table[0]}", table[1])
            self.kind.setCurrentIndex(self.kind.count() - 1)
        self.count = Remembered("split/count", 1, MAX_WINDOW_POINTS, 7)
        self._equal_count = self.count.value()
        self.spread = QDoubleSpinBox()
        self.spread.setRange(0, MOST_SPREAD)
        self.spread.setSingleStep(0.1)
        self.spread.setToolTip(
            "The masses are lognormal, and this is the standard deviation of their logarithm."
        )
        self.spread.valueChanged.connect(self._follow)
        self._offers_spread = offers_spread
        self.area = QLineEdit()
        self._area_title = plain_label()
        self.connected = QCheckBox("C&onnected parts: no cut leaves a scrap")
        self.connected.setToolTip(FINISHES["connected"].about)
        self.connected.setChecked(True)
        self._is_map = is_on_globe(replace(document, coordinates=Coordinates()))
        self.seed = seed_box("split/seed")
        self.on_globe = QCheckBox(
            ("Equal" if document.density.total is None else "Compact")
            + " on the &globe"
            + ": x and y are longitude and latitude" * (not document.crs)
        )
        in_degrees = not document.in_space and could_be_degrees(shapely.get_coordinates(document.outline))
        self._offers_globe = (in_degrees or bool(document.crs)) and (
            not document.has_default_domain or document.density.total is not None
        )
        self._offers_globe = (self._offers_globe or self._is_map) and not document.in_space
        needs_globe = (
            bool(document.crs) and not document.in_space and (in_degrees or bool(area_warning(document)))
        )
        self.on_globe.setChecked(document.coordinates.is_projection or needs_globe)

        about = (
            f"Knothe places new points whose cells are compact, and share out {_measure(document)} exactly."
        )
        if finish_of(document) == "whole":
            about += " Keeping the rows whole then costs some of that balance."
        self.about = plain_label(about, wrap=True)
        form = self._form = QFormLayout()
        form.addRow("&Parts", self.kind)
        form.addRow("Cou&nt", self.count)
        form.addRow("Sp&read", self.spread)
        form.addRow(self._area_title, self.area)
        form.addRow("&Seed", self.seed)
        form.addRow(self.on_globe)
        form.setRowVisible(self.on_globe, self._offers_globe)
        form.addRow(self.connected)
        self._can_connect = not why_not(document, "connected") and finish_of(document) != "whole"
        form.setRowVisible(self.connected, self._can_connect)
        self._area_title.setBuddy(self.area)
        self.area.textChanged.connect(self._follow)
        self.on_globe.toggled.connect(self._follow)
        column(self.about, form, self.buttons, on=self)
        self.kind.currentIndexChanged.connect(self._follow)
        self.accepted.connect(self._remember)
        self._follow()
        self.count.setFocus()
        self.count.selectAll()

    @property
    def parts(self) -> Parts:
        return self.kind.currentData() or Parts.lognormal(
            self.count.value(), self.spread.value(), self.seed.value()
        )

    @property
    def has_masses(self) -> bool:
        """Whether the parts come with masses of the user's own."""
        return self.kind.currentData() is not None

    @property
    def wanted_area(self) -> float | None:
        """None unless the parts go by area, and one has been typed."""
        try:
            area = parse_number(self.area.text())
        except InputError:
            return None
        return area if area > 0 and self.kind.currentText() == BY_AREA else None

    @property
    def is_connected(self) -> bool:
        return self._can_connect and self.connected.isChecked()

    @property
    def is_projected(self) -> bool:
        return self._offers_globe and self.on_globe.isChecked()

    def measured(self, document: Document) -> Document:
        """The document in the coordinates that were chosen."""
        if not self._offers_globe or self.on_globe.isChecked() == document.coordinates.is_projection:
            return document
        if not self.on_globe.isChecked():
            return replace(document, coordinates=Coordinates())
        return replace(
            document, coordinates=Coordinates.equal_area(document.points[:0], document.outline, document.crs)
        )

    def _follow(self) -> None:
        if self.count.isEnabled():
            self._equal_count = self.count.value()
        given = self.kind.currentData()
        self.count.setEnabled(given is None)
        self.count.setValue(self._equal_count if given is None else len(given.masses))
        by_area = self.kind.currentText() == BY_AREA
        self._form.setRowVisible(self.count, not by_area)
        self._form.setRowVisible(self.spread, self._offers_spread and given is None and not by_area)
        self.kind.setItemText(0, "Parts of lognormal masses" if self.spread.value() else "Equal parts")
        self._form.setRowVisible(self.area, by_area)
        # On a known map an area is in km², which only the projection keeps.
        self.on_globe.setEnabled(not (by_area and self._is_map))
        if not self.on_globe.isEnabled():
            self.on_globe.setChecked(True)
        self._area_title.setText("&Area in km²" if self.is_projected else "&Area")
        self.area.setPlaceholderText("of one part" + ", in the outline's units" * (not self.is_projected))
        self.accept_button.setEnabled(not by_area or self.wanted_area is not None)

    def _remember(self) -> None:
        self.seed.remember()
        if self.count.isEnabled():
            self.count.remember()
