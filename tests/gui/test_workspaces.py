import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDockWidget, QPushButton

from gui.gestures import Hands
from gui.hands import choose, click, wait_for, wait_for_layout
from knothe.gui import app
from knothe.gui.editing.table import PointsTable
from knothe.gui.placing.split import SplitDialog
from knothe.gui.timeline import Timeline
from knothe.gui.workspaces import WorkspaceSwitch
from knothe.model.document import Document


def panes(window):
    wait_for_layout(window)
    docks = window.findChildren(QDockWidget)
    return {dock.objectName(): dock.width() for dock in docks if not dock.visibleRegion().isEmpty()}


def test_the_switch_trades_the_plots_and_the_timeline_for_a_wide_table_and_back(window):
    hands, switch, before = Hands(window), window.findChild(WorkspaceSwitch), panes(window)
    hands.click(hands.on(switch.buttons["map"]))
    assert set(panes(window)) == {"points", "layers"} and panes(window)["points"] > 2 * before["points"]
    assert not window.findChild(Timeline).isVisible()
    hands.keys("F7")
    assert panes(window) == before and window.findChild(Timeline).isVisible()
    assert switch.buttons["solver"].isChecked()


@pytest.mark.plots
def test_the_path_is_traced_only_while_something_shows_it(window, solved):
    hands = Hands(window)
    hands.keys("F8")
    app.open_example(window)
    results = solved(window)
    assert results.current.exact and len(results.exact_steps) <= 1 and not results.thumbnails

    choose(window, "View", "Panels", "Prices")
    results = solved(window)
    assert results.exact_steps[-1].eps == float("inf") and not results.thumbnails

    choose(window, "View", "Panels", "Prices")
    hands.drag((0.35, 0.06), (0.4, 0.1))
    assert len(solved(window).exact_steps) <= 1
    hands.keys("F7")
    results = solved(window)
    assert results.exact_steps[-1].eps == float("inf") and results.thumbnails


def test_the_wide_table_shows_prices_and_areas_without_scrolling(window, solved, qtbot):
    window.session.load(Document.from_points([(0.25, 0.5), (0.75, 0.5)], masses=[3, 7], eps=1.0))
    solved(window)
    table = window.findChild(PointsTable)
    model = table.model()

    def in_sight():
        wait_for_layout(window)
        ends = {
            at: table.columnViewportPosition(at) + table.columnWidth(at) for at in range(model.columnCount())
        }
        seen = [at for at, end in ends.items() if table.columnWidth(at) and end <= table.viewport().width()]
        return {model.headerData(at, Qt.Orientation.Horizontal): at for at in seen}

    assert list(in_sight()) == ["label", "x", "y", "mass"] and not table.horizontalScrollBar().isVisible()
    Hands(window).keys("F8")
    columns = in_sight()
    assert list(columns)[4:] == ["price", "area", "pieces", "compactness"]
    qtbot.waitUntil(lambda: model.index(0, columns["area"]).data() == "0.3")
    first, second = (float(model.index(row, columns["price"]).data()) for row in (0, 1))
    assert second - first == pytest.approx(0.45**2 - 0.05**2)  # The border is at x = 0.3.


def test_the_table_gives_back_the_width_that_another_document_took(window, solved):
    points, usual = [(0.2, 0.3), (0.6, 0.7)], panes(window)["points"]
    window.session.load(Document.from_points(points, labels=["A rather long name of a place", "B"]))
    assert panes(window)["points"] > usual
    window.session.load(Document.from_points(points))
    assert panes(window)["points"] == usual


def test_a_split_offers_the_workspace_for_maps(window, solved, qtbot):
    app.open_example(window)
    solved(window)
    offer = window.findChild(WorkspaceSwitch).offer_button
    assert not offer.isVisible()
    choose(window, "Edit", "Split the domain…")
    dialog = wait_for(qtbot, SplitDialog)
    click(dialog, next(button for button in dialog.findChildren(QPushButton) if button.isDefault()).text())
    solved(window)
    wait_for_layout(window)
    assert window.workspace == "solver"
    Hands(window).click(Hands(window).on(offer))
    assert window.workspace == "map" and not offer.isVisible()


def test_typing_eps_brings_the_timeline_back(five, hands):
    hands.keys("F8", "Ctrl+L")
    hands.type("0.5")
    hands.keys("Return")
    assert five.session.document.view.eps == 0.5 and five.findChild(Timeline).isVisible()


@pytest.mark.plots
def test_it_opens_on_the_solver_and_remembers_both_layouts(make_window):
    first = make_window()
    Hands(first).keys("F8")
    first.findChild(QDockWidget, "layers").close()
    first.close()
    second = make_window()
    assert {"layers", "panel-prices"} <= set(panes(second))
    Hands(second).keys("F8")
    assert set(panes(second)) == {"points"}
    choose(second, "View", "Reset layout")
    assert set(panes(second)) == {"points", "layers"}
