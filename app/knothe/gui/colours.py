"""The chooser of what the cells are coloured by, as a box and as a menu."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QComboBox, QMenu

from knothe.drawing.colour.colour_by import COLOURINGS, choices, chosen
from knothe.gui.window import MainWindow


class ColourChooser(QComboBox):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._session = session = window.session
        self._names: list[str] = []
        self.menu = QMenu("&Colour by", window)
        self._group = QActionGroup(self)
        self.setAccessibleName("Colour by")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMaxVisibleItems(24)
        self.activated.connect(lambda: session.set_colouring(self.currentData()))
        session.setting_changed.connect(self._follow)
        session.layers_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        document = self._session.document
        offered, name = choices(document), chosen(document)
        if list(offered) != self._names:
            self._names = list(offered)
            self.clear()
            self.menu.clear()
            for key, choice in offered.items():
                self.addItem(choice.title, key)
                self.setItemData(self.count() - 1, choice.about, Qt.ItemDataRole.ToolTipRole)
                action = QAction(choice.title.replace("&", "&&"), self.menu)
                action.setCheckable(True)
                action.setStatusTip(choice.about)
                action.setData(key)
                action.triggered.connect(partial(self._choose, key))
                self.menu.addAction(action)
                self._group.addAction(action)
            if len(offered) > len(COLOURINGS):
                self.insertSeparator(len(COLOURINGS))
                self.menu.insertSeparator(self.menu.actions()[len(COLOURINGS)])
        self.setCurrentIndex(self.findData(name))
        self.setToolTip(offered[name].about)
        next(action for action in self._group.actions() if action.data() == name).setChecked(True)

    def _choose(self, name: str, checked: bool) -> None:
        self._session.set_colouring(name)
