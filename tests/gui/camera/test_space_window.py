"""Three dimensions in the window, through the mouse and the keys."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication, QDockWidget, QFileDialog

from gui.gestures import CTRL, PLAIN, RIGHT, SHIFT, Hands
from gui.hands import (
    answering,
    choose,
    choose_example,
    click,
    controller_of,
    press,
    wait_for,
    wait_for_layout,
    write,
)
from knothe.drawing.colour.colour_by import choices, colour_rows
from knothe.gui.camera.bar import CameraBar
from knothe.gui.canvas.space_tool import DEGREES_A_PIXEL, HANDLE_ARM
from knothe.gui.editing.generate import GenerateDialog
from knothe.gui.editing.table import PointsTable
from knothe.gui.exporting.voxels import VoxelsDialog
from knothe.gui.importing.importer import Importer
from knothe.gui.placing.animation import Animation
from knothe.gui.placing.split import SplitDialog
from knothe.gui.timeline import Timeline
from knothe.model.camera import Camera
from knothe.model.document import Document
from knothe.model.layers import LAYERS
from transport.space.checks import TETRAHEDRON, assert_optimal, lattice

EIGHTHS = lattice(2, 2, 2)  # Row 4·i + 2·j + k is at (i, j, k)/2 + ¼.


@pytest.fixture
def cube(window, solved):
    """The eighths of the cube, from the front: x runs across, z up, and y away."""
    front = Camera(azimuth=-90, elevation=0, shrink=0)
    window.session.load(Document.from_points(EIGHTHS + 1e-3 * np.eye(8, 3), camera=front))
    solved(window)
    wait_for_layout(window)
    window.canvas.setFocus()
    return window


@pytest.fixture
def hands(cube):
    return Hands(cube)


def seen(window, xyz):
    return window.canvas.scene.projection.flat(np.asarray(xyz, float))


def test_a_new_document_takes_points_by_mouse_and_loses_them(window, solved):
    hands, session = Hands(window), window.session
    choose(window, "File", "New 3-D document")
    for place, modifiers in (((0.5, 0.5, 0.5), PLAIN), ((0.5, 0.5, 0.85), CTRL), ((0.8, 0.7, 0.2), CTRL)):
        wait_for_layout(window)  # The table widens for z, and the canvas moves.
        hands.click(seen(window, place), modifiers=modifiers)
    points = session.document.points
    assert points.shape == (3, 3) and ((points > 0) & (points < 1)).all()
    assert points[0] == pytest.approx(0.5, abs=0.01)
    assert_optimal(solved(window).current)
    hands.click(seen(window, points[1]), RIGHT)
    assert (session.document.points == points[[0, 2]]).all()
    hands.keys("Ctrl+Z")
    assert (session.document.points == points).all()
    assert_optimal(solved(window).current)


def test_a_drag_on_the_background_orbits_and_is_no_edit(cube, hands):
    start, before = hands.on(cube.canvas, 30, 100), cube.session.results.current
    hands.drag(start, start + QPoint(50, 25))
    camera = cube.session.document.view.camera
    assert (camera.azimuth, camera.elevation) == pytest.approx(
        (-90 - 50 * DEGREES_A_PIXEL, 25 * DEGREES_A_PIXEL)
    )
    assert cube.session.undo_stack.count() == 0 and cube.session.results.current is before
    hands.keys("Alt+4")
    assert seen(cube, (0.9, 0.7, 0.1)) == pytest.approx((0.4, 0.2))


def test_the_wheel_zooms_and_the_right_button_pans(cube, hands):
    before = cube.canvas.viewport
    hands.wheel((0, 0), 2)
    assert cube.canvas.viewport.scale > 1.4 * before.scale
    start, middle = hands.on(cube.canvas, 30, 100), cube.canvas.viewport.to_device((0, 0))
    hands.drag(start, start + QPoint(40, 10), RIGHT)
    assert cube.canvas.viewport.to_device((0, 0)) - middle == pytest.approx((40, 10))


def test_a_point_is_dragged_in_the_plane_of_the_view_or_along_an_axis(cube, hands, solved):
    session = cube.session
    hands.keys("Alt+1")
    start = session.document.points[5]
    hands.drag(seen(cube, start), np.add(seen(cube, start), (0.1, 0.05)))
    moved = session.document.points[5]
    assert session.document.view.camera.basis @ (moved - start) == pytest.approx((0.1, 0.05, 0), abs=0.005)
    assert_optimal(solved(cube).current)

    knob = hands.on(cube.canvas, *cube.canvas.viewport.to_device(seen(cube, moved)) - (0, HANDLE_ARM))
    hands.drag(knob, knob + QPoint(25, 30))
    slid = session.document.points[5]
    assert (slid[:2] == moved[:2]).all() and slid[2] < moved[2] - 0.05
    assert session.undo_stack.undoText().endswith("along z")
    hands.keys("Ctrl+Z", "Ctrl+Z")
    assert (session.document.points[5] == start).all()


def test_a_band_selects_through_the_depth(cube, hands):
    hands.drag((0.1, 0.1), (0.45, 0.45), modifiers=SHIFT)
    assert cube.session.selection.tolist() == [5, 7]


def test_the_nearest_cell_is_seen_until_it_is_cut_away(cube, hands, solved, qtbot):
    def row_seen():
        """By hue, which the shading keeps."""
        solved(cube)
        shades = colour_rows(cube.session.document)
        fills = [shades.shade(row).fill(cube.session.theme) for row in range(8)]
        known = np.array(
            [list(bytes.fromhex(colour[1:])) for colour in (*fills, hands.colour_at((0.4, 0.4)))]
        )
        known = known / known.sum(axis=1, keepdims=True)
        return np.linalg.norm(known[:-1] - known[-1], axis=1).argmin()

    assert row_seen() == 5
    cut = cube.findChild(CameraBar).cut
    for _ in range(6):
        qtbot.keyClick(cut, Qt.Key.Key_PageUp)
    assert row_seen() == 7


def test_a_click_isolates_a_cell_and_escape_brings_back_the_rest(cube, hands, solved):
    other = hands.colour_at((-0.4, -0.4))
    hands.click((0.4, 0.4))
    solved(cube)
    assert cube.session.document.view.camera.isolated == (5,) and hands.colour_at((-0.4, -0.4)) != other
    hands.keys("Esc")
    solved(cube)
    assert not cube.session.document.view.camera.isolated and hands.colour_at((-0.4, -0.4)) == other


def test_shrinking_and_time_scale_the_cells(cube, hands, qtbot):
    def width():
        return np.ptp(cube.canvas.scene.rings_of(5).vertices[:, 0])

    whole = width()
    for _ in range(5):
        qtbot.keyClick(cube.findChild(CameraBar).shrink, Qt.Key.Key_PageUp)
    assert width() == pytest.approx(whole / 2)
    slider = cube.findChild(Timeline).time_slider
    hands.click(hands.on(slider))
    assert 0.4 < cube.session.document.view.time < 0.6
    assert width() == pytest.approx(whole / 2 * (1 - cube.session.document.view.time))


def test_z_is_edited_in_the_table(cube, solved):
    press("Ctrl+Shift+T")
    cube.findChild(PointsTable).go_to(2, 3)
    write("0.4")
    press("Return")
    assert cube.session.document.points[2, 2] == 0.4
    assert_optimal(solved(cube).current)
    cube.session.undo_stack.undo()
    assert cube.session.document.points[2, 2] == 0.251


def test_copied_points_are_pasted_with_their_z(cube, hands, solved):
    cube.session.set_selection([1, 6])
    hands.keys("Ctrl+C", "Ctrl+V")
    solved(cube)
    points = cube.session.document.points
    assert len(points) == 10 and (points[8:] == points[[1, 6]]).all()
    QApplication.clipboard().setText("0.1\t0.2\t0.3")
    hands.keys("Ctrl+V")
    assert_optimal(solved(cube).current)
    assert cube.session.document.points[10].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.plots
@pytest.mark.parametrize("method", ["Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+4"])
def test_every_method_layer_colouring_and_panel_works(window, solved, method):
    hands, session = Hands(window), window.session
    choose_example(window, "Slabs to polyhedra in 3-D")
    hands.keys(method)
    session.set_layers(frozenset(LAYERS))
    for dock in window.findChildren(QDockWidget):
        dock.show()
        dock.raise_()
        solved(window)
        window.grab()
    for name in choices(session.document):
        session.set_colouring(name)
        window.grab()
    results = solved(window)
    assert not results.error and len(results.thumbnails) > 5
    assert_optimal(results.overlays["brenier"])
    heights = np.sort(results.overlays["strips"].centroids[:, 2])
    assert heights == pytest.approx((np.arange(12) + 0.5) / 12)


def test_what_has_no_meaning_is_disabled_with_a_reason_and_comes_back(cube, solved):
    names = (
        "Stipple…",
        "Cells as GeoJSON…",
        "Import density image…",
        "L-shape",
        "Type the angle",
        "Type the power",
    )
    gc.collect()
    actions = {action.text().replace("&", ""): action for action in cube.findChildren(QAction)}
    assert not any(actions[name].isEnabled() for name in names) and actions["Cells as VTK…"].isEnabled()
    assert all(
        word in actions[name].toolTip()
        for name, word in zip(names, ("plane", ".vtu", "uniform"), strict=False)
    )
    cube.session.load(Document.from_points([(0.2, 0.3), (0.7, 0.6)]))
    assert solved(cube).current.exact and cube.findChild(CameraBar).isHidden()
    assert all(actions[name].isEnabled() for name in names) and not actions["Cells as VTK…"].isEnabled()


def test_a_split_into_grains_is_undone_and_voxels_are_written(
    cube, hands, qtbot, solved, tmp_path, monkeypatch
):
    session, before = cube.session, cube.session.document
    choose(cube, "Edit", "Split the domain…")
    dialog = wait_for(qtbot, SplitDialog)
    write("14")
    press("Tab")
    write("0.8")
    assert "volume" in dialog.about.text() and not dialog.on_globe.isVisible()
    click(dialog, "Split")
    qtbot.waitUntil(lambda: len(session.document) == 14, timeout=60_000)
    assert_optimal(answer := solved(cube).current)
    assert 0.4 < np.log(session.document.masses).std() < 1.3
    assert answer.centroids == pytest.approx(session.document.points, abs=0.005)
    hands.keys("Ctrl+Z")
    assert session.document.poses_same_problem(before)

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.vti"), ""))
    choose(cube, "File", "Export", "Cells as voxels…")
    form = wait_for(qtbot, VoxelsDialog)
    write("9")
    assert form.grid.text() == "9 × 9 × 9"
    click(form, "Export…")
    qtbot.waitUntil((tmp_path / "a.vti").exists, timeout=20_000)
    assert 'WholeExtent="0 9 0 9 0 9"' in (tmp_path / "a.vti").read_text()


def test_points_in_space_relax_to_their_centroids(cube, qtbot, solved):
    session = cube.session
    session.load(Document.from_points(np.random.default_rng(0).random((10, 3))))
    choose(cube, "Edit", "Relax points")
    qtbot.waitUntil(lambda: not cube.findChild(Animation).running, timeout=60_000)
    assert solved(cube).current.centroids == pytest.approx(session.document.points, abs=0.005)


def test_a_table_with_heights_opens_flat_and_can_be_raised(window, solved, tmp_path):
    (tmp_path / "wells.csv").write_text("x,y,depth\n1,2,30\n4,1,10\n3,5,20\n")
    controller_of(window).open(tmp_path / "wells.csv")
    assert solved(window).current.centroids.shape == (3, 2)
    click(window.findChild(Importer).summary_bar, "Read in 3-D")
    assert_optimal(solved(window).current)
    assert window.session.document.points[:, 2].tolist() == [30, 10, 20]


def test_generated_points_fill_an_imported_polyhedron(cube, qtbot, solved, tmp_path, monkeypatch):
    np.savetxt(tmp_path / "solid.csv", TETRAHEDRON, delimiter=",", header="x,y,z", comments="")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "solid.csv"), ""))
    choose(cube, "Edit", "Domain", "Import a polyhedron…")
    solved(cube)
    choose(cube, "Edit", "Generate points…")
    click(wait_for(qtbot, GenerateDialog), "Generate")
    answer = solved(cube).current
    assert len(answer.prices) == 100 and answer.problem.points.sum(axis=1).max() < 1
    assert_optimal(answer)


def test_an_outline_is_refused_and_nothing_is_lost(cube, solved, tmp_path):
    before = cube.session.document
    (tmp_path / "flat.wkt").write_text("POLYGON((0 0, 1 0, 0 1, 0 0))")
    with answering("OK") as said:
        controller_of(cube).open(tmp_path / "flat.wkt")
        solved(cube)
        QApplication.processEvents()
    assert "flat" in said[0] and cube.session.document is before


def test_a_saved_document_opens_as_it_was_seen(cube, solved, tmp_path, monkeypatch):
    cube.session.set_camera(replace(Camera(), azimuth=12.5, cut=0.25, normal=(0.0, 0.0, 1.0)))
    before = cube.session.document
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "cube.knothe"), ""))
    press("Ctrl+S")
    controller_of(cube).finish_writing()
    choose(cube, "File", "New")
    controller_of(cube).open(tmp_path / "cube.knothe")
    solved(cube)
    assert (
        cube.session.document.poses_same_problem(before)
        and cube.session.document.view.camera == before.view.camera
    )
