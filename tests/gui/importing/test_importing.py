"""Files and text brought into the real window, with real clicks on what it then shows."""

import threading

import numpy as np
import openpyxl
import pytest
import shapely
from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox

from knothe.gui import importing
from knothe.gui.importing import sources
from knothe.gui.importing.density_dialog import DensityDialog
from knothe.gui.importing.table_dialog import TableDialog
from knothe.model.document import Document

PLACES = "name,pop,lat,lon\nZagreb,767,45.8,16\nSplit,160,43.5,16.4\nOsijek,96,45.6,18.7\n"
ELL = "POLYGON((15 43, 17 43, 17 45, 19 45, 19 46, 15 46, 15 43))"
Key = Qt.Key


def test_a_clear_file_opens_at_once_and_says_which_columns(user, solved):
    user.drop("places.csv", PLACES)
    assert user.shown(TableDialog) is None
    assert user.document.points.tolist() == [[16, 45.8], [16.4, 43.5], [18.7, 45.6]]
    assert (
        user.summary_bar
        == "places.csv: 3 points: x = lon, y = lat, equal masses, label = name (not used: pop)."
    )
    assert "places.csv" in user.window.windowTitle()
    assert solved(user.window).current.masses == pytest.approx([1 / 3] * 3)


def test_the_columns_can_be_chosen_again(user):
    user.drop("places.csv", PLACES)
    user.click("Columns…")
    user.pick(user.shown(TableDialog).pickers["mass"], "pop")
    user.click("Import")
    assert user.document.masses.tolist() == [767, 160, 96]
    assert "mass = pop" in user.summary_bar


def test_an_ambiguous_file_waits_for_the_pickers(user):
    user.drop("t.csv", "a,b,<b>c</b>\n1,2,3\n4,5,6\n")
    dialog = user.shown(TableDialog)
    assert len(user.document) == 0
    assert "the candidates are a, b, <b>c</b>" in dialog.trouble.label.text()
    assert dialog.trouble.label.textFormat() == dialog.outcome.textFormat() == Qt.TextFormat.PlainText
    user.pick(dialog.pickers["x"], "b")
    assert not dialog.accept_button.isEnabled()
    user.pick(dialog.pickers["y"], "<b>c</b>")
    user.qtbot.keyClick(dialog, Key.Key_Return)
    user.wait()
    assert user.document.points.tolist() == [[2, 3], [5, 6]]


def test_cancelling_the_preview_leaves_the_work_alone(user, qtbot):
    user.drop("places.csv", PLACES)
    before = user.document
    user.drop("t.csv", "a,b,c\n1,2,3\n")
    qtbot.keyClick(user.shown(TableDialog), Key.Key_Escape)
    user.wait()
    assert user.shown(TableDialog) is None
    assert user.document is before


def test_bad_rows_are_shown_and_skipped_only_on_request(user):
    user.drop("t.csv", "x,y\n1,2\n3,n/a\n5,6\n")
    dialog = user.shown(TableDialog)
    assert dialog.trouble.label.text() == 'Line 3, column 2 (y): "n/a" is not a number.'
    assert not dialog.accept_button.isEnabled()
    user.click(dialog.skip)
    user.click("Import")
    assert user.document.points.tolist() == [[1, 2], [5, 6]]
    assert "Skipped 1 bad row: line 3." in user.summary_bar


def test_the_decimal_mark_and_the_code_page_are_picked(user):
    user.drop("t.csv", "name;x;y\nМосква;1.234;2\n".encode("cp1251"))
    dialog = user.shown(TableDialog)
    assert not dialog.accept_button.isEnabled()
    user.pick(dialog.decimal, "Comma: 1.234,5")
    user.pick(dialog.encoding, "Cyrillic")
    user.click("Import")
    assert (user.document.points.tolist(), user.document.labels) == ([[1234, 2]], ("Москва",))


def test_another_worksheet_is_picked(user):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.create_sheet("Second").append(["A", 3, 4])
    book.save(user.folder / "t.xlsx")
    user.drop("t.xlsx")
    assert 'not "Second"' in user.summary_bar
    user.click("Columns…")
    user.pick(user.shown(TableDialog).worksheet, "Second")
    user.click("Import")
    assert (user.document.points.tolist(), user.document.labels) == ([[3, 4]], ("A",))


def test_standardising_is_offered_but_off_and_can_be_undone(user, solved):
    user.drop("t.csv", "a,b\n1,40\n2,100\n3,70\n")
    assert "30 times" in user.summary_bar
    assert user.document.coordinates.is_identity
    user.click("Standardise axes")
    assert solved(user.window).problem.points.std(axis=0) == pytest.approx([1, 1])
    assert user.document.points[:, 1].tolist() == [40, 100, 70]
    assert user.action("Standardised axes").isChecked()
    assert user.button("Standardise axes") is None
    assert "30 times" not in user.summary_bar
    user.window.session.undo_stack.undo()
    assert user.action("As given").isChecked()
    assert user.button("Standardise axes") is not None


def test_projecting_is_offered_for_degrees_and_refused_otherwise(user, solved):
    user.drop("t.csv", "x,y\n470000,5100000\n470100,5100100\n")
    assert user.button("Project to equal area") is None
    user.action("Equal-area projection").trigger()
    assert "needs longitude" in user.shown(QMessageBox).text()
    assert user.action("As given").isChecked()
    user.shown(QMessageBox).close()
    user.drop("places.csv", PLACES)
    user.click("Project to equal area")
    zagreb, split, _ = solved(user.window).problem.points
    assert np.hypot(*(zagreb - split)) == pytest.approx(258, abs=1)
    user.action("As given").trigger()
    assert user.document.coordinates.is_identity


def test_pasted_rows_join_the_points_in_one_undo_step(user):
    user.window.session.load(Document.from_points([[0.5, 0.5]], [8]))
    user.paste("0,25\t0,5\n0,75\t0,5\n")
    assert user.document.points.tolist() == [[0.5, 0.5], [0.25, 0.5], [0.75, 0.5]]
    assert user.document.masses.tolist() == [8, 8, 8]
    assert user.window.session.selection.tolist() == [1, 2]
    user.window.session.undo_stack.undo()
    assert len(user.document) == 1


def test_a_paste_into_an_empty_document_brings_its_domain(user):
    user.paste(PLACES)
    assert user.document.domain.contains(shapely.multipoints(user.document.points))


def test_an_outline_is_one_edit_whether_dropped_pasted_or_imported(user, monkeypatch, solved):
    user.drop("places.csv", PLACES)
    before = user.document
    path = user.write("o.txt", "15 43\n17 43\n17 45\n19 45\n19 46\n15 46\n")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    for bring in (
        lambda: user.paste(ELL),
        lambda: user.drop("o.wkt", ELL),
        user.action("Import outline…").trigger,
    ):
        bring()
        user.wait()
        assert user.document.domain.equals(shapely.from_wkt(ELL))
        assert "6 vertices" in user.summary_bar
        assert shapely.area(solved(user.window).current.cells) == pytest.approx([8 / 3] * 3)
        user.window.session.undo_stack.undo()
        assert user.document == before


def test_an_outline_opened_first_can_be_kept(user):
    user.drop("o.wkt", ELL)
    user.window.session.undo_stack.setClean()
    user.drop("places.csv", PLACES)
    user.click("Keep the outline")
    assert (len(user.document), user.document.domain.area) == (3, 8)


def test_an_image_becomes_the_density_either_way_round(user, monkeypatch, solved):
    user.window.session.load(Document.from_points([[0.5, 0.2], [0.5, 0.8]]).viewed(layers={"cells"}))
    Image.fromarray(np.array([[0], [255]], np.uint8)).save(user.folder / "d.png")
    user.drop("d.png")
    user.click("Import")
    assert user.document.density.values.tolist() == [[1], [0]]
    assert "density" in user.document.view.layers
    assert solved(user.window).current.centroids[:, 1] == pytest.approx([0.625, 0.875])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(user.folder / "d.png"), ""))
    user.action("Import density image…").trigger()
    user.wait()
    user.click(user.shown(DensityDialog).invert)
    user.click("Import")
    assert user.document.density.values.tolist() == [[0], [1]]


def test_a_blank_image_can_only_be_imported_inverted(user):
    Image.new("L", (3, 3), 255).save(user.folder / "d.png")
    user.drop("d.png")
    dialog = user.shown(DensityDialog)
    assert not dialog.accept_button.isEnabled()
    user.click(dialog.invert)
    assert dialog.accept_button.isEnabled()


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("just words\n", "t.txt: There"),
        ("POLYGON((0 0, 1 1, 2 2, 0 0))", "no area"),
        ("1,2\n" * 600_000, "limit"),
    ],
    ids=["words", "flat", "too many"],
)
def test_a_file_that_cannot_be_used_leaves_the_work_alone(contents, message, user):
    user.drop("places.csv", PLACES)
    before = user.document
    user.drop("t.txt", contents)
    assert message in user.shown(QMessageBox).text()
    assert user.document is before


def test_reading_is_off_the_windows_thread_and_the_newest_file_wins(user, monkeypatch):
    release, parse_table = threading.Event(), sources.parse_table

    def slow_for_the_first(data, reading):
        assert threading.current_thread() is not threading.main_thread()
        if b"Zagreb" in data:
            assert release.wait(60)
        return parse_table(data, reading)

    monkeypatch.setattr(sources, "parse_table", slow_for_the_first)
    user.window.findChild(importing.Importer).read(user.write("first.csv", PLACES))
    user.window.findChild(importing.Importer).read(user.write("second.csv", "1,2\n"))
    user.qtbot.waitUntil(lambda: len(user.document) == 1)
    release.set()
    user.wait()
    assert user.document.points.tolist() == [[1, 2]]
