"""Cancellable work off the window's thread.

    job = Job(widget, lambda job: write_film(path, watch=job.watch))
    job.succeeded.connect(...)
    job.start()

A job's signals arrive on the window's thread, and none but `finished` arrives after `cancel`.
"""

import sys
import threading
from collections.abc import Callable, Generator
from typing import Any

from PyQt6.QtCore import QEventLoop, QObject, Qt, QTimer, pyqtSignal, pyqtSlot

from knothe.transport.errors import Cancelled, ConvergenceError, InputError
from knothe.transport.progress import Progress

STACK_BYTES = 8 << 20  # macOS gives a thread 512 KB, too little for the compiler of the kernels
# Painting lets go of the GIL hundreds of times a frame, and may wait this long to get it back each time.
# Windows rounds the wait down to whole milliseconds, and a wait of 0 would spin.
SWITCH_SECONDS = 1e-3 if sys.platform == "win32" else 2e-4
THREAD_PREFIX = "knothe-"  # Marks the application's own threads.
EXPECTED_ERRORS = (InputError, ConvergenceError, OSError, MemoryError)  # Shown as messages, not as faults.

_running: set["Job"] = set()


def start_thread(target: Callable[[], None], name: str) -> threading.Thread:
    """Run `target` on a new thread with a stack large enough for the solver."""
    threading.stack_size(STACK_BYTES)
    sys.setswitchinterval(SWITCH_SECONDS)
    thread = threading.Thread(target=target, name=THREAD_PREFIX + name, daemon=True)
    thread.start()
    return thread


def threads_running() -> bool:
    return any(thread.name.startswith(THREAD_PREFIX) for thread in threading.enumerate())


def single_shot(owner: QObject, milliseconds: int, slot: Callable[[], object]) -> QTimer:
    """A timer, not yet started, for work put off on the window's thread."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.setInterval(milliseconds)
    timer.timeout.connect(slot)
    return timer


def describe(error: BaseException) -> str:
    """One of the `EXPECTED_ERRORS` as a sentence for the user."""
    return "There is not enough memory for this." if isinstance(error, MemoryError) else str(error)


class Job(QObject):
    """Runs `work(job)` once, on its own thread. The job is cancelled when `owner` is destroyed.

    If `work` is a generator, each item goes to `yielded` and the job can be cancelled between items.
    An error that is not one of the `EXPECTED_ERRORS` is raised again on the window's thread.
    The application may exit under a job, unless it is `awaited`, as one that writes a file must be.
    """

    progressed = pyqtSignal(float, str)
    yielded = pyqtSignal(object)
    succeeded = pyqtSignal(object)
    failed = pyqtSignal(str)
    finished = pyqtSignal()
    _posted = pyqtSignal(object)

    def __init__(self, owner: QObject, work: Callable[["Job"], Any], *, awaited: bool = False) -> None:
        super().__init__()  # no Qt parent: the job must outlive its thread, whatever happens to the owner
        self.awaited = awaited
        self._work = work
        self._cancelled = threading.Event()
        self._thread: threading.Thread | None = None
        self._progress = (0.0, "")
        self._progress_posted = False
        self._posted.connect(self._receive, Qt.ConnectionType.QueuedConnection)  # type: ignore[call-arg]
        owner.destroyed.connect(self.cancel)

    @property
    def running(self) -> bool:
        """True from `start` until just before `finished`."""
        return self in _running

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def start(self) -> "Job":
        _running.add(self)
        self._thread = start_thread(self._run, "job")
        return self

    @pyqtSlot()
    def cancel(self) -> None:
        """Ask the work to stop at its next `check`, `report`, `watch` or `yield`. Does not wait."""
        self._cancelled.set()

    def join(self, patience: float | None = None) -> None:
        if self._thread is not None:
            self._thread.join(patience)

    def wait(self) -> None:
        """Return after `finished`. Meanwhile the window is painted, and keys and clicks wait their turn."""
        if self.running:
            loop = QEventLoop()
            self.finished.connect(loop.quit)
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def check(self) -> None:
        """For the work: raise `Cancelled` if the job has been cancelled."""
        if self.cancelled:
            raise Cancelled

    def report(self, fraction: float, text: str = "") -> None:
        """For the work: `check`, then announce progress. Reports that come too fast are merged."""
        self.check()
        self._progress = (fraction, text)
        if not self._progress_posted:
            self._progress_posted = True
            self._post(self._announce_progress)

    def watch(self, progress: Progress) -> None:
        """For the work: a solver's `Watch` that only cancels."""
        self.check()

    def _run(self) -> None:
        try:
            result = self._work(self)
            if isinstance(result, Generator):
                result = self._drain(result)
            self._post(self.succeeded.emit, result)
        except Cancelled:
            pass
        except EXPECTED_ERRORS as error:
            self._post(self.failed.emit, describe(error))
        except Exception as error:
            self._post(_raise, error)
        finally:
            self._posted.emit(None)

    def _drain(self, items: Generator[object, None, object]) -> object:
        try:
            while True:
                self.check()
                self._post(self.yielded.emit, next(items))
        except StopIteration as end:
            return end.value
        finally:
            items.close()

    def _post(self, call: Callable[..., None], *arguments: object) -> None:
        self._posted.emit((call, arguments))

    @pyqtSlot(object)
    def _receive(self, message: tuple[Callable[..., None], tuple[object, ...]] | None) -> None:
        if message is None:
            self.join()
            _running.discard(self)
            self.finished.emit()
        elif not self.cancelled:
            message[0](*message[1])

    def _announce_progress(self) -> None:
        self._progress_posted = False
        self.progressed.emit(*self._progress)


class LatestJob:
    """The job that `owner` started last, if any. Starting another cancels it."""

    def __init__(self, owner: QObject) -> None:
        self._owner = owner
        self.job: Job | None = None

    @property
    def running(self) -> bool:
        """A cancelled job still runs until its work notices."""
        return self.job is not None and self.job.running

    @property
    def wanted(self) -> bool:
        """Whether a job was started and has not been cancelled. It may have finished."""
        return self.job is not None and not self.job.cancelled

    def start(self, work: Callable[[Job], Any], *, awaited: bool = False, **slots: Any) -> None:
        """Each of `slots`, a function or a signal, is connected to the job's signal of that name."""
        self.cancel()
        self.job = Job(self._owner, work, awaited=awaited)
        for signal, slot in slots.items():
            getattr(self.job, signal).connect(slot)
        self.job.start()

    def cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def wait(self) -> None:
        if self.job is not None:
            self.job.wait()


def _raise(error: Exception) -> None:
    raise error


def jobs_running() -> bool:
    return bool(_running)


def stop_jobs(patience: float | None = None) -> None:
    """Cancel every job and wait for it: at most `patience` seconds, unless it is `awaited`."""
    jobs = list(_running)
    for job in jobs:
        job.cancel()
    for job in jobs:
        job.join(None if job.awaited else patience)
