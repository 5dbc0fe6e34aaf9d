"""The switches for what the canvas shows, in a dock and in the View menu."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLabel, QMenu, QWidget

from knothe.gui.colours import ColourChooser
from knothe.gui.core.settings import settings
from knothe.gui.widgets.fold import Fold
from knothe.gui.widgets.layouts import column, row
from knothe.gui.window import MainWindow
from knothe.model.availability import why_not
from knothe.model.document import Document
from knothe.model.finishing import is_plain_exact
from knothe.model.layers import LAYERS, SOURCE_LAYERS, shows_source
from knothe.model.wording import worded

ALWAYS_IN_MENU = ("dots", "neighbours")  # Even while the dock leaves them out.
OF_ERRORS = ("exact", "mismatch", "errors")  # They show how the cells differ from the exact ones.


def applies(layer: str, document: Document) -> bool:
    """Whether the layer has anything to show of the document."""
    offered = LAYERS[layer].offered
    if why_not(document, layer) or (offered and not offered(document)):
        return False
    if layer in OF_ERRORS:
        return layer in document.view.layers or not is_plain_exact(document)
    return layer not in SOURCE_LAYERS or shows_source(layer, document)


class LayerSwitches(QWidget):
    """The choice of colours, over a fold with a box for each layer that applies."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._session = window.session
        self.menu = QMenu("&Layers", window)
        self.boxes: dict[str, QCheckBox] = {}
        self._actions: dict[str, QAction] = {}
        self._listed: list[str] = []
        self.fold = Fold()
        self.fold.button.setToolTip("Show or hide the switches of the layers")
        self.fold.set_open(settings().value("layers/open") in (True, "true"))
        self.fold.button.toggled.connect(self._follow_fold)
        self._grid = QGridLayout(self.fold)
        self._grid.setContentsMargins(0, 3, 0, 3)
        self._grid.setVerticalSpacing(3)
        self.colours = ColourChooser(window)
        chooser = row(QLabel("Colour by"), (self.colours, 1))
        chooser.setSpacing(6)
        layout = column(chooser, self.fold.button, self.fold, on=self)
        layout.setContentsMargins(10, 2, 6, 2)
        layout.setSpacing(2)
        for layer in LAYERS:
            text, tip = worded(LAYERS[layer].title), LAYERS[layer].about
            toggle = partial(self._toggle, layer)
            self._actions[layer] = window.add_action(self.menu, text, toggle, tip=tip, checkable=True)
            box = self.boxes[layer] = QCheckBox(text, self.fold)
            box.setToolTip(tip)
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the keys with the canvas
            box.clicked.connect(self._actions[layer].trigger)
            window.restrict(layer, self._actions[layer], box)
        self._session.layers_changed.connect(self._follow)
        self._session.method_changed.connect(self._follow)
        self._session.setting_changed.connect(self._follow_document)
        self._follow()

    def _toggle(self, layer: str) -> None:
        self._session.set_layers(self._session.document.view.layers ^ {layer})

    def _follow_document(self) -> None:
        if not self._session.dragging:  # No frame of a drag renames or rules out a layer.
            self._follow()

    def _follow(self) -> None:
        document = self._session.document
        for layer, box in self.boxes.items():
            title = worded(LAYERS[layer].title, document)
            box.setText(title)
            box.setChecked(layer in document.view.layers and not why_not(document, layer))
            self._actions[layer].setText(title)
            self._actions[layer].setChecked(box.isChecked())
            if offered := LAYERS[layer].offered:
                self._actions[layer].setVisible(offered(document) or layer in ALWAYS_IN_MENU)
        listed = [layer for layer in LAYERS if applies(layer, document)]
        shown = sum(self.boxes[layer].isChecked() for layer in listed)
        self.fold.button.setText(f"{shown} of {len(listed)} layers shown")
        if listed != self._listed:
            self._listed = listed
            self._lay_out()

    def _lay_out(self) -> None:
        """In two columns, with no gaps."""
        for layer, box in self.boxes.items():
            self._grid.removeWidget(box)
            box.setVisible(layer in self._listed)
        for place, layer in enumerate(self._listed):
            across, down = divmod(place, (len(self._listed) + 1) // 2)
            self._grid.addWidget(self.boxes[layer], down, across)
        self._fit_height()

    def _follow_fold(self, is_open: bool) -> None:
        settings().setValue("layers/open", is_open)
        self._fit_height()

    def _fit_height(self) -> None:
        """The table above gets all the rest."""
        self.fold.updateGeometry()
        self.setFixedHeight(self.sizeHint().height())


def install(window: MainWindow) -> None:
    switches = LayerSwitches(window)
    window.add_dock("layers", "Layers", switches, Qt.DockWidgetArea.LeftDockWidgetArea)
    window.menu("View").addMenu(switches.menu)
    window.menu("View").addMenu(switches.colours.menu)
