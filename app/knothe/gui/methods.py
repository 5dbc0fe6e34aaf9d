"""Choosing the method and its number of steps, in the toolbar and the Solve menu."""

from functools import partial
from typing import cast

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QActionGroup, QStandardItemModel
from PyQt6.QtWidgets import QAbstractSpinBox, QComboBox, QHBoxLayout, QLabel, QSizePolicy, QSpinBox, QWidget

from knothe.files.limits import MAX_STEPS
from knothe.gui.window import MainWindow
from knothe.model.availability import why_not
from knothe.transport.methods import METHODS


class MethodChooser(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self._session, self._menu = window.session, window.menu("Solve")
        self._group = QActionGroup(self)
        self.method = QComboBox()
        self.method.setAccessibleName("Method")
        self.method.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        for index, (name, method) in enumerate(METHODS.items()):
            choose = partial(self._session.set_method, name)
            action = window.add_action(
                "Solve",
                f"&{method.title}",
                choose,
                shortcut=f"Ctrl+{index + 1}",
                tip=method.about,
                checkable=True,
            )
            self._group.addAction(action)
            self.method.addItem(method.title, name)
            self.method.setItemData(index, action.toolTip(), Qt.ItemDataRole.ToolTipRole)
        self._session.setting_changed.connect(self._follow_document)
        self._reasons = [""] * len(METHODS)
        self.method.activated.connect(lambda: self._session.set_method(self.method.currentData()))

        self.steps = QSpinBox()
        self.steps.setAccessibleName("Steps")
        self.steps.setToolTip("The number of Euler's uniform steps from ε = 0 to 1")
        self.steps.setRange(1, MAX_STEPS)
        self.steps.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        self.steps.setKeyboardTracking(False)
        self.steps.valueChanged.connect(self._session.set_steps)
        self._steps_label = QLabel("Steps")

        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        for widget in (self.method, self._steps_label, self.steps):
            layout.addWidget(widget)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._session.method_changed.connect(self._follow)
        self._follow()

    def _follow_document(self) -> None:
        """A method that the document cannot use is disabled, with the reason as its tip."""
        reasons = [why_not(self._session.document, name) for name in METHODS]
        if reasons == self._reasons:
            return
        self._reasons, items = reasons, cast(QStandardItemModel, self.method.model())
        for index, (reason, method) in enumerate(zip(reasons, METHODS.values(), strict=True)):
            action, item = self._group.actions()[index], items.item(index)
            assert item is not None
            for target in (action, item):
                target.setEnabled(not reason)
                target.setToolTip(reason or method.about)
        self._menu.setToolTipsVisible(True)

    def _follow(self) -> None:
        document = self._session.document
        index = self.method.findData(document.view.method)
        self.method.setCurrentIndex(index)
        self.method.setToolTip(document.solver.about)
        self._group.actions()[index].setChecked(True)
        with QSignalBlocker(self.steps):
            self.steps.setValue(document.view.steps)
        for widget in (self._steps_label, self.steps):
            widget.setVisible(document.solver.takes_steps)


def install(window: MainWindow) -> None:
    window.add_to_toolbar("method", chooser := MethodChooser(window))
    window.restrict("method", chooser)
    window.menu("Solve").addSeparator()
