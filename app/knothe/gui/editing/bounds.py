"""Bounds in place of exact shares: their entries in the Solve menu, and their strip under the canvas."""

import math
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QLineEdit, QSlider

from knothe.files.numbers import parse_tolerance
from knothe.gui.editing.entries import mark
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.mode_bar import ModeBar
from knothe.gui.window import MainWindow
from knothe.model.availability import why_not
from knothe.model.bounds import unbounded
from knothe.model.layers import answer_in
from knothe.model.loads import extra_cost, fullness_note, unit_note
from knothe.transport.errors import InputError

NOTCHES = 200
MIDDLE = 0.25  # The tolerance half way along the slider.
STEP = "Change tolerance"
ABOUT = "Each cell may miss its share by this much of it."


def tolerance_at(notch: int) -> float:
    """From 0 to inf, to two figures."""
    return math.inf if notch == NOTCHES else float(f"{MIDDLE * (notch / (NOTCHES - notch)) ** 2:.2g}")


def notch_of(tolerance: float) -> int:
    return round(NOTCHES * (1 - 1 / (1 + math.sqrt(tolerance / MIDDLE))))


def _text(tolerance: float) -> str:
    return "∞" if math.isinf(tolerance) else f"{100 * tolerance:.6g}%"


class BoundsBar(ModeBar):
    """It shows while the document has bounds, and stays open at a tolerance of 0 until it is closed."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window.session, "Bounds", self._leave)
        self.close_button.setToolTip("Go back to exact shares")
        self.slider, self.field = QSlider(Qt.Orientation.Horizontal), QLineEdit()
        self.slider.setRange(0, NOTCHES)
        self.slider.setPageStep(NOTCHES // 10)
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00000%") + 10)
        self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self._tolerance_controls = (
            plain_label("Exact shares"),
            self.slider,
            plain_label("Voronoi"),
            self.field,
        )
        for control in self._tolerance_controls:
            self.add(control, int(control is self.slider))
        for control in (self.slider, self.field):
            control.setAccessibleName("Tolerance")
            control.setToolTip(ABOUT)
        self.field.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._unit = plain_label()
        self._unit.setMinimumWidth(1)
        self.add(self._unit, 1)
        self._columns = window.add_action(
            "Solve", "Capacities and minimums", self._toggle_columns, checkable=True, needs="bounds",
            tip="Give the table columns for the most and the least that each point takes.",
        )  # fmt: skip
        self._tolerance = window.add_action(
            "Solve", "Tolerance", self._toggle_tolerance, checkable=True, needs="tolerance",
            tip="Slide from exact shares to Voronoi's cells.",
        )  # fmt: skip
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(lambda: self._session.commit(STEP))
        self.field.editingFinished.connect(self._take_text)
        self._session.setting_changed.connect(self._follow_document)
        self._session.results_changed.connect(self._follow_answer)
        self._session.loaded.connect(lambda: self._open(self._session.document.has_bounds))

    def _open(self, is_open: bool) -> None:
        document = self._session.document
        self.setVisible(is_open)
        self._session.want("voronoi", is_open, by=self)
        self._columns.setChecked(document.bounds is not None)
        self._tolerance.setChecked(is_open and document.bounds is None)
        self._follow_answer()

    def _mark_full_cells(self) -> None:
        self._session.set_layers(self._session.document.view.layers | {"full"})

    def _toggle_columns(self) -> None:
        if (document := self._session.document).bounds is not None:
            self._leave()
            return
        self._session.edit(
            "Add capacities", replace(document, bounds=unbounded(len(document)), tolerance=0.0)
        )
        self._mark_full_cells()

    def _toggle_tolerance(self) -> None:
        if self.isHidden():
            self._mark_full_cells()
            self._open(True)
        else:
            self._leave()

    def _leave(self) -> None:
        if (document := self._session.document).has_bounds:
            step = "Remove the tolerance" if document.bounds is None else "Remove capacities"
            self._session.edit(step, replace(document, bounds=None, tolerance=0.0))
        self._open(False)

    def _slide(self, notch: int) -> None:
        document = replace(self._session.document, tolerance=tolerance_at(notch))
        if self.slider.isSliderDown():
            self._session.preview(document)
        elif document.tolerance != self._session.document.tolerance:
            self._session.edit(STEP, document, merge=self.slider)

    def _take_text(self) -> None:
        if not self.field.isModified():
            return
        try:
            tolerance = parse_tolerance(self.field.text().strip().removesuffix("%") + "%")
        except InputError as error:
            mark(self.field, self._session.theme.warning)
            self._session.message.emit(str(error))
            return
        if tolerance != self._session.document.tolerance:
            self._session.edit(STEP, replace(self._session.document, tolerance=tolerance))
        self._follow_document()

    def _follow_document(self) -> None:
        document = self._session.document
        had_columns = not self._unit.isHidden()
        for control in self._tolerance_controls:
            control.setVisible(document.bounds is None)
        self._unit.setVisible(document.bounds is not None)
        self._unit.setText(unit_note(document))
        self.field.setText(_text(document.tolerance))
        mark(self.field, None)
        # Several notches may round to one tolerance, and the keys must be able to pass them.
        if tolerance_at(self.slider.value()) != document.tolerance:
            with QSignalBlocker(self.slider):
                self.slider.setValue(notch_of(document.tolerance))
        if not self._session.dragging:
            stays = not (self.isHidden() or had_columns or why_not(document, "bounds"))
            self._open(document.has_bounds or stays)

    def _follow_answer(self) -> None:
        if self.isHidden():
            return
        results, document, figures = self._session.results, self._session.document, []
        if (cells := results.shown) is not None:
            figures += [fullness_note(results.document, cells)] * results.document.has_bounds
            if nearest := answer_in(results.overlays.get("voronoi")):
                figures.append(f"The cost is {extra_cost(cells, nearest)} than that of Voronoi's cells.")
        hint = (
            ABOUT if document.bounds is None else "Type the bounds in the table. An empty entry is no bound."
        )
        self.label.setText(f"{' '.join(figures)}\n{hint}")
