"""The form that declares which coordinate system a document's numbers are in."""

from PyQt6.QtWidgets import QFormLayout, QLineEdit, QWidget

from knothe.files.declared import parse_system, with_system
from knothe.gui.importing.dialog import ImportDialog
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column
from knothe.model.document import Document
from knothe.model.systems import system_of
from knothe.transport.errors import InputError

_ABOUT = (
    "Say which system the points and the domain are in. Their numbers stay as they are. "
    "An outline that is imported later is brought into this system."
)


class SystemDialog(ImportDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Coordinate system")
        self.accept_button.setText("Declare")
        self._given = self.declared = document
        self.code = QLineEdit(document.crs)
        self.code.setPlaceholderText("A code like EPSG:27700, or WKT")
        self.verdict = plain_label(wrap=True)
        self.verdict.setMinimumSize(380, 2 * self.fontMetrics().lineSpacing())
        form = QFormLayout()
        form.addRow("&System", self.code)
        column(plain_label(_ABOUT, wrap=True), form, self.verdict, self.buttons, on=self)
        self.code.textChanged.connect(self._follow)
        self.code.setFocus()
        self.code.selectAll()
        self._follow()

    def _follow(self) -> None:
        try:
            system = parse_system(self.code.text()) if self.code.text().strip() else ""
            self.declared = with_system(self._given, system)
        except InputError as error:
            self.verdict.setText(str(error))
            self.accept_button.setEnabled(False)
        else:
            self.verdict.setText(system_of(system).name if system else "The system is unknown.")
            self.accept_button.setEnabled(True)
