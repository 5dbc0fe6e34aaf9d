"""The counterexample: Knothe's map beside the limit of the optimal maps."""

from collections.abc import Generator
from functools import partial

import numpy as np
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QSpinBox

from knothe.charts.catalogue import Cursor
from knothe.charts.plots import Plot, Rule, Series
from knothe.drawing.build import build_scene
from knothe.drawing.colour.theme import SLOTS
from knothe.drawing.scene import Scene, format_eps
from knothe.gui.core.jobs import Job
from knothe.gui.documents.controller import DocumentController
from knothe.gui.experiments.dialog import EpsControl, Experiment, ScenePicture, button, label_for
from knothe.gui.panels.view import PlotView
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import row
from knothe.gui.window import MainWindow
from knothe.model.document import Document, Domain
from knothe.paper.counterexample import (
    DOMAIN,
    LIMIT_DISTANCE,
    QUADRANTS,
    Counterexample,
    segment_points,
    solve_counterexample,
)
from knothe.transport.tessellation import Tessellation

NOTE = (
    "The source is two opposite quadrants and every point lies at one height, which the convergence theorem "
    "forbids. Knothe's rule spreads each row of the source over all the points, while the optimal map drops "
    "mass straight onto the line at every ε. So the two never meet: their distance tends to 1/√3, not 0."
)
CANVAS_NOTE = (
    "Every point lies at one height, so each takes the mass straight above or below it and the slider moves "
    "nothing. Drag one point a little off the line, and at small ε its cell becomes a horizontal strip."
)
COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256)  # Numbers of points on the graph.
MOST_POINTS = 1000  # That the user may ask for.


class CounterexampleDialog(Experiment):
    def __init__(self, window: MainWindow, controller: DocumentController) -> None:
        super().__init__(window, "Counterexample", NOTE)
        self._controller = controller
        self.answer: Counterexample | None = None
        self.distances: dict[int, float] = {}
        self.count = QSpinBox()
        self.count.setRange(1, MOST_POINTS)
        self.count.setValue(SLOTS)
        self.count.setKeyboardTracking(False)
        self.eps = EpsControl(0.0)
        self.by_rows = ScenePicture("Knothe's map, row by row", DOMAIN.bounds)
        self.optimal = ScenePicture("Limit of the optimal maps", DOMAIN.bounds)
        self.graph = PlotView()
        self.verdict = plain_label("Solving…")

        self.graph.setFixedHeight(150)
        pictures = row((self.by_rows, 1), (self.optimal, 1))
        controls = row(label_for("&Points", self.count), self.count, (self.eps, 1))
        to_canvas = button("&Open on the canvas", self._open_on_canvas)
        self.lay_out((pictures, 1), self.graph, controls, message=self.verdict, buttons=[to_canvas])

        self.count.valueChanged.connect(self._solve)
        self.eps.changed.connect(self._solve)
        self.runner.yielded.connect(self._take)
        self.runner.failed.connect(self._fail)
        self.session.theme_changed.connect(self._show)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._solve()
        self._show()

    def _solve(self) -> None:
        missing = [count for count in COUNTS if count not in self.distances]
        self.runner.request(partial(_work, self.count.value(), self.eps.eps, missing))

    def _take(self, item: Counterexample | tuple[int, float]) -> None:
        if isinstance(item, Counterexample):
            self.answer = item
            count = len(item.optimal.problem)
            self.verdict.setText(
                f"L² distance with {count:,} point{'s' * (count != 1)}: {item.distance:.6f}."
                f"   1/√3 = {LIMIT_DISTANCE:.6f}."
            )
        else:
            self.distances[item[0]] = item[1]
        self._show()

    def _fail(self, error: str) -> None:
        self.answer = None
        self.verdict.setText(error)
        self._show()

    def _show(self) -> None:
        answer, theme = self.answer, self.session.theme
        self.graph.show_plot(_distance_plot(self.distances), theme)
        if answer is None:
            self.graph.show_cursor(Cursor())
            for picture in (self.by_rows, self.optimal):
                picture.show_scenes((), theme)
            return
        eps = answer.optimal.eps
        self.optimal.caption = f"Optimal map at ε = {format_eps(eps)}" if eps else "Limit of the optimal maps"
        self.optimal.show_scenes([self._scene(answer.optimal, DOMAIN)], theme)
        self.by_rows.show_scenes(list(map(self._scene, answer.by_rows, QUADRANTS)), theme)
        self.graph.show_cursor(Cursor(dot=(len(answer.optimal.problem), answer.distance)))

    def _scene(self, cells: Tessellation, domain: Domain) -> Scene:
        count = len(cells.problem)
        # Bands of one colour show where mass goes even when the cells are too thin to tell apart.
        bands = np.arange(count) * min(count, SLOTS) // count
        document = Document.from_points(
            cells.problem.points, domain=domain, colours=bands, colouring="distinct"
        )
        return build_scene(document, cells, theme=self.session.theme, legend=False, caption=False)

    def _open_on_canvas(self) -> None:
        points = segment_points(self.count.value())
        document = Document.from_points(
            points, domain=DOMAIN, eps=self.eps.eps, title="Counterexample", note=CANVAS_NOTE
        )
        if self._controller.replace(document):
            self.close()


def _work(count: int, eps: float, missing: list[int], job: Job) -> Generator[object, None, None]:
    yield solve_counterexample(count, eps, job.watch)
    for other in missing:
        yield other, solve_counterexample(other, 0.0, job.watch).distance


def _distance_plot(distances: dict[int, float]) -> Plot:
    counts, values = np.array(sorted(distances.items()), dtype=np.float64).reshape(-1, 2).T
    return Plot(
        "Distance between the two maps",
        "number of points",
        "L² distance",
        (Series(counts, values, "from Knothe's map to the limit", kind="line+dots"),),
        (Rule(y=LIMIT_DISTANCE, label="1/√3", colour="ink"),),
        log_x=True,
        x_range=(1, MOST_POINTS),
        y_range=(0, 0.8),
    )
