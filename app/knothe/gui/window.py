"""The main window: a frame of menus, toolbar and docks that the features fill."""

from collections.abc import Callable, Sequence
from typing import Literal

from PyQt6.QtCore import QByteArray, QSize, Qt, pyqtSignal
from PyQt6.QtGui import QAction, QCloseEvent, QKeySequence, QPalette
from PyQt6.QtWidgets import (
    QDockWidget,
    QHBoxLayout,
    QMainWindow,
    QMenu,
    QMenuBar,
    QTabWidget,
    QToolBar,
    QToolButton,
    QWidget,
)

from knothe.gui.availability import Restricted
from knothe.gui.central_area import CentralArea
from knothe.gui.core.jobs import stop_jobs
from knothe.gui.core.session import Session
from knothe.gui.core.settings import settings
from knothe.gui.widgets import icons
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.notices import Notice

MENUS = ("File", "Edit", "View", "Solve", "Examples", "Help")
MNEMONICS = {"Examples": "E&xamples"}
SHARED_OUT = "Choose what is shared out"  # A section of the Edit menu, to which two features add.
TOOLBAR_GROUPS = ("file", "history", "tools", "export", "workspace", "method")
LAYOUT_VERSION = 1
DEFAULT_SIZE = QSize(1440, 900)
DECORATIONS = QSize(8, 32)  # about what a window manager adds
# Each side's share of the width, and its least pixels: the right one has a row of tabs to show.
SIDES = {Qt.DockWidgetArea.LeftDockWidgetArea: (0.2, 0), Qt.DockWidgetArea.RightDockWidgetArea: (0.26, 290)}
TABLE_SHARE = 0.44  # Of the width, for work on a map.

Workspace = Literal["solver", "map"]
Shortcut = str | QKeySequence.StandardKey
ToolbarGroup = Literal["file", "history", "tools", "export", "workspace", "method"]


class MainWindow(QMainWindow):
    """Features add their actions and docks; `restore_layout` then arranges them as the user left them."""

    closing = pyqtSignal()
    """The window closes for certain. Jobs are cancelled and joined right after."""
    workspace_changed = pyqtSignal()

    def __init__(self, patience: float | None = None) -> None:
        """`patience` is the most seconds that closing waits for a thread that writes no file."""
        super().__init__()
        self._patience = patience
        self.setWindowTitle("Knothe")
        self.session = Session(self)
        self.central_area = CentralArea(self.session)
        self.canvas = self.central_area.canvas
        self.setCentralWidget(self.central_area)
        self._guards: list[Callable[[], bool]] = []
        self._default_layout: QByteArray | None = None
        self.workspace: Workspace = "solver"
        self._layouts: dict[Workspace, QByteArray] = {}
        """How each workspace was arranged when it was left."""
        self._solver_only: list[QWidget] = []
        self._shut = False

        bar = QMenuBar(self)
        self.setMenuBar(bar)
        self._menus = {name: QMenu(MNEMONICS.get(name, f"&{name}"), self) for name in MENUS}
        for menu in self._menus.values():
            bar.addMenu(menu)
        self.panels_menu = QMenu("&Panels", self)

        self.toolbar = QToolBar("Toolbar", self)
        self.toolbar.setObjectName("toolbar")
        self.toolbar.setMovable(False)
        self.toolbar.setIconSize(QSize(20, 20))
        self.addToolBar(self.toolbar)
        self._group_ends = {group: self.toolbar.addSeparator() for group in TOOLBAR_GROUPS}
        self.toolbar.addWidget(self.central_area.notes)

        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self._size_for_screen()

    def menu(self, name: str) -> QMenu:
        """One of the `MENUS`."""
        return self._menus[name]

    def add_action(
        self,
        menu: str | QMenu,
        text: str,
        slot: Callable[[], object],
        *,
        icon: str | None = None,
        shortcut: Shortcut | Sequence[Shortcut] | None = None,
        tip: str = "",
        toolbar: ToolbarGroup | None = None,
        checkable: bool = False,
        needs: str = "",
    ) -> QAction:
        """Append an action to a menu, and to a group of the toolbar if one is named.

        `slot` takes no arguments; `icon` is a name from `icons`; `tip` is one sentence on what it does.
        `needs` is a feature, as for `restrict`.
        """
        action = QAction(text, self)
        action.setCheckable(checkable)
        action.triggered.connect(lambda: slot())
        if icon:
            action.setIcon(icons.icon(icon))
            action.setIconVisibleInMenu(not checkable)  # an icon would hide the tick
        action.setShortcuts(_key_sequences(shortcut))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        name = action.iconText().rstrip("…") + (f" ({keys})" if keys else "")
        action.setToolTip(f"{name}\n{tip}" if tip else name)
        action.setStatusTip(tip)
        (self._menus[menu] if isinstance(menu, str) else menu).addAction(action)
        if toolbar:
            self.toolbar.insertAction(self._group_ends[toolbar], action)
        if needs:
            self.restrict(needs, action)
        return action

    def restrict(self, feature: str, *targets: QAction | QWidget) -> None:
        """Disable the targets, with the reason as their tip, while the document cannot use the feature.

        `model.availability` says when. An action that belongs in a `QActionGroup` must be put there first.
        """
        for target in targets:
            Restricted(self.session, target, feature)

    def add_to_toolbar(self, group: ToolbarGroup, widget: QWidget) -> None:
        self.toolbar.insertWidget(self._group_ends[group], widget)

    def add_dock(
        self,
        name: str,
        title: str,
        widget: QWidget,
        area: Qt.DockWidgetArea = Qt.DockWidgetArea.RightDockWidgetArea,
        *,
        tab_with: QDockWidget | None = None,
        shown: bool = True,
    ) -> QDockWidget:
        """Add a dock below the others in `area`, or behind `tab_with`, with a switch in View > Panels.

        `name` identifies it in the saved layout.
        """
        dock = QDockWidget(title, self)
        dock.setObjectName(name)
        dock.setWidget(widget)
        dock.setTitleBarWidget(_title_bar(dock))
        self.addDockWidget(area, dock)
        if tab_with is not None:
            self.tabifyDockWidget(tab_with, dock)
            tab_with.raise_()
        if area is Qt.DockWidgetArea.RightDockWidgetArea:
            self.keep_to_solver(dock)
        if not shown:
            dock.hide()
        switch = dock.toggleViewAction()
        assert switch is not None
        switch.triggered.connect(lambda on: dock.raise_() if on else None)
        self.panels_menu.addAction(switch)
        return dock

    def add_notice(self, notice: Notice) -> None:
        """It takes its turn on the toolbar's line of notes, and opens in full above the canvas."""
        self.central_area.notes.add(notice)

    def keep_to_solver(self, pane: QDockWidget | QToolBar) -> None:
        """The workspace for maps starts without this pane."""
        self._solver_only.append(pane)

    def set_workspace(self, workspace: Workspace) -> None:
        """Each workspace keeps its own arrangement of the panes."""
        if workspace == self.workspace:
            return
        self._layouts[self.workspace] = self.saveState(LAYOUT_VERSION)
        self.workspace = workspace
        self.canvas.setFocus()
        if not self.restoreState(self._layouts.get(workspace, QByteArray()), LAYOUT_VERSION):
            self.reset_layout()
        self.workspace_changed.emit()

    def add_close_guard(self, guard: Callable[[], bool]) -> None:
        """`guard` is asked before the window closes, and keeps it open by returning False."""
        self._guards.append(guard)

    def restore_layout(self) -> None:
        """Take the present arrangement as the default, then apply the one saved at the last close."""
        self._default_layout = self.saveState(LAYOUT_VERSION)
        saved = settings()
        geometry, layout = saved.value("window/geometry"), saved.value("window/layout")
        if isinstance(geometry, QByteArray):
            self.restoreGeometry(geometry)
        if isinstance(for_maps := saved.value("window/map-layout"), QByteArray):
            self._layouts["map"] = for_maps
        if not (isinstance(layout, QByteArray) and self.restoreState(layout, LAYOUT_VERSION)):
            self._share_space()

    def reset_layout(self) -> None:
        if self._default_layout is not None:
            self.restoreState(self._default_layout, LAYOUT_VERSION)
            for pane in self._solver_only if self.workspace == "map" else ():
                pane.hide()
            self._share_space()

    def shut_down(self) -> None:
        """Save the layout and end every thread, without asking."""
        if self._shut:
            return
        self._shut = True
        saved = settings()
        saved.setValue("window/geometry", self.saveGeometry())
        self._layouts[self.workspace] = self.saveState(LAYOUT_VERSION)
        for workspace, layout in self._layouts.items():
            saved.setValue("window/layout" if workspace == "solver" else "window/map-layout", layout)
        saved.sync()
        for widget in (self, *self.findChildren(QWidget)):
            if widget.isWindow():
                widget.hide()  # there may be some waiting below
        self.closing.emit()
        self.session.close(self._patience)
        stop_jobs(self._patience)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        assert event is not None
        event.setAccepted(self._shut or all(guard() for guard in self._guards))
        if event.isAccepted():
            self.shut_down()

    def _size_for_screen(self) -> None:
        screen = self.screen()
        self.resize(DEFAULT_SIZE.boundedTo(screen.availableSize() - DECORATIONS) if screen else DEFAULT_SIZE)

    def _share_space(self) -> None:
        for area, (share, least) in SIDES.items():
            docks = [dock for dock in self.findChildren(QDockWidget) if self.dockWidgetArea(dock) == area]
            is_table = self.workspace == "map" and area is Qt.DockWidgetArea.LeftDockWidgetArea
            width = max(round((TABLE_SHARE if is_table else share) * self.width()), least)
            self.resizeDocks(docks, [width] * len(docks), Qt.Orientation.Horizontal)


def _title_bar(dock: QDockWidget) -> QWidget:
    """Qt's own has small buttons that keep their light colours. This one drags and floats the dock alike."""
    bar, title, close = QWidget(), plain_label(dock.windowTitle()), QToolButton()
    font = title.font()
    font.setBold(True)
    title.setFont(font)
    title.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    dock.windowTitleChanged.connect(title.setText)
    close.setIcon(icons.icon("close"))
    close.setIconSize(QSize(12, 12))
    close.setAutoRaise(True)
    close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    close.setToolTip("Hide this panel. View > Panels brings it back.")
    close.clicked.connect(dock.close)
    layout = QHBoxLayout(bar)
    layout.setContentsMargins(8, 1, 2, 1)
    layout.addWidget(title, 1)
    layout.addWidget(close)
    return bar


def _key_sequences(shortcut: Shortcut | Sequence[Shortcut] | None) -> list[QKeySequence]:
    if shortcut is None:
        return []
    if isinstance(shortcut, QKeySequence.StandardKey):
        return QKeySequence.keyBindings(shortcut)
    if isinstance(shortcut, str):
        return [QKeySequence(shortcut)]
    # Qt ignores a shortcut that is given twice.
    return list(dict.fromkeys(keys for each in shortcut for keys in _key_sequences(each)))
