"""The form that asks how fine a grid of voxels is to be."""

from collections.abc import Callable

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from knothe.files.voxels import MOST_VOXELS, VOXELS, voxel_counts
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column
from knothe.gui.widgets.numbers import Remembered
from knothe.model.document import Document


class VoxelsDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Cells as voxels")
        self.voxels, self.grid = Remembered("export/voxels", 1, MOST_VOXELS, VOXELS), plain_label()
        buttons, form = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel), QFormLayout()
        buttons.addButton("Export…", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow("&Voxels along the longest side", self.voxels)
        form.addRow("Grid", self.grid)
        about = "Each voxel holds the number of its cell, from 0, in an array named material."
        column(plain_label(about, wrap=True), form, buttons, on=self)

        def follow() -> None:
            self.grid.setText(" × ".join(map(str, voxel_counts(document, self.voxels.value()))))

        self.voxels.valueChanged.connect(follow)
        self.accepted.connect(self.voxels.remember)
        self.finished.connect(self.deleteLater)
        follow()
        self.voxels.setFocus()
        self.voxels.selectAll()


def ask_voxels(parent: QWidget, document: Document, then: Callable[[int], None]) -> None:
    dialog = VoxelsDialog(parent, document)
    dialog.accepted.connect(lambda: then(dialog.voxels.value()))
    dialog.open()
