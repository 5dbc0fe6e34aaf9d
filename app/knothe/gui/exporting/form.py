"""The fields of the export dialog."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QLocale, QSignalBlocker, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from knothe.drawing.colour import colour_by
from knothe.drawing.scene import format_eps
from knothe.export.options import (
    BACKGROUNDS,
    DOT_RANGE,
    DPI_RANGE,
    DURATION_RANGE,
    FILM_SUBJECTS,
    MAX_FPS,
    MAX_GRID,
    SUBJECTS,
    SWEEPS,
    UNITS,
    per_inch,
)
from knothe.export.subjects import usual_layers
from knothe.gui.availability import restrict_items
from knothe.gui.exporting.choices import FORMATS, Choices
from knothe.model.availability import why_not
from knothe.model.document import Document
from knothe.model.layers import LAYERS, OVERLAYS, SOURCE_LAYERS
from knothe.model.wording import worded
from knothe.paper.error_table import usual_steps

DECIMALS = {"px": 0, "mm": 1, "cm": 2, "in": 2}


class _Number(QDoubleSpinBox):
    """Takes a decimal comma as well as a point."""

    def __init__(self) -> None:
        super().__init__()
        self.setLocale(QLocale.c())

    def validate(self, text: str | None, position: int) -> Any:
        return super().validate((text or "").replace(",", "."), position)


class Form(QWidget):
    """Each field's object name is that of its member of `Choices`."""

    changed = pyqtSignal()

    def __init__(self, mode: str, choices: Choices, document: Document) -> None:
        super().__init__()
        self._choices, self._canvas_layers = choices, document.view.layers
        self._document = document
        self._fields: dict[str, QWidget] = {}
        self._rows = rows = QFormLayout(self)
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

        subjects = SUBJECTS if mode == "image" else {name: SUBJECTS[name] for name in FILM_SUBJECTS}
        self._add_row("&Subject", self._menu("subject", subjects))
        titles = {name: quantity.title for name, quantity in SWEEPS.items()}
        self._sweep = self._menu("sweep", titles)
        self._add_row("S&weep", self._sweep)
        grid = (self._integer(name, 1, MAX_GRID, f" {name}") for name in ("rows", "columns"))
        self._grid = self._add_row("&Grid", *grid)
        self._steps = self._text("step_counts", "A row of the sheet for each run of Euler's scheme")
        self._steps.setPlaceholderText(", ".join(map(str, usual_steps(len(document), document.view.steps))))
        self._add_row("S&teps", self._steps)
        self._add_row("&Format", self._menu("format", FORMATS[mode]))
        if mode == "film":
            self._add_sweep()
        self._add_size()
        self._dot = self._number("dot", 0, DOT_RANGE[1], 2)
        self._dot.setSingleStep(0.05)
        self._dot.setSuffix(" mm")
        self._dot.setSpecialValueText("As on the canvas")
        self._add_row("Dot di&ameter", self._dot)
        self._add_row("&Background", self._menu("background", BACKGROUNDS))
        colourings = {name: choice.title for name, choice in colour_by.choices(document).items()}
        self._colour = self._add_row(
            "Colour b&y", self._menu("colouring", {"": "As on the canvas"} | colourings)
        )
        self._show = self._add_row(
            "Show", self._switch("legend", "&Legend"), self._switch("caption", "&Caption")
        )
        self._zoomed = self._add_row("", self._switch("zoomed", "&Zoomed as on the canvas"))
        self._same = self._add_row("Layers", self._switch("same_layers", "As &on the canvas"))
        self._add_layers()
        self._take()

    @property
    def choices(self) -> Choices:
        return self._choices

    def _add_sweep(self) -> None:
        tip = "ε from 0 up, or inf; a time or the solver's steps, from 0 to 1; or an angle in degrees"
        self._add_row("F&rom", self._text("start", tip), QLabel("to"), self._text("end", tip))
        duration = self._number("duration", *DURATION_RANGE, 1)
        duration.setSuffix(" s")
        self._add_row("&Duration", duration, self._integer("fps", 1, MAX_FPS, " frames/s"))
        self._add_row("", self._switch("bounce", "Bo&unce: there and back"))

    def _add_size(self) -> None:
        decimals = DECIMALS[self._choices.unit]
        self._width, self._height = (self._number(name, 0, 999_999, decimals) for name in ("width", "height"))
        self._height.setSpecialValueText("auto")
        self._height.setToolTip("Height; 0 suits it to the subject")
        self._add_row(
            "S&ize", self._width, QLabel("×"), self._height, self._menu("unit", {u: u for u in UNITS})
        )
        self._dpi = self._add_row("Resolutio&n", self._integer("dpi", *DPI_RANGE, " dpi"))

    def _add_layers(self) -> None:
        self._layer_box = QWidget()
        grid = QGridLayout(self._layer_box)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(2)
        self._layers = {
            name: QCheckBox(worded(layer.title, self._document))
            for name, layer in LAYERS.items()
            if name not in SOURCE_LAYERS or layer.offered is None or layer.offered(self._document)
        }
        rows = (len(self._layers) + 1) // 2  # They stand in two columns.
        chosen = self._canvas_layers if self._choices.same_layers else self._choices.layers.split()
        for index, (name, box) in enumerate(self._layers.items()):
            box.setObjectName(f"layer-{name}")
            box.setChecked(name in chosen)
            box.clicked.connect(self._choose_layer)
            grid.addWidget(box, index % rows, index // rows)
        self._rows.addRow("", self._layer_box)

    def _choose_layer(self) -> None:
        self._same.setProperty("checked", False)
        self._take()

    def _take(self) -> None:
        old = self._choices
        values = {name: _value(field) for name, field in self._fields.items()}
        layers = " ".join(name for name, box in self._layers.items() if box.isChecked())
        new = replace(old, **values, layers=layers)
        if new.unit != old.unit:
            new = self._convert(new, old.unit)
        if new.is_film:
            new = self._suit_sweep(new, old)
        self._choices = new

        dotted = new.subject == "stipple"
        has_cells = not new.subject.endswith("-panel") and not dotted
        visible = {
            self._dot: dotted,
            self._colour: not dotted,
            self._show: not dotted,
            self._sweep: new.is_film or new.subject == "evolution",
            self._grid: new.subject == "evolution",
            self._steps: new.subject == "comparison",
            self._zoomed: new.subject == "canvas",
            self._same: has_cells,
            self._layer_box: has_cells,
            self._dpi: new.unit != "px" or not new.is_film,
        }
        for row, shown in visible.items():
            self._rows.setRowVisible(row, shown)
        sweep = new.sweep if visible[self._sweep] else "eps"
        fixed = OVERLAYS if new.subject == "comparison" else frozenset()
        fixed |= set() if sweep == "solver" else {"speeds"}
        for name, box in self._layers.items():
            box.setToolTip(reason := why_not(self._document, name))
            box.setEnabled(name not in fixed and not reason)
            if new.same_layers:
                box.setChecked(name in usual_layers(new.subject, self._canvas_layers, sweep))
        self.changed.emit()

    def _suit_sweep(self, new: Choices, old: Choices) -> Choices:
        """A subject that fixes ε starts by sweeping the time, and each quantity with its whole range."""
        if new.subject != old.subject and new.subject != "canvas" and new.sweep == "eps":
            new = replace(new, sweep="time")
        if new.sweep == old.sweep:
            return new
        start, end = map(format_eps, SWEEPS[new.sweep].ends)
        with QSignalBlocker(self._sweep):
            self._sweep.setCurrentIndex(self._sweep.findData(new.sweep))
        for name, text in (("start", start), ("end", end)):
            with QSignalBlocker(self._fields[name]):
                self._fields[name].setProperty("text", text)
        return replace(new, start=start, end=end)

    def _convert(self, choices: Choices, unit: str) -> Choices:
        """The same size in the unit now chosen."""
        factor = per_inch(choices.unit, choices.dpi) / per_inch(unit, choices.dpi)
        for field, value in ((self._width, choices.width), (self._height, choices.height)):
            field.blockSignals(True)
            field.setDecimals(DECIMALS[choices.unit])
            field.setValue(value * factor)
            field.blockSignals(False)
        return replace(choices, width=self._width.value(), height=self._height.value())

    def _add_row(self, text: str, *widgets: QWidget) -> QWidget:
        row = widgets[0]
        if len(widgets) > 1:
            row = QWidget()
            line = QHBoxLayout(row)
            line.setContentsMargins(0, 0, 0, 0)
            for widget in widgets:
                line.addWidget(widget, not isinstance(widget, QLabel))
        label = QLabel(text)
        label.setBuddy(widgets[0])
        self._rows.addRow(label, row)
        return row

    def _menu(self, name: str, items: Mapping[str, str]) -> QComboBox:
        field = QComboBox()
        for key, text in items.items():
            field.addItem(text, key)
        field.setCurrentIndex(max(field.findData(getattr(self._choices, name)), 0))
        restrict_items(field, self._document, {"tex": "tikz"})
        self._bind(name, field, field.currentIndexChanged)
        return field

    def _integer(self, name: str, least: int, most: int, suffix: str) -> QSpinBox:
        field = QSpinBox()
        field.setRange(least, most)
        field.setSuffix(suffix)
        field.setValue(getattr(self._choices, name))
        self._bind(name, field, field.valueChanged)
        return field

    def _number(self, name: str, least: float, most: float, decimals: int) -> QDoubleSpinBox:
        field = _Number()
        field.setDecimals(decimals)
        field.setRange(least, most)
        field.setValue(getattr(self._choices, name))
        self._bind(name, field, field.valueChanged)
        return field

    def _text(self, name: str, tip: str) -> QLineEdit:
        field = QLineEdit(getattr(self._choices, name))
        field.setToolTip(tip)
        self._bind(name, field, field.textChanged)
        return field

    def _switch(self, name: str, text: str) -> QCheckBox:
        field = QCheckBox(text)
        field.setChecked(getattr(self._choices, name))
        self._bind(name, field, field.toggled)
        return field

    def _bind(self, name: str, field: QWidget, signal: Any) -> None:
        field.setObjectName(name)
        field.setAccessibleName(name.replace("_", " "))
        self._fields[name] = field
        signal.connect(self._take)


def _value(field: QWidget) -> Any:
    if isinstance(field, QComboBox):
        return field.currentData()
    if isinstance(field, QCheckBox):
        return field.isChecked()
    return field.text() if isinstance(field, QLineEdit) else field.property("value")
