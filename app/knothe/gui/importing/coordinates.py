"""The menu that chooses the coordinates in which the cost is measured."""

from dataclasses import replace
from functools import partial
from typing import Literal

from PyQt6.QtGui import QActionGroup
from PyQt6.QtWidgets import QMenu

from knothe.gui.widgets.dialogs import show_error
from knothe.gui.window import MainWindow
from knothe.model.coordinates import Coordinates
from knothe.model.distortion import bending_refusal
from knothe.transport.errors import InputError

Way = Literal["own", "standardised", "projected"]

_WAYS: dict[Way, tuple[str, str, str]] = {
    "own": ("As &given", "Use coordinates as given", "Measure the cost in the points' own coordinates."),
    "standardised": (
        "&Standardised axes",
        "Standardise axes",
        "Measure each axis in its standard deviations. Exports keep the file's own coordinates.",
    ),
    "projected": (
        "&Equal-area projection",
        "Project to equal area",
        "Measure in km on the globe, from degrees or a known system. Exports stay in the file's own.",
    ),
}
"""Each with its menu entry, its name as an undo step, and its tip."""


def way_of(coordinates: Coordinates) -> Way:
    return "projected" if coordinates.is_projection else "own" if coordinates.is_identity else "standardised"


def verb(way: Way) -> str:
    return _WAYS[way][1]


def tip(way: Way) -> str:
    return _WAYS[way][2]


class CoordinatesMenu(QMenu):
    def __init__(self, window: MainWindow) -> None:
        super().__init__("Coor&dinates", window)
        self._window, self._session = window, window.session
        group = QActionGroup(self)
        self._actions = {
            way: window.add_action(self, text, partial(self.use, way), tip=tip(way), checkable=True)
            for way, (text, _, _) in _WAYS.items()
        }
        for action in self._actions.values():
            group.addAction(action)
        window.restrict("projection", self._actions["projected"])
        self.addSeparator()
        about = "Say which coordinate system the numbers are in, if their file did not."
        window.add_action(self, "Coordinate s&ystem…", self._declare, tip=about)
        window.menu("Solve").addSeparator()
        window.menu("Solve").addMenu(self)
        self._session.setting_changed.connect(self._follow)
        self._follow()

    def use(self, way: Way) -> None:
        """Fit coordinates to the points as they are now; later edits do not refit them."""
        document = self._session.document
        try:
            if way == "projected":
                changed = document.projected()
                if changed.power != 2 and (reason := bending_refusal(changed)):
                    raise InputError(reason)
            else:
                fitted = Coordinates.standardised(document.points) if way == "standardised" else Coordinates()
                changed = replace(document, coordinates=fitted)
        except InputError as error:
            show_error(self._window, "Coordinates", str(error))
        else:
            if changed.coordinates != document.coordinates:
                self._session.edit(verb(way), changed)
                self._session.message.emit(f"Distances are measured in {changed.coordinates.description}.")
        self._follow()

    def _declare(self) -> None:
        from knothe.gui.importing.system_dialog import SystemDialog

        def take() -> None:
            if dialog.declared.crs != self._session.document.crs:
                self._session.edit("Declare the coordinate system", dialog.declared)

        dialog = SystemDialog(self._window, self._session.document)
        dialog.accepted.connect(take)
        dialog.open()

    def _follow(self) -> None:
        self._actions[way_of(self._session.document.coordinates)].setChecked(True)
