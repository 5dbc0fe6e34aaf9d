"""The middle of the window: the canvas, and on request the notices above it and other cells beside it."""

from PyQt6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from knothe.gui.canvas.editor import Canvas
from knothe.gui.canvas.framing import Framing
from knothe.gui.canvas.view import BrenierView, View
from knothe.gui.core.session import Session
from knothe.gui.widgets.mode_bar import ModeBar
from knothe.gui.widgets.note_line import NoteLine
from knothe.gui.widgets.notices import Banner, Note


class CentralArea(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._framing = Framing(self)
        self.note, self.banner = Note(session), Banner(session)
        self.notes = NoteLine(session)
        self.notes.add(self.note)
        self.notes.add(self.banner)
        self.canvas = Canvas(session, self._framing)
        self.exact_view: View | None = None
        self.brenier_view: View | None = None

        self._views = QHBoxLayout()
        self._views.setSpacing(1)
        self._views.addWidget(self.canvas, 1)
        layout = self._column = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.notes.drawer)
        layout.addLayout(self._views, 1)
        session.method_changed.connect(self._name_canvas)

    def add_controls(self, widget: QWidget) -> None:
        """Under the views."""
        self._column.addWidget(widget)
        if isinstance(widget, ModeBar):
            widget.changed.connect(self._follow_modes)

    def _follow_modes(self) -> None:
        self._framing.set_in_mode(not all(bar.isHidden() for bar in self.findChildren(ModeBar)))

    def compare(self, on: bool) -> None:
        """Show or hide the exact cells beside the method's. The two share one framing."""
        self.exact_view = self._switch(self.exact_view, on, View, "exact")
        self._name_canvas()

    def compare_with_brenier(self, on: bool) -> None:
        """Show or hide Brenier's cells beside the canvas, with its framing, time and colours."""
        self.brenier_view = self._switch(self.brenier_view, on, BrenierView, "brenier")
        self.canvas.compare_with(self.brenier_view)
        if self.brenier_view is not None:
            self.brenier_view.compare_with(self.canvas)

    def _switch(self, view: View | None, on: bool, kind: type[View], overlay: str) -> View | None:
        if on and view is None:
            view = kind(self._session, self._framing)
            view.set_title("{brenier}" if overlay == "brenier" else overlay.title())
            self._views.addWidget(view, 1)
        elif not on and view is not None:
            view.hide()
            view.deleteLater()
        self._session.want(overlay, on, by=self)
        return view if on else None

    def _name_canvas(self) -> None:
        self.canvas.set_title(self._session.document.solver.title if self.exact_view else "")
