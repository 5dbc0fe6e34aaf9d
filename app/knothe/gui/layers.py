"""The switches for what the canvas shows, in a dock and in the View menu."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLabel, QMenu, QWidget

from knothe.gui.colours import ColourChooser
from knothe.gui.widgets.layouts import row
from knothe.gui.window import MainWindow
from knothe.model.availability import why_not
from knothe.model.layers import LAYERS, SOURCE_LAYERS
from knothe.model.wording import worded

USUAL = [name for name, layer in LAYERS.items() if layer.offered is None]
USUAL_ROWS = (len(USUAL) + 1) // 2  # They stand in two columns.
LOWER = {"neighbours": 1, "voronoi": 2, "full": 2}  # How many lines further down some others stand.
ALWAYS_IN_MENU = ("dots", "neighbours")  # Even while the dock leaves them out.


class LayerSwitches(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._session = window.session
        self.menu = QMenu("&Layers", window)
        self.boxes: dict[str, QCheckBox] = {}
        self._actions: dict[str, QAction] = {}
        layout = QGridLayout(self)
        layout.setContentsMargins(10, 2, 6, 8)
        layout.setVerticalSpacing(3)
        self.colours = ColourChooser(window)
        chooser = row(QLabel("Colour by"), (self.colours, 1))
        chooser.setSpacing(6)
        layout.addLayout(chooser, 0, 0, 1, 2)
        for layer in LAYERS:
            text, tip = worded(LAYERS[layer].title), LAYERS[layer].about
            toggle = partial(self._toggle, layer)
            self._actions[layer] = window.add_action(self.menu, text, toggle, tip=tip, checkable=True)
            box = self.boxes[layer] = QCheckBox(text)
            box.setToolTip(tip)
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the keys with the canvas
            box.clicked.connect(self._actions[layer].trigger)
            window.restrict(layer, self._actions[layer], box)
            # No two of the layers that need their own kind of source are offered at once.
            other = int(layer in SOURCE_LAYERS or layer == "full"), USUAL_ROWS + LOWER.get(layer, 0)
            column, line = divmod(USUAL.index(layer), USUAL_ROWS) if layer in USUAL else other
            layout.addWidget(box, 1 + line, column)
        layout.setRowStretch(USUAL_ROWS + 4, 1)
        self._session.layers_changed.connect(self._follow)
        self._session.document_changed.connect(self._follow_document)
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
                box.setVisible(offered(document))
                self._actions[layer].setVisible(offered(document) or layer in ALWAYS_IN_MENU)
        self.setMaximumHeight(self.sizeHint().height())


def install(window: MainWindow) -> None:
    switches = LayerSwitches(window)
    window.add_dock("layers", "Layers", switches, Qt.DockWidgetArea.LeftDockWidgetArea)
    window.menu("View").addMenu(switches.menu)
    window.menu("View").addMenu(switches.colours.menu)
