import os
import subprocess
import sys
from collections import Counter

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QGuiApplication, QKeySequence
from PyQt6.QtWidgets import QApplication, QDockWidget, QToolButton

from gui.gestures import Hands
from knothe.drawing.colour.theme import DARK, LIGHT
from knothe.gui import app
from knothe.gui.core.settings import settings
from knothe.gui.layers import LayerSwitches
from knothe.gui.timeline import Timeline
from knothe.gui.widgets.notices import HINT
from knothe.model.layers import LAYERS


def action(window, text):
    (found,) = (each for each in window.findChildren(QAction) if each.text().replace("&", "") == text)
    return found


def test_it_opens_on_ten_solved_points_with_a_hint_and_fits_1280_by_720(window, solved, qtbot):
    app.open_example(window)
    assert solved(window).current.exact
    qtbot.waitUntil(lambda: window.statusBar().figures.text().startswith("10 points"))
    assert window.central_area.note.isVisible() and window.central_area.note.label.text() == HINT
    assert (window.width(), window.height()) == (1280, 720)
    assert window.minimumSizeHint().height() <= 660
    assert min(window.canvas.width(), window.canvas.height()) > 440


def test_no_two_actions_share_a_shortcut_and_toolbar_buttons_explain_themselves(window):
    keys = Counter(keys.toString() for each in window.findChildren(QAction) for keys in each.shortcuts())
    assert [name for name, uses in keys.items() if uses > 1] == []
    buttons = [button for button in window.toolbar.findChildren(QToolButton) if button.defaultAction()]
    assert len(buttons) >= 10
    for button in buttons:
        assert not button.icon().pixmap(20).isNull()
        assert "(" in button.toolTip(), button.text()


def test_f6_reaches_every_pane_and_comes_back(window, solved):
    app.open_example(window)
    solved(window)
    visited = []
    while len(visited) < 20 and window.canvas not in visited:
        Hands(window).keys("F6")
        visited.append(QApplication.focusWidget())
    assert visited[-1] is window.canvas
    for pane in (window.toolbar, window.findChild(Timeline), window.findChild(LayerSwitches)):
        assert any(pane.isAncestorOf(widget) for widget in visited)


def test_every_layer_has_a_switch_in_step_with_its_menu(five, hands):
    switches = five.findChild(LayerSwitches)
    assert set(switches.boxes) == set(LAYERS)
    hands.click(hands.on(switches.boxes["strips"], 8))
    assert "strips" not in five.canvas.scene.layers and not action(five, "Knothe strips").isChecked()
    action(five, "Knothe strips").trigger()
    assert "strips" in five.canvas.scene.layers and switches.boxes["strips"].isChecked()
    assert five.session.undo_stack.isClean()


def test_undo_names_its_step(five, hands):
    assert not action(five, "Undo").isEnabled()
    hands.keys("Ctrl+A", "Del")
    action(five, "Undo remove 5 points").trigger()
    assert list(five.session.selection) == [0, 1, 2, 3, 4]
    assert action(five, "Redo remove 5 points").isEnabled()


@pytest.mark.plots
def test_the_layout_and_settings_persist_and_reset_layout_undoes_the_layout(make_window):
    first = make_window(features=False)
    first.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, first.findChild(QDockWidget, "layers"))
    first.findChild(Timeline).speed.setCurrentText("4×")
    action(first, "Snap to grid").trigger()
    action(first, "Dark").trigger()
    first.close()
    second = make_window(features=False)
    dock = second.findChild(QDockWidget, "layers")
    assert second.dockWidgetArea(dock) is Qt.DockWidgetArea.RightDockWidgetArea
    assert second.findChild(Timeline).player.speed == 4
    assert second.canvas.grid.snapping and second.session.theme is DARK
    dock.close()
    action(second, "Reset layout").trigger()
    assert dock.isVisible() and second.dockWidgetArea(dock) is Qt.DockWidgetArea.LeftDockWidgetArea


@pytest.mark.plots
def test_damaged_settings_are_ignored(make_window):
    for key in ("window/layout", "window/geometry", "window/theme", "timeline/speed", "canvas/snap"):
        settings().setValue(key, ["a", "b"])
    window = make_window(features=False)
    assert window.findChild(QDockWidget, "layers").isVisible()


def test_the_theme_follows_the_system_unless_one_is_chosen(five, hands):
    change = QGuiApplication.styleHints().colorSchemeChanged.emit
    change(Qt.ColorScheme.Dark)
    assert hands.colour_at((-0.1, 0.5)) == DARK.background
    assert five.grab().toImage().pixelColor(five.width() - 40, 40).lightnessF() < 0.3
    action(five, "Light").trigger()
    change(Qt.ColorScheme.Dark)
    assert hands.colour_at((-0.1, 0.5)) == LIGHT.background


def test_a_guard_keeps_the_window_open(five):
    five.add_close_guard(lambda: False)
    assert not five.close()
    assert five.isVisible()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_the_command_line(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert app.main(None) == 2
    assert "knothe solve" in capsys.readouterr().err


def test_a_display_that_cannot_be_opened_gets_the_same_advice():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "QT_QPA_PLATFORM": "missing"}
    done = subprocess.run([sys.executable, "-m", "knothe"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert "knothe solve" in done.stderr and done.stderr.count("\n") == 1


def test_the_window_is_built_without_the_solver():
    script = (
        "import sys; from knothe.gui import app; qt = app.create_application(); window = app.build_window();"
        "window.shut_down(); print(sorted({'numba', 'scipy', 'qdldl'} & set(sys.modules)))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert (done.stdout.strip(), done.returncode) == ("[]", 0), done.stderr


# The real `main`, closed while a compiler that never ends is at work and a file is being written.
QUIT_WHILE_COMPILING = """
import sys, threading, time
from pathlib import Path
from PyQt6.QtCore import QTimer
from knothe.gui.core import worker
from knothe.gui import app
from knothe.gui.core.jobs import Job

def write(job):
    time.sleep(4 * app.CLOSING_PATIENCE)
    Path(sys.argv[1]).write_text("whole")

def start(window, controller, path):
    compiling.wait()
    Job(window, write, awaited=True).start()
    QTimer.singleShot(0, window.close)

compiling = threading.Event()
worker.prepare = lambda kind: (compiling.set(), threading.Event().wait())
app.documents.start = start
sys.exit(app.main())
"""


def test_quitting_waits_for_a_file_but_not_for_the_compiler(tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", QUIT_WHILE_COMPILING, tmp_path / "file"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert (tmp_path / "file").read_text() == "whole"


def test_a_letter_in_an_open_menu_is_its_mnemonic_and_not_the_canvass_key(five, hands, qtbot):
    hands.keys("Alt+S")
    qtbot.waitUntil(five.menu("Solve").isVisible)
    hands.keys("N")
    assert (five.session.document.view.method, len(five.session.selection)) == ("newton", 0)


def test_no_two_entries_of_a_menu_share_a_letter(window):
    def clashes(menu):
        shown = [action for action in menu.actions() if action.isVisible()]
        letters = [(QKeySequence.mnemonic(action.text()).toString(), action.text()) for action in shown]
        counts = Counter(letter for letter, _ in letters)
        found = [text for letter, text in letters if letter and counts[letter] > 1]
        return found + [text for action in shown if action.menu() for text in clashes(action.menu())]

    assert clashes(window.menuBar()) == []


def test_the_frames_of_a_drag_leave_the_settings_alone_until_it_ends(five, hands):
    frames, settings = [], []
    five.session.document_changed.connect(lambda: frames.append(five.session.dragging))
    five.session.setting_changed.connect(lambda: settings.append(five.session.dragging))
    hands.drag(five.session.document.points[0], (0.6, 0.4))
    assert True in frames
    assert settings == [False]
