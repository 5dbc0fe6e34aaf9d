"""The caption above a picture and the legend below it."""

from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPainter

from knothe.drawing import styles
from knothe.drawing.glyphs import GLYPHS
from knothe.drawing.markers import draw_glyphs
from knothe.drawing.primitives import colour, draw_segments, draw_text, fill_rects, pen, text_width
from knothe.drawing.scene import Scene, error_shades, format_error
from knothe.drawing.viewport import Viewport
from knothe.model.layers import LAYERS

CAPTION_SIZE = 14
LEGEND_SIZE = 11
CAPTION_HEIGHT = 22.0
LINE_HEIGHT = 20.0
EDGE = 6.0  # Between the text and the edge of the picture.
SWATCH = 21.0  # The width of a swatch,
BAR = 99.0  # and of a colour bar.
SPACE = 6.0  # Between a swatch and its text.
GAP = 16.0  # Between entries.


@dataclass(frozen=True)
class Entry:
    """A swatch between two texts."""

    layer: str
    before: str
    after: str

    @property
    def swatch(self) -> tuple[float, float]:
        """Its offset from the entry's left, and its width."""
        offset = text_width(self.before, LEGEND_SIZE) + SPACE if self.before else 0
        return offset, BAR if self.layer == "errors" else SWATCH

    @property
    def width(self) -> float:
        return sum(self.swatch) + SPACE + text_width(self.after, LEGEND_SIZE)


def legend_entries(scene: Scene, screen: Viewport | None = None) -> list[Entry]:
    """Given the screen's view, an entry says which lines that view leaves out."""
    entries = []
    named = [(*text, layer) for layer in scene.layers if scene.legend and (text := LAYERS[layer].legend)]
    for _, name, layer in sorted(named):
        if layer == "errors":
            end = format_error(scene.error_scale)
            entries.append(Entry(layer, f"{name}  −{end}", f"+{end}"))
        elif LAYERS[layer].kind == "lines" and screen is not None:
            stride = styles.stride(layer, styles.spacing(scene, scene.overlays[layer], screen))
            entries.append(
                Entry(layer, "", name + {0: " (zoom in)", 1: ""}.get(stride, f" (1 in {stride:,})"))
            )
        elif layer != "cells" or "errors" not in scene.layers:
            entries.append(Entry(layer, "", name))
    return entries


def wrap(entries: list[Entry], width: float) -> list[list[Entry]]:
    lines: list[list[Entry]] = []
    for entry in entries:
        if not lines or line_width([*lines[-1], entry]) > width - 2 * EDGE:
            lines.append([])
        lines[-1].append(entry)
    return lines


def line_width(line: list[Entry]) -> float:
    return sum(entry.width + GAP for entry in line) - GAP


def lay_out(entries: list[Entry], width: float, bottom: float) -> list[tuple[float, float, list[Entry]]]:
    """Centred lines of entries: the left end of each, the height of its middle, and the line."""
    lines = wrap(entries, width)
    top = bottom - EDGE + 2 - len(lines) * LINE_HEIGHT
    return [
        ((width - line_width(line)) / 2, top + (row + 0.5) * LINE_HEIGHT, line)
        for row, line in enumerate(lines)
    ]


def legend_height(entries: list[Entry], width: float) -> float:
    return LINE_HEIGHT * len(wrap(entries, width))


def caption_height(scene: Scene) -> float:
    return CAPTION_HEIGHT if scene.caption is not None or scene.warning else 0


def paint_caption(painter: QPainter, scene: Scene, width: float, backed: bool) -> None:
    caption, y = scene.caption or "", EDGE + CAPTION_HEIGHT / 2 - 2
    first = text_width(caption, CAPTION_SIZE) + (GAP if caption and scene.warning else 0)
    total = min(first + text_width(scene.warning, LEGEND_SIZE), width - 2 * EDGE)
    if backed and total > 0:
        _backing(painter, scene, (width - total) / 2, y, total)
    draw_text(painter, (width - total) / 2, y, caption, CAPTION_SIZE, scene.theme.ink, room=total)
    draw_text(
        painter, (width + total) / 2, y + 1, scene.warning, LEGEND_SIZE, scene.theme.warning, 1, total - first
    )


def paint_legend(
    painter: QPainter, scene: Scene, entries: list[Entry], width: float, bottom: float, backed: bool
) -> None:
    """`backed` puts the background behind it, for a view that may be zoomed until cells lie there."""
    for x, y, line in lay_out(entries, width, bottom):
        if backed:
            _backing(painter, scene, x, y, line_width(line))
        for entry in line:
            offset, swatch = entry.swatch
            draw_text(painter, x, y, entry.before, LEGEND_SIZE, scene.theme.ink)
            _swatch(painter, scene, entry.layer, QRectF(x + offset, y - 5, swatch, 10))
            draw_text(painter, x + offset + swatch + SPACE, y, entry.after, LEGEND_SIZE, scene.theme.ink)
            x += entry.width + GAP


def swatch_bands(scene: Scene, layer: str) -> list[tuple[str, float, float, float]]:
    """What stands for a layer of areas: each band's colour, opacity, and start and end from 0 to 1."""
    theme = scene.theme
    colours = {
        "cells": [(name, 1.0) for name in theme.fills[:3]],
        "errors": [(name, 1.0) for name in error_shades(theme)],
        "density": [(theme.ink, opacity) for opacity in (0.1, 0.35, 0.6)],
    }.get(layer) or [(styles.sample_stroke(scene, layer).colour, styles.OVERLAY_OPACITY)]
    # Opaque bands reach under the next, so that no seam shows between them.
    return [
        (name, opacity, index / len(colours), min((index + 1 + (opacity == 1)) / len(colours), 1))
        for index, (name, opacity) in enumerate(colours)
    ]


def _swatch(painter: QPainter, scene: Scene, layer: str, box: QRectF) -> None:
    ends = np.array([[[box.left(), box.center().y()], [box.right(), box.center().y()]]])
    if LAYERS[layer].kind == "lines":
        stroke = styles.sample_stroke(scene, layer)
        draw_segments(painter, ends, pen(stroke.colour, stroke.width, stroke.dashes))
    elif layer in GLYPHS:
        draw_glyphs(painter, GLYPHS[layer].sample(ends[:, 0], ends[:, 1]), scene.theme.ink)
    else:
        for name, opacity, start, end in swatch_bands(scene, layer):
            band = np.array(
                [[box.left() + start * box.width(), box.top(), (end - start) * box.width(), box.height()]]
            )
            fill_rects(painter, band, colour(name, opacity))


def _backing(painter: QPainter, scene: Scene, x: float, y: float, width: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(scene.theme.background, 0.88))
    painter.drawRoundedRect(QRectF(x - 8, y - LINE_HEIGHT / 2, width + 16, LINE_HEIGHT), 5, 5)
