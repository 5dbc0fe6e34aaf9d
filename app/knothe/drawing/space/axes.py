"""The triad that shows which way the axes point, and the axes layer's ticks along the domain's box."""

from itertools import product

import numpy as np
from PyQt6.QtGui import QPainter

from knothe.drawing import legend
from knothe.drawing.axes import LINE_WIDTH, TEXT_SIZE, TICK
from knothe.drawing.colour.theme import Theme
from knothe.drawing.contours import Floats
from knothe.drawing.glyphs import arrows
from knothe.drawing.markers import draw_glyphs
from knothe.drawing.primitives import draw_segments, draw_text, pen, saved, text_width
from knothe.drawing.space.scene import SpaceScene
from knothe.drawing.ticks import even_ticks
from knothe.drawing.viewport import Viewport
from knothe.drawing.wording import one_line

ARM = 26.0  # The length of an arrow of the triad that is seen from the side.
TRIAD_INSET = 44.0  # From the picture's left edge, and from the legend.
END_ON = 0.2  # An axis that is foreshortened to less than this is not drawn.
TICK_PITCH = 55.0  # The least room for a tick.
LONGEST_NAME = 14
DOWNWARDS = np.array([1.0, -1.0])  # The device counts y from the top.


def axis_colours(theme: Theme) -> tuple[str, str, str]:
    """Red, green and blue, as other programs have them."""
    return theme.marks[1], theme.marks[3], theme.marks[0]


def axis_directions(scene: SpaceScene) -> dict[int, Floats]:
    """Where a unit along each axis goes on the device, for those that are not seen end-on."""
    directions = scene.projection.basis[:2].T * DOWNWARDS
    return {axis: along for axis, along in enumerate(directions) if np.hypot(*along) > END_ON}


def paint_triad(painter: QPainter, scene: SpaceScene, viewport: Viewport, screen: bool) -> None:
    below = legend.legend_height(legend.legend_entries(scene), viewport.width)
    origin = np.array([TRIAD_INSET, viewport.height - below - TRIAD_INSET + 6])
    for axis, along in axis_directions(scene).items():
        ink = scene.theme.ink if scene.inked else axis_colours(scene.theme)[axis]
        tip = origin + ARM * along
        draw_glyphs(painter, arrows(origin[None], tip[None], np.zeros(1), 7)._replace(width=1.5), ink)
        x, y = tip + 7 * along / np.hypot(*along)
        draw_text(painter, x, y, "xyz"[axis], TEXT_SIZE + 1, ink, 0.5)


def paint_axes(painter: QPainter, scene: SpaceScene, viewport: Viewport, screen: bool) -> None:
    """Each axis goes along an edge of the box that is on its silhouette, below or else to the left."""
    solid, document, ink = scene.solid, scene.document, scene.theme.muted
    box = np.array([solid.low, solid.high])
    for axis, along in axis_directions(scene).items():
        outward = np.array([-along[1], along[0]]) / np.hypot(*along)
        outward *= np.sign(outward @ (-0.3, 1.0)) or 1
        corners = np.array(list(product(*box.T)))
        edge = np.tile(corners[(scene.projection.flat(corners) * DOWNWARDS @ outward).argmax()], (2, 1))
        edge[:, axis] = box[:, axis]
        start, end = viewport.to_device(scene.projection.flat(edge))
        low, high = document.coordinates.inverse(edge)[:, axis]
        if (length := np.hypot(*(end - start))) < TICK_PITCH:
            continue
        count = int(np.clip(length / TICK_PITCH + 1, 3, 12))
        if len((ticks := even_ticks(low, high, count)).values) < 2:  # One tick gives no scale.
            ticks = even_ticks(low, high, count + 2)
        feet = start + np.outer((ticks.values - low) / (high - low), end - start)
        marks = np.vstack([[[start, end]], np.stack([feet, feet + TICK * outward], axis=1)])
        draw_segments(painter, marks, pen(ink, LINE_WIDTH))
        anchor = 0.5 - 0.5 * float(np.clip(2 * outward[0], -1, 1))
        for (x, y), label in zip(feet + (TICK + 4) * outward * (1, 1.5), ticks.labels, strict=True):
            draw_text(painter, x, y, label, TEXT_SIZE, ink, anchor)
        name = one_line(document.axis_names[axis], LONGEST_NAME) or "xyz"[axis]
        name += f"  ({ticks.unit})" * bool(ticks.unit)
        widest = max((text_width(label, TEXT_SIZE) for label in ticks.labels), default=0)
        x, y = (start + end) / 2 + outward * (widest + 20, 30)
        _draw_along(painter, x, y, along, name, ink)


def _draw_along(painter: QPainter, x: float, y: float, along: Floats, text: str, ink: str) -> None:
    """Never upside down."""
    with saved(painter):
        painter.translate(x, y)
        painter.rotate((float(np.degrees(np.arctan2(along[1], along[0]))) + 90) % 180 - 90)
        draw_text(painter, 0, 0, text, TEXT_SIZE, ink, 0.5)
