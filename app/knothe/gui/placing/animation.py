"""Relaxation, shown as it goes: a job finds the rounds, and the points move after them."""

from collections import deque

import numpy as np
from PyQt6.QtCore import QEvent, QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent

from knothe.analysis.relaxation import Round, rounds
from knothe.gui.core.jobs import LatestJob
from knothe.gui.widgets.dialogs import show_error
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.model.placing import with_working_points

STEP = "Relax points"
FRAME_MS = 25
EASING = 0.15  # In a frame the points go this part of the way to the round that they follow.
ARRIVED = 2e-4  # They have arrived within this part of the domain's size.
FRAMES_BEHIND = 30  # With more rounds than this waiting, a frame takes several.
EASED_POINTS = 3000  # More points than this go straight from round to round.


class Animation(QObject):
    """The undo step is made at the first move and brought up to date at the end, so Undo works meanwhile."""

    started = pyqtSignal()
    changed = pyqtSignal()
    """In `running`, `costs` or `status`."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self.costs: list[float] = []
        self.status = ""
        self._job = LatestJob(self)
        self._waiting: deque[Round] = deque()
        self._round: Round | None = None
        self._start = self._session.document
        self._points = self._start.working_points
        self._step: object = None
        self._editing = False
        self._timer = QTimer(self)
        self._timer.setInterval(FRAME_MS)
        self._timer.timeout.connect(self._advance)
        self._session.document_changed.connect(self._give_way)
        self._session.loaded.connect(self._forget)
        window.closing.connect(self._timer.stop)

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    def toggle(self) -> None:
        if self.running:
            self.stop()
        elif not self._session.dragging:
            self._begin()

    def stop(self) -> None:
        """Keep the round that is showing."""
        if not self.running:
            return
        last = self._round
        self._end(last.verdict if last else "Stopped before any point moved.")
        if last and last.number:
            self._session.edit(STEP, with_working_points(self._start, last.problem.points), merge=self._step)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """On the canvas, Esc or a click stops the points."""
        escape = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        click = isinstance(event, QMouseEvent) and event.button() == Qt.MouseButton.LeftButton
        if event is None or not (escape or click):
            return False
        pressed = event.type() in (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress)
        if pressed:
            self.stop()
        return pressed

    def _begin(self) -> None:
        session = self._session
        session.set_eps(1.0)
        start, rows = session.document, session.selection if len(session.selection) else None
        self._start, self._points, self._round, self._step = start, start.working_points, None, None
        self.costs, self.status = [], "Relaxing…"
        self._job.start(
            lambda job: rounds(start.problem(), rows, job.watch),
            yielded=self._receive,
            failed=self._fail,
        )
        self._window.canvas.installEventFilter(self)
        self._timer.start()
        self.started.emit()
        self.changed.emit()

    def _receive(self, found: Round) -> None:
        self._waiting.append(found)

    def _advance(self) -> None:
        fresh = bool(self._waiting)
        for _ in range(-(-len(self._waiting) // FRAMES_BEHIND)):
            self._round = self._waiting.popleft()
            self.costs.append(self._round.cost)
            self.status = (
                f"Round {self._round.number:,}: the longest move is {self._round.move:.1%} of a cell."
            )
        if fresh:
            self.changed.emit()
        gap = (self._round.problem.points if self._round else self._points) - self._points
        size = self._start.working_sides.max()
        if np.abs(gap).max() > ARRIVED * size:
            self._points = self._points + gap * (EASING if len(gap) <= EASED_POINTS else 1)
            self._show(with_working_points(self._start, self._points))
        elif not self._waiting and not self._job.running:
            self.stop()

    def _show(self, document: Document) -> None:
        self._editing = True
        if self._step is None:
            self._step = object()
            self._session.edit(STEP, self._start, merge=self._step)
        self._session.preview(document)
        self._editing = False

    def _end(self, status: str) -> None:
        self._timer.stop()
        self._job.cancel()
        self._waiting.clear()
        self._window.canvas.removeEventFilter(self)
        self.status = status
        self._session.message.emit(status)
        self.changed.emit()

    def _give_way(self) -> None:
        if self.running and not self._editing:
            self._end("Stopped, since the document changed.")

    def _fail(self, reason: str) -> None:
        self.stop()
        show_error(self._window, STEP, reason)

    def _forget(self) -> None:
        self.costs, self.status = [], ""
        self.changed.emit()
