"""The strip above the canvas that says what making the parts connected did, with its switch."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox

from knothe.gui.core.session import Session
from knothe.gui.widgets.notices import Notice
from knothe.model.availability import why_not
from knothe.model.document import Document
from knothe.model.finishing import FINISHES, finish_of

SWITCHED_OFF = "These are the cheapest cells, whose straight borders may cut off scraps."


class PartsBar(Notice):
    """Once switched off, it stays until the document changes, so that the two can be compared."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "muted")
        finish = FINISHES["connected"]
        self.switch = QCheckBox(finish.title)
        self.switch.setToolTip(finish.about)
        self.switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.switch.clicked.connect(partial(session.set_finish, "connected"))
        self._layout.addWidget(self.switch)
        self._described: Document | None = None
        for signal in (
            session.document_changed,
            session.results_changed,
            session.layers_changed,
            session.activity_changed,
        ):
            signal.connect(self._follow)

    def _follow(self) -> None:
        session = self._session
        if session.dragging:  # The canvas moves if the strip changes its height.
            return
        is_on, finished = finish_of(session.document) == "connected", session.results.finished
        self.switch.setChecked(is_on)
        self.switch.setVisible(session.document.density.total is None)  # A source's own strip has one.
        if not is_on:
            document, described = session.document, self._described
            stays = described is not None and described.poses_same_problem(document)
            self.say(
                SWITCHED_OFF * (stays and not finish_of(document) and not why_not(document, "connected"))
            )
        elif finished is not None:
            self._described = session.document
            self.say(finished.note)
        elif not session.busy:
            self.say("")
