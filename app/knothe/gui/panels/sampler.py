"""Exact samples between the solver's steps, worked out off the window's thread while a panel wants them."""

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.analysis.sampling import Sample, sample_path, sampled_eps
from knothe.gui.core.jobs import LatestJob
from knothe.gui.core.session import Session
from knothe.gui.core.worker import Activity
from knothe.transport.problem import AnyProblem

MOST_POINTS_TO_SMOOTH = 1500
"""With more points the solver's own steps are many enough for a curve, and samples are slow."""


class Sampler(QObject):
    """Samples the session's problem once the worker is idle, and resumes where it was interrupted."""

    changed = pyqtSignal()

    def __init__(self, session: Session, diagnostics: frozenset[str]) -> None:
        super().__init__(session)
        self._session, self._diagnostics = session, diagnostics
        self._users: set[object] = set()
        self._problem: AnyProblem | None = None
        self._samples: tuple[Sample, ...] = ()
        self._total = 0
        self._error = ""
        self._job = LatestJob(self)
        for signal in (session.document_changed, session.results_changed, session.activity_changed):
            signal.connect(self._review)

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self._samples if self._problem is self._session.results.problem else ()

    @property
    def status(self) -> str:
        """Why a chart that has only samples to show is not whole; "" if it is."""
        if not self._diagnostics or self._session.results.problem is None:
            return ""
        if self._error and self._problem is self._session.results.problem:
            return self._error
        if not self.samples:
            return "cancelled" if self._session.activity is Activity.CANCELLED else "working…"
        return f"{len(self._samples) / self._total:.0%} done" if len(self._samples) < self._total else ""

    def want(self, wanted: bool, by: object) -> None:
        self._users = self._users | {by} if wanted else self._users - {by}
        self._review()

    def _review(self) -> None:
        session, problem = self._session, self._session.results.problem
        if problem is None or session.dragging or session.activity is Activity.CANCELLED or not self._users:
            self._job.cancel()
            return
        if problem is not self._problem:
            self._job.cancel()
            self._problem, self._samples, self._error = problem, (), ""
            worthwhile = self._diagnostics or len(problem) <= MOST_POINTS_TO_SMOOTH
            self._total = len(sampled_eps(problem)) if worthwhile else 0
        # During playback the worker is never idle, so wait only until it has traced the path.
        playing = session.activity is Activity.SOLVING and bool(session.results.exact_steps)
        unfinished = len(self._samples) < self._total and not self._error
        if unfinished and not self._job.wanted and (playing or not session.busy):
            self._start(problem)

    def _start(self, problem: AnyProblem) -> None:
        diagnostics, skip = self._diagnostics, len(self._samples)
        self._job.start(
            lambda job: sample_path(problem, diagnostics, job.watch, skip=skip),
            yielded=self._add,
            failed=self._fail,
        )

    def _add(self, sample: Sample) -> None:
        self._samples += (sample,)
        self.changed.emit()

    def _fail(self, error: str) -> None:
        self._error = error
        self.changed.emit()
