"""The Gaussian example: the closed form as ε moves, and the real solver's approach to it."""

from collections.abc import Generator
from functools import partial
from typing import cast

import numpy as np
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QTabWidget, QWidget

from knothe.charts.catalogue import Cursor
from knothe.charts.plots import Plot, Series
from knothe.drawing.build import build_scene
from knothe.drawing.colour.theme import coloured
from knothe.gui.core.jobs import Job
from knothe.gui.experiments.dialog import EpsControl, Experiment, ScenePicture, label_for
from knothe.gui.experiments.grid import GridPicture, MatrixBox
from knothe.gui.panels.view import PlotView
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, extend, row
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.paper.gaussian_case import Fit, Matrix, fit_gaussian, gaussian_map
from knothe.transport.errors import InputError
from knothe.transport.problem import Problem

NOTES = (
    "Between two Gaussians the optimal map is linear, and its matrix has a closed form. At every ε it takes "
    "the circle onto the same ellipse, but the colours slide round it. As ε falls to 0 the blue lines "
    "become level and the matrix becomes Knothe's triangular one.",
    "Here the target is replaced by points, the real solver finds their cells, and a linear map is fitted to "
    "the result. It approaches the closed form as the points multiply. Near ε = 0 and ∞ it needs ever more "
    "of them, because a few points only get strips, which say nothing about the other axis.",
)
COUNTS = (25, 50, 100, 200, 400, 800, 1600)  # Numbers of points that stand for the target.
SOURCE_VIEW = (-3.2, -3.2, 3.2, 3.2)  # The bounds of the picture of the cells.


class GaussianDialog(Experiment):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window, "Gaussian example", NOTES[0])
        self.fits: dict[int, Fit] = {}
        self.a, self.b, self.c = _entry(2.0, 0.01), _entry(0.9, -100), _entry(1.0, 0.01)
        self.eps = EpsControl(1.0)
        self.count = QComboBox()
        self.count.addItems([f"{count:,}" for count in COUNTS])
        self.count.setCurrentIndex(COUNTS.index(200))
        self.message = plain_label()
        self.source, self.image = GridPicture("Source N(0, I)"), GridPicture("Image at ε; Knothe's dashed")
        self.cells = ScenePicture("The solver's cells and points", SOURCE_VIEW)
        self.fitted = GridPicture("Fitted map; closed form dashed")
        self.graph = PlotView()
        self.matrix, self.knothe = MatrixBox("Closed form at ε"), MatrixBox("Knothe (ε = 0)")
        self.brenier, self.fitted_matrix = MatrixBox("Brenier (ε = 1)"), MatrixBox("Fitted to the solver")
        self.tabs = QTabWidget()
        self._arrange()

        for entry in (self.a, self.b, self.c):
            entry.valueChanged.connect(self._update)
        for signal in (self.eps.changed, self.tabs.currentChanged, self.count.currentIndexChanged):
            signal.connect(self._update)
        self.runner.yielded.connect(self._take)
        self.runner.failed.connect(self._fail)
        self.session.theme_changed.connect(self._update)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._update()

    def _arrange(self) -> None:
        closed, solved = QWidget(), QWidget()
        row((self.source, 2), (self.image, 3), on=closed)
        beside = column(row(label_for("&Points", self.count), (self.count, 1)), (self.graph, 1))
        row((self.cells, 1), (self.fitted, 1), (beside, 1), on=solved)
        self.tabs.addTab(closed, "Closed &form")
        self.tabs.addTab(solved, "Real &solver")

        matrices, controls = row(self.fitted_matrix, self.matrix, self.knothe, self.brenier), row()
        matrices.addStretch()
        for name, entry in zip("abc", (self.a, self.b, self.c), strict=True):
            extend(controls, label_for(f"&{name}", entry), entry)
        controls.addSpacing(12)
        controls.addWidget(self.eps, 1)
        self.lay_out((self.tabs, 1), matrices, controls, message=self.message)

    def _update(self) -> None:
        a, b, c = self.a.value(), self.b.value(), self.c.value()
        cov, theme, solving = np.array([[a, b], [b, c]]), self.session.theme, self.tabs.currentIndex() == 1
        self.note.setText(NOTES[solving])
        self.fitted_matrix.setVisible(solving)
        matrix = knothe = brenier = None
        try:
            matrix, knothe, brenier = (gaussian_map(cov, (eps, 1)) for eps in (self.eps.eps, 0, 1))
            self.message.setText("The target is N(0, Σ), with variances a in x and c in y, and covariance b.")
        except InputError:
            self.message.setText(
                f"⚠ This is no covariance: |b| must be less than √(ac) = {np.sqrt(a * c):.4g}."
            )
        for box, shown in ((self.matrix, matrix), (self.knothe, knothe), (self.brenier, brenier)):
            box.show_matrix(shown)
        self.source.show_map(np.eye(2), None, theme)
        self.image.show_map(matrix, knothe, theme)
        if solving and matrix is not None and self.isVisible():
            self.runner.request(partial(_work, cov, self.eps.eps, COUNTS[self.count.currentIndex()]))
        else:
            self.runner.cancel()
            self.fits = {}
        self._show_fits()

    def _take(self, fits: dict[int, Fit]) -> None:
        self.fits = fits
        self._show_fits()

    def _fail(self, error: str) -> None:
        self.message.setText(error)
        self._take({})

    def _show_fits(self) -> None:
        theme, fit = self.session.theme, next(iter(self.fits.values()), None)
        if self.tabs.currentIndex() == 0:
            return
        self.graph.show_plot(_gap_plot(self.fits), theme)
        self.graph.show_cursor(Cursor(dot=None if fit is None else (len(fit.cells.problem), fit.gap)))
        self.fitted_matrix.show_matrix(None if fit is None else fit.matrix)
        if fit is None:
            self.fitted.show_map(None, None, theme)
            self.cells.show_scenes((), theme)
            return
        self.fitted.show_map(fit.matrix, fit.closed_form, theme)
        problem = cast(Problem, fit.cells.problem)
        if not self.cells.scenes or self.cells.scenes[0].theme is not theme or len(self.fits) == 1:
            document = coloured(Document.from_points(problem.points, domain=problem.domain))
            scene = build_scene(document, fit.cells, theme=theme, legend=False, caption=False)
            self.cells.show_scenes([scene], theme)


def _work(cov: Matrix, eps: float, first: int, job: Job) -> Generator[object, None, None]:
    """The fits so far, by number of points, beginning with the one that is pictured."""
    fits: dict[int, Fit] = {}
    for count in dict.fromkeys((first, *COUNTS)):
        fits = fits | {count: fit_gaussian(cov, eps, count, job.watch)}
        yield fits


def _gap_plot(fits: dict[int, Fit]) -> Plot:
    counts = np.array(sorted(fits), dtype=np.float64)
    gaps = np.array([fits[count].gap for count in sorted(fits)])
    return Plot(
        "Gap to the closed form",
        "number of points",
        "relative gap",
        (Series(counts, gaps, "fitted map against closed form", kind="line+dots"),),
        log_x=True,
        log_y=True,
        x_range=(10, 2000),
        y_range=(min(1e-3, gaps.min(initial=1)), 1),
    )


def _entry(value: float, least: float) -> QDoubleSpinBox:
    entry = QDoubleSpinBox()
    entry.setRange(least, 100)
    entry.setSingleStep(0.1)
    entry.setValue(value)
    return entry
