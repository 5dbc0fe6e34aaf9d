"""The thread that solves for the window: it takes the newest request and drops the others."""

import sys
import threading
import time
from dataclasses import dataclass
from enum import Enum, auto

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.gui.core.jobs import EXPECTED_ERRORS, describe, start_thread
from knothe.gui.core.schedule import Kind, Request, Schedule, kind_of, prepare
from knothe.model.finishing import finish_of
from knothe.model.results import Results
from knothe.transport.errors import Cancelled
from knothe.transport.progress import Progress

# A frame that a drag or the slider has moved on from is still finished, or a solver slower than the mouse
# would never show one. It is abandoned only once the requests have stopped for this many seconds.
SETTLED_AFTER = 0.25
# A piece of the path may keep a new ε waiting this long, so that the path grows during playback.
PATH_SLICE = 0.03
# During a drag the path waits for the mouse to rest this long.
RESTING_AFTER = 0.2
# Anything but a new frame is reported at most this often.
REPORT_INTERVAL = 0.06


class Activity(Enum):
    IDLE = auto()
    PREPARING = auto()  # The kernels are being loaded, or compiled on a first launch.
    SOLVING = auto()  # The cells at the ε on screen.
    TRACING = auto()  # The overlays and the rest of the path.
    CANCELLED = auto()


@dataclass(frozen=True)
class Update:
    epoch: int
    results: Results | None
    """None until the epoch has something to show."""
    activity: Activity
    progress: float


class Worker(QObject):
    """Call it from the window's thread. `reported` says that `collect` has something new."""

    reported = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Condition()
        self._thread: threading.Thread | None = None
        self._pending: Request | None = None
        self._pending_since = 0.0
        self._active: Request | None = None
        self._abandon = False
        self._closed = False
        self._report: Update | None = None
        self._collected = True
        # Only the worker's thread touches the rest.
        self._schedule: Schedule | None = None
        self._prepared: set[Kind] = set()
        self._activity = Activity.IDLE
        self._piece_began = 0.0
        self._reported_at = 0.0

    @property
    def idle(self) -> bool:
        with self._lock:
            return self._pending is None and self._active is None

    def submit(self, request: Request) -> None:
        with self._lock:
            if self._closed:
                return
            self._pending, self._pending_since = request, time.monotonic()
            self._lock.notify()
        if self._thread is None:
            self._thread = start_thread(self._run, "worker")

    def collect(self) -> Update | None:
        """The latest report. Those that the window was too busy to take are gone."""
        with self._lock:
            self._collected = True
            return self._report

    def cancel(self) -> None:
        with self._lock:
            self._pending, self._abandon = None, True
            self._lock.notify()

    def close(self, patience: float | None = None) -> None:
        with self._lock:
            self._closed = True
            self.cancel()
        if self._thread is not None:
            self._thread.join(patience)

    def _run(self) -> None:
        while request := self._take():
            try:
                self._answer(request)
            except Cancelled:
                pass
            except EXPECTED_ERRORS as error:
                self._fail(request, describe(error))
            except Exception as error:
                self._fail(request, "The solver met an unexpected error.")
                sys.excepthook(type(error), error, error.__traceback__)
            with self._lock:
                self._active = None
                self._activity = Activity.IDLE if self._pending is None else Activity.SOLVING
                # Between two frames of a drag, a report would only keep the next one waiting.
                if not (request.dragging and self._pending and self._pending.dragging):
                    self._publish(request, 0.0)
        self._schedule = None

    def _take(self) -> Request | None:
        with self._lock:
            self._lock.wait_for(lambda: self._pending is not None or self._closed)
            self._active, self._pending, self._abandon = self._pending, None, False
            return self._active

    def _answer(self, request: Request) -> None:
        self._reported_at = time.monotonic()
        if len(request.document) == 0:
            self._schedule = None
            self._send(request, Results(request.document), 0.0)
            return
        if (kind := kind_of(request.document)) not in self._prepared:
            self._activity = Activity.PREPARING
            self._send(request, None, 0.0)
            prepare(kind)
            self._prepared.add(kind)
        self._activity = Activity.SOLVING

        fraction = 0.0

        def watch(progress: Progress) -> None:
            nonlocal fraction
            fraction = progress.fraction
            if self._superseded(request):
                raise Cancelled
            self._publish_if_due(request, fraction)

        schedule = self._schedule = Schedule.following(self._schedule, request.document, request.dragging)
        schedule.solve_frame(request, watch)
        self._activity = Activity.TRACING
        self._publish(request, 0.0)

        if request.dragging and not self._rests():
            return
        self._piece_began, fraction = time.monotonic(), 0.0
        for _ in schedule.solve_rest(request.wants, watch):
            if self._pending is not None or self._abandon:
                return
            self._publish_if_due(request, fraction)
            self._piece_began = time.monotonic()

    def _rests(self) -> bool:
        with self._lock:
            return not self._lock.wait_for(lambda: self._pending is not None or self._abandon, RESTING_AFTER)

    def _superseded(self, request: Request) -> bool:
        """Whether to abandon the piece of work in hand."""
        with self._lock:
            newer, since, abandon = self._pending, self._pending_since, self._abandon
        if abandon or newer is None:
            return abandon
        if newer.epoch != request.epoch:
            return True
        moved = not newer.document.poses_same_problem(request.document)
        if not moved and newer.document.view.eps == request.document.view.eps:
            return finish_of(newer.document) != finish_of(request.document)
        if self._activity is Activity.TRACING:
            return moved or time.monotonic() - self._piece_began > PATH_SLICE
        return time.monotonic() - since > SETTLED_AFTER

    def _fail(self, request: Request, reason: str) -> None:
        self._schedule = None
        self._send(request, Results(request.document, error=reason), 0.0)

    def _publish_if_due(self, request: Request, progress: float) -> None:
        if time.monotonic() - self._reported_at >= REPORT_INTERVAL:
            self._publish(request, progress)

    def _publish(self, request: Request, progress: float) -> None:
        self._send(request, self._schedule.results_for(request) if self._schedule else None, progress)

    def _send(self, request: Request, results: Results | None, progress: float) -> None:
        self._reported_at = time.monotonic()
        with self._lock:
            if results is None and self._report is not None and self._report.epoch == request.epoch:
                results = self._report.results
            self._report = Update(request.epoch, results, self._activity, progress)
            announce, self._collected = self._collected, False
        if announce:
            self.reported.emit()
