"""The idea on one screen, over a row of tessellations that are solved when it opens."""

import math

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QWidget

from knothe.drawing.build import build_scene
from knothe.drawing.paint import paint_scene
from knothe.drawing.viewport import Viewport
from knothe.gui.core.jobs import Job
from knothe.gui.core.session import Session
from knothe.gui.widgets.layouts import column
from knothe.model.document import Document
from knothe.transport.tessellation import Tessellation

POINTS = ((0.22, 0.14), (0.8, 0.3), (0.47, 0.48), (0.13, 0.7), (0.68, 0.86))
CAPTIONS = {
    0.0: "Knothe, ε = 0",
    0.15: "ε = 0.15",
    1.0: "Brenier, ε = 1",
    7.0: "ε = 7",
    math.inf: "Knothe, ε = ∞",
}
SIDE = 132  # Of each picture, in pixels.

TEXT = """
<p><b>The problem.</b> Mass is spread over a domain and must be carried to a few points, each of which takes
a set share. Carrying it by (Δx, Δy) costs <nobr>ε·Δx² + Δy²</nobr>. The cheapest plan cuts the domain into
one <i>cell</i> for each point.</p>
<p><b>Prices.</b> Let each point offer a price, and send every position to the point where cost minus price
is least. Raising a price widens its cell. When every cell holds exactly its share, the plan is the cheapest
there is. The work lies in finding those prices.</p>
<p><b>Two ends.</b> At ε = 0 only height matters: sort the points by y and cut horizontal strips. That is
<i>Knothe's</i> transport, and it takes no solving. At ε = 1 the cost is the squared distance and the plan
is <i>Brenier's</i> map, which in general has no formula.</p>
<p><b>The path between.</b> As ε grows the prices change smoothly and obey a differential equation. So start
from the strips and follow it: the cells tilt and slide until they are Brenier's. The paper does this in
equal Euler steps. The Adaptive method chooses its steps and corrects each with Newton's method, so its
cells are exact at every ε. Past 1 the axes trade places, and the path ends in vertical strips.</p>
"""
SOURCE = (
    "G. Carlier, A. Galichon and F. Santambrogio, <i>From Knothe's transport to Brenier's map and a "
    "continuation method for optimal transport</i> (2008)."
)


class PathRow(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._document = Document.from_points(POINTS)
        self.answers: list[Tessellation | None] = [None] * len(CAPTIONS)
        self.setAccessibleName("Five points and their cells as ε goes from 0 to ∞")
        self.setMinimumSize(len(CAPTIONS) * (SIDE + 12), SIDE + 2 * self.fontMetrics().height())
        job = Job(self, self._solve)
        job.succeeded.connect(self._take)
        job.start()

    def _solve(self, job: Job) -> list[Tessellation]:
        from knothe.transport.methods.newton import exact

        return [exact(self._document.plane_problem(), eps, watch=job.watch) for eps in CAPTIONS]

    def _take(self, answers: list[Tessellation | None]) -> None:
        self.answers = answers
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, pitch = self._session.theme, (self.width() - SIDE) / (len(CAPTIONS) - 1)
        with QPainter(self) as painter:
            for answer, caption in zip(self.answers, CAPTIONS.values(), strict=True):
                scene = build_scene(
                    self._document,
                    answer,
                    theme=theme,
                    layers={"cells", "points"},
                    legend=False,
                    caption=False,
                )
                paint_scene(painter, scene, Viewport.fit(scene.bounds, SIDE, SIDE, 1))
                painter.setPen(QColor(theme.ink))
                painter.drawText(QRectF(0, SIDE + 4, SIDE, 30), Qt.AlignmentFlag.AlignHCenter, caption)
                painter.translate(pitch, 0)


class IdeaDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("From Knothe's strips to Brenier's map")
        self.pictures = PathRow(session)
        account = QLabel(f'{TEXT}<p style="color: {session.theme.muted}">{SOURCE}</p>')
        account.setTextFormat(Qt.TextFormat.RichText)
        account.setWordWrap(True)
        account.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        layout = column(self.pictures, (account, 1), buttons, on=self)
        layout.setContentsMargins(22, 18, 22, 14)
        self.resize(780, layout.totalHeightForWidth(780))
