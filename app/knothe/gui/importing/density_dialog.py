"""Which way round an image is a density, and where it lies."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QFrame,
    QLabel,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from knothe.files.assembly import parse_box, pixel_box
from knothe.geometry.arrays import Bounds
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.importing.sources import DensityImage
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row
from knothe.transport.errors import InputError

_SIDE = 320  # Of the preview, in pixels.
PLACES = ("Over the domain", "In pixels", "In this box")
ON_DOMAIN, IN_PIXELS, IN_BOX = range(3)


class DensityDialog(ImportDialog):
    def __init__(self, parent: QWidget, picture: DensityImage, domain_box: Bounds, has_domain: bool) -> None:
        super().__init__(parent, "Import density")
        self._picture, self._domain_box = picture, domain_box
        height, width = picture.shape
        about = plain_label(
            f"{picture.source.name}, {width:,} × {height:,} pixels. The darker this preview, the more mass.",
            wrap=True,
        )
        self._preview = plain_label()
        self._preview.setFixedSize(_SIDE + 24, _SIDE + 24)
        self._preview.setFrameShape(QFrame.Shape.StyledPanel)
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.invert = QCheckBox("&Invert: swap heavy and light")
        self.invert.toggled.connect(self._show)
        self.place = QComboBox()
        self.place.addItems(PLACES)
        self.corners = QLineEdit()
        self.corners.setAccessibleName("Left, bottom, right, top")
        self.corners.setToolTip("Left, bottom, right, top, in the points' own coordinates.")
        self.as_domain = QCheckBox("Make that box the &domain")
        self.as_domain.setChecked(not has_domain)
        self.complaint = plain_label(wrap=True)
        self.stipple = QPushButton("&Stipple…")
        self.stipple.setToolTip("Turn the picture into evenly spread dots instead.")
        self.stipple.setAutoDefault(False)
        self.buttons.addButton(self.stipple, QDialogButtonBox.ButtonRole.ResetRole)
        lies = QLabel("&Place")
        lies.setBuddy(self.place)
        where = row(lies, (self.place, 1))
        controls = (self.invert, where, self.corners, self.as_domain, self.complaint, self.buttons)
        column(about, self._preview, *controls, on=self).setSizeConstraint(
            QVBoxLayout.SizeConstraint.SetFixedSize
        )
        self.place.currentIndexChanged.connect(self._follow_place)
        self.corners.textChanged.connect(self._show)
        self._follow_place()

    @property
    def box(self) -> Bounds | None:
        """None for the domain's own. Raises `InputError` if what is typed is no box."""
        return None if self.place.currentIndex() == ON_DOMAIN else parse_box(self.corners.text())

    def _follow_place(self) -> None:
        place = self.place.currentIndex()
        self.corners.setEnabled(place == IN_BOX)
        self.as_domain.setEnabled(place != ON_DOMAIN)
        if place != IN_BOX:
            box = pixel_box(self._picture.shape) if place == IN_PIXELS else self._domain_box
            self.corners.setText(", ".join(f"{side:.8g}" for side in box))
            self.corners.setCursorPosition(0)
        self._show()

    def _fault(self) -> str:
        try:
            _ = self.box
        except InputError as error:
            return str(error)
        return ""

    def _show(self) -> None:
        image, fault = self._picture.previews[self.invert.isChecked()], self._fault()
        self.complaint.setText(fault)
        self.complaint.setVisible(bool(fault))
        self.accept_button.setEnabled(image is not None and not fault)
        if image is None:
            self._preview.setText("This way round, the density is zero everywhere.")
        else:
            pixmap: QPixmap = QPixmap.fromImage(image)
            pixmap.setDevicePixelRatio(max(image.width(), image.height()) / _SIDE)
            self._preview.setPixmap(pixmap)
