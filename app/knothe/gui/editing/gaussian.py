"""The form for a Gaussian density."""

from dataclasses import replace

import numpy as np
from PyQt6.QtWidgets import QGridLayout, QLabel, QLineEdit, QWidget

from knothe.files.numbers import parse_number
from knothe.gui.core.session import Session
from knothe.gui.editing.entries import NUMBER_ALIGNMENT, coordinate_format, exact_text, mark
from knothe.gui.editing.forms import PreviewDialog
from knothe.model.document import Document
from knothe.transport.density import Gaussian
from knothe.transport.errors import InputError

NAMES = ("Mean of x", "Mean of y", "Variance of x", "Covariance of x and y", "Variance of y")


class GaussianDialog(PreviewDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Gaussian density", "Set Gaussian density")
        self.fields = [QLineEdit(exact_text(value)) for value in _starting_values(self.original)]
        self._mirror = QLineEdit(self.fields[3].text())
        self._mirror.setEnabled(False)
        self.fields[3].textChanged.connect(self._mirror.setText)

        grid = QGridLayout()
        places = ((0, 1), (0, 2), (2, 1), (2, 2), (3, 2), (3, 1))
        for field, name, place in zip((*self.fields, self._mirror), (*NAMES, NAMES[3]), places, strict=True):
            field.setAccessibleName(name)
            field.setToolTip(name)
            field.setAlignment(NUMBER_ALIGNMENT)
            field.textEdited.connect(self.preview)
            grid.addWidget(field, *place)
        for row, text, field in ((0, "&Mean", self.fields[0]), (2, "Co&variance", self.fields[2])):
            label = QLabel(text)
            label.setBuddy(field)
            grid.addWidget(label, row, 0)
        grid.setRowMinimumHeight(1, 4)
        self.body.addWidget(QLabel("In the table's coordinates."))
        self.body.addSpacing(6)
        self.body.addLayout(grid)
        self.fields[0].setFocus()
        self.fields[0].selectAll()
        self.preview()

    def proposal(self) -> Document:
        values = []
        for field in self.fields:
            mark(field, None)
        for field, name in zip(self.fields, NAMES, strict=True):
            try:
                values.append(parse_number(field.text()))
            except InputError as error:
                raise self._refusal(field, f"{name}: {error}") from None
        x, y, xx, xy, yy = values
        for place in (2, 4):
            if values[place] <= 0:
                raise self._refusal(self.fields[place], f"{NAMES[place]}: it must be above zero.")
        if abs(xy) >= (bound := xx**0.5 * yy**0.5):
            raise self._refusal(
                self.fields[3], f"With these variances the covariance must lie within ±{bound:.4g}."
            )
        return replace(self.original, density=Gaussian(np.array([x, y]), np.array([[xx, xy], [xy, yy]])))

    def _refusal(self, field: QLineEdit, text: str) -> InputError:
        mark(field, self.session.theme.warning)
        return InputError(text)


def _starting_values(document: Document) -> list[float]:
    """The document's own Gaussian, or one in the middle of the domain that fades towards its edges."""
    if isinstance(document.density, Gaussian):
        return [*document.density.mean, *document.density.cov.flat[[0, 1, 3]]]
    box = np.reshape(document.domain.bounds, (2, 2))
    spans = np.ptp(box, axis=0)
    x, y = (
        float(format(mid, coordinate_format(span))) for mid, span in zip(box.mean(axis=0), spans, strict=True)
    )
    xx, yy = (float(f"{variance:.2g}") for variance in (spans / 5) ** 2)
    return [x, y, xx, 0.0, yy]
