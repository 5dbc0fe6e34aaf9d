"""Many things that a user might do, with no waiting for the solver."""

import threading
import time

import numpy as np
import pytest
from PyQt6.QtWidgets import QApplication

import knothe
from gui.gestures import CTRL, RIGHT, SHIFT, Hands
from knothe.drawing.build import build_scene
from knothe.gui import app
from knothe.gui.canvas.picture import render
from knothe.gui.core.schedule import Schedule
from knothe.gui.timeline import Timeline


@pytest.fixture
def held(monkeypatch):
    """While this is set, the worker does not come to the end of a request, however fast the machine is."""
    held, solve_rest = threading.Event(), Schedule.solve_rest

    def solve_and_linger(*arguments):
        yield from solve_rest(*arguments)
        while held.is_set():
            time.sleep(0.005)
            yield

    monkeypatch.setattr(Schedule, "solve_rest", solve_and_linger)
    return held


@pytest.mark.plots
@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.long)])
def test_after_random_actions_the_picture_is_that_of_a_fresh_solve(window, solved, qtbot, held, count):
    random, hands, session = np.random.default_rng(2008), Hands(window), window.session
    slider = window.findChild(Timeline).slider
    app.open_example(window)
    opening = session.document
    solved(window)

    def anywhere():
        return random.uniform(0.02, 0.98, 2)

    def a_point():
        points = session.document.points
        inside = points[((points > 0) & (points < 1)).all(axis=1)]
        return inside[random.integers(len(inside))] if len(inside) else anywhere()

    def one_of(*keys):
        hands.keys(keys[random.integers(len(keys))])

    def interrupted_drag():
        hands.drag(a_point(), anywhere(), release=False)
        one_of("Esc", "Ctrl+Z", "Del", "Ctrl+2", "Left")
        hands.move(anywhere())
        hands.release(anywhere())

    def move_vertex():
        corners = np.array(session.document.domain.exterior.coords)
        hands.keys("Ctrl+D")
        hands.drag(corners[random.integers(len(corners))], np.round(anywhere()) * 0.8 + 0.2 * anywhere())
        hands.keys("Ctrl+D")

    weights, actions = zip(
        (16, lambda: hands.click(anywhere())),
        (10, lambda: hands.drag(a_point(), anywhere())),
        (4, lambda: hands.click(a_point(), RIGHT)),
        (3, lambda: hands.click(a_point(), modifiers=SHIFT)),
        (3, lambda: hands.drag(anywhere(), anywhere())),
        (3, lambda: hands.drag(a_point(), anywhere(), modifiers=CTRL)),
        (3, lambda: hands.wheel(a_point(), int(random.integers(-3, 4)), SHIFT)),
        (4, interrupted_drag),
        (2, move_vertex),
        (8, lambda: one_of("Up", "Shift+Left", "N", "Return", "Esc", "Ctrl+.", "Ctrl+B")),
        (16, lambda: one_of("Ctrl+Z", "Ctrl+Z", "Ctrl+Y")),
        (14, lambda: hands.click(hands.on(slider, random.uniform(0, slider.width() - 1)))),
        (5, lambda: one_of("Space", "K", "V", ".", ",")),
        (9, lambda: one_of("Ctrl+1", "Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+4")),
        strict=True,
    )
    during_solves = 0
    for turn, choice in enumerate(random.choice(len(actions), count, p=np.array(weights) / sum(weights))):
        holding = turn % 40 < 30
        held.set() if holding else held.clear()
        during_solves += holding and session.busy
        window.canvas.setFocus()
        actions[choice]()
        if random.random() < 0.05:
            qtbot.wait(10)
        QApplication.processEvents()
    held.clear()
    assert during_solves > 0.3 * count

    window.findChild(Timeline).player.pause()
    hands.keys("Ctrl+1")
    session.set_eps(0.37)
    shown, document = solved(window).current, session.document
    assert len(document) > 5
    problem = knothe.Problem(document.points, document.masses, document.domain)
    fresh, strips, brenier = (knothe.solve(problem, eps) for eps in (0.37, 0, 1))
    assert shown.centroids == pytest.approx(fresh.centroids, abs=1e-7)

    session.set_selection([])
    session.set_hover(None)
    window.canvas.point_tool.deselect()
    window.canvas.repaint()
    solved(window)
    scene = build_scene(document, fresh, {"strips": strips, "brenier": brenier}, theme=session.theme)
    expected, painted = (
        pixels(render(scene, window.canvas.viewport, 1)),
        pixels(window.canvas.grab().toImage()),
    )
    between_caption_and_legend = slice(window.canvas.dial.geometry().bottom(), -50)
    differs = (np.abs(expected - painted).max(axis=2) > 8)[between_caption_and_legend]
    assert differs.mean() < 1e-4

    session.undo_stack.setIndex(0)
    assert session.document.poses_same_problem(opening)
    assert window.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("knothe-")]


def pixels(image):
    raw = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(raw, np.uint8).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
