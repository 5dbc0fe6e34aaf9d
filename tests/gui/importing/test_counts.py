"""Regions, rasters and atoms as the source, in the real window."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import tifffile
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QFileDialog, QLabel, QMessageBox

from gui.gestures import Hands
from gui.hands import choose, choose_example, click, press
from knothe.drawing import source as painting
from knothe.gui.app import open_example
from knothe.gui.editing.table import PointsTable
from knothe.gui.importing.feature_dialog import FeatureDialog
from knothe.gui.importing.table_dialog import TableDialog
from knothe.gui.layers import LayerSwitches
from knothe.gui.methods import MethodChooser
from knothe.gui.placing.split import SplitDialog
from knothe.gui.source_bar import SourceBar
from knothe.gui.status import summary
from knothe.model.document import Document

PAIR = [(1.0, 0.5), (3.0, 0.5)]
CUSTOMERS = "name,x,y,sales\nAda,0.1,0.2,3\nBo,0.5,0.6,4\nCy,0.9,0.3,1\n"


def wards(people):
    """Unit squares in a row."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"Ward {i + 1}", "people": count},
            "geometry": shapely.box(i, 0, i + 1, 1).__geo_interface__,
        }
        for i, count in enumerate(people)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def share_out(user, people):
    user.drop("wards.geojson", wards(people))
    dialog = user.shown(FeatureDialog)
    user.pick(dialog.share.what, "people")
    user.click(dialog.accept_button)


def amounts(user):
    model = user.window.findChild(PointsTable).model()
    return [model.index(row, model.figure_columns[0]).data() for row in range(model.rowCount())]


def holding(user):
    bar = user.shown(SourceBar)
    return bar.label.text() if bar else ""


@pytest.fixture
def pick_file(monkeypatch):
    def pick(path):
        for name in ("getOpenFileName", "getSaveFileName"):
            monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))
        return path

    return pick


@pytest.fixture
def with_wards(user, solved):
    user.window.session.load(Document.from_points(PAIR))
    user.drop("wards.geojson", wards([100, 200, 300, 400]))
    dialog = user.shown(FeatureDialog)
    assert dialog.share.amount is None
    user.pick(dialog.share.what, "people")
    user.click(dialog.accept_button)
    solved(user.window)
    return user


@pytest.fixture
def with_customers(user, solved, pick_file):
    depots = Document.from_points([(0.2, 0.8), (0.8, 0.8)], labels=["West", "East"], method="euler")
    user.window.session.load(depots)
    pick_file(user.write("customers.csv", CUSTOMERS))
    choose(user.window, "File", "Import source…")
    user.wait()
    dialog = user.shown(TableDialog)
    user.pick(dialog.pickers["mass"], "sales")
    user.click(dialog.accept_button)
    solved(user.window)
    return user


def test_a_map_offers_its_counts_and_the_window_speaks_in_them(with_wards, qtbot, solved):
    user, hands = with_wards, Hands(with_wards.window)
    assert user.document.domain.equals(shapely.box(0, 0, 4, 1))
    assert holding(user) == "The source holds 1,000 people, all within the domain."
    qtbot.waitUntil(lambda: amounts(user) == ["500", "500"])
    assert user.window.session.results.current.cells[0].area == pytest.approx(2 + 2 / 3)
    hands.move(PAIR[0])
    assert "amount  500 people" in user.window.canvas.card
    assert user.window.findChild(LayerSwitches).boxes["borders"].isVisible()
    assert user.button("Switch to Map")
    press("Ctrl+Shift+K")
    assert "people, not its area" in user.shown(SplitDialog).findChild(QLabel).text()
    user.shown(SplitDialog).reject()

    choose(user.window, "Edit", "Density", "Uniform")
    assert not holding(user)
    assert not user.window.findChild(PointsTable).model().figure_columns
    assert not user.window.findChild(LayerSwitches).boxes["borders"].isVisible()
    user.window.session.undo_stack.undo()
    solved(user.window)
    assert "1,000 people" in holding(user)
    user.window.session.undo_stack.undo()
    assert user.document.density.total is None
    assert user.document.has_default_domain


def test_what_lies_outside_follows_the_domain(with_wards, qtbot, solved):
    with_wards.drop("part.wkt", shapely.box(0, 0, 3.5, 1).wkt)
    solved(with_wards.window)
    assert "800 within the domain, and 200 (20%) outside" in holding(with_wards)
    qtbot.waitUntil(lambda: amounts(with_wards) == ["400", "400"])


def test_a_drag_does_not_paint_the_source_again(with_wards, solved):
    hands = Hands(with_wards.window)
    with_wards.window.canvas.repaint()
    solved(with_wards.window)
    assert hands.colour_at((0.5, 0.2)) > hands.colour_at((1.5, 0.2))
    before = painting._regions_image.cache_info()
    hands.drag(PAIR[0], (0.8, 0.8))
    solved(with_wards.window)
    with_wards.window.canvas.repaint()
    after = painting._regions_image.cache_info()
    assert after.hits > before.hits
    assert after.misses == before.misses


def test_whole_rows_wait_for_the_end_of_a_drag_and_are_written(with_wards, qtbot, solved, pick_file):
    user, session, hands = with_wards, with_wards.window.session, Hands(with_wards.window)
    user.click(user.shown(SourceBar).switches["whole"])
    solved(user.window)
    assert [cell.area for cell in user.window.canvas.scene.answer.cells] == [3, 1]
    qtbot.waitUntil(lambda: amounts(user) == ["600", "400"])
    status = summary(session.document, session.results)
    assert "worst imbalance 20%, no district in pieces" in status
    assert "exact" not in status + user.window.canvas.scene.warning

    hands.drag(PAIR[0], (0.8, 0.5), release=False)
    assert solved(user.window).finished is None
    hands.release((0.8, 0.5))
    assert solved(user.window).finished is not None

    path = pick_file(user.folder / "cells.geojson")
    choose(user.window, "File", "Export", "Cells as GeoJSON…")
    user.wait()
    written = json.loads(path.read_text())
    assert written["exact"] is False
    assert [shapely.geometry.shape(each["geometry"]).area for each in written["features"]] == [3, 1]


@pytest.mark.plots
@pytest.mark.parametrize("title", ["Equal populations", "Customers and depots"])
def test_an_example_can_be_turned_projected_relaxed_and_split(user, qtbot, solved, title):
    window, session = user.window, user.window.session
    choose_example(window, title)
    total, before = user.document.density.total, solved(window).current.cost
    session.edit("Turn", replace(user.document, angle=30.0))
    choose(window, "Solve", "Coordinates", "Equal-area projection")
    session.set_eps(0.1)
    assert solved(window).current.amounts == pytest.approx(np.full(8, total / 8), rel=1e-4)
    session.undo_stack.setIndex(0)
    session.set_eps(1.0)
    solved(window)
    press("Ctrl+K")
    qtbot.waitUntil(lambda: session.undo_stack.index() == 1)
    assert solved(window).current.cost < before
    press("Ctrl+Shift+K")
    user.click(user.shown(SplitDialog).accept_button)
    assert solved(window).current.amounts == pytest.approx(np.full(7, total / 7))
    for name in ("cells", "distance", "eigenvalue"):
        window.findChild(QDockWidget, f"panel-{name}").raise_()
        assert not solved(window).error


def test_eulers_scheme_runs_on_regions(with_wards, solved):
    press("Ctrl+2")
    cells = solved(with_wards.window).current
    assert not cells.exact
    assert cells.amounts == pytest.approx([500, 500], rel=0.05)


def test_a_bad_count_is_named_and_can_be_left_out(user):
    share_out(user, [5, -9999, 7])
    box = user.shown(QMessageBox)
    assert "Ward 2" in box.text()
    assert user.document.density.total is None
    click(box, "Leave out the bad counts")
    user.wait()
    assert user.document.density.total == 12
    assert "Skipped 1 bad row" in user.summary_bar


def test_a_geotiff_is_placed_in_place_of_the_opening_points(user):
    open_example(user.window)
    keys = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32631)
    tags = [(33550, "d", 3, (2e3, 2e3, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 4e3, 0)), (34735, "H", 12, keys)]
    tifffile.imwrite(user.folder / "people.tif", np.array([[1, 2], [3, 4]], "f4"), extratags=tags)
    user.drop("people.tif")
    assert user.document.domain.bounds == (5e5, 0, 504e3, 4e3)
    assert (len(user.document), user.document.density.total) == (0, 10)
    user.click("Values are per area")
    assert user.document.density.total == pytest.approx(40, rel=1e-3)
    assert user.button("Split…")
    for _ in range(2):
        user.window.session.undo_stack.undo()
    assert len(user.document) == 10


def test_new_points_can_keep_the_source(with_wards):
    with_wards.window.session.undo_stack.setClean()
    with_wards.drop("schools.csv", "x,y\n0.5,0.5\n2,0.2\n3,0.7\n")
    with_wards.click("Keep the source")
    assert (len(with_wards.document), with_wards.document.density.total) == (3, 1000)
    assert with_wards.document.domain.area == 4


def test_atoms_outside_the_domain_can_bring_their_own_and_keep_it(user, pick_file):
    user.window.session.load(Document.from_points(PAIR, domain=shapely.box(2, 0, 4, 1)))
    pick_file(user.write("customers.csv", CUSTOMERS))
    choose(user.window, "File", "Import source…")
    user.wait()
    user.click(user.shown(TableDialog).accept_button)
    assert "within the domain" in user.shown(QMessageBox).text()
    click(user.shown(QMessageBox), "Take its own domain")
    user.wait()
    assert holding(user).endswith("all within the domain.")
    domain = user.document.domain
    user.window.session.undo_stack.setClean()
    user.drop("depots.csv", "x,y\n0.2,0.2\n0.7,0.7\n")
    user.click("Keep the source")
    assert (user.document.density.kind, user.document.domain) == ("atoms", domain)


def test_atoms_say_where_they_go_and_follow_a_drag(with_customers, solved):
    user, hands, canvas = with_customers, Hands(with_customers.window), with_customers.window.canvas
    solved(user.window)
    hands.move((0.1, 0.2))
    assert canvas.card == "Atom 1  Ada\namount  3 sales\ngoes to West"
    hands.move((0.5, 0.6))
    assert canvas.card.endswith("75% goes to East\n25% goes to West")
    assert hands.colour_at((0.1, 0.2)) == canvas.scene.mark(0)
    hands.drag((0.2, 0.8), (0.95, 0.8), release=False)
    solved(user.window)
    assert hands.colour_at((0.1, 0.2)) == canvas.scene.mark(1)
    hands.release((0.95, 0.8))


def test_what_atoms_rule_out_is_disabled_with_its_reason(with_customers):
    assert with_customers.document.view.method == "adaptive"
    for name in ("Euler", "Error table…"):
        assert not with_customers.action(name).isEnabled()
        assert "no atoms" in with_customers.action(name).toolTip()
    items = with_customers.window.findChild(MethodChooser).method.model()
    assert not items.item(1).flags() & Qt.ItemFlag.ItemIsEnabled
    with_customers.window.session.undo_stack.undo()
    assert with_customers.action("Euler").isEnabled()
    assert not with_customers.action("Assignment…").isEnabled()


@pytest.mark.parametrize(("whole", "names"), [(False, "Ada Bo Bo Cy"), (True, "Ada Bo Cy")])
def test_the_assignment_is_exported(with_customers, pick_file, whole, names):
    if whole:
        choose(with_customers.window, "Solve", "Whole rows")
    path = pick_file(with_customers.folder / "zones.csv")
    choose(with_customers.window, "File", "Export", "Assignment…")
    with_customers.wait()
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["name"] for row in rows] == names.split()
    assert (rows[0]["point"], rows[-1]["point"]) == ("1", "2")
