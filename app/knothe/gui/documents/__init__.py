"""Opening, saving and never losing the user's work."""

import sys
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
from knothe.model.document import Document

__all__ = ["catch_errors", "install", "keeper_of", "open_path", "replace_document", "start"]

Key = QKeySequence.StandardKey


def install(window: MainWindow) -> None:
    controller, menu = DocumentController(window), window.menu("File")
    incoming = IncomingFilter(window, controller)
    # A filter on the application sees every event, so it is only worth having where it is needed.
    if sys.platform == "darwin" and (application := QCoreApplication.instance()):
        application.installEventFilter(incoming)

    def recover() -> None:
        if not _offer_recovery(window):
            window.session.message.emit("There is no unsaved work to recover.")

    add = window.add_action
    add(
        menu,
        "&New",
        controller.new,
        icon="new",
        shortcut=Key.New,
        tip="Start with no points.",
        toolbar="file",
    )
    add(
        menu,
        "&Open…",
        controller.choose_and_open,
        icon="open",
        shortcut=Key.Open,
        tip="Open a document, a table of points, an outline or a density image.",
        toolbar="file",
    )
    recent = RecentMenu(window)
    recent.chosen.connect(controller.open)
    menu.addMenu(recent)
    add(menu, "Reco&ver unsaved work…", recover, tip="Get back the work that a crash left unsaved.")
    menu.addSeparator()
    add(
        menu,
        "&Save",
        controller.save,
        icon="save",
        shortcut=Key.Save,
        tip="Save the document.",
        toolbar="file",
    )
    add(
        menu,
        "Save &as…",
        controller.save_as,
        shortcut="Ctrl+Shift+S",
        tip="Save the document under a new name.",
    )
    menu.addSeparator()


def keeper_of(window: MainWindow) -> DocumentController:
    controller = window.findChild(DocumentController)
    assert controller is not None
    return controller


def start(window: MainWindow, path: Path | None) -> None:
    """Once the window shows: open the file it was started with, and offer what a crash left behind."""
    if path is not None:
        open_path(window, path)
    _offer_recovery(window)


def open_path(window: MainWindow, path: Path) -> None:
    """Open a document, or import any other file, in the background. Errors are shown to the user."""
    keeper_of(window).open(Path(path))


def replace_document(window: MainWindow, document: Document, *, source: Path | None = None) -> bool:
    """Ask about unsaved work, then show `document`; False if the user would rather not.

    Save will ask where to write it. `source`, the file it was imported from, only lends its name.
    """
    return keeper_of(window).replace(document, source)


def _offer_recovery(window: MainWindow) -> bool:
    backups = abandoned(recovery_folder())
    if backups:
        RecoveryDialog(window, keeper_of(window), backups).open()
    return bool(backups)
