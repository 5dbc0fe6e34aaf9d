"""Offering back the work that a crash left behind."""

from datetime import datetime

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QPushButton, QWidget

from knothe.gui.core.jobs import EXPECTED_ERRORS, describe
from knothe.gui.documents.controller import DocumentController
from knothe.gui.documents.recovery import Backup
from knothe.gui.widgets import layouts
from knothe.gui.widgets.dialogs import plain_label, show_error


class RecoveryDialog(QDialog):
    """Holds the claim on `backups` while it is open. A copy is deleted only when the user says so."""

    def __init__(self, parent: QWidget, controller: DocumentController, backups: list[Backup]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Recover unsaved work")
        self._controller, self._backups = controller, backups
        text = "Knothe stopped before this work was saved."
        if len(backups) > 1:
            text += " Restore one now; the others stay under File > Recover unsaved work."
        self.list = QListWidget()
        self.list.setAccessibleName("Unsaved work")
        self.list.addItems([_summary(backup) for backup in backups])
        self.list.setCurrentRow(0)
        self.list.itemDoubleClicked.connect(self._restore)

        self.restore, self.discard, self.later = map(QPushButton, ("&Restore", "Discard", "&Later"))
        buttons = QDialogButtonBox()
        buttons.addButton(self.restore, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.addButton(self.discard, QDialogButtonBox.ButtonRole.DestructiveRole)
        buttons.addButton(self.later, QDialogButtonBox.ButtonRole.RejectRole)
        self.restore.clicked.connect(self._restore)
        self.discard.clicked.connect(self._discard)
        self.later.clicked.connect(self.reject)
        layouts.column(plain_label(text, wrap=True), self.list, buttons, on=self)
        self.restore.setDefault(True)
        self.resize(480, 220)
        self.finished.connect(self._release)

    def _restore(self) -> None:
        backup = self._backups[self.list.currentRow()]
        try:
            document = backup.read()
        except EXPECTED_ERRORS as error:
            show_error(self, "Not restored", describe(error))
            return
        if self._controller.restore(backup, document):
            self._backups.remove(backup)
            self.accept()

    def _discard(self) -> None:
        row = self.list.currentRow()
        backup = self._backups.pop(row)
        backup.clear()
        backup.release()
        self.list.takeItem(row)
        if not self._backups:
            self.reject()

    def _release(self) -> None:
        for backup in self._backups:
            backup.release()
        self.deleteLater()


def _summary(backup: Backup) -> str:
    origin, count = backup.describe()
    size = "" if count is None else f", {count:,} point{'s' * (count != 1)}"
    return f"{origin.name}{size}  –  {datetime.fromtimestamp(backup.written):%d %b %Y, %H:%M:%S}"
