"""Other powers, through the mouse and the keys."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from PyQt6.QtCore import Qt

from gui.hands import choose, click, wait_for
from knothe.gui.experiments.powers import POINTS, PowersDialog
from knothe.gui.timeline import Timeline
from knothe.model.document import Document


def type_power(hands, text):
    hands.keys("Ctrl+Shift+P")
    hands.type(text)
    hands.keys("Return")


def assert_least_cost(answer, power):
    """On a grid, by brute force, each point wins its share."""
    grid = (np.indices((400, 400)).reshape(2, -1).T + 0.5) / 400
    costs = np.abs(grid[:, None] - answer.problem.points) ** power @ [answer.eps, 1]
    won = np.bincount((costs - answer.prices).argmin(axis=1)) / len(grid)
    assert answer.exact and won == pytest.approx(answer.problem.masses, abs=2e-3)


def test_a_typed_power_is_solved_dragged_and_undone(five, hands, solved):
    session, field = five.session, five.findChild(Timeline).power
    type_power(hands, "4")
    assert_least_cost(solved(five).current, 4)
    assert five.canvas.hasFocus()
    hands.drag((0.5, 0.5), (0.6, 0.4))
    answer = solved(five).current
    assert answer.problem.points[2] == pytest.approx((0.6, 0.4), abs=0.01)
    assert_least_cost(answer, 4)
    session.undo_stack.undo()
    session.undo_stack.undo()
    assert (session.document.power, field.text()) == (2, "2")
    assert_least_cost(solved(five).current, 2)


def test_a_power_out_of_range_cannot_be_typed(five, hands):
    type_power(hands, "9")
    assert five.session.document.power == 2


def test_the_field_is_disabled_with_the_reason(five):
    field = five.findChild(Timeline).power
    ell = shapely.box(0, 0, 1, 1) - shapely.box(0.6, 0.6, 1, 1)
    five.session.edit("Domain", replace(five.session.document, domain=ell))
    assert not field.isEnabled() and "convex domain" in field.toolTip()
    five.session.undo_stack.undo()
    assert field.isEnabled()


def test_a_document_that_cannot_have_its_power_says_so_and_can_go_back(five, hands, solved):
    ell = shapely.box(0, 0, 1, 1) - shapely.box(0.6, 0.6, 1, 1)
    five.session.load(Document.from_points(POINTS, domain=ell, power=3))
    assert "convex domain" in solved(five).error
    type_power(hands, "2")
    assert solved(five).current.exact


def test_three_powers_fall_onto_the_same_strips(window, qtbot, solved):
    choose(window, "Examples", "Other costs…")
    dialog = wait_for(qtbot, PowersDialog)
    solved(window)
    qtbot.waitUntil(lambda: bool(dialog.answers))
    for answer, power in zip(dialog.answers, (1.5, 2, 4), strict=True):
        assert_least_cost(answer, power)
    qtbot.keyClick(dialog.eps.slider, Qt.Key.Key_Home)
    qtbot.waitUntil(lambda: dialog.answers[0].eps == 0, timeout=60_000)
    ranks = np.argsort(np.argsort(np.array(POINTS)[:, 1]))
    strips = [(0, rank / 7, 1, (rank + 1) / 7) for rank in ranks]
    for answer in dialog.answers:
        np.testing.assert_allclose(shapely.bounds(answer.cells), strips, atol=1e-9)
    click(dialog, "Open p = 4 on the canvas")
    assert window.session.document.power == 4
