import csv
import json
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import shapely
from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QGuiApplication
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QProgressDialog, QPushButton, QWidget

from knothe.drawing.colour.theme import LIGHT
from knothe.gui.core.settings import settings
from knothe.gui.exporting.choices import recall
from knothe.gui.exporting.dialog import ExportDialog
from knothe.model.document import Document

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
POINTS = [(0.2, 0.2), (0.8, 0.3), (0.3, 0.7), (0.7, 0.8)]


@pytest.fixture
def loaded(window, solved):
    window.session.load(Document.from_points(POINTS, labels=["=SUM(A1)", "<b>&", "東京", ""], eps=0.5))
    solved(window)
    return window


@pytest.fixture
def save_as(monkeypatch, tmp_path):
    def answer(name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        return tmp_path / name

    return answer


@pytest.fixture
def open_dialog(qtbot, loaded):
    def press(modifiers=CTRL):
        loaded.activateWindow()
        qtbot.waitUntil(loaded.isActiveWindow)
        qtbot.keyClick(loaded, Qt.Key.Key_E, modifiers)
        (dialog,) = (one for one in loaded.findChildren(ExportDialog) if one.isVisible())
        settle(qtbot, dialog)
        return dialog

    return press


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: not dialog.preview.busy, timeout=120_000)


def fill(qtbot, dialog, **values):
    for name, value in values.items():
        field = dialog.findChild(QWidget, name.replace("layer_", "layer-"))
        if value is None:
            qtbot.keyClick(field, Qt.Key.Key_Space)
        elif hasattr(field, "findData"):
            field.setCurrentIndex(field.findData(value))
        else:
            field.selectAll()
            qtbot.keyClicks(field, value)
    settle(qtbot, dialog)


def trigger(window, text):
    next(action for action in window.findChildren(QAction) if text in action.text()).trigger()


def test_an_image_is_written_as_chosen_and_the_choices_are_remembered(
    qtbot, loaded, solved, open_dialog, save_as
):
    dialog = open_dialog()
    fill(
        qtbot,
        dialog,
        unit="cm",
        width="5,08",
        height="2.54",
        dpi="100",
        background="transparent",
        legend=None,
    )
    assert dialog.status.text().startswith("200 × 100 pixels")
    chosen, path = dialog.form.choices, save_as("figure")
    qtbot.mouseClick(dialog.export, Qt.MouseButton.LeftButton)
    solved(loaded)
    with Image.open(path.with_suffix(".png")) as image:
        assert (image.size, image.getpixel((0, 0))[3]) == ((200, 100), 0)
    assert open_dialog().form.choices == chosen


def test_the_preview_follows_the_fields(qtbot, open_dialog):
    dialog = open_dialog()
    seen = [dialog.preview.image]
    changes = {"layer_strips": None, "caption": None, "zoomed": None, "subject": "evolution", "rows": "1"}
    for name, value in (*changes.items(), ("subject", "comparison"), ("subject", "prices-panel")):
        fill(qtbot, dialog, **{name: value})
        assert dialog.preview.image not in seen, name
        seen.append(dialog.preview.image)


def test_changing_the_unit_keeps_the_size(qtbot, open_dialog):
    dialog = open_dialog()
    fill(qtbot, dialog, width="1500", dpi="300", unit="in")
    assert (dialog.form.choices.width, dialog.form.choices.height) == (5, 0)


def test_an_absurd_size_is_refused_in_place(qtbot, open_dialog):
    dialog = open_dialog()
    fill(qtbot, dialog, width="900000")
    assert "30,000 pixels" in dialog.status.text()
    assert not dialog.export.isEnabled()
    fill(qtbot, dialog, width="900")
    assert dialog.export.isEnabled()


def test_an_unwritable_path_gets_a_message(qtbot, loaded, solved, open_dialog, save_as):
    save_as("missing/a.png")
    qtbot.mouseClick(open_dialog().export, Qt.MouseButton.LeftButton)
    solved(loaded)
    assert "folder does not exist" in loaded.findChild(QMessageBox).text()


def test_the_clipboard_gets_the_cells_and_no_selection_marks(qtbot, loaded, solved):
    def copied():
        QGuiApplication.clipboard().clear()
        qtbot.keyClick(loaded, Qt.Key.Key_C, CTRL | SHIFT)
        solved(loaded)
        return QGuiApplication.clipboard().image()

    plain = copied()
    assert plain.pixelColor(plain.width() // 10, plain.height() * 85 // 100).name() == LIGHT.fill(0)
    loaded.session.set_selection([0, 1])
    loaded.session.set_hover(2)
    assert copied() == plain


def test_a_film_is_written(qtbot, loaded, solved, open_dialog, save_as):
    dialog, path = open_dialog(CTRL | SHIFT), save_as("a.gif")
    fill(qtbot, dialog, format="gif", width="120", end="1", duration="0.5", fps="10")
    qtbot.mouseClick(dialog.export, Qt.MouseButton.LeftButton)
    solved(loaded)
    with Image.open(path) as image:
        assert (image.width, image.n_frames) == (120, 5)


@pytest.mark.parametrize("ending", ["cancel", "close"])
def test_a_long_film_can_be_stopped_and_the_old_file_is_kept(
    qtbot, loaded, solved, open_dialog, save_as, ending
):
    dialog, path = open_dialog(CTRL | SHIFT), save_as("a.mp4")
    path.write_text("old")
    fill(qtbot, dialog, width="200", duration="3600")
    qtbot.mouseClick(dialog.export, Qt.MouseButton.LeftButton)
    progress = loaded.findChild(QProgressDialog)
    qtbot.waitUntil(lambda: progress.isVisible() and progress.labelText().startswith("Frame"), timeout=30_000)
    if ending == "cancel":
        qtbot.mouseClick(progress.findChild(QPushButton), Qt.MouseButton.LeftButton)
        solved(loaded)
    else:
        loaded.shut_down()
    assert (list(path.parent.iterdir()), path.read_text()) == ([path], "old")


def test_data_comes_out_at_the_sliders_eps(loaded, solved, save_as):
    paths = {}
    for text, name in (("GeoJSON", "a.geojson"), ("Results as", "b.csv"), ("Path as", "c.csv")):
        paths[text] = save_as(name)
        trigger(loaded, text)
        solved(loaded)
    cells = json.loads(paths["GeoJSON"].read_text("utf-8"))
    assert cells["eps"] == 0.5
    assert [shapely.geometry.shape(one["geometry"]).area for one in cells["features"]] == pytest.approx(
        [0.25] * 4
    )
    rows = list(csv.DictReader(paths["Results as"].read_text("utf-8-sig").splitlines()))
    assert [row["label"] for row in rows] == ["'=SUM(A1)", "<b>&", "東京", ""]
    eps = [float(row["eps"]) for row in csv.DictReader(paths["Path as"].read_text().splitlines())]
    assert (eps[0], eps[-1], eps) == (0, np.inf, sorted(eps))


# The filters are shared by all threads, so a panel that paints can undo the one that silences this warning.
@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(("name", "entry"), [("a.gpkg", "GeoPac"), ("a.shp", "Shapefile")])
def test_cells_come_out_for_a_gis(loaded, solved, save_as, name, entry):
    path = save_as(name)
    trigger(loaded, entry)
    solved(loaded)
    assert shapely.area(shapely.from_wkb(pyogrio.raw.read(path)[2])) == pytest.approx([0.25] * 4)


def test_nothing_is_offered_for_no_points_and_a_bad_problem_is_explained(window, solved):
    image = next(action for action in window.findChildren(QAction) if action.text() == "Export &image…")
    assert not image.isEnabled()
    window.session.load(replace(Document.from_points(POINTS), masses=np.zeros(4)))
    solved(window)
    image.trigger()
    assert "mass" in window.findChild(QMessageBox).text()


@pytest.mark.parametrize(
    "saved", ["{", "[1]", '{"format": "mp4", "unit": 3, "dpi": 99999999999, "width": null}']
)
def test_damaged_settings_give_the_defaults(saved):
    default = recall("image")
    settings().setValue("export/image", saved)
    assert recall("image") == default


def test_a_film_of_knothe_beside_brenier_sweeps_the_time(qtbot, loaded, solved, open_dialog, save_as):
    dialog, path = open_dialog(CTRL | SHIFT), save_as("a.gif")
    qtbot.keyClick(dialog.findChild(QWidget, "subject"), Qt.Key.Key_End)
    qtbot.keyClick(dialog.findChild(QWidget, "colouring"), Qt.Key.Key_End)
    for name, value in {"duration": 0.2, "width": 200}.items():
        dialog.findChild(QWidget, name).setValue(value)
    choices = dialog.form.choices
    assert (choices.sweep, choices.start, choices.end, choices.colouring) == ("time", "0", "1", "none")
    settle(qtbot, dialog)
    qtbot.mouseClick(dialog.export, Qt.MouseButton.LeftButton)
    solved(loaded)
    with Image.open(path) as image:
        assert image.n_frames == 5 and image.width > 1.5 * image.height
        assert np.ptp(np.array(image.convert("RGB")), axis=2).max() == 0
