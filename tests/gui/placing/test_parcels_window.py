"""Connected parts, parts of an area, the table's measures and splitting each feature, through the window."""

import csv

import pytest
import shapely
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from cli.test_splits import FARMS, SPUR, true_area, write_map
from gui.hands import choose, click, press, wait_for, write
from knothe.gui.editing.table import PointsTable
from knothe.gui.placing.parts_bar import PartsBar
from knothe.gui.placing.split import SplitDialog
from knothe.model.document import Document


def shown_column(window, qtbot, name):
    model = window.findChild(PointsTable).model()
    names = [model.headerData(at, Qt.Orientation.Horizontal) for at in range(model.columnCount())]

    def texts():
        return [model.index(row, names.index(name)).data() for row in range(model.rowCount())]

    qtbot.waitUntil(lambda: None not in texts(), timeout=20_000)
    return sorted(texts())


def test_a_split_is_connected_until_that_is_switched_off_or_undone(window, qtbot, solved):
    window.session.load(Document.from_points(domain=SPUR))
    choose(window, "Edit", "Split the domain…")
    wait_for(qtbot, SplitDialog)
    write("2")
    press("Return")
    cells, bar = solved(window).shown.cells, window.findChild(PartsBar)
    assert shapely.get_num_geometries(cells).tolist() == [1, 1]
    assert bar.isVisible() and "Handed over 1 scrap" in bar.label.text()
    assert shown_column(window, qtbot, "pieces") == ["1", "1"]
    assert shown_column(window, qtbot, "area") == ["1,003,300"] * 2
    qtbot.mouseClick(bar.switch, Qt.MouseButton.LeftButton)
    assert solved(window).shown.exact and shown_column(window, qtbot, "pieces") == ["1", "2"]
    qtbot.mouseClick(bar.switch, Qt.MouseButton.LeftButton)
    assert not solved(window).shown.exact and window.session.undo_stack.count() == 1
    press("Ctrl+Z")
    solved(window)
    assert not window.session.document.view.connected and not bar.isVisible()


def test_a_split_by_area_is_in_square_kilometres_on_a_map(window, qtbot, solved):
    window.session.load(Document.from_points(domain=FARMS["North"], crs="EPSG:4326"))
    choose(window, "Edit", "Split the domain…")
    dialog = wait_for(qtbot, SplitDialog)
    qtbot.keyClick(dialog.kind, Qt.Key.Key_Down)
    assert not dialog.accept_button.isEnabled()
    qtbot.keyClicks(dialog.area, "50")
    click(dialog, "Split")
    areas = shapely.area(solved(window).shown.cells)
    assert areas == pytest.approx([50, 50, true_area(FARMS["North"]) - 100], 1e-4)


def test_each_feature_of_a_file_is_split_into_another(window, qtbot, solved, tmp_path, monkeypatch):
    write_map(farms := tmp_path / "farms.geojson", FARMS.values(), name=list(FARMS))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(farms), ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.csv"), ""))
    choose(window, "Edit", "Split each feature of a file…")
    wait_for(qtbot, SplitDialog)
    write("2")
    press("Return")
    qtbot.waitUntil((tmp_path / "a.csv").exists, timeout=30_000)
    solved(window)
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [row["name"] for row in rows] == [name for name in FARMS for _ in range(2)]
