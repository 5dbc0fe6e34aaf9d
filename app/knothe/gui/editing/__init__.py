"""Editing by table, menu and form: the points, the domain and the density."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMenu

from knothe.gui.core.jobs import single_shot
from knothe.gui.documents.controller import DocumentController
from knothe.gui.editing.bounds import BoundsBar
from knothe.gui.editing.clipboard import Clipboard
from knothe.gui.editing.forms import checked
from knothe.gui.editing.gaussian import GaussianDialog
from knothe.gui.editing.generate import GenerateDialog
from knothe.gui.editing.panel import PointsPanel
from knothe.gui.editing.shapes import SHAPES, is_convex, preset
from knothe.gui.editing.vertices import VerticesDialog
from knothe.gui.widgets.dialogs import show_error
from knothe.gui.window import SHARED_OUT, MainWindow
from knothe.model.document import Domain
from knothe.model.solid import Solid
from knothe.transport.density import UNIFORM
from knothe.transport.errors import InputError
from knothe.transport.problem import as_domain

Key = QKeySequence.StandardKey
# How much of the window's width the table may take unasked, by workspace.
WIDEST_SHARE = {"solver": 0.33, "map": 0.55}


def install(
    window: MainWindow,
    controller: DocumentController,
    import_image: Callable[[], None],
    import_solid: Callable[[], None],
    import_source: Callable[[], None],
) -> None:
    menu = window.menu("Edit")
    panel = PointsPanel(window.session)
    _add_points(window, menu, panel, Clipboard(window, panel, controller))
    menu.addMenu(_domain_menu(window, import_solid))
    menu.addMenu(_density_menu(window, import_image, import_source))
    window.central_area.add_controls(BoundsBar(window))


def _add_points(window: MainWindow, menu: QMenu, panel: PointsPanel, clipboard: Clipboard) -> None:
    session, add = window.session, partial(window.add_action, menu)
    dock = window.add_dock("points", "Points", panel, Qt.DockWidgetArea.LeftDockWidgetArea)

    def go_to_table() -> None:
        dock.show()
        dock.raise_()
        dock.activateWindow()
        panel.setFocus()

    widened: dict[str, tuple[int, int]] = {}  # By workspace, from what width to what.

    def make_room() -> None:
        """What the table took for one document it gives back for the next, unless the user has resized it."""
        if not dock.isVisible() or dock.isFloating():
            return
        usual, taken = widened.get(window.workspace, (0, 0))
        usual = usual if taken == dock.width() else dock.width()
        widest = round(WIDEST_SHARE[window.workspace] * window.width())
        width = max(min(dock.width() + panel.table.lacking_width(), widest), usual)
        if width > dock.width() or (width < dock.width() and window.session.undo_stack.count() == 0):
            widened[window.workspace] = usual, width
            window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)

    # Put off until the table has laid out its row numbers and scroll bar.
    later = single_shot(panel, 0, make_room)
    session.loaded.connect(later.start)
    panel.table.widened.connect(later.start)
    window.workspace_changed.connect(lambda: panel.table.show_measures(window.workspace == "map"))
    window.workspace_changed.connect(later.start)

    cut = add("Cu&t", clipboard.cut, shortcut=Key.Cut, tip="Copy the selected points and remove them.")
    tip = "Copy the selected points, or all of them, as rows for a spreadsheet."
    copy = add("&Copy", clipboard.copy, icon="copy", shortcut=Key.Copy, tip=tip)
    tip = "Add points from a spreadsheet."
    paste = add("&Paste", clipboard.paste, icon="paste", shortcut=Key.Paste, tip=tip)
    # They belong right after Undo and Redo, where every program has them.
    after_history = next((later for action, later in pairwise(menu.actions()) if action.isSeparator()), None)
    menu.insertActions(after_history, [cut, copy, paste])
    table = add(
        "Go to the ta&ble", go_to_table, icon="table", shortcut="Ctrl+Shift+T", tip="Type the points."
    )
    generate = add(
        "&Generate points…",
        lambda: GenerateDialog(window, session).open(),
        icon="generate",
        shortcut="Ctrl+G",
        tip="Fill the domain with random or regular points.",
        toolbar="tools",
    )
    menu.insertActions(next(each for each in menu.actions() if each.text() == SHARED_OUT), [table, generate])
    panel.offer([cut, copy, paste])

    def follow() -> None:
        cut.setEnabled(bool(len(session.selection)))
        copy.setEnabled(bool(len(session.document)))

    session.selection_changed.connect(follow)
    follow()


def _domain_menu(window: MainWindow, import_solid: Callable[[], None]) -> QMenu:
    menu, session = QMenu("Do&main", window), window.session

    def reshape(name: str | None) -> None:
        """To a preset, or with None to the box around the points."""
        document = session.document
        domain: Domain
        if document.in_space:
            if not document.has_default_domain:
                session.edit("Fit domain to points", replace(document, domain=Solid.around(document.points)))
            return
        try:
            if name is None:
                domain = document.box_round_points(on_globe=document.coordinates.is_joined)
            else:
                domain = as_domain(
                    document.coordinates.inverse_shapes(preset(name, document.working_domain.bounds))
                )
            if not domain.equals(document.outline):
                step = "Fit domain to points" if name is None else f"Change domain to {name}"
                session.edit(step, checked(replace(document, domain=domain)))
        except InputError as error:
            show_error(window, "Domain", str(error))

    for name in SHAPES:
        needs = "outline" if is_convex(name) else "concave"
        window.add_action(
            menu, f"&{name}", partial(reshape, name), tip="Give the domain this shape.", needs=needs
        )
    around = window.add_action(
        menu,
        "&Around the points",
        partial(reshape, None),
        tip="The unit square or cube if it holds every point, or else their box with a margin.",
    )
    menu.aboutToShow.connect(lambda: around.setEnabled(bool(len(session.document))))
    menu.addSeparator()
    window.add_action(
        menu,
        "Type the &vertices…",
        lambda: VerticesDialog(window, session).open(),
        shortcut="Ctrl+Shift+D",
        tip="Change, add and remove the domain's vertices in a table.",
        needs="outline",
    )
    tip = "Take the convex hull of a table of vertices with x, y and z."
    window.add_action(menu, "Import a pol&yhedron…", import_solid, tip=tip, needs="space")
    return menu


def _density_menu(
    window: MainWindow, import_image: Callable[[], None], import_source: Callable[[], None]
) -> QMenu:
    menu, session = QMenu("De&nsity", window), window.session

    def make_uniform() -> None:
        if session.document.density != UNIFORM:
            step = "Make density uniform" if session.document.density.total is None else "Remove the source"
            session.edit(step, replace(session.document, density=UNIFORM))

    add = partial(window.add_action, menu, checkable=True)
    choices: dict[str, QAction] = {
        "uniform": add("&Uniform", make_uniform, tip="Remove any other source, and share out area."),
        "gaussian": add(
            "&Gaussian…", lambda: GaussianDialog(window, session).open(), tip="Set a mean and a covariance."
        ),
        "grid": add("&Image…", import_image, tip="Take the density from a picture, dark being heavy."),
        "counted": add("&Counts…", import_source, tip="Share out the counts of regions, a raster or points."),
    }
    group = QActionGroup(menu)
    for action in choices.values():
        group.addAction(action)
    window.restrict("nonuniform", choices["gaussian"], choices["grid"], choices["counted"])
    menu.aboutToShow.connect(
        lambda: choices.get(session.document.density.kind, choices["counted"]).setChecked(True)
    )
    return menu
