"""One chart, kept in step with the session at little cost to the canvas."""

from dataclasses import replace

from PyQt6.QtCore import QSize, QTimer
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from knothe.charts.catalogue import Chart
from knothe.charts.curves import EPS_LABEL
from knothe.drawing.colour.colour_by import colour_rows, follows_answer
from knothe.gui.core.jobs import single_shot
from knothe.gui.core.session import Session
from knothe.gui.panels.sampler import Sampler
from knothe.gui.panels.view import PlotView
from knothe.model.results import Results

REDRAW_MS = 120
CURSOR_MS = 45
"""The least time between two redraws of the curves, and of the cursor: the canvas needs the frames."""
DRAG_MS = 250  # And between two redraws of a live chart during a drag.
CURVE_DATA = ("current", "steps", "exact_steps", "samples", "residuals", "stop", "thumbnails", "changes")


class Panel(QWidget):
    """Does nothing at all, and asks for nothing, until it is shown.

    `turn` is a single-shot timer that the panels share: it runs while one of them has just redrawn.
    """

    def __init__(self, session: Session, chart: Chart, sampler: Sampler | None, turn: QTimer) -> None:
        super().__init__()
        self.chart = chart
        self.view: PlotView | None = None
        self._session, self._sampler, self._turn = session, sampler, turn
        self._shown = self._queued = False
        self._drawn: tuple[object, ...] = ()
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self.setMinimumSize(200, 90)
        self._curves_rest = single_shot(self, REDRAW_MS, self._refresh)
        self._cursor_rest = single_shot(self, CURSOR_MS, self._move_cursor)
        session.results_changed.connect(self._refresh)
        session.activity_changed.connect(self._refresh_if_settled)
        session.document_changed.connect(self._follow_edit)
        session.eps_changed.connect(self._move_cursor)
        session.hover_changed.connect(self._light_up)
        session.theme_changed.connect(self._refresh)
        session.layers_changed.connect(self._refresh_if_settled)
        session.loaded.connect(self._reset_zoom)
        turn.timeout.connect(self._take_turn)
        if sampler is not None:
            sampler.changed.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(340, 200)

    def set_shown(self, shown: bool) -> None:
        if shown == self._shown:
            return
        self._shown = shown
        if shown and self.view is None:
            self.view = PlotView(self.chart.about)
            self.view.pointed.connect(self._session.set_hover)
            self.view.picked.connect(self._pick)
            self._box.addWidget(self.view)
        if "exact" in self.chart.needs:
            self._session.want("exact", shown, by=self)
        if "steps" in self.chart.needs:
            self._session.want("path", shown, by=self)
        if self._sampler is not None:
            self._sampler.want(shown, by=self)
        self._refresh()
        self._light_up()

    def results(self) -> Results:
        samples = () if self._sampler is None else self._sampler.samples
        return replace(self._session.results, document=self._session.document, samples=samples)

    def _follow_edit(self) -> None:
        if self._session.dragging and self.view is not None and not self.chart.live:
            # Each frame of a drag is a new problem. The old curves stay, faded, until the mouse rests.
            self.view.set_faded(True)
            self._curves_rest.start(REDRAW_MS)
        else:
            self._refresh_if_settled()

    def _refresh_if_settled(self) -> None:
        # Emptied results are announced after a grace, so that a quick answer comes with no blank before it.
        if self._session.results.problem is not None:
            self._refresh()

    def _refresh(self) -> None:
        session = self._session
        waiting = session.dragging and session.busy and not self.chart.live
        if self.view is None or not self._shown or waiting:
            return
        self._move_cursor()
        if self._curves_rest.isActive():
            return
        results = self.results()
        status = "" if self._sampler is None else self._sampler.status
        sources = (
            session.theme,
            session.document.view.colouring,
            self._colours(results),
            session.document.view.method,
            status,
            *(getattr(results, name) for name in CURVE_DATA if name in self._data(results)),
        )
        self.view.set_faded(False)
        if _same(sources, self._drawn):
            return
        if self._turn.isActive():
            self._queued = True
            return
        self._drawn = sources
        self.view.show_plot(self.chart.curves(results), session.theme, status)
        self.view.show_cursor(self.chart.cursor(results))
        self._light_up()
        self._curves_rest.start(DRAG_MS if session.dragging else REDRAW_MS)
        self._turn.start()

    def _data(self, results: Results) -> frozenset[str]:
        """A curve along the path owes nothing to the steps at the ε on screen, which change as it moves."""
        along_path = results.document.solver.follows_path and not self.chart.live
        return self.chart.needs - {"residuals"} if along_path else self.chart.needs

    def _colours(self, results: Results) -> object:
        """What the colours of the points' own curves or bars depend on."""
        if self.chart.of_row is None:
            return None
        document = results.document
        return results.current if follows_answer(document) else colour_rows(document)

    def _take_turn(self) -> None:
        if self._queued:
            self._queued = False
            self._refresh()

    def _move_cursor(self) -> None:
        if self.view is None or not self._shown or self._session.dragging or self._cursor_rest.isActive():
            return
        if (cursor := self.chart.cursor(self.results())) != self.view.cursor_shown:
            self.view.show_cursor(cursor)
            self._cursor_rest.start()

    def _light_up(self) -> None:
        if self.view is not None and self._shown and self.chart.of_row is not None:
            row = self._session.hover
            self.view.show_highlight(None if row is None else self.chart.of_row(self.results(), row))

    def _pick(self, x: float) -> None:
        if self.view is not None and self.view.plot.x_label == EPS_LABEL:
            self._session.set_eps(x)

    def _reset_zoom(self) -> None:
        if self.view is not None:
            self.view.reset_zoom()


def _same(new: tuple[object, ...], old: tuple[object, ...]) -> bool:
    return len(new) == len(old) and all(
        a == b if isinstance(a, str) else a is b for a, b in zip(new, old, strict=True)
    )
