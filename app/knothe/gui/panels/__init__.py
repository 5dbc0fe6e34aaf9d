"""The dockable plots beside the canvas."""

from functools import partial

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QDockWidget

from knothe.analysis.sampling import DIAGNOSTICS
from knothe.charts.catalogue import CHARTS, Chart
from knothe.gui.core.session import Session
from knothe.gui.panels.panel import Panel
from knothe.gui.panels.sampler import Sampler
from knothe.gui.window import MainWindow
from knothe.model.wording import worded

STACKS = (("convergence", "error"), ("correlation",), ("prices", "cells", "distance", "eigenvalue"))
"""The default arrangement, from the top down; charts in one stack are tabs."""
SHORT_STACKS = (("convergence", "error", "correlation"), STACKS[-1])
LEAST_HEIGHT = 620
"""A window that the screen keeps shorter than this, as 1080 lines do at 200%, has room for only two."""
TURN_MS = 10
"""The panels redraw one at a time, this far apart, so that the mouse never waits for all of them."""


def install(window: MainWindow) -> None:
    samplers: dict[frozenset[str], Sampler] = {}
    turn = QTimer(window)
    turn.setSingleShot(True)
    turn.setInterval(TURN_MS)
    for stack in STACKS if window.height() >= LEAST_HEIGHT else SHORT_STACKS:
        front: QDockWidget | None = None
        for name in stack:
            chart = CHARTS[name]
            diagnostics = chart.needs & DIAGNOSTICS
            if "samples" in chart.needs and diagnostics not in samplers:
                samplers[diagnostics] = Sampler(window.session, diagnostics)
            sampler = samplers[diagnostics] if "samples" in chart.needs else None
            panel = Panel(window.session, chart, sampler, turn)
            panel.setObjectName(name)
            dock = window.add_dock(f"panel-{name}", worded(chart.title), panel, tab_with=front)
            # A tab behind another still counts as a visible widget; only its dock knows better.
            dock.visibilityChanged.connect(panel.set_shown)
            front = front or dock
            window.session.setting_changed.connect(partial(_retitle, dock, chart, window.session))


def _retitle(dock: QDockWidget, chart: Chart, session: Session) -> None:
    dock.setWindowTitle(worded(chart.title, session.document))
