"""Playing as a film: ε, or the time, moves along its slider with the clock."""

import time

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal

from knothe.gui.core.session import Session
from knothe.gui.core.worker import Activity
from knothe.model.eps_scale import EpsScale

SWEEP_SECONDS = 10.0
TIME_SECONDS = 4.0  # For the cells to reach their points.
FRAME_MS = 15  # a little faster than a 60 Hz screen, so that a late tick does not cost a frame
LONGEST_FRAME = 0.1  # seconds: after a stall the film goes on from where it was
STRIDE = 0.02  # of the slider, for one step where the solver has left no ticks
REPEATS = ("once", "loop", "bounce")


class Playback(QObject):
    """Moves a position from 0 to 1 in so many `seconds`. A subclass says what the position stands for."""

    playing_changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject, seconds: float) -> None:
        super().__init__(parent)
        self._session, self._seconds = session, seconds
        self.repeat = "bounce"
        self.speed = 1.0
        self._direction = 1
        self._last_frame = 0.0
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.setInterval(FRAME_MS)
        self._timer.timeout.connect(self._frame)
        session.loaded.connect(self.pause)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def position(self) -> float:
        raise NotImplementedError

    def seek(self, position: float) -> None:
        raise NotImplementedError

    def toggle(self) -> None:
        if self.playing:
            self.pause()
            return
        if self.repeat == "once" and self.position == 1:
            self.seek(0)
        self._last_frame = time.monotonic()
        self._timer.start()
        self.playing_changed.emit()

    def pause(self) -> None:
        if self.playing:
            self._timer.stop()
            self.playing_changed.emit()

    def advance(self, seconds: float) -> None:
        """Move on by this much playing time."""
        position = self.position
        if self.repeat != "bounce":
            self._direction = 1
        elif position in (0, 1):
            self._direction = 1 if position == 0 else -1
        # Each end is shown for a frame before the film turns or starts again.
        if position == 1 and self.repeat == "loop":
            self.seek(0)
        else:
            self.seek(position + self._direction * self.speed * seconds / self._seconds)
        if self.repeat == "once" and self.position == 1:
            self.pause()

    def _frame(self) -> None:
        before, self._last_frame = self._last_frame, time.monotonic()
        self.advance(min(self._last_frame - before, LONGEST_FRAME))


class TimePlayer(Playback):
    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(session, parent, TIME_SECONDS)

    @property
    def position(self) -> float:
        return self._session.document.view.time

    def seek(self, position: float) -> None:
        self._session.set_time(min(max(position, 0.0), 1.0))


class Player(Playback):
    """Plays ε."""

    scale_changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(session, parent, SWEEP_SECONDS)
        self.scale = EpsScale()
        session.results_changed.connect(self._rescale)
        session.activity_changed.connect(self._pause_if_cancelled)

    @property
    def position(self) -> float:
        return self.scale.position(self._session.document.view.eps)

    def seek(self, position: float) -> None:
        self._session.set_eps(self.scale.eps(min(max(position, 0.0), 1.0)))

    def step(self, direction: int) -> None:
        """Pause, and go to the solver's next step forwards (1) or backwards (−1)."""
        self.pause()
        eps = self._session.document.view.eps
        ahead = [step.eps for step in self._session.results.steps if direction * step.eps > direction * eps]
        if ahead:
            self._session.set_eps(ahead[0] if direction > 0 else ahead[-1])
        else:
            self.seek((round(self.position / STRIDE) + direction) * STRIDE)

    def _pause_if_cancelled(self) -> None:
        if self._session.activity is Activity.CANCELLED:
            self.pause()

    def _rescale(self) -> None:
        """The scale holds still during a drag, or the handle would shake."""
        problem, span = self._session.results.problem, self._session.results.span
        if problem is not None and span != self.scale.span and not self._session.dragging:
            self.scale = EpsScale(span)
            self.scale_changed.emit()
