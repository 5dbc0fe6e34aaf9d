import csv
import io
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from PyQt6.QtCore import QLocale, QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QLineEdit

from gui.hands import controller_of, press, save, write
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.gui.canvas.edits import with_points_removed
from knothe.gui.editing.columns import LABEL, ROWS_AT_ONCE, X, Y
from knothe.gui.editing.model import PointsModel
from knothe.gui.editing.panel import PointsPanel
from knothe.model.document import Document

MASS = 3  # Its column in the plane.

Modifier = Qt.KeyboardModifier


def click_cell(panel, row, column, modifier=Modifier.NoModifier):
    place = panel.table.visualRect(panel.table.model().index(row, column)).center()
    panel.table.setFocus()
    QTest.mouseClick(panel.table.viewport(), Qt.MouseButton.LeftButton, modifier, place)


def cell(panel, row, column):
    return panel.table.model().index(row, column).data()


def shaded_rows(panel):
    """Read from the pixels, just inside each row's last cell."""
    image, table = panel.table.viewport().grab().toImage(), panel.table
    plain, x = table.palette().base().color(), table.columnViewportPosition(MASS) + 3
    rows = range(table.model().rowCount())
    return [row for row in rows if image.pixelColor(x, table.rowViewportPosition(row) + 3) != plain]


def test_typing_edits_a_cell_as_one_named_step(session, panel):
    click_cell(panel, 1, X)
    write("0,25")
    press("Tab")
    write("1e-1")
    press("Return")
    assert session.document.points[1].tolist() == [0.25, 0.1]
    assert cell(panel, 1, X) == "0.250"
    assert [session.undo_stack.text(step) for step in range(2)] == ["Change x", "Change y"]
    press("Ctrl+Z")
    assert cell(panel, 1, Y) == "0.600"


def test_opening_a_cell_shows_every_digit_and_changes_nothing(session, panel):
    click_cell(panel, 0, Y)
    press("Return")
    assert float(QApplication.focusWidget().text()) == 1 / 3
    press("Return")
    assert session.undo_stack.count() == 0
    assert panel.table.hasFocus()


@pytest.mark.parametrize("leave", ["Return", "Tab", "Down"])
@pytest.mark.parametrize(
    ("column", "text", "cause"),
    [
        (X, "abc", "not a number"),
        (Y, "nan", "not a number"),
        (X, "1e200", "too large"),
        (MASS, "-1", "negative"),
    ],
)
def test_a_bad_entry_is_refused_in_place(session, panel, column, text, cause, leave):
    click_cell(panel, 1, column)
    write(text)
    press(leave)
    editor = QApplication.focusWidget()
    assert isinstance(editor, QLineEdit)
    assert editor.text() == text
    assert cause in panel.complaint.text()
    assert panel.complaint.isVisible()
    assert session.undo_stack.count() == 0
    write("0.5")
    press("Return")
    assert float(cell(panel, 1, column)) == 0.5
    assert not panel.complaint.isVisible()


def test_escape_or_a_click_elsewhere_keeps_the_old_value(window, session, panel):
    click_cell(panel, 1, X)
    write("0.9")
    press("Esc")
    write("oops")
    window.canvas.setFocus()
    assert "old value is kept" in panel.complaint.text()
    assert session.undo_stack.count() == 0


def test_save_takes_the_entry_being_typed(window, session, panel, tmp_path, qtbot):
    path = tmp_path / "mine.knothe"
    write_document(session.document, path)
    controller_of(window).open(path)
    qtbot.waitUntil(lambda: controller_of(window).path == path)
    click_cell(panel, 4, LABEL)
    write("k. 1,5")
    save(window)
    assert read_document(path).labels[4] == "k. 1,5"


def test_rows_picked_in_the_table_are_the_selection(session, panel):
    click_cell(panel, 1, X)
    click_cell(panel, 3, Y, Modifier.ShiftModifier)
    assert session.selection.tolist() == [1, 2, 3]
    click_cell(panel, 2, Y, Modifier.ControlModifier)
    assert session.selection.tolist() == [1, 3]
    for keys, rows in [
        ("Up", [1]),
        ("Shift+Up", [0, 1]),
        ("Ctrl+Down", [0, 1]),
        ("Ctrl+Down", [0, 1]),
        ("Ctrl+Space", [0, 1, 2]),
        ("Ctrl+A", [0, 1, 2, 3, 4]),
        ("Esc", []),
    ]:
        press(keys)
        assert session.selection.tolist() == rows, keys


def test_the_canvas_selection_shows_in_the_table(window, session, panel):
    window.canvas.setFocus()
    press("N")
    press("N")
    press("Shift+N")
    assert len(session.selection) == 2
    assert shaded_rows(panel) == session.selection.tolist()
    assert panel.count.text() == "2 of 5 points"


def test_rows_are_added_and_removed_by_keyboard(session, panel):
    press("Ctrl+Shift+T")
    press("Ins")
    write("0.5")
    press("Tab")
    write("0.125")
    press("Return")
    assert session.document.points[5].tolist() == [0.5, 0.125]
    press("Up")
    press("Shift+Up")
    press("Del")
    assert [cell(panel, row, X) for row in range(4)] == ["0.100", "0.700", "0.400", "0.500"]
    assert panel.table.model().rowCount() == 4


def test_copy_is_a_table_whose_labels_stay_text_and_that_pastes_back_exactly(session, panel, qtbot):
    original = session.document
    press("Ctrl+C")
    header, *rows = csv.reader(io.StringIO(QApplication.clipboard().text()), delimiter="\t")
    assert header == ["label", "x", "y", "mass"]
    assert [row[0] for row in rows] == ["'=SUM(A1)", *original.labels[1:]]
    assert [[float(text) for text in row[1:3]] for row in rows] == original.points.tolist()
    press("Ctrl+A")
    press("Ctrl+X")
    assert len(session.document) == 0
    press("Ctrl+V")
    qtbot.waitUntil(lambda: len(session.document) == 5)
    assert session.document.labels == original.labels
    assert session.document.poses_same_problem(original)


def test_a_long_copy_is_whole_when_paste_follows_at_once(session, qtbot):
    points = np.random.default_rng(0).random((2 * ROWS_AT_ONCE + 1, 2))
    session.load(Document.from_points(points, labels=[f"p{row}" for row in range(len(points))]))
    original = session.document
    QApplication.clipboard().setText("x\ty\n0.5\t0.5")
    for keys in ("Ctrl+A", "Ctrl+X", "Ctrl+V"):
        press(keys)
    qtbot.waitUntil(lambda: len(session.document) > 0)
    assert session.document.points.tolist() == points.tolist()
    assert session.document.labels == original.labels


def test_the_table_widens_for_the_labels_of_a_new_document(session, panel, qtbot):
    session.load(Document.from_points([(-120.5, 45.25), (-70.5, 30)], [1e6, 2e6], ["Gt Marlborough", ""]))
    needed = panel.table.fontMetrics().horizontalAdvance("Gt Marlborough") + panel.table.iconSize().width()
    qtbot.waitUntil(lambda: panel.table.columnWidth(LABEL) > needed)
    assert panel.table.columnViewportPosition(4) <= panel.table.viewport().width()


def test_the_table_on_screen_keeps_up_with_edits_and_selections(window, session, panel, qtbot):
    viewport, first = panel.table.viewport(), session.document

    def screen_matches_a_fresh_painting():
        screen = viewport.screen().grabWindow(window.winId()).toImage()
        shown = screen.copy(viewport.rect().translated(viewport.mapTo(window, QPoint())))
        return viewport.grab().toImage().convertToFormat(shown.format()) == shown

    for change in (
        lambda: session.set_selection([1, 4]),
        lambda: session.set_selection([0]),
        lambda: session.edit("Weigh", replace(first, masses=np.array([1, 2, 4, 1e-7, 3]))),
        lambda: session.edit("Relabel", replace(first, labels=tuple("abcde"))),
        lambda: session.edit("Delete", with_points_removed(session.document, np.array([1]))),
        session.undo_stack.undo,
    ):
        change()
        qtbot.waitUntil(screen_matches_a_fresh_painting)


def test_copy_uses_the_systems_decimal_mark(session, request):
    request.addfinalizer(partial(QLocale.setDefault, QLocale()))
    QLocale.setDefault(QLocale("de_DE"))
    session.set_selection([2])
    press("Ctrl+C")
    assert QApplication.clipboard().text().splitlines()[1:] == ["<b>&\t0,4\t0,9\t0,5"]


def test_a_pasted_column_fills_down_and_one_value_fills_the_selection(session, panel):
    click_cell(panel, 2, MASS)
    QApplication.clipboard().setText("Mass\r\n1,5\r\n7\r\n")
    press("Ctrl+V")
    assert session.document.masses.tolist() == [1, 2, 1.5, 7, 3]
    press("Ctrl+A")
    QApplication.clipboard().setText("4")
    press("Ctrl+V")
    assert session.document.masses.tolist() == [4] * 5
    assert session.undo_stack.count() == 2


@pytest.mark.parametrize(("text", "cause"), [("1\nmany\n3", "Line 2"), ("1\n2\n3\n4", "4 values for 3 rows")])
def test_a_bad_column_pastes_nothing(session, panel, text, cause):
    click_cell(panel, 2, MASS)
    QApplication.clipboard().setText(text)
    press("Ctrl+V")
    assert cause in panel.complaint.text()
    assert session.undo_stack.count() == 0


def test_the_table_follows_a_drag(session, panel, qtbot):
    points = session.document.points.copy()
    points[3] = 0.5
    session.preview(replace(session.document, points=points))
    qtbot.waitUntil(lambda: cell(panel, 3, X) == "0.500")
    session.revert()
    assert cell(panel, 3, X) == "0.850"


def test_only_the_rows_on_screen_are_read(make_window, monkeypatch, qapp):
    touched = set()
    for name in ("data", "flags"):
        method = getattr(PointsModel, name)
        monkeypatch.setattr(
            PointsModel,
            name,
            lambda self, index, *rest, run=method: touched.add(index.row()) or run(self, index, *rest),
        )
    window = make_window(features=False)
    session, panel = window.session, PointsPanel(window.session)
    window.add_dock("points", "Points", panel, Qt.DockWidgetArea.LeftDockWidgetArea)
    session.load(Document.from_points(np.random.default_rng(0).random((100_000, 2)), layers=()))
    session.cancel()
    press("Ctrl+A")
    session.set_selection(np.arange(70_000, 100_000, 2))
    panel.grab()
    assert (
        panel.table.viewport().rect().contains(panel.table.visualRect(panel.table.model().index(70_000, X)))
    )
    assert 70_000 in touched
    assert len(touched) < 200
