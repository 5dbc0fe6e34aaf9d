"""The form for a stipple, and the strip above the canvas that goes with one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QCheckBox, QFormLayout, QFrame, QLabel, QLayout, QPushButton, QSlider, QWidget

from knothe.files.formats import parse_density
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.gui.core.session import Session
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.importing.sources import DensityImage
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row
from knothe.gui.widgets.notices import Notice
from knothe.gui.widgets.numbers import Remembered, seed_box
from knothe.model.stipple import CONTRASTS, DOT_SIZES, proposed_white_point

SIDE = 340  # Of the preview, in pixels.
WHITE_POINTS = (0.3, 1.0)  # The least and the greatest on the slider.


class Tones(NamedTuple):
    """What the preview of a picture, which is scaled to its darkest pixel, does not tell."""

    darkest: float
    white_point: float
    """The one that is proposed."""


def tones_of(picture: DensityImage) -> dict[bool, Tones]:
    """By whether it is inverted. It reads the whole picture, so it belongs in a job."""
    inks = ((invert, parse_density(picture.data, invert)) for invert in (False, True))
    return {invert: Tones(min(float(ink.max()), 1.0), proposed_white_point(ink)) for invert, ink in inks}


class PercentSlider(QWidget):
    def __init__(self, name: str, limits: tuple[float, float], tip: str) -> None:
        super().__init__()
        self.slider, self._text = QSlider(Qt.Orientation.Horizontal), plain_label()
        self.slider.setRange(*(round(100 * limit) for limit in limits))
        self.slider.setSingleStep(5)
        self.slider.setPageStep(25)
        self.slider.setMinimumWidth(110)
        self.slider.setAccessibleName(name)
        self._text.setMinimumWidth(self.fontMetrics().horizontalAdvance("000%"))
        self.setToolTip(tip)
        self.setFocusProxy(self.slider)
        row((self.slider, 1), self._text, on=self).setContentsMargins(0, 0, 0, 0)
        self.slider.valueChanged.connect(lambda: self.show_value(self.value))
        self.show_value(1.0)

    @property
    def value(self) -> float:
        return self.slider.value() / 100

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(100 * value))
        self._text.setText(f"{value:.0%}")


def _dot_size() -> PercentSlider:
    return PercentSlider("Dot size", DOT_SIZES, "At 100%, the dots hold as much ink as the picture.")


class StippleDialog(ImportDialog):
    def __init__(
        self, parent: QWidget, picture: DensityImage, tones: dict[bool, Tones], has_outline: bool
    ) -> None:
        super().__init__(parent, "Stipple")
        self.picture, self.tones = picture, tones
        self.accept_button.setText("Stipple")
        height, width = picture.shape
        about = plain_label(f"{picture.source.name}, {width:,} × {height:,} pixels.", wrap=True)
        self._preview = plain_label()
        self._preview.setFixedSize(SIDE + 16, SIDE + 16)
        self._preview.setFrameShape(QFrame.Shape.StyledPanel)
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.count = Remembered("stipple/count", 1, MAX_WINDOW_POINTS, 10_000)
        self.count.setSingleStep(1000)
        self.contrast = PercentSlider("Contrast", CONTRASTS, "More moves dots from light tones to dark ones.")
        tip = "Tones this light or lighter get no dots. It starts just past the tone of the picture's paper."
        self.white_point = PercentSlider("White point", WHITE_POINTS, tip)
        self.white_point.slider.setSingleStep(1)
        self.white_point.slider.setPageStep(5)
        self.dot_size = _dot_size()
        self.seed = seed_box("stipple/seed")
        self.invert = QCheckBox("&Invert: dots go where it is light")
        self.within = QCheckBox("&Keep to the present domain")
        self.other = QPushButton("&Another picture…")
        self.other.setAutoDefault(False)

        form = QFormLayout()
        form.addRow(about)
        form.addRow("&Dots", self.count)
        form.addRow("&White point", self.white_point)
        form.addRow("C&ontrast", self.contrast)
        form.addRow("Dot si&ze", self.dot_size)
        form.addRow("&Seed", self.seed)
        for widget in (self.invert, self.within, self.other):
            form.addRow(widget)
        form.setRowVisible(self.within, has_outline)
        across = row(self._preview, (form, 1))
        across.setSpacing(16)
        column(across, self.buttons, on=self).setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.invert.toggled.connect(self._propose)
        for tone in (self.white_point, self.contrast):
            tone.slider.valueChanged.connect(self.refresh)
        for field in (self.count, self.seed):
            self.accepted.connect(field.remember)
        self._propose()
        self.count.setFocus()
        self.count.selectAll()

    def _propose(self) -> None:
        self.white_point.show_value(self.tones[self.invert.isChecked()].white_point)
        self.refresh()

    def refresh(self) -> None:
        invert = self.invert.isChecked()
        image = self.picture.previews[invert]
        ink = (np.linspace(self.tones[invert].darkest, 0, 256) - (1 - self.white_point.value)).clip(0)
        self.accept_button.setEnabled(image is not None and bool(ink.any()))
        if image is None or not ink.any():
            blank = "This way round, the image is blank."
            self._preview.setText(blank if image is None else "This white point leaves no ink.")
            return
        # As indices, the greys take the white point and the contrast from a table.
        shown = image.convertToFormat(QImage.Format.Format_Grayscale8).copy()
        shown.reinterpretAsFormat(QImage.Format.Format_Indexed8)
        greys = np.rint(255 * (1 - (ink / ink[0]) ** self.contrast.value)).astype(int).tolist()
        shown.setColorTable([0xFF000000 | 0x010101 * grey for grey in greys])
        pixmap: QPixmap = QPixmap.fromImage(shown)
        pixmap.setDevicePixelRatio(max(shown.width(), shown.height()) / SIDE)
        self._preview.setPixmap(pixmap)


class StippleBar(Notice):
    """Shows while the dots do."""

    def __init__(self, session: Session, export: Callable[[], None]) -> None:
        super().__init__(session, "accent")
        self.dot_size, button = _dot_size(), QPushButton("Export…")
        button.setToolTip("Write the dots alone: as an SVG they are plain circles in mm.")
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.clicked.connect(lambda: export())
        for widget in (QLabel("Dot size"), self.dot_size, button):
            self._layout.addWidget(widget)
        self.dot_size.slider.valueChanged.connect(lambda: session.set_dot_size(self.dot_size.value))
        session.layers_changed.connect(self._follow)
        session.setting_changed.connect(self._follow)

    def _follow(self) -> None:
        document = self._session.document
        self.dot_size.show_value(document.view.dot_size)
        self.say(f"{len(document):,} dot{'s' * (len(document) != 1)}" * ("dots" in document.view.layers))
