from dataclasses import replace

import pytest
import shapely

from gui.gestures import RIGHT
from knothe.model.document import Document


@pytest.fixture(autouse=True)
def editing_the_outline(hands):
    hands.keys("Ctrl+D")


def area(window):
    return window.session.document.domain.area


def test_a_vertex_drags_and_the_cells_fill_the_new_domain(five, hands, solved):
    hands.drag((1, 1), (1, 0.5))
    assert area(five) == pytest.approx(0.75, abs=0.005)
    assert [cell.area for cell in solved(five).current.cells] == pytest.approx([area(five) / 5] * 5)
    hands.keys("Ctrl+Z")
    assert area(five) == 1
    assert not five.session.undo_stack.canUndo()


def test_an_edge_gains_a_vertex_and_a_right_click_removes_one(five, hands, solved):
    hands.drag((0.5, 1), (0.5, 0.6))
    assert area(five) == pytest.approx(0.8, abs=0.005)
    assert solved(five).current.exact
    hands.click((0.5, 0.6), RIGHT)
    hands.click((0, 0), RIGHT)
    assert area(five) == 0.5
    hands.click((1, 1), RIGHT)
    assert area(five) == 0.5
    assert "three vertices" in five.canvas.domain_tool.refusal
    assert len(five.session.document) == 5


def test_a_crossing_is_shown_as_refused_and_not_kept(five, hands):
    before = five.session.document
    hands.drag((1, 1), (-0.3, 0.5), release=False)
    assert "cross" in five.canvas.domain_tool.refusal
    assert hands.colour_at((0.35, 0.25)) == five.session.theme.mismatch
    hands.release((-0.3, 0.5))
    assert five.session.document == before
    assert not five.session.undo_stack.canUndo()


def test_holes_and_other_parts_survive_an_edit(five, hands):
    ring = shapely.box(0, 0, 1, 1) - shapely.box(0.4, 0.4, 0.6, 0.6)
    domain = shapely.MultiPolygon([ring, shapely.box(1.2, 0, 1.4, 1)])
    five.session.edit("Domain", replace(five.session.document, domain=domain))
    hands.click((0.4, 0.4), RIGHT)
    assert area(five) == pytest.approx(1 - 0.02 + 0.2)


def test_the_keyboard_alone_edits_the_outline(five, hands):
    hands.keys("N", "Return", "Shift+Left", "Shift+Up")
    assert len(five.session.document.domain.exterior.coords) == 6
    assert area(five) != 1
    hands.keys("Del")
    assert area(five) == 1


def test_escape_and_another_document_end_the_editing(five, hands):
    hands.keys("Esc")
    assert five.canvas.tool is five.canvas.point_tool
    hands.keys("Ctrl+D")
    five.session.load(Document.from_points())
    assert five.canvas.tool is five.canvas.point_tool
