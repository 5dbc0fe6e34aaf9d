"""One step of the undo history."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtGui import QUndoCommand

from knothe.model.document import Document

Rows = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Snapshot:
    document: Document
    selection: Rows


class Edit(QUndoCommand):
    """Swaps two snapshots. Documents share their unchanged arrays, so a step costs only its change."""

    def __init__(
        self, name: str, before: Snapshot, after: Snapshot, show: Callable[[Snapshot], None], merge: object
    ) -> None:
        super().__init__(name)
        self.before, self.after, self.merge = before, after, merge
        self._show = show

    def redo(self) -> None:
        self._show(self.after)

    def undo(self) -> None:
        self._show(self.before)

    def id(self) -> int:
        return -1 if self.merge is None else 1

    def mergeWith(self, other: QUndoCommand | None) -> bool:
        if not isinstance(other, Edit) or other.merge != self.merge:
            return False
        self.after = other.after
        return True


class FinishChange(QUndoCommand):
    """Part of a step that also switches a way of finishing the cells on or off."""

    def __init__(self, wanted: bool, switch: Callable[[bool], None]) -> None:
        super().__init__()
        self._wanted, self._switch = wanted, switch

    def redo(self) -> None:
        self._switch(self._wanted)

    def undo(self) -> None:
        self._switch(not self._wanted)


class LayerChange(QUndoCommand):
    """Part of a step whose result cannot be made out with the layers that were on before it."""

    def __init__(
        self, before: frozenset[str], after: frozenset[str], show: Callable[[frozenset[str]], None]
    ) -> None:
        super().__init__()
        self._before, self._after, self._show = before, after, show

    def redo(self) -> None:
        self._show(self._after)

    def undo(self) -> None:
        self._show(self._before)
