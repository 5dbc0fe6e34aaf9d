"""Relax, Split, Stipple and targets on a shape, through the window."""

from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QLabel

from gui.hands import choose, click, controller_of, press, wait_for, write
from knothe.drawing.colour.colour_by import colour_rows
from knothe.gui.editing.columns import LABEL
from knothe.gui.editing.generate import GenerateDialog
from knothe.gui.editing.model import PointsModel
from knothe.gui.exporting.dialog import ExportDialog
from knothe.gui.importing.density_dialog import DensityDialog
from knothe.gui.placing.animation import Animation
from knothe.gui.placing.panel import RelaxationPanel
from knothe.gui.placing.parts_bar import PartsBar
from knothe.gui.placing.placer import Placer
from knothe.gui.placing.split import SplitDialog
from knothe.gui.placing.stipple import StippleDialog
from knothe.model.document import Document
from knothe.transport import patterns

CROWDED = Document.from_points(patterns.clusters(30, 1), np.arange(1.0, 31.0), eps=0.1)


@pytest.fixture
def animation(window, solved):
    window.session.load(CROWDED)
    solved(window)
    window.canvas.setFocus()
    return window.findChild(Animation)


@pytest.fixture
def half_black(tmp_path):
    Image.fromarray(np.uint8([[0, 0, 255, 255]] * 2)).save(tmp_path / "half.png")
    return tmp_path / "half.png"


@pytest.mark.plots
def test_points_move_to_their_centroids_in_one_undo_step(window, animation, qtbot, solved):
    session, frames = window.session, []
    session.document_changed.connect(lambda: frames.append(session.dragging))
    press("Ctrl+K")
    qtbot.waitUntil(lambda: not animation.running, timeout=20_000)
    cells, panel = solved(window).current, window.findChild(RelaxationPanel)
    assert sum(frames) > 10 and not session.dragging
    assert cells.centroids == pytest.approx(session.document.points, abs=0.003)
    assert panel.isVisible() and panel.status.text().startswith("Settled")
    assert (np.diff(animation.costs) < 0).all() and animation.costs[-1] == pytest.approx(cells.cost)
    assert session.undo_stack.count() == 1
    press("Ctrl+Z")
    assert session.document.poses_same_problem(CROWDED)


@pytest.mark.plots
@pytest.mark.parametrize("way", ["Esc", "Ctrl+K", "button", "Ctrl+Z"])
def test_a_selection_moves_alone_and_can_be_stopped(window, animation, qtbot, solved, way):
    session = window.session
    session.set_selection([2, 5])
    press("Ctrl+K")
    qtbot.waitUntil(lambda: session.dragging, timeout=20_000)
    click(window.findChild(RelaxationPanel), "Stop") if way == "button" else press(way)
    assert not animation.running and not session.dragging and session.undo_stack.count() == 1
    moved = np.flatnonzero((session.document.points != CROWDED.points).any(axis=1))
    assert moved.tolist() == ([] if way == "Ctrl+Z" else [2, 5])
    solved(window)


def test_split_makes_equal_parts_and_counts_their_pieces(window, qtbot, solved):
    islands = shapely.MultiPolygon([shapely.box(2 * i, 0, 2 * i + 1, 1) for i in range(3)])
    window.session.load(Document.from_points(domain=islands))
    choose(window, "Edit", "Split the domain…")
    wait_for(qtbot, SplitDialog)
    write("2")
    press("Return")
    assert shapely.area(solved(window).current.cells) == pytest.approx([1.5, 1.5])
    assert "Parts 1 and 2 are in pieces because the domain" in window.findChild(PartsBar).label.text()


def test_a_table_of_masses_is_offered_a_split_on_the_globe(window, qtbot, solved, tmp_path):
    window.session.load(Document.from_points(domain=shapely.box(0, 40, 20, 70), crs="EPSG:4326"))
    (tmp_path / "parts.csv").write_text("name,weight\nA,50\nB,30\nC,20\n")
    controller_of(window).open(tmp_path / "parts.csv")
    click(wait_for(qtbot, SplitDialog), "Split")
    areas, document = shapely.area(solved(window).current.cells), window.session.document
    assert document.labels == ("A", "B", "C") and document.coordinates.is_projection
    assert areas / areas.sum() == pytest.approx([0.5, 0.3, 0.2])


def test_a_dropped_picture_becomes_dots_and_then_an_svg(window, qtbot, solved, half_black, monkeypatch):
    session, before = window.session, window.session.document
    controller_of(window).open(half_black)
    click(wait_for(qtbot, DensityDialog), "Stipple…")
    wait_for(qtbot, StippleDialog)
    write("200")
    press("Return")
    solved(window)
    assert session.document.domain.bounds == (0, 0, 4, 2) and session.document.view.layers == {"dots"}
    assert len(session.document) == 200 and session.document.points[:, 0].max() < 2

    bar, target = window.findChild(Placer).stipple_bar, half_black.with_name("dots.svg")
    qtbot.keyClick(bar.dot_size.slider, Qt.Key.Key_PageDown)
    assert session.document.view.dot_size == 0.75
    monkeypatch.setattr("knothe.gui.exporting.dialog.choose_destination", lambda *_: target)
    click(bar, "Export…")
    click(wait_for(qtbot, ExportDialog), "Export…")
    solved(window)
    root = ElementTree.parse(target).getroot()
    assert root.get("width") == "190mm" and len(root) == 200

    session.undo_stack.undo()
    assert (
        len(session.document) == 0 and session.document.view.layers == before.view.layers and bar.isHidden()
    )


@pytest.mark.parametrize("pattern", ["From an image", "From an outline"])
def test_a_target_on_a_shape_leaves_the_source_alone(window, qtbot, solved, half_black, monkeypatch, pattern):
    outline = half_black.with_name("shape.wkt")
    outline.write_text("POLYGON((1000 0, 1400 0, 1000 200, 1000 0))")
    path, wanted = {
        "From an image": (half_black, shapely.box(0, 0.25, 0.5, 0.75)),
        "From an outline": (outline, shapely.Polygon([(0, 0.25), (1, 0.25), (0, 0.75)])),
    }[pattern]
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    before = window.session.document
    choose(window, "Edit", "Generate points…")
    dialog = wait_for(qtbot, GenerateDialog)
    dialog.pattern.setCurrentText(pattern)
    click(dialog, "Choose…")
    solved(window)
    click(dialog, "Generate")
    solved(window)
    document = window.session.document
    assert (document.domain, document.density) == (before.domain, before.density)
    assert len(document) == 100 and shapely.contains_xy(wanted, document.points).all()
    assert document.points.mean(axis=0) == pytest.approx(wanted.centroid.coords[0], abs=0.002)


@pytest.mark.parametrize("colouring", ["position", "distance"])
def test_the_tables_swatches_are_the_canvas_colours(window, animation, qtbot, solved, colouring):
    session, model = window.session, window.findChild(PointsModel)
    session.set_colouring(colouring)
    session.set_eps(30.0)
    shades = colour_rows(session.document, solved(window).current)

    def shown(row):
        icon = model.data(model.index(row, LABEL), Qt.ItemDataRole.DecorationRole)
        return icon.pixmap(40).toImage().pixelColor(20, 20).name()

    qtbot.waitUntil(lambda: all(shown(row) == shades.shade(row).mark(session.theme) for row in range(30)))


def test_the_proposed_white_point_clears_the_paper(window, qtbot, solved, tmp_path):
    Image.fromarray(np.uint8([[0, 245, 245, 245]] * 2)).save(tmp_path / "scan.png")
    controller_of(window).open(tmp_path / "scan.png")
    click(wait_for(qtbot, DensityDialog), "Stipple…")
    dialog = wait_for(qtbot, StippleDialog)

    def paper():
        (shown,) = (label.pixmap() for label in dialog.findChildren(QLabel) if not label.pixmap().isNull())
        return shown.toImage().pixelColor(shown.width() - 5, 5).red()

    assert (dialog.white_point.value, paper()) == (0.96, 255)
    qtbot.keyClick(dialog.white_point.slider, Qt.Key.Key_End)
    assert paper() == 245
    qtbot.keyClick(dialog.white_point.slider, Qt.Key.Key_PageDown)
    write("60")
    press("Return")
    solved(window)
    assert len(window.session.document) == 60 and window.session.document.points[:, 0].max() < 1
    choose(window, "Edit", "Stipple…")
    assert wait_for(qtbot, StippleDialog).white_point.value == 0.95
