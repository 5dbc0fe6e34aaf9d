"""The preview settles what a table leaves open about its positions."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTableView

from knothe.gui.importing.sources import Incoming, read_anything
from knothe.gui.importing.table_dialog import TableDialog

CITIES = 'name,coordinates,pop,area\nLondon,"51.5, -0.12",8982,1572\nParis,"48.86, 2.35",2161,105\n'


def test_the_order_within_a_cell_is_asked_for_and_can_be_swapped(user):
    user.drop("t.csv", CITIES)
    dialog = user.shown(TableDialog)
    model = dialog.findChild(QTableView).model()
    headers = [model.headerData(i, Qt.Orientation.Horizontal) for i in (2, 3)]
    assert headers == ["coordinates.1\nas y", "coordinates.2\nas x"]
    assert model.index(0, 3).data() == "-0.12"
    user.click(dialog.swap)
    user.click("Import")
    assert user.document.points.tolist() == [[51.5, -0.12], [48.86, 2.35]]


def test_letters_that_may_not_be_hemispheres_are_asked_about(user):
    user.drop("t.csv", "name,lat,lon,direction,side\nElm,41.88,12.63,N,E\nOak,41.9,12.65,S,W\n")
    dialog = user.shown(TableDialog)
    assert [dialog.pickers[axis].currentText() for axis in "xy"] == ["lon", "lat"]
    user.pick(dialog.pickers["x"], "lon+side")
    user.click("Import")
    assert user.document.points.tolist() == [[12.63, 41.88], [-12.65, 41.9]]
    assert "lon takes its signs from side." in user.summary_bar


def test_worded_numbers_with_no_header_are_asked_about(user):
    user.drop("t.csv", "0.1,0.2,12kg\n0.5,0.6,38kg\n")
    assert "masses or labels" in user.shown(TableDialog).trouble.label.text()
    user.click("Import")
    assert user.document.masses.tolist() == [12, 38]


def test_the_preview_can_say_that_there_are_no_positions(user):
    path, placed = user.write("t.csv", "name,weight,age\nAnn,50,34\nBob,30,61\nCy,20,47\n"), []
    dialog = TableDialog(user.window, read_anything(Incoming(path)), placed.append)
    dialog.open()
    user.pick(dialog.pickers["mass"], "weight")
    user.click(dialog.unplaced)
    user.qtbot.waitUntil(lambda: bool(placed))
    assert (placed[0].parts.masses.tolist(), placed[0].parts.labels) == ([50, 30, 20], ("Ann", "Bob", "Cy"))
    assert user.shown(TableDialog) is None


def test_a_long_table_is_previewed_to_its_last_row(user):
    user.drop("t.csv", "a,b,c\n" + "".join(f"{i}.25,{i}.5,{i}.75\n" for i in range(10_000)))
    model = user.shown(TableDialog).findChild(QTableView).model()
    assert (model.rowCount(), model.index(9999, 2).data()) == (10_000, "9999.75")
    user.click("Cancel")
