"""The status bar: the cells' figures, messages, the pointer's place and the worker's progress."""

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar, QToolButton

from knothe.drawing.contours import Floats
from knothe.drawing.scene import format_error
from knothe.drawing.wording import format_place, one_line
from knothe.gui.core.jobs import single_shot
from knothe.gui.core.worker import Activity
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.model.results import Results

REFRESH_MS = 100  # figures that change faster cannot be read
PATIENCE_MS = 300  # work that ends, or shows a frame, sooner than this needs no progress bar
LONGEST_NAME = 16  # Of an axis.
ACTIVITIES = {
    Activity.PREPARING: "Preparing the solver…",
    Activity.SOLVING: "Solving…",
    Activity.TRACING: "Tracing the other values of ε…",
    Activity.CANCELLED: "Cancelled",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def summary(document: Document, results: Results) -> str:
    """N · method · steps · worst error · cost · time."""
    parts = [
        counted(len(document), "point"),
        document.view.method if document.prices is None else document.solver.phrase,
    ]
    if document.solver.takes_steps:
        parts.append(counted(document.view.steps, "step"))
    elif results.residuals and not document.solver.follows_path and document.prices is None:
        parts.append(counted(len(results.residuals) - 1, "iteration"))
    elif len(results.steps) > 1:
        parts.append(counted(len(results.steps) - 1, "step"))
    if (cells := results.shown) is not None:
        error = f"worst error {format_error(cells.max_relative_error)}"
        parts += [
            *(
                [results.finished.remark]
                if results.finished
                else ["exact" if cells.exact else "not exact", error]
            ),
            f"cost {cells.cost:.6g}",
            _duration(results.seconds),
        ]
    return "  ·  ".join(parts)


def place(document: Document, xy: Floats, pixel: float) -> str:
    """A position in the file's own units, to the nearest pixel."""
    here, *nearby = document.coordinates.inverse(xy + pixel * np.array([(0, 0), (1, 0), (0, 1)]))
    steps = np.abs(nearby - here).max(axis=0)
    return "    ".join(
        f"{one_line(name, LONGEST_NAME) or letter} {format_place(value, step)}"
        for name, letter, value, step in zip(
            document.axis_names, "xy", here.tolist(), steps.tolist(), strict=True
        )
    )


def _duration(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds >= 1 else f"{1000 * seconds:.0f} ms" if seconds >= 1e-3 else "< 1 ms"


class StatusBar(QStatusBar):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        session = self._session = window.session
        self.figures, self.activity = plain_label(), plain_label()
        self.figures.setContentsMargins(6, 0, 0, 0)
        self.figures.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.pointer = plain_label()
        self.pointer.setContentsMargins(0, 0, 6, 0)
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setFixedSize(140, 8)
        self._cancel = window.add_action(
            "Solve", "&Cancel", self._cancel_or_resume, shortcut="Ctrl+.", tip="Stop solving, or go on again."
        )
        self.button = QToolButton()
        self.button.setDefaultAction(self._cancel)
        self.button.setFixedHeight(self.fontMetrics().height() + 6)
        self.setMinimumHeight(self.button.height() + 6)  # the canvas must not move when the button appears
        self.setSizeGripEnabled(False)
        self.addWidget(self.figures, 1)
        for widget in (self.pointer, self.activity, self.progress, self.button):
            self.addPermanentWidget(widget)

        self._pointed: tuple[Floats | None, float] | None = None
        self._frame: object = None
        self._overdue = False
        self._refresh = single_shot(self, REFRESH_MS, self._show_figures)
        self._patience = single_shot(self, PATIENCE_MS, self._lose_patience)
        session.results_changed.connect(self._take_results)
        session.activity_changed.connect(self._show_activity)
        session.pointer_moved.connect(self._take_pointer)
        session.loaded.connect(lambda: self._take_pointer(None, 0.0))
        session.message.connect(self._say)
        self._show_figures()
        self._show_activity()

    def _say(self, text: str) -> None:
        self.showMessage(text, 4000 + 50 * len(text))

    def _take_pointer(self, xy: Floats | None, pixel: float) -> None:
        """A new text has the whole window laid out again, which is too dear for each frame of a drag."""
        self._pointed = xy, pixel
        if not self._session.dragging:
            self._show_pointer()
        elif not self._refresh.isActive():
            self._refresh.start()

    def _show_pointer(self) -> None:
        if self._pointed is not None:
            (xy, pixel), self._pointed = self._pointed, None
            self.pointer.setText("" if xy is None else place(self._session.document, xy, pixel))

    def _cancel_or_resume(self) -> None:
        if self._session.busy:
            self._session.cancel()
        else:
            self._session.resume()

    def _take_results(self) -> None:
        if not self._refresh.isActive():
            self._refresh.start()
        if self._session.results.current is not self._frame:
            self._frame = self._session.results.current
            quick = self._session.dragging and 1000 * self._session.results.seconds < PATIENCE_MS / 2
            if self._overdue and quick:
                self._overdue = False
                self._show_activity()
            elif self._patience.isActive():
                self._patience.start()

    def _show_figures(self) -> None:
        self.figures.setText(summary(self._session.document, self._session.results))
        self._show_pointer()

    def _lose_patience(self) -> None:
        self._overdue = True
        self._show_activity()

    def _show_activity(self) -> None:
        session = self._session
        cancelled = session.activity is Activity.CANCELLED
        if not session.busy:
            self._overdue = False
            self._patience.stop()
        elif not self._overdue and not self._patience.isActive():
            self._patience.start()
        working = self._overdue or session.activity is Activity.PREPARING
        self._cancel.setEnabled(session.busy or cancelled)
        self._cancel.setText("Res&ume" if cancelled else "&Cancel")
        for widget in (self.activity, self.button):
            widget.setVisible(working or cancelled)
        self.progress.setVisible(working)
        if working or cancelled:
            self.activity.setText(ACTIVITIES[session.activity])
            self.progress.setMaximum(1000 if session.progress else 0)
            self.progress.setValue(round(1000 * session.progress))


def install(window: MainWindow) -> None:
    window.menu("Solve").addSeparator()
    window.setStatusBar(StatusBar(window))
