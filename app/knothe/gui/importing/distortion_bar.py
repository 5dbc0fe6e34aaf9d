"""The notice that says when equal parts of the canvas are not equal in truth."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QPushButton

from knothe.gui.core.session import Session
from knothe.gui.importing.coordinates import tip, verb
from knothe.gui.widgets.notices import Notice
from knothe.model.distortion import area_warning, stretch_warning


class DistortionBar(Notice):
    """Once dismissed, it comes back only with something else to say."""

    def __init__(self, session: Session, project: Callable[[], object]) -> None:
        super().__init__(session, "warning", dismissable=True)
        self._in_degrees = False
        self._seen: tuple[object, ...] = ()
        self.project = QPushButton(verb("projected"))
        self.project.setToolTip(tip("projected"))
        self.project.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.project.clicked.connect(lambda: project())
        self._layout.insertWidget(1, self.project)
        session.loaded.connect(self._start_afresh)
        session.document_changed.connect(self._follow)
        session.activity_changed.connect(self._follow)

    def take_as_degrees(self, in_degrees: bool) -> None:
        """Whether what was imported looks like longitudes and latitudes, though it states no system."""
        self._in_degrees = in_degrees
        self._follow()

    def _start_afresh(self) -> None:
        self._seen = ()
        self.say("")
        self.take_as_degrees(False)

    def _follow(self) -> None:
        document = self._session.document
        seen = (document.domain, document.coordinates, document.crs, self._in_degrees)
        # The canvas moves when the strip comes or goes, which must not happen under a drag.
        if self._session.dragging or seen == self._seen:
            return
        self._seen = seen
        areas = area_warning(document, self._in_degrees)
        text = " ".join(filter(None, [areas, stretch_warning(document, 1.0)]))
        self.project.setVisible(bool(areas))
        if text != self.label.text():
            self.say(text)
