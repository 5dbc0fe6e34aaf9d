"""Maps, attributes and placed images in the real window."""

import json
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from PyQt6.QtCore import QMimeData, Qt, QUrl
from PyQt6.QtWidgets import QMessageBox

from gui.hands import press, write
from knothe.gui.canvas.edits import with_point_added, with_points_removed
from knothe.gui.documents.incoming import local_files
from knothe.gui.editing.columns import as_text
from knothe.gui.editing.scatter import with_points_generated
from knothe.gui.editing.table import PointsTable
from knothe.gui.importing.density_dialog import DensityDialog
from knothe.gui.importing.feature_dialog import FeatureDialog

FIRST_ATTRIBUTE = 4  # Its column in the plane.

SAMPLES = Path(__file__).parents[2] / "files" / "gis" / "samples"
SHOPS = "id,name,x,y,stock\n007,A,0.2,0.2,1.50\n8,B,0.8,0.7,9\n"
Key = Qt.Key


def drop_sample(user, name):
    user.window.session.undo_stack.setClean()
    user.drop(name, (SAMPLES / name).read_bytes())


def kept(document):
    return {attribute.name: attribute.texts for attribute in document.attributes}


def test_features_are_searched_ticked_and_chosen_again(user, qtbot):
    features = [
        {
            "type": "Feature",
            "properties": {"NAME": name},
            "geometry": shapely.box(2 * i, 0, 2 * i + 1, i + 1).__geo_interface__,
        }
        for i, name in enumerate(("Chile", "Perú", "<b>Niger"))
    ]
    user.drop("world.json", json.dumps({"type": "FeatureCollection", "features": features}))
    dialog = user.shown(FeatureDialog)
    everything = dialog.preview.grab().toImage()
    qtbot.keyClicks(dialog.search, "peru")
    assert dialog.preview.grab().toImage() != everything
    qtbot.keyClick(dialog.search, Key.Key_Return)
    user.wait()
    assert user.document.domain.area == 2
    assert "1 of 3 features" in user.summary_bar
    user.click("Features…")
    dialog = user.shown(FeatureDialog)
    for name in ("chi", "nig"):
        dialog.search.clear()
        qtbot.keyClicks(dialog.search, name)
        qtbot.keyClick(dialog.search, Key.Key_Down)
        qtbot.keyClick(dialog.list, Key.Key_Space)
    user.click("Import")
    assert user.document.domain.area == 4


@pytest.mark.parametrize(
    ("name", "said"), [("ring_touches_itself.geojson", "Repaired: "), ("wkt_polygon.csv", "4 vertices")]
)
def test_a_dropped_outline_says_what_was_done(name, said, user):
    drop_sample(user, name)
    assert said in user.summary_bar


def test_a_shapefile_is_dropped_alone_or_with_its_siblings(user):
    marks = shapely.to_wkb(shapely.points([[1, 2], [3, 5]]))
    pyogrio.raw.write(
        user.folder / "p.shp", marks, [np.array([7, 9])], ["stock"], geometry_type="Point", crs="EPSG:27700"
    )
    user.drop("p.shp")
    assert (user.document.crs, kept(user.document)) == ("EPSG:27700", {"stock": ("7", "9")})
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in user.folder.glob("p.*")])
    assert local_files(data) == [user.folder / "p.shp"]


def test_degrees_beside_metres_are_warned_of(user):
    drop_sample(user, "two_points.csv")
    drop_sample(user, "crs_outline.geojson")
    assert user.summary_bar.startswith("The points look like degrees and the outline like metres.")


def test_the_meridian_is_warned_of_until_the_data_are_projected(user, solved):
    drop_sample(user, "dateline_points.csv")
    assert "180th meridian" in user.summary_bar
    drop_sample(user, "dateline_outline.geojson")
    assert "180th meridian" in user.summary_bar
    user.click("Project to equal area")
    assert "180th meridian" not in user.summary_bar
    assert solved(user.window).current.cost == pytest.approx(6500, rel=0.02)


def test_an_image_is_put_in_pixels_or_in_a_typed_box(user, qtbot, solved):
    drop_sample(user, "pixel_points.csv")
    drop_sample(user, "black_200x100.png")
    user.pick(user.shown(DensityDialog).place, "In pixels")
    user.click("Import")
    assert solved(user.window).current.cost == pytest.approx((100**2 + 50**2) / 12)
    assert "covers x from 0 to 200" in user.summary_bar
    drop_sample(user, "black_200x100.png")
    dialog = user.shown(DensityDialog)
    user.pick(dialog.place, "In this box")
    dialog.corners.selectAll()
    qtbot.keyClicks(dialog.corners, "500, 0, 600")
    assert not dialog.accept_button.isEnabled()
    qtbot.keyClicks(dialog.corners, ", 10")
    if dialog.as_domain.isChecked():
        user.click(dialog.as_domain)
    user.click("Import")
    assert "zero all over" in user.shown(QMessageBox).text()
    assert user.document.density.box == (0, 0, 200, 100)


def test_attributes_are_shown_edited_and_undone(user):
    user.drop("shops.csv", SHOPS)
    table = user.window.findChild(PointsTable)
    model = table.model()
    names = [model.headerData(i, Qt.Orientation.Horizontal) for i in range(model.columnCount())]
    assert (names[4:-4], model.index(0, 4).data(), model.index(0, 5).data()) == (
        ["id", "stock"],
        "007",
        "1.50",
    )
    table.go_to(1, FIRST_ATTRIBUTE + 1)
    table.setFocus()
    write("=many")
    press("Return")
    assert (kept(user.document)["stock"], user.document.attributes[1].numeric) == (("1.50", "=many"), False)
    assert as_text(user.document, np.array([1])).split()[-2:] == ["8", "'=many"]
    user.window.session.undo_stack.undo()
    assert (model.index(1, 5).data(), user.document.attributes[1].numeric) == ("9", True)


def test_attributes_stay_with_their_rows(user):
    user.drop("shops.csv", SHOPS)
    start = user.document
    assert start.axis_names == ("x", "y")
    assert kept(with_point_added(start, np.array([0.5, 0.5])))["id"] == ("007", "8", "")
    assert kept(with_points_removed(start, np.array([0])))["id"] == ("8",)
    assert kept(with_points_generated(start, "Uniform", 2, 0, add=True))["id"] == ("007", "8", "", "")
    assert kept(with_points_generated(start, "Uniform", 2, 0, add=False)) == {}
    user.paste(as_text(start, np.array([0])))
    user.paste("x\ty\tname\tfloor\n0.5\t0.5\tC\t2\n")
    assert kept(user.document) == {
        "id": ("007", "8", "007", ""),
        "stock": ("1.50", "9", "1.50", ""),
        "floor": ("", "", "", "2"),
    }
    model = user.window.findChild(PointsTable).model()
    assert model.columnCount() == 11
    user.window.session.undo_stack.undo()
    assert model.columnCount() == 10


def test_the_code_page_of_a_map_is_chosen_beside_its_names(user, qtbot):
    for path in SAMPLES.glob("zones-cp1251.*"):
        (user.folder / path.name).write_bytes(path.read_bytes())
    user.drop("zones-cp1251.shp")
    dialog = user.shown(FeatureDialog)

    def names():
        return [dialog.list.item(row).text() for row in range(dialog.list.count())]

    assert (names(), dialog.encoding.isVisible()) == (["Ñåâåð", "Þã"], True)
    user.pick(dialog.encoding, "UTF-8")
    qtbot.waitUntil(lambda: "cannot be read as UTF-8" in dialog.count.text())
    assert dialog.encoding.currentText() == "Automatic"
    qtbot.keyClicks(dialog.encoding, "Cy")
    qtbot.waitUntil(lambda: names() == ["Север", "Юг"])
    qtbot.keyClick(dialog.search, Key.Key_Down)
    qtbot.keyClick(dialog.list, Key.Key_Down)
    qtbot.keyClick(dialog.list, Key.Key_Space)
    user.click("Import")
    assert user.document.domain.bounds == (1000, 0, 1900, 900)
    assert "guessed" not in user.summary_bar
