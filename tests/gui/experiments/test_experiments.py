import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import shapely
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QApplication, QMessageBox, QPushButton

import knothe
from gui.hands import choose_example
from knothe.gui.core.jobs import jobs_running
from knothe.gui.experiments.counterexample import COUNTS, CounterexampleDialog
from knothe.gui.experiments.error_table import ErrorTableDialog
from knothe.gui.experiments.examples import (
    PAPER_EXAMPLES,
    PATTERN_EXAMPLES,
    PICTURE_EXAMPLES,
    SOURCE_EXAMPLES,
    opening_document,
    sample_points,
)
from knothe.gui.experiments.gaussian import GaussianDialog
from knothe.model.document import Document

LEFT = Qt.MouseButton.LeftButton


def choose(window, menu, text):
    next(one for one in window.menu(menu).actions() if one.text().replace("&", "") == text).trigger()


def retype(qtbot, field, text):
    qtbot.waitUntil(field.window().isActiveWindow)
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Qt.Key.Key_Return)


def shown(box):
    return np.array([float(entry.text().replace("−", "-")) for entry in box.entries]).reshape(2, 2)


@pytest.mark.parametrize(
    "example", PAPER_EXAMPLES + PICTURE_EXAMPLES + PATTERN_EXAMPLES + SOURCE_EXAMPLES, ids=lambda e: e.title
)
@pytest.mark.plots
def test_each_example_loads_from_the_menu_and_solves(window, solved, example):
    choose_example(window, example.title)
    results = solved(window)
    assert window.session.document.note == example.note
    assert 2 <= example.note.count(". ") + 1 <= 3
    assert not results.error
    assert results.stop is None or results.stop.eps > 1
    assert results.exact.max_relative_error < 1e-9


def test_every_opening_point_lies_in_its_own_cell_at_every_eps():
    document = opening_document()
    path = knothe.trace(document.problem())
    for eps in (0, *np.geomspace(1e-3, 1e3, 25), np.inf):
        assert path.at(eps).locate(document.points).tolist() == list(range(10))
    assert document.view.layers >= {"cells", "strips", "brenier"}


def test_the_samples_are_the_reference_points(reference):
    for name in ("five", "ten", "fifteen"):
        assert sample_points(name).tolist() == reference[name]["points"]


def test_the_islands_have_a_hole_and_several_parts():
    parts = shapely.get_parts(SOURCE_EXAMPLES[0].document().domain)
    assert sorted(len(part.interiors) for part in parts) == [0, 0, 1]


def test_an_example_asks_before_it_discards_work(window):
    window.session.edit("Add", Document.from_points([(0.2, 0.2)]))
    asked = []

    def cancel():
        asked.append(QApplication.activeModalWidget())
        asked[0].button(QMessageBox.StandardButton.Cancel).click()

    QTimer.singleShot(0, cancel)
    choose_example(window, "Spiral")
    assert asked
    assert len(window.session.document) == 1


@pytest.fixture
def table(window, solved):
    choose_example(window, "Five points")
    choose(window, "Solve", "Error table…")
    solved(window)
    return window.findChild(ErrorTableDialog)


def test_the_table_opens_on_the_papers_counts_and_copies(table, qtbot):
    assert table.counts.text() == "100, 500"
    assert [table.model.index(3, column).data() for column in (0, 1)] == ["3.56%", "0.63%"]
    assert table.graph.plot.series[0].label == "fitted slope 1.077"
    qtbot.mouseClick(table.copy_csv, LEFT)
    rows = list(csv.DictReader(io.StringIO(QGuiApplication.clipboard().text())))
    assert [float(row["cell_4"]) for row in rows] == pytest.approx([-0.0266193, -0.0045995], abs=1e-6)
    qtbot.mouseClick(table.copy_latex, LEFT)
    assert r"100 & $-0.95\%$ & $3.56\%$" in QGuiApplication.clipboard().text()


@pytest.mark.plots
def test_the_table_takes_any_counts_and_refuses_nonsense(window, table, qtbot, solved):
    retype(qtbot, table.counts, "1, 200 400")
    solved(window)
    assert [run.steps for run in table.model.runs] == [1, 200, 400]
    assert table.model.index(1, 0).data() == "left O"
    retype(qtbot, table.counts, "many")
    assert "“many”" in table.message.text()
    assert len(table.model.runs) == 3
    assert table.isVisible()


def test_the_table_follows_the_canvas(window, table, solved):
    before = table.model.runs[0].worst
    document = window.session.document
    window.session.edit("Move", replace(document, points=document.points[:, ::-1]))
    solved(window)
    assert table.model.runs[0].worst != pytest.approx(before)
    window.session.load(Document.from_points())
    solved(window)
    assert not table.model.runs
    assert "point" in table.message.text()
    assert not table.copy_csv.isEnabled()


@pytest.mark.parametrize("how", ["cancel", "close"])
def test_a_long_run_can_be_abandoned(table, qtbot, how):
    retype(qtbot, table.counts, "10000000")
    assert table.start.text() == "Cancel"
    if how == "cancel":
        qtbot.mouseClick(table.start, LEFT)
    else:
        qtbot.keyClick(table, Qt.Key.Key_Escape)
    qtbot.waitUntil(lambda: not jobs_running())
    assert not table.model.runs


@pytest.fixture
def gaussian(window):
    choose(window, "Examples", "Gaussian example…")
    return window.findChild(GaussianDialog)


def test_the_gaussian_matrix_becomes_knothes(gaussian, qtbot):
    for entry, text in ((gaussian.a, "5"), (gaussian.c, "4"), (gaussian.b, "2")):
        retype(qtbot, entry, text)
    assert shown(gaussian.knothe).tolist() == [[2, 1], [0, 2]]
    assert shown(gaussian.matrix)[0, 1] == shown(gaussian.matrix)[1, 0]
    before = gaussian.image.grab().toImage()
    qtbot.keyClick(gaussian.eps.slider, Qt.Key.Key_Home)
    assert shown(gaussian.matrix).tolist() == [[2, 1], [0, 2]]
    assert gaussian.image.grab().toImage() != before


def test_an_impossible_covariance_is_explained(gaussian, qtbot):
    retype(qtbot, gaussian.b, "3")
    assert "less than √(ac) = 1.414" in gaussian.message.text()
    assert gaussian.image.matrix is None
    retype(qtbot, gaussian.b, "0")
    assert shown(gaussian.matrix).tolist() == [[1.4142, 0], [0, 1]]


def test_play_sweeps_until_the_dialog_closes(gaussian, qtbot):
    qtbot.mouseClick(gaussian.eps.play, LEFT)
    qtbot.waitUntil(lambda: gaussian.eps.eps > 1.1)
    gaussian.close()
    assert not gaussian.eps.play.isChecked()


def test_the_solver_approaches_the_closed_form_at_the_last_eps_asked_for(window, gaussian, qtbot, solved):
    bar = gaussian.tabs.tabBar()
    qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(1).center())
    qtbot.keyClick(gaussian.eps.slider, Qt.Key.Key_PageDown)
    solved(window)
    assert {fit.cells.eps for fit in gaussian.fits.values()} == {gaussian.eps.eps}
    gaps = gaussian.graph.plot.series[0].y
    assert (np.diff(gaps) < 0).all()
    assert gaps[-1] < 0.005
    np.testing.assert_allclose(shown(gaussian.fitted_matrix), shown(gaussian.matrix), atol=0.05)


def test_the_counterexample_measures_its_distance_and_opens_on_the_canvas(window, qtbot, solved):
    window.session.load(opening_document())
    choose(window, "Examples", "Counterexample…")
    dialog = window.findChild(CounterexampleDialog)
    retype(qtbot, dialog.count, "100")
    solved(window)
    assert "100 points: 0.577" in dialog.verdict.text()
    assert dialog.graph.plot.series[0].x.tolist() == list(COUNTS)
    # One place in the upper quadrant goes to different points under the two maps.
    colours = [
        picture.grab().toImage().pixelColor(*picture.viewport().to_device((-0.25, 0.5)).astype(int).tolist())
        for picture in (dialog.by_rows, dialog.optimal)
    ]
    assert colours[0] != colours[1]
    qtbot.mouseClick(next(b for b in dialog.findChildren(QPushButton) if "canvas" in b.text()), LEFT)
    assert solved(window).current.masses == pytest.approx(np.full(100, 0.01))
    assert not dialog.isVisible()
