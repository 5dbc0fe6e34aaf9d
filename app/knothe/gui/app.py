"""Starting the application and putting its window together."""

import os
import signal
import sys
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QSettings, QtMsgType, qInstallMessageHandler
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication

from knothe import __version__
from knothe.geometry.cores import leave_room_for_window
from knothe.gui import (
    camera,
    changes,
    commands,
    documents,
    editing,
    experiments,
    exporting,
    help,
    importing,
    layers,
    methods,
    panels,
    placing,
    prices,
    slow_motion,
    source_bar,
    status,
    timeline,
)
from knothe.gui.appearance import Appearance
from knothe.gui.core.jobs import Job, threads_running
from knothe.gui.core.worker import Activity
from knothe.gui.documents.controller import DocumentController
from knothe.gui.experiments.examples import opening_document
from knothe.gui.window import MainWindow
from knothe.gui.workspaces import WorkspaceSwitch
from knothe.locations import has_display, resource
from knothe.model.document import Document

# Seconds that closing waits for a thread. The compiler cannot be interrupted, and may run for much longer.
CLOSING_PATIENCE = 0.2
NO_DISPLAY = (
    "knothe: there is no display to open a window on. "
    "`knothe solve` and `knothe render` work without one: see `knothe --help`."
)


def build_window(*, features: bool = True) -> MainWindow:
    """The window, with an empty document. Without `features` it holds only the canvas and its controls."""
    window = MainWindow()
    _fill(window, features)
    return window


def _fill(window: MainWindow, features: bool = True) -> DocumentController | None:
    appearance = Appearance(window)
    commands.add_history(window)
    commands.add_editing(window)
    switch = WorkspaceSwitch(window)
    commands.add_viewing(window)
    for control in (methods, source_bar, timeline, camera, status):
        control.install(window)
    controller = _install_features(window, switch) if features else None
    layers.install(window)
    window.menu("View").addMenu(appearance.menu)
    commands.add_layout(window)
    commands.protect_mnemonics(window)
    window.restore_layout()
    window.canvas.setFocus()
    return controller


def _install_features(window: MainWindow, switch: WorkspaceSwitch) -> DocumentController:
    """In the order of their entries in the menus. Each is handed what it needs of the others."""
    controller = documents.install(window)
    placer = placing.Placer(window, lambda: exporting.open_dialog(window, "image"))
    importer = importing.Importer(window, controller)
    importer.stipple_wanted.connect(placer.stipple)
    placer.stippled.connect(importer.summary_bar.hide)  # It speaks of the source that went.
    placer.placed.connect(switch.offer_map)
    importer.sources.taken.connect(switch.offer_map)
    importer.split_wanted.connect(placer.split)
    importer.sources.split_wanted.connect(placer.split)
    editing.install(
        window, controller, importer.choose_density, importer.choose_solid, importer.choose_source
    )
    animation = placing.install(window, placer)
    importing.install(window, importer)
    exporting.install(window)
    panels.install(window)
    placing.install_panel(window, animation)
    window.menu("Solve").addSection("Watch the solver")
    slow_motion.install(window, partial(exporting.open_dialog, window))
    prices.install(window)
    changes.install(window)
    experiments.install(window, controller)
    help.install(window)
    return controller


def create_application() -> QApplication:
    leave_room_for_window()
    complaints: list[str] = []

    def listen(kind: QtMsgType, context: object, text: str | None) -> None:
        complaints.append(" ".join((text or "").split()))
        if kind is QtMsgType.QtFatalMsg:  # a display that is named but cannot be opened; Qt would abort
            print(f"{NO_DISPLAY} (Qt: {complaints[0]})", file=sys.stderr, flush=True)
            os._exit(2)

    qInstallMessageHandler(listen)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    application.setOrganizationName("knothe")
    application.setApplicationName("knothe")
    application.setApplicationDisplayName("Knothe")
    application.setApplicationVersion(__version__)
    application.setDesktopFileName("knothe")
    application.setWindowIcon(QIcon(str(resource("icon.png"))))
    application.setStyle("Fusion")  # the one style that takes its colours from the palette on every system
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    return application


def open_example(window: MainWindow) -> None:
    window.session.load(opening_document())
    window.central_area.note.hint()


def warm_up_when_idle(window: MainWindow) -> None:
    """After the first answer, get the other kernels ready too, so that no later launch compiles."""

    def work(job: Job) -> None:
        from knothe.warm_up import warm_up

        warm_up()

    def start() -> None:
        if window.session.activity is Activity.IDLE:
            window.session.activity_changed.disconnect(start)
            Job(window, work).start()

    window.session.activity_changed.connect(start)


def main(path: Path | None = None, document: Document | None = None) -> int:
    """Run the window on a file, a document or the opening example. Returns the exit status."""
    if not has_display():
        print(NO_DISPLAY, file=sys.stderr)
        return 2
    application = create_application()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler cannot run while Qt waits for events

    documents.catch_errors()
    window = MainWindow(CLOSING_PATIENCE)
    controller = _fill(window)
    assert controller is not None
    window.show()
    open_example(window)
    if document is not None:
        controller.replace(document)
    warm_up_when_idle(window)
    documents.start(window, controller, path)
    try:
        code = application.exec()
    finally:
        window.shut_down()
    if threads_running():
        os._exit(code)  # all is on disk, and Python's own exit would unload libraries under those threads
    return code
