import numpy as np
import pytest

import knothe
from gui.gestures import CTRL, RIGHT, SHIFT
from knothe.drawing.styles import point_radii
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document

PIXEL = 0.004


def history(window):
    stack = window.session.undo_stack
    return [stack.text(index) for index in range(stack.index())]


def test_a_click_adds_a_point_that_gets_a_cell(five, hands, solved):
    hands.click((0.4, 0.3))
    assert five.session.document.points[5] == pytest.approx((0.4, 0.3), abs=PIXEL)
    assert solved(five).current.masses == pytest.approx([1 / 6] * 6)
    assert history(five) == ["Add point"]


def test_a_click_on_a_point_only_selects_it(five, hands):
    hands.click((0.5, 0.5))
    assert list(five.session.selection) == [2]
    assert history(five) == []


def test_the_cells_follow_a_drag_which_is_one_undo_step(five, hands, solved):
    session, before = five.session, five.session.document
    hands.drag((0.5, 0.5), (0.6, 0.1), release=False)
    fresh = knothe.solve(knothe.Problem(session.document.points), 0.1)
    assert solved(five).current.centroids == pytest.approx(fresh.centroids)
    hands.release((0.6, 0.1))
    assert session.document.points[2] == pytest.approx((0.6, 0.1), abs=PIXEL)
    assert history(five) == ["Move point"]
    moved = session.document
    hands.keys("Ctrl+Z")
    assert session.document == before
    hands.keys("Ctrl+Shift+Z")
    assert session.document == moved


def test_escape_cancels_a_drag_and_keeps_what_can_be_redone(five, hands):
    before = five.session.document
    hands.click((0.4, 0.3))
    hands.keys("Ctrl+Z")
    hands.drag((0.5, 0.5), (0.6, 0.1), release=False)
    hands.keys("Esc")
    hands.move((0.7, 0.1))
    hands.release((0.7, 0.1))
    assert five.session.document == before
    assert five.session.undo_stack.redoText() == "Add point"


def test_an_undo_in_the_middle_of_a_drag_ends_it(five, hands):
    before = five.session.document
    hands.click((0.4, 0.3))
    hands.drag((0.4, 0.3), (0.6, 0.1), release=False)
    hands.keys("Ctrl+Z")
    hands.move((0.7, 0.1))
    hands.release((0.7, 0.1))
    assert five.session.document == before


def test_right_click_and_delete_remove_and_the_rest_keep_their_colours(five, hands):
    hands.click((0.4, 0.3), RIGHT)
    assert len(five.session.document) == 5
    hands.click((0.8, 0.3), RIGHT)
    hands.click((0.25, 0.7))
    hands.keys("Del")
    assert list(five.session.document.colours) == [0, 2, 4]
    assert history(five) == ["Remove point"] * 2


def test_shift_click_toggles(five, hands):
    for place in ((0.2, 0.15), (0.5, 0.5), (0.75, 0.85), (0.5, 0.5), (0.4, 0.3)):
        hands.click(place, modifiers=SHIFT)
    assert list(five.session.selection) == [0, 4]
    assert history(five) == []


def test_a_rubber_band_selects_and_the_selection_drags_together(five, hands):
    before = five.session.document.points
    hands.drag((0.1, 0.4), (0.6, 0.8))
    assert list(five.session.selection) == [2, 3]
    hands.drag((0.9, 0.2), (0.7, 0.4), modifiers=SHIFT)
    hands.drag((0.5, 0.5), (0.6, 0.45))
    shifts = five.session.document.points - before
    assert shifts[1:4] == pytest.approx(np.tile((0.1, -0.05), (3, 1)), abs=PIXEL)
    assert not shifts[[0, 4]].any()
    assert history(five) == ["Move 3 points"]


def test_deleting_everything_invites_the_first_click(five, hands, solved):
    assert not five.canvas.announcement
    hands.keys("Ctrl+A", "Del")
    assert solved(five).current is None
    assert "Click" in five.canvas.announcement
    hands.click((0.5, 0.5))
    assert solved(five).current.masses == pytest.approx([1])


def test_a_run_of_arrows_is_one_nudge(five, hands):
    hands.click((0.5, 0.5))
    hands.keys("Right", "Right", "Shift+Up")
    pixels = (five.session.document.points[2] - 0.5) * five.canvas.viewport.scale
    assert pixels == pytest.approx((4, 20))
    assert history(five) == ["Nudge point"]


def test_snapping_gives_round_decimals(five, hands):
    hands.keys("Ctrl+'")
    hands.click((0.312, 0.338))
    hands.drag((0.5, 0.5), (0.61, 0.69))
    hands.keys("Left")
    assert five.session.document.points[[5, 2]].tolist() == [[0.3, 0.35], [0.55, 0.7]]


def test_mass_by_wheel_and_by_drag_shows_in_size_and_area(five, hands, solved):
    for _ in range(4):
        hands.wheel((0.5, 0.5), 1, SHIFT)
    assert solved(five).current.masses[2] == pytest.approx(2 / 6)
    hands.drag((0.2, 0.15), (0.2, 0.05), modifiers=CTRL)
    radii = point_radii(five.canvas.scene, five.canvas.viewport)
    assert radii[0] < radii[1] < radii[2]
    assert five.session.document.points[0].tolist() == [0.2, 0.15]
    assert history(five) == ["Change mass"] * 2


def test_the_largest_masses_stay_finite(five, hands):
    five.session.load(Document.from_points([(0.2, 0.2), (0.8, 0.8)], [1.7e308, 1.7e308]))
    hands.click((0.5, 0.5))
    hands.keys("+")
    assert len(five.session.document) == 3 and np.isfinite(five.session.document.masses).all()


def test_the_keyboard_alone_picks_weighs_and_adds(five, hands):
    hands.keys("N", "N", "Shift+N")
    assert list(five.session.selection) == [1, 2]
    hands.keys("P", "+")
    assert five.session.document.masses[1] > 1
    hands.keys("Esc", "Return", "Shift+Left", "Return", "Shift+Up", "Return")
    first, second = five.session.document.points[5:]
    assert (second - first) * five.canvas.viewport.scale == pytest.approx((0, 20))


def test_hover_lights_the_cell_and_gives_the_figures(five, hands):
    cells = five.session.results.current
    plain = hands.colour_at((0.9, 0.2))
    hands.move((0.8, 0.3))
    assert five.session.hover == 1
    for figure in ("0.8,  0.3", "20%", f"{cells.prices[1]:.5g}".replace("-", "−"), "error"):
        assert figure in five.canvas.card
    hands.move((0.7, 0.25))
    assert (five.session.hover, five.canvas.card) == (1, "")
    assert hands.colour_at((0.9, 0.2)) != plain
    view = five.canvas.viewport
    for place in view.to_world(view.to_device(np.random.default_rng(0).uniform(0.01, 0.99, (40, 2))).round()):
        hands.move(place)
        assert five.canvas.card or five.session.hover == cells.locate([place])[0]


def test_edits_in_a_standardised_frame_come_back_in_the_files_units(five, hands, solved):
    points = np.array([(1.0, 40), (3, 90), (5, 60)])
    coordinates = Coordinates.standardised(points)
    five.session.load(Document.from_points(points, coordinates=coordinates))
    solved(five)
    hands.drag(coordinates.forward((3, 90)), coordinates.forward((2, 70)))
    assert five.session.document.points[1] == pytest.approx((2, 70), rel=0.01)
    assert five.session.document.points[[0, 2]].tolist() == [[1, 40], [5, 60]]
