"""Capacities and the tolerance in the whole window, by mouse and key."""

import math
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDockWidget

from gui.hands import (
    activate,
    choose,
    choose_example,
    click,
    controller_of,
    press,
    wait_for,
    wait_for_layout,
    write,
)
from knothe.gui.canvas.cards import point_card
from knothe.gui.editing.bounds import BoundsBar
from knothe.gui.editing.table import PointsTable
from knothe.gui.importing.table_dialog import TableDialog
from knothe.model.document import Document

LEFT = Qt.MouseButton.LeftButton
MASS, MINIMUM, CAPACITY, LOAD = range(3, 7)


@pytest.fixture
def window(make_window, solved):
    """Two points whose Voronoi cells hold 40 and 60."""
    window = make_window()
    window.session.load(Document.from_points([(2, 5), (6, 5)], domain=[(0, 0), (10, 0), (10, 10), (0, 10)]))
    solved(window)
    return window


def enter(window, row, column, text):
    table = window.findChild(PointsTable)
    wait_for_layout(window)
    table.setFocus()
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(row, column)).center())
    press("Return")
    press("Backspace")
    write(text)
    press("Return")


def test_dragging_the_tolerance_is_live_and_one_step(window, solved, qtbot):
    session, bar = window.session, window.findChild(BoundsBar)
    assert bar.isHidden()
    choose(window, "Solve", "Tolerance")
    wait_for_layout(window)
    slider, middle, frame = bar.slider, bar.slider.height() // 2, window.canvas.geometry()
    QTest.mousePress(slider, LEFT, pos=QPoint(5, middle))
    QTest.mouseMove(slider, QPoint(slider.width() // 3, middle))
    tolerance = session.document.tolerance
    assert 0 < tolerance < 0.2 and session.undo_stack.count() == 0
    assert solved(window).current.masses[0] == pytest.approx(0.5 * (1 - tolerance))
    assert "Full: 1 of 2 cells" in bar.label.text() and window.canvas.geometry() == frame
    QTest.mouseMove(slider, QPoint(slider.width(), middle))
    QTest.mouseRelease(slider, LEFT, pos=QPoint(slider.width(), middle))
    assert solved(window).current.masses == pytest.approx([0.4, 0.6])
    assert (session.undo_stack.count(), session.document.tolerance) == (1, math.inf)
    assert "no more" in bar.label.text()
    press("Ctrl+Z")
    assert solved(window).current.masses == pytest.approx([0.5, 0.5])
    assert bar.isVisible() and slider.value() == 0

    QTest.mouseClick(bar.field, LEFT)
    press("Ctrl+A")
    write("5")
    press("Return")
    assert solved(window).current.masses[0] == pytest.approx(0.475)
    QTest.mouseClick(bar.close_button, LEFT)
    assert bar.isHidden() and not session.document.has_bounds


def test_capacities_are_typed_explained_and_undone(window, solved, qtbot):
    session, model = window.session, window.findChild(PointsTable).model()
    choose(window, "Solve", "Capacities and minimums")
    enter(window, 0, CAPACITY, "30")
    results = solved(window)
    assert results.current.masses == pytest.approx([0.3, 0.7])
    qtbot.waitUntil(lambda: model.index(0, LOAD).data() == "100.0%")
    assert "amount  30  (full)" in point_card(session.document, window.canvas.scene, results.current, 0)
    assert "full" in window.canvas.scene.layers

    enter(window, 1, CAPACITY, "50")
    assert solved(window).current is None
    assert "add up to 80, less than the total of 100" in window.central_area.banner.label.text()
    enter(window, 1, CAPACITY, "")
    assert solved(window).current.masses == pytest.approx([0.3, 0.7])
    for _ in range(4):
        press("Ctrl+Z")
    assert (
        model.headerData(MINIMUM, Qt.Orientation.Horizontal) == "price"
        and window.findChild(BoundsBar).isHidden()
    )
    assert not window.findChild(PointsTable).isColumnHidden(MASS)


def test_cut_rows_are_pasted_with_their_bounds(window, solved):
    session = window.session
    session.edit("", replace(session.document, bounds=[(2.5, 30), (0, math.inf)]), selection=[0])
    press("Ctrl+X")
    press("Ctrl+V")
    solved(window)
    assert session.document.bounds.tolist() == [[0, math.inf], [2.5, 30]]
    assert not session.document.attributes
    QApplication.clipboard().setText("x\ty\n1\t1\n")
    press("Ctrl+V")
    solved(window)
    assert session.document.bounds[2].tolist() == [0, math.inf]


def test_the_import_offers_the_columns(window, solved, qtbot, tmp_path):
    (tmp_path / "a.csv").write_text("x,y,capacity,floor\n0.25,0.5,0.3,\n0.75,0.5,,0.8\n")
    controller_of(window).open(tmp_path / "a.csv")
    assert solved(window).document.bounds is None
    click(window, "Use the bounds")
    assert solved(window).current.masses == pytest.approx([0.3, 0.7])
    click(window, "Columns…")
    dialog = wait_for(qtbot, TableDialog)
    QTest.keyClick(dialog.pickers["minimum"], Qt.Key.Key_End)
    qtbot.waitUntil(dialog.accept_button.isEnabled)
    QTest.mouseClick(dialog.accept_button, LEFT)
    activate(qtbot, window)
    assert solved(window).current.masses == pytest.approx([0.2, 0.8])


@pytest.mark.plots
def test_the_example_has_one_overfull_point_at_every_eps_and_in_every_panel(window, solved):
    choose_example(window, "An overfull school")
    results = solved(window)
    assert results.current.full.tolist() == [True] + [False] * 5
    assert 80 * results.overlays["voronoi"].masses[0] == pytest.approx(20, abs=0.5)
    window.session.set_colouring("load")
    for dock in window.findChildren(QDockWidget):
        dock.show()
        dock.raise_()
        wait_for_layout(window)
        assert not solved(window).error
    for eps in (0, 0.01, 30, math.inf):
        window.session.set_eps(eps)
        results = solved(window)
        assert results.current.exact and np.all(80 * results.current.masses[:5] <= 18 + 1e-7)
        assert results.overlays["voronoi"].eps == eps


def test_what_needs_exact_shares_is_refused_and_loses_nothing(window, solved):
    window.session.set_method("euler")
    window.session.edit("", replace(window.session.document, tolerance=0.05))
    solved(window)
    assert "Euler's scheme cannot keep to bounds" in window.central_area.banner.label.text()
    click(window, "Use Adaptive")
    assert solved(window).current.masses[0] == pytest.approx(0.475)
    (euler,) = (action for action in window.menu("Solve").actions() if action.text() == "&Euler")
    assert not euler.isEnabled()
