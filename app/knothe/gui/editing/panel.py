"""The Points dock: the table, a count, and the buttons that add and remove rows."""

from collections.abc import Iterable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QWidget

from knothe.gui.canvas import edits
from knothe.gui.core.session import Session
from knothe.gui.editing.columns import X
from knothe.gui.editing.entries import Complaint
from knothe.gui.editing.scatter import free_place
from knothe.gui.editing.table import PointsTable
from knothe.gui.status import counted
from knothe.gui.widgets.buttons import icon_button
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row
from knothe.transport.errors import InputError


class PointsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.table = PointsTable(session)
        self.complaint = Complaint(session)
        self.complaint.setContentsMargins(8, 4, 8, 2)
        self.complaint.hide()
        self.count = plain_label()
        self.count.setMinimumWidth(1)
        self.add_button = icon_button("add", "Add a point (Ins)")
        self.remove_button = icon_button("delete", "Delete the selected points (Del)")
        self.setFocusProxy(self.table)

        footer = row((self.count, 1), self.add_button, self.remove_button)
        footer.setContentsMargins(8, 1, 4, 1)
        layout = column((self.table, 1), self.complaint, footer, on=self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)

        self.add_button.clicked.connect(self.add_point)
        self.remove_button.clicked.connect(lambda: self.remove_selected("Delete"))
        self.table.delegate.complained.connect(self.complain)
        session.setting_changed.connect(self._follow_document)
        session.selection_changed.connect(self._follow_selection)
        self._follow_selection()

    def offer(self, actions: Iterable[QAction]) -> None:
        """Make these the table's context menu, after its own."""
        add = QAction("&Add point", self)
        add.setShortcut("Ins")
        add.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        add.triggered.connect(self.add_point)
        remove = QAction("&Delete", self)
        remove.triggered.connect(self.remove_button.click)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.table.addActions([add, remove, *actions])

    def complain(self, text: str) -> None:
        self.complaint.say(text)
        self.complaint.setVisible(bool(text))

    def add_point(self) -> None:
        """Add a point where there is room, and put the cursor on its x."""
        document = self._session.document
        try:
            longer = edits.with_point_added(document, free_place(document))
        except InputError as error:
            self.complain(str(error))
            return
        self.table.setFocus()
        self._session.edit("Add point", longer, selection=[len(document)])
        self.table.go_to(len(document), X)

    def remove_selected(self, verb: str) -> None:
        rows = self._session.selection
        if len(rows):
            self._session.edit(
                edits.name_of(verb, rows), edits.with_points_removed(self._session.document, rows)
            )

    def _follow_document(self) -> None:
        if not self.complaint.isHidden():
            self.complain("")

    def _follow_selection(self) -> None:
        count, selected = len(self._session.document), len(self._session.selection)
        total = counted(count, "point")
        self.count.setText(f"{selected:,} of {total}" if selected else total)
        self.remove_button.setEnabled(bool(selected))
