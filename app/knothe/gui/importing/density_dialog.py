"""Which way round an image is a density."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QCheckBox, QFrame, QVBoxLayout, QWidget

from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.importing.sources import Picture
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column

_SIDE = 360  # Of the preview, in pixels.


class DensityDialog(ImportDialog):
    def __init__(self, parent: QWidget, picture: Picture) -> None:
        super().__init__(parent, "Import density")
        self._picture = picture
        height, width = picture.shape
        about = plain_label(
            f"{picture.source.name}, {width:,} × {height:,} pixels, is stretched over the box round the "
            "domain. The darker this preview, the more mass.",
            wrap=True,
        )
        self._preview = plain_label()
        self._preview.setFixedSize(_SIDE + 24, _SIDE + 24)
        self._preview.setFrameShape(QFrame.Shape.StyledPanel)
        self._preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.invert = QCheckBox("&Invert: swap heavy and light")
        self.invert.toggled.connect(self._show)
        layout = column(about, self._preview, self.invert, self.buttons, on=self)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        self._show()

    def _show(self) -> None:
        image = self._picture.previews[self.invert.isChecked()]
        self.accept_button.setEnabled(image is not None)
        if image is None:
            self._preview.setText("This way round, the density is zero everywhere.")
        else:
            pixmap: QPixmap = QPixmap.fromImage(image)
            pixmap.setDevicePixelRatio(max(image.width(), image.height()) / _SIDE)
            self._preview.setPixmap(pixmap)
