from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QEvent, QPointF, QSize, Qt, QTimer
from PyQt6.QtGui import QMouseEvent, QScreen, QWheelEvent
from PyQt6.QtWidgets import QApplication, QDockWidget

from gui.gestures import Hands
from gui.hands import wait_for_layout
from knothe.analysis import diagnostics
from knothe.charts.catalogue import CHARTS
from knothe.drawing.colour.theme import DARK
from knothe.gui.core.jobs import jobs_running
from knothe.gui.experiments.examples import opening_document
from knothe.gui.panels.panel import Panel
from knothe.gui.window import DECORATIONS
from knothe.model.document import Document
from knothe.transport import patterns

pytestmark = pytest.mark.plots


@pytest.fixture
def settle(window, solved, qtbot):
    def drawn():
        """A panel draws what it has put off when its own timer, or the one they share, runs out."""
        panels = window.findChildren(Panel)
        timers = [timer for panel in panels for timer in (*panel.findChildren(QTimer), panel._turn)]
        return not (window.session.busy or jobs_running() or any(timer.isActive() for timer in timers))

    def wait():
        solved(window)
        qtbot.waitUntil(drawn)
        wait_for_layout(window)
        return window.session.results

    return wait


@pytest.fixture
def view_of(window, settle):
    """Brings a panel of the ten-point example to the front."""
    window.session.load(opening_document())

    def show(name):
        window.findChild(QDockWidget, f"panel-{name}").raise_()
        QApplication.processEvents()
        settle()
        return window.findChild(Panel, name).view

    return show


def hover(view, x, y):
    at, none = view.position(x, y), Qt.MouseButton.NoButton
    event = QMouseEvent(QEvent.Type.MouseMove, at, at, none, none, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(view.graph.viewport(), event)


@pytest.mark.plots(every_sample=True)
def test_three_panels_show_and_the_canvas_is_larger_than_all(window, view_of):
    views = [view_of(name) for name in ("error", "correlation", "prices")]
    assert all(view.graph.height() >= 95 and len(view.plot.series[0].x) > 2 for view in views)
    assert window.canvas.width() * window.canvas.height() > sum(v.width() * v.height() for v in views)
    assert (window.width(), window.height()) == (1280, 720)


def test_moving_eps_moves_the_cursor_and_leaves_the_curves(window, view_of, settle):
    views = [view_of(name) for name in ("error", "correlation", "prices")]
    plots = [view.plot for view in views]
    window.session.set_eps(4.0)
    assert views[0].cursor_shown.rule.x == views[2].cursor_shown.rule.x == 4.0
    results = settle()
    assert views[1].cursor_shown.rule.slope == -4.0
    assert views[1].cursor_shown.dot == results.current.correlation
    assert all(view.plot is plot for view, plot in zip(views, plots, strict=True))


@pytest.mark.parametrize("eps", [0.0, 0.01, 1.0, np.inf])
def test_a_click_sets_eps(window, view_of, qtbot, eps):
    view = view_of("error")
    qtbot.mouseClick(view.graph.viewport(), Qt.MouseButton.LeftButton, pos=view.position(eps, 1e-6).toPoint())
    assert window.session.document.view.eps == pytest.approx(eps, rel=0.1)


def test_hover_links_curves_and_cells_both_ways(window, view_of):
    view = view_of("prices")
    lowest = min(view.plot.series, key=lambda series: series.y[-2])
    hover(view, lowest.x[-2], lowest.y[-2])
    assert window.session.hover == lowest.row
    QApplication.sendEvent(view.graph.viewport(), QEvent(QEvent.Type.Leave))
    assert window.session.hover is None
    assert view.highlight is None
    window.session.set_hover(3)
    np.testing.assert_array_equal(view.highlight.y, view.plot.series[3].y)


def test_hover_links_bars_and_cells_and_labels_stay_text(window, view_of, settle):
    session = window.session
    session.set_method("euler")
    view = view_of("cells")
    session.edit("Rename", replace(session.document, labels=("<b>&",) * 10))
    errors = settle().current.relative_errors
    np.testing.assert_array_equal(view.plot.series[0].y, errors)
    hover(view, 6, 0)
    assert session.hover == 5
    assert view.highlight.y[0] == errors[5]
    assert view.key.entries[0].text.startswith("<b>&: ")


def test_a_curve_that_is_not_drawn_appears_when_its_cell_is_hovered(window, view_of, settle):
    view = view_of("prices")
    window.session.load(Document.from_points(patterns.uniform(100)))
    results = settle()
    assert 1 not in {series.row for series in view.plot.series}
    window.session.set_hover(1)
    assert view.highlight.y[view.highlight.x == 1] == pytest.approx(results.current.prices[1])


@pytest.mark.plots(every_sample=True)
def test_costly_panels_work_only_while_shown(window, view_of, settle, monkeypatch):
    calls, real = [], diagnostics.least_eigenvalue
    monkeypatch.setattr(diagnostics, "least_eigenvalue", lambda cells: calls.append(cells.eps) or real(cells))
    view_of("prices")
    assert not calls
    (curve,) = view_of("eigenvalue").plot.series
    assert curve.x.tolist() == calls
    assert (curve.y > 0).all()
    view_of("prices")
    calls.clear()
    window.session.load(Document.from_points(patterns.uniform(6)))
    settle()
    assert not calls


@pytest.mark.plots(every_sample=True)
def test_sampling_resumes_where_it_was_hidden(window, view_of, qtbot):
    view_of("prices")
    window.session.load(Document.from_points(patterns.uniform(150)))
    panel = window.findChild(Panel, "distance")
    panel.parent().raise_()
    qtbot.waitUntil(lambda: len(panel.results().samples) > 2, timeout=60_000)
    view_of("prices")
    assert not jobs_running()
    eps = view_of("distance").plot.series[0].x
    assert (eps[0], eps[-1]) == (0, np.inf)
    assert (np.diff(eps) > 0).all()


@pytest.mark.parametrize("method", ["newton", "gradient"])
def test_residuals_take_the_place_of_the_path(window, view_of, settle, qtbot, method):
    view = view_of("error")
    window.session.set_method(method)
    residuals = settle().residuals
    assert view.plot.x_label == "iteration"
    assert view.plot.series[0].y[0] == residuals[0]
    qtbot.mouseClick(view.graph.viewport(), Qt.MouseButton.LeftButton, pos=view.position(2, 1e-6).toPoint())
    assert window.session.document.view.eps == 0.1


@pytest.mark.plots(every_sample=True)
def test_curves_wait_during_a_drag_and_follow_its_end(window, view_of, settle):
    view, session = view_of("prices"), window.session
    before, moved = view.plot, replace(session.document, points=session.document.points[::-1] * 0.9)
    session.preview(moved)
    assert view.plot is before
    session.edit("Move", moved)
    prices = settle().overlays["brenier"].prices
    assert [series.y[series.x == 1][0] for series in view.plot.series] == pytest.approx(prices, abs=1e-8)


def test_convergence_follows_the_slider_and_the_frames_of_a_drag(window, view_of, settle, qtbot):
    view, hands = view_of("convergence"), Hands(window)
    window.session.set_eps(0.3)
    results = settle()
    assert view.plot.series[1].label == "prediction"
    assert view.plot.series[0].y.tolist() == list(results.residuals) and results.residuals[-1] < 1e-9
    hands.drag(window.session.document.points[3], (0.6, 0.4), release=False)
    qtbot.waitUntil(lambda: view.plot.series[-1].label == "last answer")
    assert window.session.dragging
    hands.release((0.6, 0.4))


def test_the_wheel_zooms_and_a_double_click_goes_back(view_of, qtbot):
    view = view_of("error")
    home, at, viewport = view.position(10, 1e-3), view.position(1, 1e-8), view.graph.viewport()
    turn, none = QPointF(0, 240).toPoint(), (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier)
    on_screen = viewport.mapToGlobal(at)
    QApplication.sendEvent(
        viewport, QWheelEvent(at, on_screen, turn, turn, *none, Qt.ScrollPhase.NoScrollPhase, False)
    )
    assert view.position(10, 1e-3).x() > home.x() + 2
    qtbot.mouseDClick(viewport, Qt.MouseButton.LeftButton, pos=at.toPoint())
    assert view.position(10, 1e-3).x() == pytest.approx(home.x(), abs=1)


@pytest.mark.parametrize("name", CHARTS)
def test_every_panel_follows_the_theme_and_empties_with_the_canvas(window, view_of, settle, qtbot, name):
    view = view_of(name)
    window.session.set_theme(DARK)
    window.session.set_hover(9)
    settle()
    assert view.grab().toImage().pixelColor(view.width() - 3, view.height() - 3).name() == DARK.background
    window.session.load(Document.from_points())
    qtbot.waitUntil(lambda: not any(len(series.x) for series in view.plot.series))
    assert view.highlight is None


def test_ticks_in_map_coordinates_differ_and_add_up_to_their_places(window, view_of):
    points = np.random.default_rng(0).random((12, 2)) * 800 + (470_000, 5_100_000)
    window.session.load(Document.from_points(points))
    view = view_of("correlation")
    for side in ("left", "bottom"):
        axis = view.graph.getAxis(side)
        offset = float(axis.unit.text().replace(",", ""))
        places, labels = zip(*axis.marks, strict=True)
        assert len(set(labels)) > 1
        assert [offset + float(label.replace(",", "")) for label in labels] == pytest.approx(places, abs=1)


def test_the_window_fits_a_short_screen(make_window, monkeypatch):
    monkeypatch.setattr(QScreen, "availableSize", lambda screen: QSize(960, 520))
    window = make_window()
    assert window.minimumSizeHint().height() <= 520 - DECORATIONS.height()
    assert all(window.findChild(QDockWidget, f"panel-{name}").isVisible() for name in CHARTS)
