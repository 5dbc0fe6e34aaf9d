"""The steps in the window of the walk-throughs that share out counts."""

import pytest
from PyQt6.QtWidgets import QFileDialog

from gui.hands import choose
from knothe.gui.importing.feature_dialog import FeatureDialog
from knothe.gui.importing.table_dialog import TableDialog
from knothe.gui.placing.split import SplitDialog
from knothe.locations import resource


@pytest.fixture
def read(user, monkeypatch):
    def read(command, name):
        monkeypatch.setattr(
            QFileDialog, "getOpenFileName", lambda *_: (str(resource(f"examples/{name}")), "")
        )
        choose(user.window, "File", command)
        user.wait()

    return read


def test_districts_of_equal_population(user, read, qtbot, solved):
    choose(user.window, "File", "New")
    read("Import source…", "parishes.geojson")
    dialog = user.shown(FeatureDialog)
    user.pick(dialog.share.what, "people")
    user.click(dialog.accept_button)
    choose(user.window, "Edit", "Split the domain…")
    dialog = user.shown(SplitDialog)
    dialog.count.selectAll()
    qtbot.keyClicks(dialog.count, "8")
    user.click(dialog.accept_button)
    qtbot.waitUntil(lambda: len(user.document.points) == 8, timeout=60_000)
    solved(user.window)
    assert user.window.session.results.current.amounts == pytest.approx([225_778 / 8] * 8)
    choose(user.window, "Solve", "Whole rows")
    solved(user.window)
    assert user.document.view.whole


def test_customers_and_capacities(user, read, solved):
    read("Open…", "depots.csv")
    user.click("Use the bounds")
    read("Import source…", "customers.csv")
    dialog = user.shown(TableDialog)
    user.pick(dialog.pickers["mass"], "orders")
    user.click(dialog.accept_button)
    solved(user.window)
    answer = user.window.session.results.current
    assert answer.amounts[answer.full] == pytest.approx([1500, 2500, 1500, 2000, 2000])
