from collections import Counter

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMessageBox

from gui.hands import choose, press, wait_for, write
from knothe import __version__
from knothe.gui.help.idea import IdeaDialog
from knothe.gui.help.shortcuts import ShortcutsDialog


def test_the_list_of_keys_comes_from_the_menus_and_can_be_searched(window, qtbot):
    window.add_action("Solve", "Salt && <pepper>…", lambda: None, shortcut="Ctrl+Alt+J")
    choose(window, "Help", "Keys and gestures")
    page = wait_for(qtbot, ShortcutsDialog).page
    for expected in ("Salt & <pepper>", "Fit to window", "rubber band", "Add a row"):
        assert expected in page.toPlainText()
    write("PEPPER")
    assert "Salt" in page.toPlainText()
    assert "Fit to window" not in page.toPlainText()


def test_no_key_is_given_twice(window):
    wide = (
        action
        for action in window.findChildren(QAction)
        if action.shortcutContext() != Qt.ShortcutContext.WidgetShortcut
    )
    uses = Counter(keys.toString() for action in wide for keys in action.shortcuts())
    assert uses["Ctrl+S"] == 1
    assert [keys for keys, count in uses.items() if count > 1] == []


def test_the_idea_fits_a_small_screen_and_shows_solved_cells(window, solved, qtbot):
    press("F1")
    dialog = wait_for(qtbot, IdeaDialog)
    solved(window)
    assert dialog.height() <= 660
    strips, *_, columns = dialog.pictures.answers
    assert np.allclose(strips.centroids[:, 0], 0.5)
    assert np.allclose(columns.centroids[:, 1], 0.5)


def test_about_gives_the_version_and_the_licence(window, qtbot):
    choose(window, "Help", "About Knothe")
    text = wait_for(qtbot, QMessageBox).text()
    assert __version__ in text
    assert "GPL" in text
