"""The strip under the canvas with the preset views, and the controls that open the cells up."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSlider, QToolButton, QWidget

from knothe.gui.core.session import Session
from knothe.model.camera import MOST_SHRINK

NOTCHES = 200  # To the whole of a cell, or of the domain.
SLIDER_WIDTHS = (50, 160)  # The least and the most, in pixels.
PLANES = ("x", "y", "z", "view")
FIRST_CUT = 0.5  # Where a plane is put if it is chosen while nothing is cut.


class CameraBar(QWidget):
    def __init__(self, parent: QWidget, session: Session, presets: list[QAction], isolate: QAction) -> None:
        super().__init__(parent)
        self._session = session
        self.shrink = _slider("Shrink", "Draw each cell in towards its centroid", MOST_SHRINK)
        self.cut = _slider("Cut", "Move a cutting plane through the domain", 1.0)
        self.plane = QComboBox()
        self.plane.addItems(PLANES)
        self.plane.setAccessibleName("Cutting plane")
        self.plane.setToolTip("Cut across an axis or across the line of sight, from the side that faces you")
        self.plane.setFocusPolicy(Qt.FocusPolicy.TabFocus)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setSpacing(4)
        for action in presets:
            layout.addWidget(_button(action))
        layout.addStretch(1)
        for text, *controls in (("Shrink", self.shrink), ("Cut", self.cut, self.plane)):
            layout.addSpacing(8)
            layout.addWidget(QLabel(str(text)))
            for control in controls:
                layout.addWidget(control, 4 * isinstance(control, QSlider))
        layout.addSpacing(8)
        layout.addWidget(_button(isolate))

        self.shrink.valueChanged.connect(self._take_sliders)
        self.cut.valueChanged.connect(self._take_sliders)
        self.plane.activated.connect(self._take_plane)
        session.camera_changed.connect(self._follow)
        session.loaded.connect(self._follow)
        self._follow()

    def _take_sliders(self) -> None:
        shrink, cut = self.shrink.value() / NOTCHES, self.cut.value() / NOTCHES
        self._session.set_camera(replace(self._session.document.view.camera, shrink=shrink, cut=cut))

    def _take_plane(self, index: int) -> None:
        camera = self._session.document.view.camera
        eye = camera.basis[2]
        x, y, z = (np.eye(3)[index] * (np.sign(eye[index]) or 1) + 0.0 if index < 3 else eye).tolist()
        self._session.set_camera(replace(camera, normal=(x, y, z), cut=camera.cut or FIRST_CUT))

    def _follow(self) -> None:
        document = self._session.document
        camera = document.view.camera
        self.setHidden(not document.in_space)
        for slider, share in ((self.shrink, camera.shrink), (self.cut, camera.cut)):
            with QSignalBlocker(slider):
                slider.setValue(round(NOTCHES * share))
        axes = np.flatnonzero(camera.normal)
        self.plane.setCurrentIndex(int(axes[0]) if len(axes) == 1 else PLANES.index("view"))


def _slider(name: str, tip: str, most: float) -> QSlider:
    slider = QSlider(Qt.Orientation.Horizontal)
    slider.setAccessibleName(name)
    slider.setToolTip(tip)
    slider.setRange(0, round(NOTCHES * most))
    slider.setPageStep(NOTCHES // 10)
    slider.setMinimumWidth(SLIDER_WIDTHS[0])
    slider.setMaximumWidth(SLIDER_WIDTHS[1])
    slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return slider


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAutoRaise(True)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return button
