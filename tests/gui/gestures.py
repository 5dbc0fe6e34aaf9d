"""A user's mouse and keyboard. Events enter where the window system's do, so Qt routes them itself."""

from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QKeySequence, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from gui.hands import focused, unfold

LEFT, MIDDLE, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
CTRL = Qt.KeyboardModifier.ControlModifier


class Hands:
    """Places are points of the plane on `view`, or `QPoint`s in the window."""

    def __init__(self, window, view=None):
        self.window, self.view = window, view or window.canvas

    def on(self, widget, x=None, y=None):
        """A place on any widget; its middle by default. A fold that holds it is opened first."""
        if widget.visibleRegion().isEmpty():
            unfold(widget)
        x, y = widget.width() / 2 if x is None else x, widget.height() / 2 if y is None else y
        return widget.mapTo(self.window, QPoint(round(x), round(y)))

    def move(self, place):
        QTest.mouseMove(self.window.windowHandle(), self._pixel(place))

    def press(self, place, button=LEFT, modifiers=PLAIN):
        QTest.mousePress(self.window.windowHandle(), button, modifiers, self._pixel(place))

    def release(self, place, button=LEFT, modifiers=PLAIN):
        QTest.mouseRelease(self.window.windowHandle(), button, modifiers, self._pixel(place))

    def click(self, place, button=LEFT, modifiers=PLAIN):
        pixel = self._pixel(place)
        self.press(pixel, button, modifiers)
        self.release(pixel, button, modifiers)

    def drag(self, start, end, button=LEFT, modifiers=PLAIN, release=True):
        start, end = self._pixel(start), self._pixel(end)
        self.press(start, button, modifiers)
        for share in (0.5, 1.0):
            self.move(start + (end - start) * share)
        if release:
            self.release(end, button, modifiers)

    def wheel(self, place, notches, modifiers=PLAIN):
        at = QPointF(self.view.mapFrom(self.window, self._pixel(place)))
        turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(at, at, QPoint(), turn, Qt.MouseButton.NoButton, modifiers, phase, False)
        QApplication.sendEvent(self.view, event)

    def keys(self, *shortcuts):
        for shortcut in shortcuts:
            combination = QKeySequence(shortcut)[0]
            QTest.keyClick(self.window.windowHandle(), combination.key(), combination.keyboardModifiers())

    def type(self, text):
        QTest.keyClicks(focused(), text)

    def colour_at(self, xy):
        """What the view shows there, as #rrggbb."""
        x, y = self.view.viewport.to_device(xy)
        return self.view.grab().toImage().pixelColor(int(x), int(y)).name()

    def _pixel(self, place):
        return (
            place if isinstance(place, QPoint) else self.on(self.view, *self.view.viewport.to_device(place))
        )
