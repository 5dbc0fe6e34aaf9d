"""The preview settles what a table leaves open about its positions."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QTableView

from knothe.gui.importing.table_dialog import TableDialog

CITIES = 'name,coordinates,pop,area\nLondon,"51.5, -0.12",8982,1572\nParis,"48.86, 2.35",2161,105\n'


def test_the_order_within_a_cell_is_asked_for_and_can_be_swapped(user):
    user.drop("t.csv", CITIES)
    dialog = user.shown(TableDialog)
    model = dialog.findChild(QTableView).model()
    headers = [model.headerData(i, Qt.Orientation.Horizontal) for i in (1, 2)]
    assert headers == ["coordinates.1\nas y", "coordinates.2\nas x"]
    assert model.index(0, 2).data() == "-0.12"
    user.click(dialog.swap)
    user.click("Import")
    assert user.document.points.tolist() == [[51.5, -0.12], [48.86, 2.35]]


def test_a_long_table_is_previewed_to_its_last_row(user):
    user.drop("t.csv", "a,b,c\n" + "".join(f"{i}.25,{i}.5,{i}.75\n" for i in range(10_000)))
    model = user.shown(TableDialog).findChild(QTableView).model()
    assert (model.rowCount(), model.index(9999, 2).data()) == (10_000, "9999.75")
    user.click("Cancel")
