"""Menu commands whose plain keys work only on some widgets, since they mean something else in a table."""

from collections.abc import Iterable

from PyQt6.QtCore import QEvent, QObject, Qt, pyqtSlot
from PyQt6.QtGui import QAction, QGuiApplication, QKeyEvent
from PyQt6.QtWidgets import QWidget

COMMAND_MODIFIERS = (
    Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier
)


def keep_keys_to(window: QWidget, action: QAction, widgets: Iterable[QWidget]) -> None:
    """Let the keys of one of `window`'s actions fire it only while one of `widgets` has the focus."""
    action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
    guard = window.findChild(_KeyGuard) or _KeyGuard(window)
    for widget in widgets:
        widget.addAction(action)
        for keys in action.shortcuts():
            guard.widgets.setdefault(keys[0].key(), []).append(widget)


class _KeyGuard(QObject):
    """Claims those keys for any other widget that has the focus.

    The menu bar of macOS ignores a shortcut's context: it fires unless the focus accepts a ShortcutOverride.
    """

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.widgets: dict[int, list[QWidget]] = {}  # For each key, where it is a shortcut.
        application = QGuiApplication.instance()
        assert isinstance(application, QGuiApplication)
        application.focusObjectChanged.connect(self._watch)

    @pyqtSlot(QObject)
    def _watch(self, focus: QObject | None) -> None:
        # A filter on the whole application would run Python for every event of every object.
        owner = focus
        while owner is not None and owner is not self.parent():
            owner = owner.parent()
        if focus is not None and owner is not None:  # In the window, its dialogs or its floating docks.
            focus.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() is not QEvent.Type.ShortcutOverride:
            return False
        widgets = self.widgets.get(event.key())
        if not widgets or QGuiApplication.focusObject() in widgets or event.modifiers() & COMMAND_MODIFIERS:
            return False
        event.accept()
        return True
