from dataclasses import replace

import numpy as np
import pytest
import shapely

from gui.gestures import MIDDLE, RIGHT, Hands
from knothe.gui.canvas import picture
from knothe.gui.timeline.thumbnails import Thumbnails
from knothe.model.document import Document


def test_the_wheel_zooms_about_the_pointer_and_ctrl_0_fits(five, hands):
    whole = five.canvas.viewport
    hands.wheel((0.2, 0.7), 3)
    close = five.canvas.viewport
    assert close.scale > 1.5 * whole.scale
    assert close.to_device((0.2, 0.7)) == pytest.approx(whole.to_device((0.2, 0.7)), abs=1)
    hands.keys("Ctrl+0")
    assert five.canvas.viewport == whole


@pytest.mark.parametrize("button", [MIDDLE, RIGHT])
def test_a_drag_pans(five, hands, button):
    before, document = five.canvas.viewport, five.session.document
    hands.drag((0.5, 0.5), (0.7, 0.4), button)
    assert five.canvas.viewport.to_device((0.5, 0.5)) == pytest.approx(before.to_device((0.7, 0.4)), abs=1)
    assert five.session.document is document


def test_the_view_holds_still_under_the_mouse_but_follows_edits_from_elsewhere(five, hands):
    before = five.canvas.viewport
    hands.drag((0.5, 0.5), (1.3, 0.5))
    assert five.canvas.viewport == before
    five.session.edit("Domain", replace(five.session.document, domain=shapely.box(0, 0, 40, 30)))
    x, y = five.canvas.viewport.to_device((40, 30))
    assert 0 < x < five.canvas.width() and 0 < y < five.canvas.height()


def test_each_cell_is_painted_in_its_points_colour_at_every_eps(five, hands, solved):
    five.session.set_layers({"cells", "strips"})
    for eps in (0.3, 1, 5, np.inf):
        five.session.set_eps(eps)
        shown = [hands.colour_at(np.add(centroid, (0, 0.013))) for centroid in solved(five).current.centroids]
        assert shown == list(five.session.theme.fills[:5])


def test_a_large_picture_is_painted_off_the_windows_thread(five, hands, solved, monkeypatch):
    monkeypatch.setattr(picture, "QUICK_POINTS", 0)
    five.session.load(Document.from_points([(0.3, 0.5), (0.7, 0.5)]))
    assert hands.colour_at((0.1, 0.1)) == five.session.theme.background
    for _ in range(2):
        solved(five)
        five.canvas.repaint()
    solved(five)
    assert [hands.colour_at((x, 0.1)) for x in (0.1, 0.9)] == list(five.session.theme.fills[:2])


def test_side_by_side_shows_the_exact_cells_with_one_zoom(five, hands, solved):
    hands.keys("Ctrl+2", "Ctrl+B")
    solved(five)
    exact = five.central_area.exact_view
    assert not five.canvas.cells.exact
    assert exact.cells.exact and exact.cells.eps == five.canvas.cells.eps
    before = five.canvas.viewport
    Hands(five, exact).wheel((0.2, 0.2), 4)
    assert five.canvas.viewport.scale == exact.viewport.scale > before.scale
    assert five.canvas.viewport.centre == exact.viewport.centre
    hands.keys("Ctrl+B")
    assert five.central_area.exact_view is None


@pytest.mark.plots
def test_opening_the_same_document_again_shows_its_cells_again(five, hands, solved):
    five.session.load(five.session.document)
    solved(five)
    assert hands.colour_at((0.1, 0.05)) == five.session.theme.fill(0)
    assert len(five.findChild(Thumbnails).images) == 9
