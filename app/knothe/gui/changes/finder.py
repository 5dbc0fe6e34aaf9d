"""The changes of neighbours of the session's problem, found in the background while they are shown."""

from bisect import bisect_left, bisect_right

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.gui.core.jobs import Job, LatestJob
from knothe.gui.core.session import Session
from knothe.gui.core.worker import Activity
from knothe.model.availability import why_not
from knothe.transport.borders import Change
from knothe.transport.problem import AnyProblem

NEAR = 1.15  # A change is lit while ε is within this factor of it.


class ChangeFinder(QObject):
    changed = pyqtSignal()
    stepping = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.shown = False
        self.error = ""
        self.progress = 0.0
        self._problem: AnyProblem | None = None
        self._found: tuple[Change, ...] | None = None
        self._owed = 0
        """The direction of a step that was asked for before the changes were known."""
        self._job = LatestJob(self)
        for signal in (session.document_changed, session.results_changed, session.activity_changed):
            signal.connect(self._review)

    @property
    def changes(self) -> tuple[Change, ...] | None:
        """None unless they are shown and known."""
        return self._session.results.changes

    @property
    def lit(self) -> Change | None:
        """The change that is nearest to the cells on screen, if it is near."""
        changes, cells = self.changes, self._session.results.current
        if not changes or cells is None:
            return None
        place = bisect_left(changes, cells.eps, key=_eps)
        nearest = min(
            changes[max(place - 1, 0) : place + 1], key=lambda change: _ratio(change.eps, cells.eps)
        )
        return nearest if _ratio(nearest.eps, cells.eps) < NEAR else None

    def set_shown(self, shown: bool) -> None:
        self.shown, self._owed = shown, 0
        self._review()
        self.changed.emit()

    def step(self, direction: int) -> None:
        """Go to the next change (1) or the previous one (−1), once they are known."""
        self.stepping.emit()
        self.set_shown(True)
        if (changes := self.changes) is None:
            self._owed = direction
            return
        eps = self._session.document.view.eps
        place = (
            bisect_right(changes, eps, key=_eps) if direction > 0 else bisect_left(changes, eps, key=_eps) - 1
        )
        if 0 <= place < len(changes):
            self._session.set_eps(changes[place].eps)

    def _review(self) -> None:
        session, problem = self._session, self._session.results.problem
        if self.shown and (reason := why_not(session.document, "changes")):
            self.shown = False
            session.message.emit(reason)
            self.changed.emit()
        if problem is not self._problem:
            self._job.cancel()
            self._problem, self._found, self.error, self.progress = problem, None, "", 0.0
        if not self.shown or problem is None or session.dragging or session.activity is Activity.CANCELLED:
            self._job.cancel()
        elif self._found is None and not self._job.wanted and self._is_solved():
            self._job.start(
                lambda job: _find(problem, job),
                progressed=self._note_progress,
                succeeded=self._take,
                failed=self._fail,
            )
        session.add_to_results(changes=self._found if self.shown else None)

    def _is_solved(self) -> bool:
        """The cells on screen come first, and just after a drag they may be those of an earlier frame."""
        results = self._session.results
        return results.current is not None and results.document.poses_same_problem(self._session.document)

    def _note_progress(self, fraction: float) -> None:
        if round(100 * fraction) != round(100 * self.progress):
            self.progress = fraction
            self.changed.emit()

    def _take(self, changes: tuple[Change, ...]) -> None:
        self._found = changes
        self._review()
        if self._owed:
            self.step(self._owed)
        self.changed.emit()

    def _fail(self, reason: str) -> None:
        self.error = reason
        self.changed.emit()


def _find(problem: AnyProblem, job: Job) -> tuple[Change, ...]:
    from knothe.transport.plane.changes import find_changes

    return find_changes(problem, lambda progress: job.report(progress.fraction))


def _eps(change: Change) -> float:
    return change.eps


def _ratio(a: float, b: float) -> float:
    return 1.0 if a == b else max(a, b) / min(a, b) if min(a, b) else float("inf")
