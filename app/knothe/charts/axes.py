"""An axis of a plot: its range, its ticks and their labels. No Qt."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from knothe.drawing.contours import Floats
from knothe.drawing.scene import format_eps
from knothe.drawing.ticks import Ticks as Ticks
from knothe.drawing.ticks import even_ticks
from knothe.drawing.wording import scientific


@dataclass(frozen=True)
class Axis:
    """On a logarithmic axis, `low` and `high` are exponents of ten."""

    low: float
    high: float
    log: bool

    @classmethod
    def covering(cls, values: Floats, given: tuple[float, float] | None, log: bool) -> Self:
        """The range given, or else that of the values with a little room."""
        ends = _scaled(values if given is None else given, log)
        ends = ends[np.isfinite(ends)]
        low, high = (float(ends.min()), float(ends.max())) if len(ends) else (0.0, 1.0)
        if high - low <= 1e-13 * max(abs(low), abs(high)):
            room = 1.0 if log or low == 0 else abs(low) / 10
        else:
            room = 0.05 * (high - low) if given is None else 0
        return cls(low - room, high + room, log)

    def share(self, values: ArrayLike) -> Floats:
        """How far along the axis the values lie: 0 and 1 at its ends, −inf for 0 on a logarithmic one."""
        return (_scaled(values, self.log) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> Ticks:
        """Round values, at most about `most` of them."""
        most = max(most, 2)
        if not self.log:
            return even_ticks(self.low, self.high, most)
        every = math.ceil((self.high - self.low) / most)
        powers = every * np.arange(
            math.ceil(self.low / every - 1e-9), math.floor(self.high / every + 1e-9) + 1
        )
        if len(powers) < 2 and self.high - self.low < 2:
            values = np.outer(10.0 ** np.arange(math.floor(self.low), self.high), (1, 2, 5)).ravel()
            values = values[(values >= 10**self.low) & (values <= 10**self.high)]
            if len(values) < 3:
                return even_ticks(10**self.low, 10**self.high, most)
            values = values[:: math.ceil(len(values) / (most + 1))]
            return Ticks(values, tuple(map(format_eps, values.tolist())))
        labels = ({0: "1", 1: "10"}.get(power, scientific(10.0**power, 1)) for power in powers.tolist())
        return Ticks(np.power(10.0, powers), tuple(labels))


def _scaled(values: ArrayLike, log: bool) -> Floats:
    numbers = np.asarray(values, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log10(numbers) if log else numbers
