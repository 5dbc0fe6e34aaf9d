"""A dialog that edits the document and shows each change on the canvas as it is typed."""

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

from knothe.gui.core.session import Session
from knothe.gui.editing.entries import Complaint
from knothe.gui.widgets.layouts import column
from knothe.model.document import Document
from knothe.transport.errors import InputError
from knothe.transport.problem import Problem

Button = QDialogButtonBox.StandardButton


class PreviewDialog(QDialog):
    """OK makes one undo step of the changes; anything else takes them back."""

    def __init__(self, parent: QWidget, session: Session, title: str, step: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.session, self.original, self._step = session, session.document, step
        self.complaint = Complaint(session)
        self.complaint.setMinimumHeight(2 * self.fontMetrics().height())
        self.buttons = QDialogButtonBox(Button.Ok | Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.body = QVBoxLayout()
        column((self.body, 1), self.complaint, self.buttons, on=self)
        self.fault = ""
        # An import that was under way when the dialog opened may finish; the form is then out of date.
        session.undo_stack.indexChanged.connect(self._close_outdated)
        session.loaded.connect(self._close_outdated)

    def proposal(self) -> Document:
        """The `original` as the form would have it. Raises `InputError` if the form is not usable."""
        raise NotImplementedError

    def preview(self) -> None:
        try:
            self.session.preview(checked(self.proposal()))
        except InputError as error:
            self._show_fault(str(error))
        else:
            self._show_fault("")

    def open(self) -> None:
        """Over the docks at the window's left, so as not to cover the canvas."""
        self.adjustSize()
        if owner := self.parentWidget():
            self.move(owner.mapToGlobal(QPoint(8, max(0, owner.height() - self.height()) // 3)))
        super().open()

    def done(self, result: int) -> None:
        accepted = result == QDialog.DialogCode.Accepted
        if accepted and self.fault:
            return
        super().done(result)
        if accepted and not self.session.document.poses_same_problem(self.original):
            self.session.edit(self._step, self.session.document)
        else:
            self.session.revert()

    def _show_fault(self, fault: str) -> None:
        self.fault = fault
        self.complaint.say(fault)
        if ok := self.buttons.button(Button.Ok):
            ok.setEnabled(not fault)

    def _close_outdated(self) -> None:
        if self.isVisible():
            self.reject()


def checked(document: Document) -> Document:
    """The document, if its domain and density make a source. Its points may be none, or lack mass."""
    domain = document.working_domain
    Problem([domain.bounds[:2]], None, domain, document.working_density)
    return document
