"""Colour, time and the angle, through the mouse and the keys."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from gui.gestures import Hands
from knothe.drawing.colour.palettes import palette
from knothe.gui.colours import ColourChooser
from knothe.gui.timeline import Timeline
from knothe.model.attributes import Attribute
from knothe.model.document import Document


def round_dial(hands, degrees, radius=60):
    dial, turn = hands.window.canvas.dial, math.radians(degrees)
    return hands.on(
        dial, dial.width() / 2 + radius * math.cos(turn), dial.height() / 2 - radius * math.sin(turn)
    )


def test_dragging_the_dial_turns_the_strips_live_in_one_undo_step(five, hands, solved):
    session, brenier = five.session, five.session.results.overlays["brenier"]
    hands.keys("K")
    hands.drag(round_dial(hands, 0, 15), round_dial(hands, -150, 200), release=False)
    results = solved(five)
    assert session.dragging and results.current.problem.angle == -150
    corners = np.array(results.current.cells[2].exterior.coords)
    heights = corners @ (0.5, -math.sqrt(3) / 2)
    assert np.isclose(heights, heights.min()).sum() >= 2 and np.isclose(heights, heights.max()).sum() >= 2
    assert results.overlays["brenier"].centroids == pytest.approx(brenier.centroids, abs=1e-8)
    hands.release(round_dial(hands, -150, 200))
    assert (session.undo_stack.count(), len(session.document)) == (1, 5)
    assert five.findChild(Timeline).angle.text() == "-150°"
    hands.keys("Ctrl+Z")
    assert session.document.angle == 0


def test_the_dial_snaps_cancels_and_levels(five, hands, qtbot):
    session, knob = five.session, round_dial(hands, 0, 15)
    hands.click(knob)
    hands.drag(knob, round_dial(hands, -120), release=False)
    hands.keys("Esc")
    hands.release(knob)
    assert (session.document.angle, session.undo_stack.count()) == (0, 0)
    hands.drag(knob, round_dial(hands, -91.5, 200))
    assert session.document.angle == -90
    assert QApplication.focusWidget() is five.canvas
    qtbot.mouseDClick(five.canvas.dial, Qt.MouseButton.LeftButton)
    assert session.document.angle == 0


def test_among_many_points_the_strips_turn_while_breniers_cells_stay(bare_window, solved, qtbot):
    window, hands = bare_window, Hands(bare_window)
    window.session.load(Document.from_points(np.random.default_rng(0).random((400, 2))))
    solved(window)
    scenes = []
    window.session.results_changed.connect(lambda: scenes.append(window.canvas.scene))
    hands.drag(round_dial(hands, 0, 15), round_dial(hands, -120, 200), release=False)
    solved(window)
    assert scenes[-1].angle == -120
    assert all(scene.layers >= {"strips", "brenier"} for scene in scenes)


def test_a_typed_angle(five, hands):
    hands.keys("Ctrl+Shift+L")
    hands.type("22,5")
    hands.keys("Return")
    assert five.session.document.angle == 22.5 and five.canvas.hasFocus()
    hands.keys("Ctrl+Shift+L")
    hands.type("7")
    hands.keys("Esc")
    assert (five.session.document.angle, five.session.undo_stack.count()) == (22.5, 1)


def test_the_time_scrubs_and_plays_with_no_solve_and_no_undo_step(five, hands, qtbot):
    session, timeline, answer = five.session, five.findChild(Timeline), five.session.results.current
    slider = timeline.time_slider
    hands.drag(hands.on(slider, 8), hands.on(slider))
    assert session.document.view.time == pytest.approx(0.5, abs=0.01)
    assert hands.colour_at((0.02, 0.02)) == session.theme.background
    moved = (np.array([0.03, 0.03]) + session.document.points[0]) / 2
    assert hands.colour_at(moved) == session.theme.fill(0)
    for place, row in ((moved, 0), ((0.02, 0.02), None)):
        hands.move(place)
        assert session.hover == row
    hands.keys("T")
    qtbot.waitUntil(lambda: session.document.view.time > 0.55)
    hands.keys("Shift+T")
    assert (session.document.view.time, slider.value(), timeline.time_player.playing) == (0, 0, False)
    assert session.results.current is answer and session.undo_stack.count() == 0


def test_knothe_plays_beside_brenier(five, hands, solved, qtbot):
    five.session.set_colouring("distance")
    hands.keys("Ctrl+Shift+B")
    solved(five)
    qtbot.waitUntil(lambda: five.session.document.view.time > 0)
    left, right = five.canvas.scene, five.central_area.brenier_view.scene
    assert (left.answer.eps, right.answer.eps, left.time) == (0, 1, right.time)
    assert left.caption.startswith("Knothe") and right.caption.startswith("Brenier")
    assert left.colouring.limits == right.colouring.limits
    hands.keys("Ctrl+Shift+B")
    assert five.central_area.brenier_view is None and five.session.document.view.time == 0


@pytest.mark.plots
def test_choosing_a_column_colours_the_canvas_and_the_thumbnails(five, hands, solved, qtbot):
    session, chooser = five.session, five.findChild(ColourChooser)
    depth = Attribute("depth", ("0", "1", "1", "1", "1"), numeric=True)
    session.edit("Add a column", replace(session.document, attributes=(depth,)))
    chooser.setFocus()
    hands.keys("End")
    solved(five)
    deep = palette("ramp", session.theme).fills[0]
    assert session.document.view.colouring == "column:depth"
    assert hands.colour_at((0.1, 0.05)) == deep
    assert five.findChild(Timeline).thumbnails.images[0].pixelColor(16, 28).name() == deep
    session.undo_stack.undo()
    assert chooser.currentText() == "Distinct"
    assert hands.colour_at((0.1, 0.05)) == session.theme.fill(0)


def test_hovering_links_a_cell_to_its_point_and_the_status_bar_says_where(five, hands, solved):
    session = five.session
    session.load(Document.from_points([(0.6, 0.5), (0.9, 0.5)], axis_names=("east", "north")))
    solved(five)
    before = hands.colour_at((0.4, 0.5))
    for place in ((0.1, 0.2), (0.6, 0.5)):
        hands.move(place)
        assert int(hands.colour_at((0.4, 0.5))[5:], 16) < int(before[5:], 16) - 80
    east, x, north, y = five.statusBar().pointer.text().split()
    assert (east, north) == ("east", "north")
    assert (float(x), float(y)) == pytest.approx((0.6, 0.5), abs=0.004)
