"""The small dialogs that every feature needs."""

from collections.abc import Callable
from typing import Any

from PyQt6 import sip
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QLabel, QMessageBox, QProgressDialog, QWidget

from knothe.gui.core.jobs import Job

PROGRESS_TICKS = 1000  # The resolution of the progress bar.
PROGRESS_DELAY_MS = 300  # A quicker job shows no dialog.


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label


def dialog_opener(make: Callable[[], QDialog], *, keep: bool = True) -> Callable[[], None]:
    """A slot that brings one dialog to the front, beside the work. Without `keep`, closing deletes it."""
    dialog: QDialog | None = None

    def show() -> None:
        nonlocal dialog
        if dialog is None or sip.isdeleted(dialog):
            dialog = make()
            dialog.setModal(False)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, not keep)
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()

    return show


def show_error(parent: QWidget, title: str, text: str) -> QMessageBox:
    """Open a warning over `parent` and return at once."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def run_with_progress(
    parent: QWidget, title: str, work: Callable[[Job], Any], done: Callable[[Any], object]
) -> Job:
    """Start a job that shows progress and Cancel if it takes a while, and a warning if it fails."""
    label = plain_label(title)
    dialog = QProgressDialog(parent)
    dialog.setLabel(label)
    dialog.setWindowTitle(title)
    dialog.setRange(0, 0)
    dialog.setAutoReset(False)
    dialog.setMinimumWidth(340)
    dialog.setMinimumDuration(PROGRESS_DELAY_MS)
    dialog.setValue(0)

    def advance(fraction: float, text: str) -> None:
        dialog.setMaximum(PROGRESS_TICKS)
        dialog.setValue(round(fraction * PROGRESS_TICKS))
        label.setText(text or title)

    job = Job(parent, work, awaited=True)
    dialog.canceled.connect(job.cancel)
    job.progressed.connect(advance)
    for end in (job.succeeded, job.failed, job.finished):
        end.connect(dialog.reset)
    job.succeeded.connect(done)
    job.failed.connect(lambda text: show_error(parent, title, text))
    job.finished.connect(dialog.deleteLater)
    return job.start()
