"""What the canvas asks of the thing being edited: the points, or the domain."""

from collections.abc import Generator
from typing import Protocol

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter

from knothe.drawing.contours import Floats
from knothe.drawing.viewport import Viewport

Gesture = Generator[None, Floats | None, None]
"""One gesture in one function. It starts at the press, is sent each position of the drag and then None at
the release. Closing it early cancels it."""

CLICK_SLACK = 3.0  # pixels that the pointer may slip during a click


def until_dragged(press: Floats) -> Generator[None, Floats | None, Floats | None]:
    """The first position that is clearly away from `press`, or None after a click."""
    while (at := (yield)) is not None and np.hypot(*(at - press)) <= CLICK_SLACK:
        pass
    return at


class Tool(Protocol):
    """Positions are in the view's pixels."""

    def press(self, at: Floats, modifiers: Qt.KeyboardModifier) -> Gesture: ...

    def hover(self, at: Floats) -> Qt.CursorShape: ...

    def remove_at(self, at: Floats) -> None: ...

    def add(self) -> None:
        """Add a point or a vertex without the mouse."""

    def remove(self) -> None: ...

    def pick(self, direction: int, extend: bool) -> None:
        """Select the next (1) or the previous (−1) one."""

    def nudge(self, offset: Floats, merge: object) -> None:
        """Move what is selected by `offset`, in working coordinates."""

    def deselect(self) -> bool:
        """Whether anything was selected."""

    def paint(self, painter: QPainter, viewport: Viewport) -> None: ...
