"""A plot as plain data, and its painting in a figure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from knothe.drawing.colour.palettes import Shade
from knothe.drawing.colour.theme import Theme

Dash = Literal["solid", "dashed", "dotted"]
Colour = str | Shade
"""A point's colour on the canvas, or the name of one of a `Theme`'s colours, such as "ink"."""
WHOLE_NUMBER_AXES = frozenset({"point", "iteration", "step"})


def ink_of(colour: Colour, theme: Theme) -> str:
    return str(getattr(theme, colour)) if isinstance(colour, str) else colour.mark(theme)


@dataclass(frozen=True, eq=False)
class Series:
    """Values in the data's own units. What is not finite, or not positive on a log axis, is left out."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    label: str = ""
    """Its entry in the legend, if it has one."""
    colour: Colour = "accent"
    kind: Literal["line", "dots", "line+dots", "bars"] = "line"
    dash: Dash = "solid"
    width: float = 1.6
    row: int | None = None
    """The point that the whole series belongs to."""
    shades: tuple[Shade, ...] = ()
    """For bars, a colour each, in place of `colour`."""


@dataclass(frozen=True)
class Rule:
    """A reference line across the plot: level at `y`, upright at `x`, or through both at `slope`."""

    x: float | None = None
    y: float | None = None
    slope: float | None = None
    label: str = ""
    colour: Colour = "muted"
    dash: Dash = "dashed"


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...] = ()
    rules: tuple[Rule, ...] = ()
    log_x: bool = False
    log_y: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    """In the data's own units; by default, the extent of the series and of the level rules."""
    note: str = ""
    """A line under the title: what was left out, or why the plot is empty."""
