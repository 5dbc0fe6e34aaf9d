"""The menu commands that act on the canvas and on the window itself."""

import html
from collections.abc import Callable
from functools import partial

import numpy as np
from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QAction, QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QApplication, QDockWidget, QMenu, QSlider, QWidget

from knothe.gui.canvas.view import ZOOM_PER_NOTCH
from knothe.gui.core.settings import settings
from knothe.gui.widgets.notices import Notice
from knothe.gui.widgets.shortcuts import keep_keys_to
from knothe.gui.window import SHARED_OUT, MainWindow

Standard = QKeySequence.StandardKey

OUTLINE_HINT = "Drag a vertex, click an edge to add one, right-click a vertex to remove it. Esc ends."


def add_history(window: MainWindow) -> None:
    stack = window.session.undo_stack
    add = partial(window.add_action, "Edit", toolbar="history")
    undo = add("&Undo", stack.undo, icon="undo", shortcut=Standard.Undo)
    redo = add("&Redo", stack.redo, icon="redo", shortcut=["Ctrl+Shift+Z", "Ctrl+Y"])
    undo.setIconText("Undo")
    redo.setIconText("Redo")

    def follow() -> None:
        for action, verb, step, possible in (
            (undo, "Undo", stack.undoText(), stack.canUndo()),
            (redo, "Redo", stack.redoText(), stack.canRedo()),
        ):
            name = f"{verb} {step[:1].lower()}{step[1:]}".strip()
            keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setText("&" + name.replace("&", "&&"))
            action.setToolTip(f"<nobr>{html.escape(name)} ({keys})</nobr>")
            action.setEnabled(possible)

    stack.indexChanged.connect(follow)
    window.closing.connect(
        lambda: stack.indexChanged.disconnect(follow)
    )  # a stack signals as it is destroyed
    follow()
    window.menu("Edit").addSeparator()


def add_editing(window: MainWindow) -> None:
    canvas, session, menu = window.canvas, window.session, window.menu("Edit")

    def on_canvas(menu: QMenu, text: str, command: Callable[[], object], *keys: str) -> QAction:
        """Plain keys mean something else in a table or a field, so these work only on the canvas."""

        def run() -> None:
            canvas.setFocus()
            command()

        action = window.add_action(menu, text, run, shortcut=keys)
        keep_keys_to(window, action, [canvas])
        return action

    def pick(direction: int, extend: bool) -> None:
        canvas.act(lambda tool: tool.pick(direction, extend))

    def select_all() -> None:
        canvas.edit_outline(False)
        session.set_selection(np.arange(len(session.document)))

    def remove() -> None:
        # Rows picked in the table are points, whatever the canvas is editing.
        canvas.act(lambda tool: (canvas.point_tool if len(session.selection) else tool).remove())

    window.add_action(menu, "&Delete", remove, icon="delete", shortcut=["Del", "Backspace"])
    window.add_action(menu, "Select &all", select_all, shortcut=Standard.SelectAll)
    select = QMenu("Se&lect", window)
    menu.addMenu(select)
    on_canvas(select, "&Next point", partial(pick, 1, False), "N")
    on_canvas(select, "&Previous point", partial(pick, -1, False), "P")
    on_canvas(select, "Next point &too", partial(pick, 1, True), "Shift+N")
    on_canvas(select, "Previous point t&oo", partial(pick, -1, True), "Shift+P")
    menu.addSection("Change the points")
    on_canvas(menu, "Add po&int", lambda: canvas.act(lambda tool: tool.add()), "Return", "Enter")
    heavier = on_canvas(menu, "Hea&vier", partial(canvas.weigh_selection, 1), "+", "=")
    lighter = on_canvas(menu, "Light&er", partial(canvas.weigh_selection, -1), "-")

    def follow_selection() -> None:
        for action in (heavier, lighter):
            action.setEnabled(len(session.selection) > 0)

    session.selection_changed.connect(follow_selection)
    follow_selection()
    _add_snap_switch(window)
    menu.addSection(SHARED_OUT)
    _add_outline_switch(window)


def _add_tool(
    window: MainWindow, menu: str, text: str, slot: Callable[[], None], icon: str, keys: str, tip: str
) -> QAction:
    """A switch in a menu and among the toolbar's tools."""
    return window.add_action(
        menu, text, slot, icon=icon, shortcut=keys, tip=tip, toolbar="tools", checkable=True
    )


def _add_outline_switch(window: MainWindow) -> None:
    canvas = window.canvas

    def follow() -> None:
        action.setChecked(canvas.tool is canvas.domain_tool)
        window.session.message.emit(OUTLINE_HINT if action.isChecked() else "")
        canvas.setFocus()

    def switch() -> None:
        canvas.edit_outline(action.isChecked())

    tip = "Move, add and remove the domain's vertices."
    action = _add_tool(window, "Edit", "Edit the domain's &outline", switch, "domain", "Ctrl+D", tip)
    window.restrict("outline", action)
    canvas.tool_changed.connect(follow)


def _add_snap_switch(window: MainWindow) -> None:
    def switch() -> None:
        window.canvas.set_snapping(action.isChecked())
        settings().setValue("canvas/snap", action.isChecked())

    tip = "Place points and vertices on a grid, which is finer the closer the zoom."
    action = _add_tool(window, "Edit", "&Snap to grid", switch, "grid", "Ctrl+'", tip)
    action.setChecked(settings().value("canvas/snap") in (True, "true"))
    window.canvas.set_snapping(action.isChecked())


def add_viewing(window: MainWindow) -> None:
    canvas, add = window.canvas, partial(window.add_action, "View")
    add("Zoom &in", partial(canvas.zoom, ZOOM_PER_NOTCH**2), shortcut=[Standard.ZoomIn, "Ctrl+="])
    add("Zoom &out", partial(canvas.zoom, ZOOM_PER_NOTCH**-2), shortcut=Standard.ZoomOut)
    tip = "Show the whole domain and every point."
    add("&Fit to window", canvas.fit, icon="fit", shortcut="Ctrl+0", tip=tip, toolbar="tools")
    window.menu("View").addSeparator()

    def switch() -> None:
        window.central_area.compare(action.isChecked())

    tip = "Show the exact cells beside the method's, with one zoom for both."
    action = _add_tool(window, "View", "&Side by side", switch, "compare", "Ctrl+B", tip)


def add_layout(window: MainWindow) -> None:
    view = window.menu("View")
    view.addMenu(window.panels_menu)
    view.addSeparator()
    window.add_action(view, "Go to the &next pane", partial(_focus_next_pane, window), shortcut="F6")
    window.add_action(view, "&Reset layout", window.reset_layout, tip="Put every panel back where it began.")
    window.menu("File").addSeparator()
    window.add_action("File", "&Quit", window.close, shortcut="Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)


class _MnemonicsFirst(QObject):
    """In an open menu a plain letter picks an item, rather than firing the canvas's shortcut."""

    def eventFilter(self, menu: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() is QEvent.Type.ShortcutOverride:
            event.setAccepted(event.isAccepted() or event.modifiers() is Qt.KeyboardModifier.NoModifier)
        return False


def protect_mnemonics(window: MainWindow) -> None:
    guard = _MnemonicsFirst(window)
    for menu in window.findChildren(QMenu):
        menu.installEventFilter(guard)


def _focus_next_pane(window: MainWindow) -> None:
    """Round the canvas, timeline, toolbar, docks and notices: Tab alone does not leave a table."""
    panes: list[QWidget] = [window.canvas, *window.findChildren(QSlider), window.toolbar]
    panes += [*window.findChildren(QDockWidget), *window.central_area.findChildren(Notice)]
    focus = QApplication.focusWidget()
    here = next((i for i, pane in enumerate(panes) if focus and pane.isAncestorOf(focus)), -1)
    for pane in panes[here + 1 :] + panes[: here + 1]:
        for widget in (pane, *pane.findChildren(QWidget)):
            takes_keys = widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value
            if takes_keys and widget.isEnabled() and not widget.visibleRegion().isEmpty():
                widget.activateWindow()
                widget.setFocus(Qt.FocusReason.TabFocusReason)
                return
