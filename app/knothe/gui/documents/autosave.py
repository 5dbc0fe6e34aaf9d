"""Keeping a copy of unsaved work, off the window's thread."""

import time
from contextlib import suppress

from PyQt6.QtCore import QObject

from knothe.gui.core.jobs import EXPECTED_ERRORS, Job, LatestJob, single_shot
from knothe.gui.core.session import Session
from knothe.gui.documents.recovery import Backup, Origin, recovery_folder

DELAY_MS = 1000  # The shortest wait between a change and its copy.
# A large document waits this many times as long as its last copy took, which bounds the share of time spent.
WAIT_FACTOR = 10


class Autosave(QObject):
    """There is a copy on disk shortly after each change, and none once the work is saved."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.origin = Origin()
        self._session = session
        self._backup = Backup(recovery_folder())
        self._job = LatestJob(self)
        self._outdated = False
        self._closed = False
        self._timer = single_shot(self, DELAY_MS, self._write)
        for changed in (session.document_changed, session.method_changed, session.layers_changed):
            changed.connect(self._schedule)
        session.undo_stack.cleanChanged.connect(self._follow_clean_state)

    def adopt(self, backup: Backup) -> None:
        """Go on with a recovered copy, so that at no moment is the work without one."""
        self._abandon(keep=False)
        self._backup = backup

    def close(self, *, keep: bool) -> None:
        """With `keep`, leave an up-to-date copy for the next window to offer."""
        self._closed = True
        self._timer.stop()
        self._abandon(keep=keep)

    def _abandon(self, *, keep: bool) -> None:
        if job := self._job.job:
            job.cancel()
            job.join()
        self._outdated = False
        if not keep:
            self._backup.clear()
        elif self._backup.claim():
            with suppress(*EXPECTED_ERRORS):
                self._backup.write(self._session.document, self.origin)
        self._backup.release()

    def _schedule(self) -> None:
        if not (self._closed or self._timer.isActive()):
            self._timer.start()

    def _follow_clean_state(self, clean: bool) -> None:
        if self._closed:
            return
        if not clean:
            self._schedule()
        elif not self._job.running:
            self._backup.clear()
        else:
            self._outdated = True

    def _write(self) -> None:
        if self._session.undo_stack.isClean():
            return
        if self._job.running or self._session.dragging:
            self._timer.start()
            return
        backup, document, origin = self._backup, self._session.document, self.origin
        if not backup.claim():
            self._warn(f"Cannot write in {backup.copy.parent}.")
            return

        def write(_: Job) -> float:
            start = time.thread_time()
            backup.write(document, origin)
            return time.thread_time() - start

        self._job.start(write, succeeded=self._pace, failed=self._warn, finished=self._written)

    def _pace(self, seconds: float) -> None:
        self._timer.setInterval(max(DELAY_MS, round(1000 * WAIT_FACTOR * seconds)))

    def _warn(self, cause: str) -> None:
        self._session.message.emit(f"Autosave failed, so save your work yourself. {cause}")

    def _written(self) -> None:
        if self._outdated:
            self._outdated = False
            self._backup.clear()
