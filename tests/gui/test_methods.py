from functools import partial

import numpy as np
import pytest
import shapely

import knothe
from gui.hands import wait_for_layout
from knothe.gui.layers import LayerSwitches
from knothe.gui.methods import MethodChooser
from knothe.gui.status import summary
from knothe.model.document import Document
from knothe.transport.methods import gradient


def figures(window):
    return summary(window.session.document, window.session.results)


@pytest.mark.plots
def test_euler_from_the_toolbar_is_the_librarys_and_is_not_called_exact(five, hands, solved):
    chooser = five.findChild(MethodChooser)
    assert not chooser.steps.isVisible()
    chooser.method.setFocus()
    hands.keys("Down", "Tab")
    hands.type("240\r")
    cells = solved(five).current
    assert cells.prices == pytest.approx(knothe.euler(cells.problem, steps=240).at(0.1).prices, abs=1e-14)
    assert "240 steps" in figures(five) and "not exact" in figures(five)
    assert "not exact" in five.canvas.scene.warning


@pytest.mark.plots
@pytest.mark.parametrize(("key", "method"), [("Ctrl+3", "newton"), ("Ctrl+4", "gradient")])
def test_a_method_at_one_eps_reports_its_residuals(five, hands, solved, key, method):
    adaptive = five.session.results.current
    hands.keys(key)
    results = solved(five)
    assert five.findChild(MethodChooser).method.currentData() == method
    assert results.residuals[-1] < 1e-4 * results.residuals[0]
    assert results.current.centroids == pytest.approx(adaptive.centroids, abs=1e-7)
    assert results.steps == () and len(results.exact_steps) > 2


def test_gradient_ascent_that_runs_out_says_so(five, hands, solved, monkeypatch):
    monkeypatch.setattr(gradient, "ascend", partial(gradient.ascend, iterations=2))
    hands.keys("Ctrl+4")
    assert not solved(five).current.exact
    assert "not exact" in five.central_area.banner.label.text() and "not exact" in figures(five)
    hands.click(hands.on(five.central_area.banner.adaptive))
    assert solved(five).current.exact
    assert not five.central_area.banner.isVisible()


@pytest.mark.plots
def test_a_stop_keeps_the_path_and_the_button_retries_until_it_gets_through(five, hands, solved):
    points = np.random.default_rng(3).random((8, 2))
    five.session.load(Document.from_points(points, method="euler", steps=2))
    results, banner = solved(five), five.central_area.banner
    assert results.current.eps == results.stop.eps < 1
    assert results.steps[0].eps == 0
    assert banner.isVisible() and results.stop.reason in banner.label.text()
    for _ in range(8):
        if solved(five).stop is not None:
            wait_for_layout(five)
            hands.click(hands.on(banner.retry))
    assert solved(five).current.eps == 1
    assert not banner.isVisible()


def test_ties_in_y_are_explained(five, solved):
    five.session.load(Document.from_points([(0.2, 0.5), (0.8, 0.5), (0.4, 0.9)], method="euler"))
    assert solved(five).stop is None
    assert (
        five.central_area.banner.isVisible()
        and "2 points are tied in y" in five.central_area.banner.label.text()
    )


def test_the_mismatch_layer_covers_what_the_two_maps_send_differently(five, hands, solved):
    five.session.set_steps(20)
    hands.keys("Ctrl+2")
    assert solved(five).exact is None
    for layer in ("mismatch", "exact", "errors"):
        hands.click(hands.on(five.findChild(LayerSwitches).boxes[layer], 8))
    results = solved(five)
    assert {"mismatch", "exact", "errors"} <= five.canvas.scene.layers
    rings = np.split(results.overlays["mismatch"].vertices, results.overlays["mismatch"].starts[1:-1])
    agreed = shapely.area(shapely.intersection(results.current.cells, results.exact.cells)).sum()
    assert sum(shapely.Polygon(ring).area for ring in rings if len(ring)) == pytest.approx(1 - agreed)
    assert agreed < 1 - 1e-4
