"""Opening, saving and never losing the user's work."""

import sys
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QCoreApplication
from PyQt6.QtGui import QKeySequence

from knothe.gui.documents.controller import DocumentController
from knothe.gui.documents.error_reports import catch_errors
from knothe.gui.documents.incoming import IncomingFilter
from knothe.gui.documents.recent import RecentMenu
from knothe.gui.documents.recovery import abandoned, recovery_folder
from knothe.gui.documents.recovery_offer import RecoveryDialog
from knothe.gui.window import MainWindow

__all__ = ["catch_errors", "install", "start"]

Key = QKeySequence.StandardKey


def install(window: MainWindow) -> DocumentController:
    controller, menu = DocumentController(window), window.menu("File")
    incoming = IncomingFilter(window, controller)
    # A filter on the application sees every event, so it is only worth having where it is needed.
    if sys.platform == "darwin" and (application := QCoreApplication.instance()):
        application.installEventFilter(incoming)

    def recover() -> None:
        if not _offer_recovery(window, controller):
            window.session.message.emit("There is no unsaved work to recover.")

    add = partial(window.add_action, menu)
    add_tool = partial(add, toolbar="file")
    add_tool("&New", controller.new, icon="new", shortcut=Key.New, tip="Start with no points.")
    tip = "Start with no points, in a cube."
    add("New &3-D document", partial(controller.new, dimension=3), shortcut="Ctrl+Shift+N", tip=tip)
    tip = "Open a document, a table of points, an outline or a density image."
    add_tool("&Open…", controller.choose_and_open, icon="open", shortcut=Key.Open, tip=tip)
    recent = RecentMenu(window)
    recent.chosen.connect(controller.open)
    menu.addMenu(recent)
    add("Reco&ver unsaved work…", recover, tip="Get back the work that a crash left unsaved.")
    menu.addSeparator()
    add_tool("&Save", controller.save, icon="save", shortcut=Key.Save, tip="Save the document.")
    add("Save &as…", controller.save_as, shortcut="Ctrl+Shift+S", tip="Save the document under a new name.")
    menu.addSeparator()
    return controller


def start(window: MainWindow, controller: DocumentController, path: Path | None) -> None:
    """Once the window shows: open the file it was started with, and offer what a crash left behind."""
    if path is not None:
        controller.open(path)
    _offer_recovery(window, controller)


def _offer_recovery(window: MainWindow, controller: DocumentController) -> bool:
    backups = abandoned(recovery_folder())
    if backups:
        RecoveryDialog(window, controller, backups).open()
    return bool(backups)
