import numpy as np
import pytest

import knothe
from gui.gestures import CTRL, RIGHT, Hands
from gui.hands import wait_for_layout
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.gui.experiments.examples import opening_document
from knothe.gui.prices.bar import PriceBar
from knothe.gui.prices.tool import PriceTool
from knothe.gui.status import summary


@pytest.fixture
def hands(window, solved):
    window.session.load(opening_document().viewed(eps=1.0, method="newton"))
    solved(window)
    (hands := Hands(window)).keys("H")
    solved(window)
    wait_for_layout(window)
    return hands


def test_dragging_up_raises_one_price_and_is_one_undo_step(window, hands, solved):
    session, voronoi = window.session, window.session.results.current
    assert not voronoi.exact and not voronoi.prices.any()
    points = session.document.points
    hands.drag(points[3], points[3] + (0, 0.1))
    cells = solved(window).current
    assert np.flatnonzero(session.document.prices).tolist() == [3] and session.document.points is points
    np.testing.assert_array_equal(cells.masses, knothe.diagram(cells.problem, session.document.prices).masses)
    assert 0.02 < cells.masses[3] - voronoi.masses[3] < 0.1
    assert f"{cells.dual:.7g}" in window.findChild(PriceBar).label.text()
    assert "prices by hand  ·  not exact" in summary(session.document, session.results)
    assert not window.central_area.banner.isVisible()
    hands.keys("Ctrl+Z")
    np.testing.assert_array_equal(solved(window).current.masses, voronoi.masses)
    hands.keys("Ctrl+Z")
    assert solved(window).current.exact and not isinstance(window.canvas.tool, PriceTool)
    assert not window.findChild(PriceBar).isVisible()


def test_the_buttons_raise_the_dual_and_only_the_last_cells_are_exact(window, hands, solved):
    bar, seen = window.findChild(PriceBar), [window.session.results.current]
    for button in (bar.gradient, bar.newton, bar.finish):
        assert "exact" not in bar.label.text()
        hands.click(hands.on(button))
        seen.append(solved(window).current)
    assert (np.diff([cells.dual for cells in seen]) > 0).all()
    assert [cells.exact for cells in seen] == [False, False, False, True] and "exact" in bar.label.text()
    assert window.session.results.residuals == tuple(cells.max_relative_error for cells in seen)
    hands.keys("K")
    assert not solved(window).current.exact


def test_prices_stay_with_their_points_through_edits_and_saving(window, hands, solved, tmp_path):
    session, points = window.session, window.session.document.points
    hands.click(points[3])
    hands.keys("Up", "Up")
    price = session.document.prices[3]
    hands.click(points[0], RIGHT)
    solved(window)
    hands.click((0.1, 0.95))
    hands.drag(points[3], (0.6, 0.4), modifiers=CTRL)
    cells = solved(window).current
    assert price > 0 and session.document.prices.tolist() == [0, 0, price, *[0] * 7]
    assert session.document.points[2] == pytest.approx((0.6, 0.4), abs=0.01)
    write_document(session.document, tmp_path / "priced.knothe")
    session.load(opening_document())
    assert not isinstance(window.canvas.tool, PriceTool)
    session.load(read_document(tmp_path / "priced.knothe"))
    np.testing.assert_array_equal(solved(window).current.masses, cells.masses)
    assert isinstance(window.canvas.tool, PriceTool) and window.findChild(PriceBar).isVisible()
