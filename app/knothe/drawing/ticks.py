"""Round values along an axis, and their labels. No Qt."""

import math
from dataclasses import dataclass

import numpy as np

from knothe.drawing.contours import Floats
from knothe.drawing.wording import scientific


@dataclass(frozen=True)
class Ticks:
    values: Floats
    labels: tuple[str, ...]
    unit: str = ""
    """What the labels leave out, for the axis's title."""


def even_ticks(low: float, high: float, most: int) -> Ticks:
    power = math.floor(math.log10((high - low) / most))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power * most >= high - low)
    values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1, dtype=float)
    # Correlations in map coordinates agree in their first ten digits.
    offset = float(values[0]) if len(values) and abs(values[0]) > 1e5 * step else 0.0
    size = math.floor(math.log10(np.abs(values - offset).max(initial=step)))
    exponent = 0 if -3 <= size <= 5 else size
    decimals = max(exponent - math.floor(math.log10(step) + 1e-9), 0)
    labels = (f"{(value - offset) / 10.0**exponent + 0:.{decimals}f}".replace("-", "−") for value in values)
    factor, shift = f"×{scientific(10.0**exponent, 1)} ", f"{offset:+,.15g}".replace("-", "−")
    return Ticks(values, tuple(labels), (factor * bool(exponent) + shift * bool(offset)).strip())
