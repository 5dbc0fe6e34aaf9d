"""Axes whose logarithms are taken here: pyqtgraph's own log mode leaves dots and rules behind."""

import math

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PyQt6.QtWidgets import QGraphicsSimpleTextItem

from knothe.charts import axes

END_SHARE = 0.07  # How far beyond the rest of an ε axis its stops at 0 and ∞ lie, as a share of its length.
UPRIGHT_ROOM = 22  # The least pixels for a tick on an upright axis,
LEVEL_ROOM = 44  # on a level one,
DIGIT_WIDTH = 9  # and for each character of a long label.
MOST_TICKS = 12
FURTHEST_DECADE = 300


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Maps values to the plot's coordinates and labels them. An ε axis also has places for 0 and ∞."""

    def __init__(self, side: str) -> None:
        # These come first, since the base class sets a range.
        self._log = False
        self._whole = False
        self._ends: tuple[float, float] | None = None
        self.marks: list[tuple[float, str]] = []
        """The place and label of each tick."""
        self.unit = QGraphicsSimpleTextItem()
        """The factor and the offset that the labels leave out."""
        super().__init__(side, maxTickLength=-4)
        self.enableAutoSIPrefix(False)
        self.unit.setParentItem(self)

    def configure(
        self, *, log: bool, whole: bool = False, eps_range: tuple[float, float] | None = None
    ) -> None:
        ends = None
        if eps_range is not None:
            low, high = np.log10(eps_range).tolist()
            ends = (low - END_SHARE * (high - low), high + END_SHARE * (high - low))
        if (log, whole, ends) != (self._log, self._whole, self._ends):
            self._log, self._whole, self._ends = log, whole, ends
            self._choose_ticks()

    @property
    def ends(self) -> tuple[float, float] | None:
        """The places of 0 and ∞ on an ε axis."""
        return self._ends

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """NaN for a value that has no place."""
        places = np.asarray(values, dtype=np.float64)
        if self._log:
            with np.errstate(divide="ignore", invalid="ignore"):
                places = np.log10(places)
        if self._ends is not None:
            places = np.clip(places, *self._ends)
        return np.where(np.isfinite(places), places, np.nan)

    def value(self, place: float) -> float:
        """The value at a place, to three figures. On an ε axis 0, 1 and ∞ attract."""
        if self._ends is not None:
            pull = 0.015 * (self._ends[1] - self._ends[0])
            if not self._ends[0] + pull < place < self._ends[1] - pull:
                return 0.0 if place < 0 else math.inf
            if abs(place) < pull:
                return 1.0
        return float(f"{10 ** min(place, FURTHEST_DECADE) if self._log else place:.3g}")

    def setRange(self, low: float, high: float) -> None:
        super().setRange(low, high)
        self._choose_ticks()

    def resizeEvent(self, event: object = None) -> None:
        super().resizeEvent(event)
        self._choose_ticks()

    def _choose_ticks(self) -> None:
        """Those of the exported figures, as many as there is room for."""
        low, high = self.range
        upright = self.orientation == "left"
        length = self.size().height() if upright else self.size().width()
        if not (length > 0 and high > low) or (self._log and max(-low, high) > FURTHEST_DECADE):
            self.marks = []
            self.setTicks([self.marks])
            return
        room = UPRIGHT_ROOM if upright else LEVEL_ROOM
        most = min(int(length / room), MOST_TICKS)
        scale = axes.Axis(low, high, self._log)
        ticks = scale.ticks(min(most, int(high - low)) if self._whole else most)
        if not upright and (needed := DIGIT_WIDTH * max(map(len, ticks.labels), default=0)) * most > length:
            ticks = scale.ticks(int(length / needed))
        clear = 0.6 * room * (high - low) / length
        marks = list(zip(self.place(ticks.values).tolist(), ticks.labels, strict=True))
        if self._ends is not None:
            first, last = self._ends
            inner = [mark for mark in marks if first + clear < mark[0] < last - clear]
            marks = [(first, "0"), *inner, (last, "∞")]
        self.marks = []
        for place, label in marks:
            if low <= place <= high and (not self.marks or place - self.marks[-1][0] > clear):
                self.marks.append((place, label))
        self.setTicks([self.marks])
        self.unit.setText(ticks.unit)
        # In a corner beside the labels: a small panel's axis titles have no room for it.
        size = self.unit.boundingRect().size()
        if upright:
            self.unit.setPos(self.size().width() + 5, length - size.height() - 3)
        else:
            self.unit.setPos(length - size.width(), self.size().height() - size.height() + 1)
