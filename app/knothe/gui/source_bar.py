"""The notice that says what a counted source holds, with the switches that belong to it."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QCheckBox

from knothe.gui.core.jobs import LatestJob
from knothe.gui.widgets.notices import Notice
from knothe.gui.window import MainWindow
from knothe.model.amounts import holding_note
from knothe.model.availability import why_not
from knothe.model.finishing import FINISHES


class SourceBar(Notice):
    """It shows for as long as there is such a source, and follows the domain."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window.session, "muted")
        self._job = LatestJob(self)
        self._measured: tuple[object, ...] = ()
        self.switches: dict[str, QCheckBox] = {}
        self._actions: dict[str, QAction] = {}
        for name, finish in FINISHES.items():
            toggle = partial(self._toggle, name)
            action = self._actions[name] = window.add_action(
                "Solve", finish.title, toggle, tip=finish.about, checkable=True, needs=name
            )
            switch = self.switches[name] = QCheckBox(finish.title)
            switch.setToolTip(finish.about)
            switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            switch.clicked.connect(action.trigger)
            self._layout.addWidget(switch)
        self._session.document_changed.connect(self._follow_document)
        self._session.layers_changed.connect(self._follow_switches)

    def _toggle(self, name: str) -> None:
        self._session.set_finish(name, not getattr(self._session.document.view, name))

    def _follow_switches(self) -> None:
        document = self._session.document
        for name, switch in self.switches.items():
            applies = not why_not(document, name)
            switch.setVisible(applies)
            switch.setChecked(applies and getattr(document.view, name))
            self._actions[name].setChecked(switch.isChecked())

    def _follow_document(self) -> None:
        document = self._session.document
        if self._session.dragging:  # The canvas moves if the strip changes its height.
            return
        self._follow_switches()
        measured = document.density, document.domain, document.coordinates, document.source.unit
        if list(map(id, measured)) == list(map(id, self._measured)):
            return
        self._measured = measured
        self._job.cancel()
        if document.density.total is None:
            self.say("")
        else:
            self.say("Measuring the source within the domain…")
            self._job.start(lambda _: holding_note(document), succeeded=self.say, failed=self.say)


def install(window: MainWindow) -> None:
    window.add_notice(SourceBar(window))
    window.menu("Solve").addSeparator()
