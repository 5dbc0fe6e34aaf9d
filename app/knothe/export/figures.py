"""What can fill a page: a scene, a plot, or a sheet of them. A unit of length is a pixel of the canvas."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from knothe.charts.paint_plot import paint_plot
from knothe.charts.plots import Plot
from knothe.drawing import axes, legend
from knothe.drawing.colour.theme import Theme
from knothe.drawing.paint import PARTS, fit_scene, paint_scene
from knothe.drawing.primitives import saved
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Bounds, Viewport

Report = Callable[[float, str], None]
"""Told the share of the work done, and what is being done. It cancels by raising `Cancelled`."""

MARGIN = 10.0
TALLEST = 1.4
"""The most height to a unit of width that a picture asks for; a taller domain gets room at its sides."""


def unreported(fraction: float, text: str) -> None:
    """The `Report` of a caller who only wants the result."""


class Figure(Protocol):
    @property
    def width(self) -> float:
        """The width at which its text and lines look right."""

    def height_for(self, width: float) -> float: ...

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None: ...


@dataclass(frozen=True)
class SceneFigure:
    scene: Scene
    view: Bounds | None = None
    framing: Scene | None = None
    """The scene whose caption and legend decide the layout, so that a film's frames all share one."""

    @property
    def width(self) -> float:
        return 560 / math.sqrt(max(self._aspect, 0.75))

    @property
    def _aspect(self) -> float:
        x0, y0, x1, y1 = self.view or self.scene.bounds
        return min(max((y1 - y0) / (x1 - x0), 0.1), TALLEST)

    def height_for(self, width: float) -> float:
        if self.view is not None:
            return width * self._aspect
        scene = self.framing or self.scene
        text = legend.caption_height(scene) + legend.legend_height(legend.legend_entries(scene), width)
        left, below = axes.room_for_axes(scene.layers)
        return (width - 2 * MARGIN - left) * self._aspect + 2 * MARGIN + text + below

    def viewport(self, width: float, height: float) -> Viewport:
        if self.view is not None:
            return Viewport.fit(self.view, width, height)
        return fit_scene(self.framing or self.scene, width, height, MARGIN)

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None:
        viewport = self.viewport(width, height)
        for index, part in enumerate(PARTS):
            report(index / len(PARTS), "Painting")
            paint_scene(painter, self.scene, viewport, parts=[part])


@dataclass(frozen=True)
class PlotFigure:
    plot: Plot
    theme: Theme
    legend: bool = True
    width: float = 520

    def height_for(self, width: float) -> float:
        return 0.7 * width

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None:
        paint_plot(painter, self.plot, QRectF(0, 0, width, height), self.theme, legend=self.legend)


@dataclass(frozen=True)
class Sheet:
    """Figures in rows, over one legend."""

    tiles: tuple[Figure, ...]
    columns: tuple[float, ...]
    """The width of each."""
    key: Scene
    """The scene that the legend describes."""
    least_height: float = 0

    @property
    def width(self) -> float:
        return sum(self.columns)

    @property
    def _rows(self) -> int:
        return math.ceil(len(self.tiles) / len(self.columns))

    def height_for(self, width: float) -> float:
        row = max(self.tiles[0].height_for(self.columns[0] * width / self.width), self.least_height)
        return self._rows * row + self._footer(width)

    def paint(self, painter: QPainter, width: float, height: float, report: Report) -> None:
        stretch, down = width / self.width, (height - self._footer(width)) / self._rows
        for index, tile in enumerate(self.tiles):
            report(index / len(self.tiles), "Painting")
            row, column = divmod(index, len(self.columns))
            with saved(painter):
                painter.translate(stretch * sum(self.columns[:column]), row * down)
                tile.paint(painter, stretch * self.columns[column], down, unreported)
        with saved(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            legend.paint_legend(painter, self.key, legend.legend_entries(self.key), width, height, False)

    def _footer(self, width: float) -> float:
        return legend.legend_height(legend.legend_entries(self.key), width) + legend.EDGE
