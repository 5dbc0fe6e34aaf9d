"""The middle of the window: the notices, the canvas, and on request the exact cells beside it."""

from PyQt6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from knothe.gui.canvas.camera import Camera
from knothe.gui.canvas.editor import Canvas
from knothe.gui.canvas.view import View
from knothe.gui.core.session import Session
from knothe.gui.widgets.notices import Banner, Note


class CentralArea(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._camera = Camera(self)
        self.note, self.banner = Note(session), Banner(session)
        self.canvas = Canvas(session, self._camera)
        self.exact_view: View | None = None

        self._views = QHBoxLayout()
        self._views.setSpacing(1)
        self._views.addWidget(self.canvas, 1)
        layout = self._column = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.note)
        layout.addWidget(self.banner)
        layout.addLayout(self._views, 1)
        session.method_changed.connect(self._name_canvas)

    def add_notice(self, widget: QWidget) -> None:
        self._column.insertWidget(0, widget)

    def compare(self, on: bool) -> None:
        """Show or hide the exact cells beside the method's. The two share one camera."""
        if on and self.exact_view is None:
            self.exact_view = View(self._session, self._camera)
            self.exact_view.set_title("Exact")
            self._views.addWidget(self.exact_view, 1)
        elif not on and self.exact_view is not None:
            self.exact_view.hide()
            self.exact_view.deleteLater()
            self.exact_view = None
        self._session.want("exact", on, by=self)
        self._name_canvas()

    def _name_canvas(self) -> None:
        self.canvas.set_title(self._session.document.solver.title if self.exact_view else "")
