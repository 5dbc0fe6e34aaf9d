import math

import numpy as np
import pytest
from PyQt6.QtGui import QColor

from knothe.gui.timeline import Timeline
from knothe.gui.timeline.slider import x_of


@pytest.fixture
def timeline(five):
    return five.findChild(Timeline)


def test_the_slider_drags_and_catches_at_0_1_and_infinity(five, hands, timeline, solved):
    def at(position, off=0):
        return hands.on(timeline.slider, x_of(position, timeline.slider.width()) + off)

    for position, off, eps in ((0, 3, 0), (0.5, -3, 1), (1, -3, math.inf)):
        hands.drag(at(0.3), at(position, off))
        assert solved(five).current.eps == eps
    hands.click(at(0.25))
    assert 0 < five.session.document.view.eps < 1
    assert float(timeline.field.text()) == pytest.approx(five.session.document.view.eps, rel=1e-3)


def test_the_slider_and_its_stops_by_keyboard(five, hands, timeline):
    visited = []
    for key in ("K", "B", "V", "F6", "Home", "Right", "End"):
        hands.keys(key)
        visited.append(five.session.document.view.eps)
    assert visited[:5] == [0, 1, math.inf, math.inf, 0]
    assert 0 < visited[5] < 0.01 and visited[6] == math.inf


@pytest.mark.parametrize(("text", "eps"), [("0,123456789", 0.123456789), ("1e-12", 1e-12), ("inf", math.inf)])
def test_a_typed_eps_is_kept_to_the_last_digit(five, hands, solved, text, eps):
    hands.keys("Ctrl+L")
    hands.type(text + "\r")
    hands.keys("Return", "Tab")
    assert solved(five).current.eps == eps


def test_a_bad_eps_is_refused_in_place(five, hands, timeline):
    hands.keys("Ctrl+L")
    hands.type("-2\r")
    assert (five.session.document.view.eps, timeline.field.text()) == (0.1, "-2")
    assert "from 0 up" in five.statusBar().currentMessage()
    hands.keys("Esc")
    assert timeline.field.text() == "0.1"


def test_the_canvass_keys_work_again_once_eps_is_typed(five, hands):
    hands.keys("Ctrl+L")
    hands.type("0.3\r")
    hands.keys("B")
    assert five.session.document.view.eps == 1


@pytest.mark.plots
def test_stepping_visits_every_tick(five, hands, timeline):
    steps = [step.eps for step in five.session.results.steps]
    assert len(timeline.slider.ticks) == len(steps) > 3
    hands.keys("K")
    for eps in steps[1:]:
        hands.click(hands.on(timeline.buttons[2]))
        assert five.session.document.view.eps == eps
    hands.keys(",")
    assert five.session.document.view.eps == steps[-2]


def test_editing_stays_live_during_playback(five, hands, timeline, qtbot):
    session = five.session
    hands.keys("Space")
    hands.drag((0.5, 0.5), (0.6, 0.6), release=False)
    qtbot.waitUntil(lambda: session.results.current.eps > 0.11)
    assert session.results.current.problem.points[2] == pytest.approx((0.6, 0.6), abs=0.004)
    hands.release((0.6, 0.6))
    hands.keys("Ctrl+Z")
    assert timeline.player.playing and session.document.view.eps > 0.11
    hands.click(hands.on(timeline.buttons[1]))
    assert not timeline.player.playing


@pytest.mark.parametrize(
    ("repeat", "expected"),
    [("Once", [0.7, 0.9, 1]), ("Loop", [0.7, 0.9, 1, 0, 0.2]), ("Bounce", [0.7, 0.9, 1, 0.8, 0.6])],
)
def test_what_happens_at_the_end(hands, timeline, repeat, expected):
    player, positions = timeline.player, []
    timeline.repeat.setCurrentText(repeat)
    timeline.speed.setCurrentText("2×")
    hands.keys("B")
    player.toggle()
    while player.playing and len(positions) < 5:
        player.advance(1.0)
        positions.append(player.position)
    assert positions == pytest.approx(expected)


@pytest.mark.plots
def test_thumbnails_picture_the_family_and_a_click_goes_there(five, hands, timeline):
    images, strip = timeline.thumbnails.images, timeline.thumbnails
    first = five.session.theme.fill(0)
    # The first point is both the lowest and the leftmost.
    for image, (x, y) in ((images[0], (0.8, 0.9)), (images[8], (0.1, 0.2))):
        assert image.pixelColor(int(x * image.width()), int(y * image.height())) == QColor(first)
    visited = []
    for index in range(9):
        hands.click(hands.on(strip, strip.box(index).center().x()))
        visited.append(five.session.document.view.eps)
    assert visited[::4] == [0, 1, math.inf] and (np.diff(visited) > 0).all()
