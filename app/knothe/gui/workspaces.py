"""The switch between studying the solver and working on a map or a picture."""

from functools import partial

from PyQt6.QtCore import QObject, Qt
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QPushButton, QToolButton, QWidget

from knothe.gui.widgets.layouts import row
from knothe.gui.window import MainWindow, Workspace

# The word on its button, its name in the View menu, its keys and its tip.
WORKSPACES: dict[Workspace, tuple[str, str, str, str]] = {
    "solver": ("Solver", "St&udy the solver", "F7", "Show the slider of ε, the methods and the plots."),
    "map": ("Map", "Work on a &map or picture", "F8", "Show only the canvas and a wide table of results."),
}


class WorkspaceSwitch(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._actions: dict[Workspace, QAction] = {}
        self.buttons: dict[Workspace, QToolButton] = {}
        group = QActionGroup(self)
        for name, (word, title, keys, tip) in WORKSPACES.items():
            choose = partial(window.set_workspace, name)
            action = window.add_action("View", title, choose, shortcut=keys, tip=tip, checkable=True)
            group.addAction(action)
            button = QToolButton()
            button.setText(word)
            button.setCheckable(True)
            button.setAutoExclusive(True)
            button.setToolTip(action.toolTip())
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(action.trigger)
            self._actions[name], self.buttons[name] = action, button
        window.menu("View").addSeparator()
        pair = QWidget()
        layout = row(*self.buttons.values(), on=pair)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(0)
        window.add_to_toolbar("workspace", pair)

        self.offer_button = QPushButton("Switch to Map")
        self.offer_button.setToolTip(WORKSPACES["map"][-1])
        self.offer_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.offer_button.clicked.connect(self._actions["map"].trigger)
        window.central_area.notes.add_offer(self.offer_button)
        window.session.loaded.connect(partial(self._show_offer, False))
        window.workspace_changed.connect(self._follow)
        self._follow()

    def offer_map(self) -> None:
        """For work that has no use for the plots. The layout never changes unasked."""
        self._show_offer(self._window.workspace != "map")

    def _show_offer(self, shown: bool) -> None:
        self.offer_button.setVisible(shown)
        self._window.central_area.notes.fit_text()

    def _follow(self) -> None:
        self._actions[self._window.workspace].setChecked(True)
        self.buttons[self._window.workspace].setChecked(True)
        self._show_offer(False)
