"""The panel of cost against round."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QPushButton, QWidget

from knothe.charts.paint_plot import paint_plot
from knothe.charts.plots import Plot, Series
from knothe.gui.core.session import Session
from knothe.gui.placing.animation import Animation
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.layouts import column, row

UNUSED = "Edit > Relax points moves each point to its cell's centroid."
LOG_RATIO = 10.0  # Costs that differ by more than this factor get a logarithmic axis.


class _Curve(QWidget):
    def __init__(self, session: Session, animation: Animation) -> None:
        super().__init__()
        self._session, self._animation = session, animation
        self.setMinimumHeight(110)
        for signal in (session.theme_changed, animation.changed):
            signal.connect(self.update)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        costs, theme = np.array(self._animation.costs), self._session.theme
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.background))
            if len(costs):
                series = Series(np.arange(len(costs), dtype=float), costs, kind="line+dots")
                steep = bool(costs[0] > LOG_RATIO * costs[-1])
                span = (0.0, max(len(costs) - 1.0, 5.0))
                plot = Plot("", "round", "cost", (series,), log_y=steep, x_range=span)
                paint_plot(painter, plot, QRectF(self.rect()), theme, legend=False)


class RelaxationPanel(QWidget):
    def __init__(self, session: Session, animation: Animation) -> None:
        super().__init__()
        self._animation = animation
        self.status, self.stop = plain_label(wrap=True), QPushButton("Stop")
        self.stop.setToolTip("Keep the points where they are now (Esc on the canvas).")
        self.stop.clicked.connect(animation.stop)
        foot = row((self.status, 1), self.stop)
        foot.setContentsMargins(8, 0, 6, 2)
        layout = column((_Curve(session, animation), 1), foot, on=self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        animation.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self.status.setText(self._animation.status or UNUSED)
        self.stop.setVisible(self._animation.running)
