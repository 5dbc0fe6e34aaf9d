"""Disabling what the document cannot use, with the reason as its tip."""

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QAction, QActionGroup, QStandardItemModel
from PyQt6.QtWidgets import QComboBox, QMenu, QWidget

from knothe.gui.core.session import Session
from knothe.model.availability import why_not
from knothe.model.document import Document


class Restricted(QObject):
    """Keeps an action or a widget disabled for as long as the document cannot use a feature."""

    def __init__(self, session: Session, target: QAction | QWidget, feature: str) -> None:
        # Not the target: PyQt hands an action to its group, and the three would be collected as a cycle.
        super().__init__(session)
        self._session, self._target, self._feature = session, target, feature
        self._reason = ""
        self._tips = "", ""
        self._switch: QAction | QWidget | QActionGroup = target
        if isinstance(target, QAction) and target.actionGroup() is None:
            # A group overrules its action, whose owner can then go on enabling it for reasons of its own.
            self._switch = QActionGroup(self)
            self._switch.setExclusive(False)
            self._switch.addAction(target)
        session.setting_changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        target, reason = self._target, why_not(self._session.document, self._feature)
        if reason == self._reason:
            return
        if not self._reason:
            self._tips = target.toolTip(), target.statusTip()
        self._reason = reason
        self._switch.setEnabled(not reason)
        target.setToolTip(reason or self._tips[0])
        target.setStatusTip(reason or self._tips[1])
        # A disabled entry of a menu is never highlighted, so only a tool tip can give its reason.
        for menu in target.associatedObjects() if isinstance(target, QAction) else ():
            if isinstance(menu, QMenu):
                menu.setToolTipsVisible(True)


def restrict_items(box: QComboBox, document: Document, features: dict[str, str] | None = None) -> None:
    """An item's feature is its data or else its text, unless `features` maps that to another."""
    model = box.model()
    assert isinstance(model, QStandardItemModel)
    for index in range(box.count()):
        key, item = box.itemData(index) or box.itemText(index), model.item(index)
        if item is not None and (reason := why_not(document, (features or {}).get(key, key))):
            item.setEnabled(False)
            item.setToolTip(reason)
            if index == box.currentIndex():
                box.setCurrentIndex(0)
