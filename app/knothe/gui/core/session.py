"""The one state that every widget reads and changes. No widget talks to another."""

from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QObject, pyqtBoundSignal, pyqtSignal
from PyQt6.QtGui import QUndoStack

from knothe.drawing.colour.theme import LIGHT, Theme, coloured
from knothe.gui.core.additions import Additions
from knothe.gui.core.jobs import single_shot
from knothe.gui.core.schedule import Request
from knothe.gui.core.undo import Edit, LayerChange, Rows, Snapshot
from knothe.gui.core.worker import Activity, Worker
from knothe.model.camera import Camera
from knothe.model.document import Document
from knothe.model.finishing import FINISHES
from knothe.model.layers import OVERLAYS
from knothe.model.results import Results
from knothe.transport.eps import check_eps
from knothe.transport.tessellation import check_time

# An edit empties `results` at once but says so only after this long, by when a small problem has its
# answer: views go from one picture to the next with no blank between.
GRACE_MS = 120


class Session(QObject):
    """The document with its undo history, the selection, and the worker's results.

    The document's view, with ε, the layers and the time, is saved with it but is no undo step, and `edit`
    leaves it alone.
    """

    document_changed = pyqtSignal()
    """The points, masses, labels, domain or density changed: an edit, a frame of a drag, undo or `load`."""
    setting_changed = pyqtSignal()
    """As `document_changed`, but for the frames of a drag in which points only move."""
    loaded = pyqtSignal()
    """Another document replaced this one. Follows all the other signals."""
    eps_changed = pyqtSignal()
    method_changed = pyqtSignal()
    """The method or its number of steps changed."""
    layers_changed = pyqtSignal()
    """The layers, the colouring, the dot size or the way of finishing the cells changed."""
    time_changed = pyqtSignal()
    camera_changed = pyqtSignal()
    """The way of looking at three dimensions changed."""
    pointer_moved = pyqtSignal(object, float)
    """To this place in working coordinates, or off the views for None; and the size of a pixel there."""
    selection_changed = pyqtSignal()
    hover_changed = pyqtSignal()
    results_changed = pyqtSignal()
    activity_changed = pyqtSignal()
    theme_changed = pyqtSignal()
    message = pyqtSignal(str)
    """Emit a sentence to show it in the status bar."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self)
        self._document = Document.from_points()
        self._selection = _rows([])
        self._hover: int | None = None
        self._theme = LIGHT
        self._results = Results(self._document, pending=True)
        self._additions = Additions()
        self._activity, self._progress = Activity.IDLE, 0.0
        self._wanted: set[tuple[str, object]] = set()
        self._epoch = 0
        self._before_drag: Snapshot | None = None
        self._grace = single_shot(self, GRACE_MS, self.results_changed.emit)
        self._worker = Worker()
        self._worker.reported.connect(self._take_report)

    @property
    def document(self) -> Document:
        return self._document

    @property
    def selection(self) -> Rows:
        """The selected rows, sorted."""
        return self._selection

    @property
    def hover(self) -> int | None:
        return self._hover

    @property
    def theme(self) -> Theme:
        return self._theme

    @property
    def results(self) -> Results:
        return self._additions.over(self._results)

    @property
    def activity(self) -> Activity:
        return self._activity

    @property
    def progress(self) -> float:
        """The share of the present activity that is done."""
        return self._progress

    @property
    def busy(self) -> bool:
        """Whether more results are to come."""
        return self._activity not in (Activity.IDLE, Activity.CANCELLED)

    @property
    def dragging(self) -> bool:
        """Whether the document is a `preview`. Costly views may wait for the drag to end."""
        return self._before_drag is not None

    def load(self, document: Document) -> None:
        """Replace the document, with its ε, method and layers, and forget the undo history."""
        self._before_drag = None
        self.undo_stack.clear()
        self._document, self._selection, self._hover = coloured(document), _rows([]), None
        self._ask(afresh=True)
        self.document_changed.emit()
        self.setting_changed.emit()
        self.selection_changed.emit()
        self.hover_changed.emit()
        self.eps_changed.emit()
        self.method_changed.emit()
        self.layers_changed.emit()
        self.time_changed.emit()
        self.loaded.emit()

    def edit(
        self, name: str, document: Document, *, selection: ArrayLike | None = None, merge: object = None
    ) -> None:
        """Change the document in one undo step, which includes the previews that led to it.

        The selection is kept unless one is given or the number of rows changes. Consecutive edits with
        equal `merge` keys become one step.
        """
        if selection is None:
            selection = self._selection if len(document.points) == len(self._document.points) else []
        before = self._before_drag or Snapshot(self._document, self._selection)
        self.undo_stack.push(Edit(name, before, Snapshot(document, _rows(selection)), self._show, merge))

    def edit_with_layers(self, name: str, document: Document, layers: frozenset[str]) -> None:
        """New points, and the layers that suit them, in one undo step."""
        self.undo_stack.beginMacro(name)
        self.undo_stack.push(LayerChange(self._document.view.layers, layers, self.set_layers))
        self.edit(name, document, selection=[])
        self.undo_stack.endMacro()

    def preview(self, document: Document) -> None:
        """Show one frame of a drag, with the same rows. End the drag with `commit` or `revert`."""
        self._before_drag = self._before_drag or Snapshot(self._document, self._selection)
        before, self._document = self._document, self._as_viewed(document)
        self._ask(afresh=False)
        self.document_changed.emit()
        if not _only_points_moved(before, self._document):
            self.setting_changed.emit()

    def commit(self, name: str) -> None:
        """Keep the last preview as one undo step, unless it is where the drag began."""
        if self._before_drag is not None and self._as_viewed(self._before_drag.document) != self._document:
            self.edit(name, self._document)
        else:
            self.revert()

    def revert(self) -> None:
        """Drop the previews."""
        if self._before_drag is not None:
            self._show(self._before_drag)

    def set_eps(self, eps: float) -> None:
        self._set_view(self.eps_changed, afresh=False, eps=check_eps(eps))

    def set_method(self, method: str) -> None:
        self._set_view(self.method_changed, afresh=True, method=method)

    def set_steps(self, steps: int) -> None:
        self._set_view(self.method_changed, afresh=self._document.solver.takes_steps, steps=steps)

    def set_layers(self, layers: Iterable[str]) -> None:
        self._set_view(self.layers_changed, afresh=False, layers=layers)

    def set_finish(self, name: str, wanted: bool) -> None:
        """Switch one of the `FINISHES` on or off. Only one is on at a time."""
        others = dict.fromkeys(FINISHES, False) if wanted else {}
        self._set_view(self.layers_changed, afresh=False, **others | {name: wanted})

    def set_colouring(self, colouring: str) -> None:
        self._set_view(self.layers_changed, colouring=colouring)

    def set_dot_size(self, dot_size: float) -> None:
        self._set_view(self.layers_changed, dot_size=dot_size)

    def set_time(self, time: float) -> None:
        self._set_view(self.time_changed, time=check_time(time))

    def set_camera(self, camera: Camera) -> None:
        self._set_view(self.camera_changed, camera=camera)

    def _set_view(self, changed: pyqtBoundSignal, *, afresh: bool | None = None, **settings: object) -> None:
        """The worker is asked only if `afresh` is given."""
        if (document := self._document.viewed(**settings)).view != self._document.view:
            self._document = document
            if afresh is not None:
                self._ask(afresh=afresh)
            changed.emit()

    def set_selection(self, rows: ArrayLike) -> None:
        selection = _rows(rows)
        if not np.array_equal(selection, self._selection):
            self._selection = selection
            self.selection_changed.emit()

    def set_hover(self, row: int | None) -> None:
        row = int(row) if row is not None and 0 <= row < len(self._document.points) else None
        if row != self._hover:
            self._hover = row
            self.hover_changed.emit()

    def set_theme(self, theme: Theme) -> None:
        if theme is not self._theme:
            self._theme = theme
            self.theme_changed.emit()

    def want(self, name: str, wanted: bool, by: object = None) -> None:
        """Ask for an overlay, the "path" or its "thumbnails" in the results, while anyone wants it."""
        before = self._wants()
        if wanted:
            self._wanted.add((name, by))
        else:
            self._wanted.discard((name, by))
        if self._wants() != before and self._activity is not Activity.CANCELLED:
            self._ask(afresh=False)

    def add_to_results(self, **fields: object) -> None:
        """Set fields of the results until their problem changes, or until None takes them away."""
        if self._additions.add(self._results, fields):
            self.results_changed.emit()

    def cancel(self) -> None:
        """Stop solving and keep what there is, until the next change or `resume`."""
        if self.busy:
            self._epoch += 1
            self._worker.cancel()
            # Results for an earlier frame of a drag will not be replaced by a later one now.
            if not self._results.document.poses_same_problem(self._document):
                self._results = Results(self._document, pending=True)
                self.results_changed.emit()
            self._set_activity(Activity.CANCELLED, 0.0)

    def resume(self) -> None:
        self._ask(afresh=False)

    def close(self, patience: float | None = None) -> None:
        """Stop the worker and wait for it, at most `patience` seconds."""
        self._epoch += 1  # a report may already be on its way
        self._grace.stop()
        self._worker.close(patience)

    def _as_viewed(self, document: Document) -> Document:
        view = self._document.view
        return document if document.view == view else replace(document, view=view)

    def _show(self, snapshot: Snapshot) -> None:
        old, selection, hover = self._document, self._selection, self._hover
        self._before_drag = None
        self._document, self._selection = self._as_viewed(snapshot.document), snapshot.selection
        resized = len(old.points) != len(self._document.points)
        if resized:
            self._hover = None
        self._ask(afresh=not old.poses_same_problem(self._document))
        self.document_changed.emit()
        self.setting_changed.emit()
        if resized or not np.array_equal(selection, self._selection):
            self.selection_changed.emit()
        if hover != self._hover:
            self.hover_changed.emit()

    def _wants(self) -> frozenset[str]:
        return (self._document.view.layers & OVERLAYS) | {name for name, _ in self._wanted}

    def _ask(self, *, afresh: bool) -> None:
        if afresh:
            self._epoch += 1
            self._results = Results(self._document, pending=True)
            if not self._grace.isActive():
                self._grace.start()
        self._worker.submit(Request(self._document, self._wants(), self._epoch, self.dragging))
        if not self.busy:
            self._set_activity(Activity.SOLVING, 0.0)

    def _take_report(self) -> None:
        report = self._worker.collect()
        if report is None:
            return
        if report.epoch != self._epoch:
            if report.activity is Activity.PREPARING and self.busy:  # that holds for any request
                self._set_activity(report.activity, 0.0)
            return
        if report.results is not None and report.results is not self._results:
            self._results = report.results
            self._grace.stop()
            self.results_changed.emit()
        if report.activity is not Activity.IDLE or self._worker.idle:
            self._set_activity(report.activity, report.progress)

    def _set_activity(self, activity: Activity, progress: float) -> None:
        if (activity, progress) != (self._activity, self._progress):
            self._activity, self._progress = activity, progress
            self.activity_changed.emit()


def _only_points_moved(before: Document, after: Document) -> bool:
    """Values are immutable and shared, so what is the same object is unchanged."""
    others = {field.name for field in fields(Document) if field.compare} - {"points", "axis_names"}
    return all(getattr(before, name) is getattr(after, name) for name in others)


def _rows(rows: ArrayLike) -> Rows:
    unique = np.unique(np.asarray(rows, dtype=np.intp))
    unique.flags.writeable = False
    return unique
