"""Recording the method's iterates, and showing them one after another."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing.steps import seconds_a_step
from knothe.gui.core.jobs import Job, LatestJob, single_shot
from knothe.gui.core.session import Session
from knothe.model.availability import why_not
from knothe.model.solutions import Solutions
from knothe.transport.iterates import Iterate

SETTLING_MS = 150  # The solver runs again once ε or the points have rested this long.


class SlowMotion(QObject):
    """While it is open, the session's results show its iterate in place of the answer."""

    opened = pyqtSignal()
    """Or closed."""
    changed = pyqtSignal()
    playing_changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject, speed: Callable[[], float]) -> None:
        super().__init__(parent)
        self._session, self._speed = session, speed
        self.is_open = self.playing = False
        self.iterates: tuple[Iterate, ...] = ()
        self.place = 0
        """That of the iterate that is shown, or is about to be."""
        self.error = ""
        self._recorded: tuple[object, ...] = ()
        self._recording, self._building = LatestJob(self), LatestJob(self)
        self._settling = single_shot(self, SETTLING_MS, self._record)
        self._next = single_shot(self, 0, self._advance)
        for signal in (session.document_changed, session.eps_changed, session.method_changed):
            signal.connect(self._review)
        session.results_changed.connect(self._review)
        session.loaded.connect(lambda: self.set_open(False))

    def set_open(self, wanted: bool) -> None:
        if wanted != self.is_open:
            self.is_open = wanted
            self._forget()
            self.opened.emit()
            self._review()

    def toggle(self) -> None:
        """Play, from the start if the last iterate is showing, or pause."""
        self._set_playing(not self.playing)
        if self.playing and self.iterates:
            self._show((self.place + 1) % len(self.iterates))

    def step(self, direction: int) -> None:
        self.go_to(self.place + direction)

    def go_to(self, place: int) -> None:
        self._set_playing(False)
        if self.iterates:
            self._show(min(max(place, 0), len(self.iterates) - 1))

    def _set_playing(self, playing: bool) -> None:
        self._next.stop()
        if playing != self.playing:
            self.playing = playing
            self.playing_changed.emit()

    def _advance(self) -> None:
        self._show(self.place + 1)

    def _show(self, place: int) -> None:
        self.place, iterate = place, self.iterates[place]

        def build(job: Job) -> Iterate:
            _ = iterate.cells.drawn, iterate.moves  # Neither may fall to the window's thread.
            return iterate

        self._building.start(build, succeeded=self._present, failed=self._fail)
        self.changed.emit()

    def _present(self, iterate: Iterate) -> None:
        self._session.add_to_results(iterate=iterate)
        if iterate is self.iterates[-1]:
            self._set_playing(False)
        elif self.playing:
            self._next.start(round(1000 * seconds_a_step(len(self.iterates)) / self._speed()))
        self.changed.emit()

    def _review(self) -> None:
        if not self.is_open:
            return
        session = self._session
        if reason := why_not(session.document, "solver"):
            if session.document.prices is None:  # That mode has a strip of its own, which says enough.
                session.message.emit(reason)
            self.set_open(False)
            return
        view, problem = session.document.view, session.results.problem
        wanted = () if session.dragging or problem is None else (problem, view.method, view.steps, view.eps)
        if wanted != self._recorded:
            self._forget(wanted)
            if wanted:
                self._settling.start()

    def _forget(self, recorded: tuple[object, ...] = ()) -> None:
        self._set_playing(False)
        self._settling.stop()
        self._recording.cancel()
        self._building.cancel()
        self._recorded, self.iterates, self.place, self.error = recorded, (), 0, ""
        self._session.add_to_results(iterate=None)
        self.changed.emit()

    def _record(self) -> None:
        document = self._session.document
        self._recording.start(
            lambda job: Solutions(document).iterates(job.watch), succeeded=self._take, failed=self._fail
        )

    def _take(self, iterates: tuple[Iterate, ...]) -> None:
        self.iterates = iterates
        self._show(0)

    def _fail(self, reason: str) -> None:
        self._set_playing(False)
        self.error = reason
        self.changed.emit()
