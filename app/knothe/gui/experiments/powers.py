"""The paper's remark on other costs: three powers under one slider, which fall onto the same strips."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

import numpy as np
from PyQt6.QtGui import QShowEvent

from knothe.drawing.build import build_scene
from knothe.drawing.colour.theme import assign_colours
from knothe.gui.core.jobs import Job
from knothe.gui.documents.controller import DocumentController
from knothe.gui.experiments.dialog import EpsControl, Experiment, ScenePicture, button
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import row
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.transport.tessellation import Tessellation

NOTE = (
    "The same points under the cost ε·|Δx|ᵖ + |Δy|ᵖ, for three powers. At ε = 1 the three answers differ, "
    "and only p = 2 has straight borders. Slide ε to 0, or press play: all three fall onto the same strips, "
    "as they would for any strictly convex cost of this form."
)
CANVAS_NOTE = (
    "Under the power 4 the borders are curves. Change p under the slider, or press K for the strips."
)
FIRST_USE = "Preparing the solver for other powers. The first time, that takes about half a minute."
POWERS = (1.5, 2.0, 4.0)
POINTS = ((0.2, 0.08), (0.85, 0.2), (0.45, 0.33), (0.1, 0.46), (0.62, 0.58), (0.9, 0.75), (0.3, 0.9))
SPAN = (1e-4, 1e4)  # Of ε: the highest power is the last to become strips.


class PowersDialog(Experiment):
    def __init__(self, window: MainWindow, controller: DocumentController) -> None:
        super().__init__(window, "Other costs", NOTE)
        self.resize(self.width(), min(self.height(), self.width() // 3 + 170))
        self._controller = controller
        points = np.array(POINTS)
        self._document = Document.from_points(points, colours=assign_colours(points), title="Power 4")
        self._solutions = [Solutions(replace(self._document, power=power)) for power in POWERS]
        self.answers: list[Tessellation] = []
        self.eps = EpsControl(1.0, SPAN)
        self.pictures = [ScenePicture(f"p = {power:g}", self._document.outline.bounds) for power in POWERS]
        self.message = plain_label(FIRST_USE)
        to_canvas = button("&Open p = 4 on the canvas", self._open_on_canvas)
        pictures = row(*((picture, 1) for picture in self.pictures))
        self.lay_out((pictures, 1), self.eps, message=self.message, buttons=[to_canvas])

        self.eps.changed.connect(self._solve)
        self.runner.yielded.connect(self._take)
        self.runner.failed.connect(self.message.setText)
        self.session.theme_changed.connect(self._show)

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._solve()
        self._show()

    def _solve(self) -> None:
        self.runner.request(partial(_work, self._solutions, self.eps.eps))

    def _take(self, answers: list[Tessellation]) -> None:
        self.answers = answers
        self.message.setText("")
        self._show()

    def _show(self) -> None:
        theme = self.session.theme
        for index, (picture, solutions) in enumerate(zip(self.pictures, self._solutions, strict=True)):
            cells = self.answers[index] if self.answers else None
            scene = build_scene(solutions.document, cells, theme=theme, legend=False, caption=False)
            picture.show_scenes([scene], theme)

    def _open_on_canvas(self) -> None:
        document = replace(self._document, power=POWERS[-1], note=CANVAS_NOTE).viewed(eps=self.eps.eps)
        if self._controller.replace(document):
            self.close()


def _work(families: list[Solutions], eps: float, job: Job) -> Generator[object, None, None]:
    for solutions in families:
        solutions.expect_many = True
    yield [solutions.exact(eps, job.watch) for solutions in families]
