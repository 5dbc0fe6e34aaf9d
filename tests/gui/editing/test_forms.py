import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from gui.hands import activate, choose, click, press, showing, wait_for, write
from knothe.gui.editing.gaussian import GaussianDialog
from knothe.gui.editing.generate import GenerateDialog
from knothe.gui.editing.scatter import scatter
from knothe.gui.editing.vertices import VerticesDialog
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document

ELL = shapely.Polygon([(10, 0), (14, 0), (14, 1), (11, 1), (11, 2), (10, 2)])


def generate(window, qtbot, pattern, count, seed, keep=False):
    activate(qtbot, window)
    press("Ctrl+G")
    dialog = wait_for(qtbot, GenerateDialog)
    dialog.pattern.setCurrentText(pattern)
    for box, value in ((dialog.count, count), (dialog.seed, seed)):
        box.selectAll()
        qtbot.keyClicks(box, str(value))
    dialog.keep.setChecked(keep)
    with qtbot.waitSignal(window.session.document_changed):
        click(dialog, "Generate")
    return window.session.document.points


@pytest.mark.parametrize("pattern", ["Uniform", "Gaussian", "Clusters", "Lattice", "Circle"])
def test_generated_points_are_seeded_and_undoable(window, session, qtbot, pattern):
    original = session.document
    first, again, other = (generate(window, qtbot, pattern, 36, seed) for seed in (7, 7, 8))
    assert first.shape == (36, 2)
    assert np.array_equal(first, again)
    assert np.array_equal(first, other) == (pattern == "Lattice")
    assert session.undo_stack.text(0) == "Generate 36 points"
    session.undo_stack.setIndex(0)
    assert session.document == original


def test_generated_points_can_join_the_present_ones(window, session, qtbot):
    original = session.document
    generate(window, qtbot, "Uniform", 4, 1, keep=True)
    assert session.document.labels == (*original.labels, "", "", "", "")
    assert session.document.points[:5].tolist() == original.points.tolist()
    assert session.document.colours[:5].tolist() == original.colours.tolist()


def test_random_points_fill_the_domain_and_a_circle_stays_round():
    points = scatter(ELL, "Uniform", 5000, 0)
    assert shapely.intersects_xy(ELL, points).all()
    assert np.mean(points[:, 1] > 1) == pytest.approx(1 / 5, abs=0.02)
    assert np.hypot(*(scatter(ELL, "Circle", 9, 0) - (12, 1)).T) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("Triangle", math.sqrt(3) / 4),
        ("Hexagon", 3 * math.sqrt(3) / 8),
        ("Disc", math.pi / 4),
        ("L-shape", 3 / 4),
    ],
)
def test_presets_have_their_shape_and_do_not_drift(window, session, solved, name, area):
    choose(window, "Edit", "Domain", name)
    assert session.document.domain.area == pytest.approx(area, rel=5e-4)
    assert name in session.undo_stack.undoText()
    assert solved(window).current.exact
    choose(window, "Edit", "Domain", "Square")
    assert session.document.domain.symmetric_difference(shapely.box(0, 0, 1, 1)).area < 1e-11


def test_presets_take_their_shape_on_screen_under_standardised_axes(window, session):
    points = np.array([(1, 50), (2, 90), (5, 70)], float)
    session.load(Document.from_points(points, coordinates=Coordinates.standardised(points)))
    choose(window, "Edit", "Domain", "Square")
    x0, y0, x1, y1 = session.document.working_domain.bounds
    assert x1 - x0 == pytest.approx(y1 - y0)
    choose(window, "Edit", "Domain", "Around the points")
    assert session.document.domain.bounds == pytest.approx((0.8, 48, 5.2, 92))


def enter(text):
    write(text)
    press("Return")


@pytest.fixture
def vertices(window, session, qtbot):
    session.load(replace(session.document, domain=shapely.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])))
    press("Ctrl+Shift+D")
    return wait_for(qtbot, VerticesDialog)


def test_vertices_are_added_moved_and_removed_by_keyboard_in_one_step(session, vertices):
    press("Ins")
    press("Right")
    enter("-0,5")
    assert session.document.domain.area == 1.25
    press("Down")
    press("Down")
    press("Del")
    press("Ctrl+Return")
    assert session.document.domain.equals(shapely.Polygon([(0, 0), (0.5, -0.5), (1, 0), (0, 1)]))
    assert session.undo_stack.count() == 1
    assert not session.dragging


def test_a_crossing_outline_cannot_be_accepted_and_cancel_restores(session, vertices):
    enter("0.25")
    press("Right")
    enter("2")
    assert "cross" in vertices.complaint.text()
    press("Ctrl+Return")
    assert showing(VerticesDialog)
    press("Esc")
    assert session.document.domain.area == 1
    assert session.undo_stack.count() == 0
    assert not session.dragging


def test_three_vertices_remain(session, vertices):
    press("Del")
    press("Del")
    assert "three" in vertices.complaint.text()
    assert session.document.domain.area == 0.5


def test_a_gaussian_density_is_typed_checked_and_undone(window, session, solved, qtbot):
    choose(window, "Edit", "Density", "Gaussian…")
    dialog = wait_for(qtbot, GaussianDialog)
    for text in ("0,25", "0.5", "0.04", "0.1"):
        write(text)
        press("Tab")
    write("0.01")
    assert "±0.02" in dialog.complaint.text()
    press("Return")
    assert dialog.isVisible()
    press("Shift+Backtab")
    enter("-0.01")
    density = session.document.density
    assert density.mean.tolist() == [0.25, 0.5]
    assert density.cov.tolist() == [[0.04, -0.01], [-0.01, 0.01]]
    assert solved(window).current.exact
    choose(window, "Edit", "Density", "Uniform")
    assert session.document.density.kind == "uniform"
    session.undo_stack.undo()
    assert session.document.density is density
    assert session.undo_stack.index() == 1


def test_a_form_closes_when_another_document_arrives(window, session, qtbot):
    choose(window, "Edit", "Density", "Gaussian…")
    wait_for(qtbot, GaussianDialog)
    other = Document.from_points([(0.5, 0.5)])
    session.load(other)
    assert not showing(GaussianDialog)
    assert session.document == other
