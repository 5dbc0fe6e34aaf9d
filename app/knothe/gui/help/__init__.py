"""The Help menu."""

from functools import partial

from PyQt6.QtGui import QAction

from knothe.gui.help.about import about_box
from knothe.gui.help.idea import IdeaDialog
from knothe.gui.help.shortcuts import ShortcutsDialog
from knothe.gui.widgets.dialogs import dialog_opener
from knothe.gui.window import MainWindow


def install(window: MainWindow) -> None:
    add, opener = partial(window.add_action, "Help"), partial(dialog_opener, keep=False)
    idea, keys = opener(lambda: IdeaDialog(window, window.session)), opener(lambda: ShortcutsDialog(window))
    add("The &idea", idea, icon="help", shortcut="F1", tip="What the picture shows, on one screen.")
    add("&Keys and gestures", keys, shortcut="Ctrl+/", tip="Every shortcut, and what the mouse does.")
    window.menu("Help").addSeparator()
    add("&About Knothe", opener(lambda: about_box(window))).setMenuRole(QAction.MenuRole.AboutRole)
