"""The warnings on areas and on standardising, and declaring a system, in the real window."""

import json

import pytest
import shapely
from PyQt6.QtCore import Qt

from gui.hands import activate
from knothe.gui.importing.distortion_bar import DistortionBar
from knothe.gui.importing.system_dialog import SystemDialog
from knothe.model.document import Document


@pytest.fixture
def user(user):
    user.window.session.edit("Clear", Document.from_points())
    return user


def warning(user):
    bar = user.shown(DistortionBar)
    return bar.label.text() if bar else ""


def test_an_outline_in_degrees_warns_until_it_is_projected(user):
    user.drop("tall.geojson", json.dumps(shapely.box(10, 40, 14, 65).__geo_interface__))
    assert "up to 80%" in warning(user)
    user.click("Project to equal area")
    assert (warning(user), user.document.working_domain.area) == ("", pytest.approx(749_466, rel=2e-5))
    user.window.session.undo_stack.undo()
    assert "up to 80%" in warning(user)


def test_a_declared_system_can_be_projected_and_undone(user, qtbot):
    user.drop("tall.wkt", shapely.box(1113195, 4865942, 1558473, 9608372).wkt)
    assert not warning(user)
    user.action("Coordinate system…").trigger()
    dialog = user.shown(SystemDialog)
    activate(qtbot, dialog)
    qtbot.keyClicks(dialog.code, "4326")
    assert not dialog.accept_button.isEnabled() and "are not" in dialog.verdict.text()
    dialog.code.selectAll()
    qtbot.keyClicks(dialog.code, "EPSG:3857")
    assert dialog.verdict.text() == "WGS 84 / Pseudo-Mercator"
    qtbot.keyClick(dialog.code, Qt.Key.Key_Return)
    assert user.document.crs == "EPSG:3857"
    assert "Pseudo-Mercator does not keep areas" in warning(user)
    user.click("Project to equal area")
    assert user.document.working_domain.area == pytest.approx(749_466, rel=2e-5)
    for _ in range(2):
        user.window.session.undo_stack.undo()
    assert (user.document.crs, warning(user)) == ("", "")


def test_standardising_warns_that_it_stretches_a_square(user):
    user.paste("x,y\n0.1,2\n0.6,57\n-0.5,-21\n")
    user.drop("unit.wkt", shapely.box(0, 0, 1, 1).wkt)
    user.click("Standardise axes")
    assert "To rank standardised points" in warning(user)
