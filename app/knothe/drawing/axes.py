"""The axes layer: ticks in the file's own units along two sides of the picture, as segments and texts."""

from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from knothe.drawing import legend
from knothe.drawing.contours import Floats, clip_segments
from knothe.drawing.primitives import colour, draw_segments, draw_text, pen, saved, text_width
from knothe.drawing.scene import Scene
from knothe.drawing.ticks import even_ticks
from knothe.drawing.viewport import Viewport
from knothe.drawing.wording import one_line

TEXT_SIZE = 10
LINE_WIDTH = 0.8
LEFT = 54.0  # The room that the axes take beside the picture,
BELOW = 36.0  # and under it.
OFFSET = 6.0  # Between the picture and an axis.
TICK = 4.0
WIDEST_NUMBER = 36.0  # Beside the upright axis. A longer one is shrunk.
PITCH = (70.0, 50.0)  # The least room for a tick, across and up.
FEW_TICKS = 5  # With fewer, a rounded step might leave only one, so they may stand twice as close.
SAMPLES = 129  # Places along an axis at which a projection is inverted.
GRATICULE_OPACITY = 0.3
GRATICULE_CHORDS = 24  # To a meridian or a parallel.
LONGEST_NAME = 48


class Text(NamedTuple):
    x: float
    y: float
    text: str
    anchor: float
    """The share of its width that lies before (x, y)."""
    room: float = 1e9
    upright: bool = False
    """Whether it reads from the bottom up."""


class Axes(NamedTuple):
    segments: Floats
    texts: list[Text]
    backing: list[tuple[float, float, float, float]]
    """Left, top, width and height of what to clear first, where a zoomed picture runs under an axis."""
    graticule: Floats = np.empty((0, 2, 2))
    """Under a projection a tick holds only at the edge, so its meridian or parallel is drawn."""


def room_for_axes(layers: frozenset[str]) -> tuple[float, float]:
    """To the left, and below."""
    return (LEFT, BELOW) if "axes" in layers else (0, 0)


def paint_axes(painter: QPainter, scene: Scene, viewport: Viewport) -> None:
    segments, texts, backing, graticule = lay_out_axes(scene, viewport)
    for box in backing:
        painter.fillRect(QRectF(*box), colour(scene.theme.background, 0.92))
    draw_segments(painter, graticule, pen(scene.theme.muted, LINE_WIDTH, opacity=GRATICULE_OPACITY))
    draw_segments(painter, segments, pen(scene.theme.muted, LINE_WIDTH))
    for x, y, text, anchor, room, upright in texts:
        with saved(painter):
            painter.translate(x, y)
            painter.rotate(-90 * upright)
            draw_text(painter, 0, 0, text, TEXT_SIZE, scene.theme.muted, anchor, room)


def lay_out_axes(scene: Scene, viewport: Viewport) -> Axes:
    """Along the box of the domain and the points, or along the view's edges where that box passes them."""
    (left, bottom), (right, top) = viewport.to_device(np.reshape(scene.bounds, (2, 2))).tolist()
    floor = viewport.height - legend.legend_height(legend.legend_entries(scene), viewport.width) - BELOW - 9
    wall, backing = LEFT + 9, []
    if bottom > floor:
        backing.append((0.0, floor + OFFSET, viewport.width, viewport.height - floor))
    if left < wall:
        backing.append((0.0, 0.0, wall - OFFSET, floor + OFFSET if backing else viewport.height))
    left, right, top, bottom = max(left, wall), min(right, viewport.width), max(top, 0), min(bottom, floor)
    if right - left < 1 or bottom - top < 1:
        return Axes(np.empty((0, 2, 2)), [], [])

    x, y = left - OFFSET, bottom + OFFSET
    across, x_name, meridians = _ticks(scene, viewport, (left, bottom), (right, bottom), 0)
    up, y_name, parallels = _ticks(scene, viewport, (left, bottom), (left, top), 1)
    segments = [((left, y), (right, y)), ((x, bottom), (x, top))]
    segments += [((at, y), (at, y + TICK)) for at, _ in across] + [((x, at), (x - TICK, at)) for at, _ in up]
    widest = min(max((text_width(label, TEXT_SIZE) for _, label in up), default=0), WIDEST_NUMBER)
    texts = [
        *(Text(at, y + TICK + 8, label, 0.5) for at, label in across if _fits(at, label, viewport)),
        *(Text(x - TICK - 3, at, label, 1, WIDEST_NUMBER) for at, label in up),
        Text((left + right) / 2, y + TICK + 22, x_name, 0.5, viewport.width - wall),
        Text(x - TICK - 12 - widest, (top + bottom) / 2, y_name, 0.5, floor, upright=True),
    ]
    if not scene.document.coordinates.is_projection:
        return Axes(np.array(segments), texts, backing)
    graticule = _graticule(scene, viewport, (left, top), (right, bottom), meridians, parallels)
    return Axes(np.array(segments), texts, backing, graticule)


def _graticule(
    scene: Scene, viewport: Viewport, low: tuple[float, float], high: tuple[float, float], *values: Floats
) -> Floats:
    """The lines of the given longitudes and latitudes, within a box of the device."""
    coordinates = scene.document.coordinates
    grid = np.stack(np.meshgrid(*np.linspace(low, high, GRATICULE_CHORDS).T), axis=-1)
    seen = coordinates.inverse(viewport.to_world(grid)).reshape(-1, 2)
    lons, lats = np.linspace(seen.min(axis=0), seen.max(axis=0), GRATICULE_CHORDS + 1).T
    meridians = np.stack(np.meshgrid(values[0], lats, indexing="ij"), axis=-1)
    parallels = np.stack(np.meshgrid(lons, values[1]), axis=-1)
    lines = viewport.to_device(coordinates.forward(np.concatenate([meridians, parallels])))
    return clip_segments(np.stack([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 2, 2), low, high)


def _fits(x: float, label: str, viewport: Viewport) -> bool:
    return x + text_width(label, TEXT_SIZE) / 2 <= viewport.width


def _ticks(
    scene: Scene, viewport: Viewport, start: tuple[float, float], end: tuple[float, float], axis: int
) -> tuple[list[tuple[float, str]], str, Floats]:
    """Where round values of a file's coordinate cross one side, with their labels; the title; the values."""
    if (coordinates := scene.document.coordinates).is_polar and coordinates.projects_degrees:
        # Round a pole no side follows one coordinate, so only the graticule is drawn.
        return [], "", np.arange(-180.0, 180, 30) if axis == 0 else np.arange(-80.0, 90, 10)
    side = np.linspace(start, end, SAMPLES)
    values = coordinates.inverse(viewport.to_world(side))[:, axis]
    name = one_line(scene.document.axis_names[axis], LONGEST_NAME) or "xy"[axis]
    # Near a pole a side can turn back on itself: keep the stretch on which the values only grow.
    growing = values > np.maximum.accumulate(np.append(-np.inf, values[:-1]))
    values, places = values[growing], side[growing, axis]
    if len(values) < 2:
        return [], name, np.empty(0)
    room = abs(places[-1] - places[0]) / PITCH[axis]
    ticks = even_ticks(values[0], values[-1], max(int(room) + 1, min(int(2 * room), FEW_TICKS), 2))
    found = list(zip(np.interp(ticks.values, values, places).tolist(), ticks.labels, strict=True))
    return found, f"{name}  ({ticks.unit})" if ticks.unit else name, ticks.values
