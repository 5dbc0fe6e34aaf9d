"""The caption above a picture and the legend below it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from knothe.drawing import atoms, styles
from knothe.drawing.colour.theme import channels
from knothe.drawing.contours import Floats
from knothe.drawing.glyphs import GLYPHS
from knothe.drawing.markers import draw_glyphs
from knothe.drawing.primitives import colour, draw_segments, draw_text, pen, text_width
from knothe.drawing.scene import Scene, error_shades, format_error
from knothe.drawing.shading import SHADES
from knothe.drawing.viewport import Viewport
from knothe.model.layers import LAYERS
from knothe.model.wording import worded

CAPTION_SIZE = 14
LEGEND_SIZE = 11
CAPTION_HEIGHT = 22.0
LINE_HEIGHT = 20.0
EDGE = 6.0  # Between the text and the edge of the picture.
SWATCH = 21.0  # The width of a swatch,
BAR = 99.0  # and of a colour bar.
PATCH = 11.0  # The side of a swatch of one colour,
PLANE = 19.0  # and of the plane of colours.
SPACE = 6.0  # Between a swatch and its text.
GAP = 16.0  # Between entries.


@dataclass(frozen=True)
class Entry:
    """A swatch between two texts."""

    layer: str
    before: str
    after: str
    patches: tuple[tuple[str, ...], ...] = ()
    """Rows of colours from the top, unless the swatch is a sample of the layer's lines or marks."""
    opacities: tuple[float, ...] = ()
    """By column, if they are not opaque."""

    @property
    def size(self) -> tuple[float, float]:
        """Of the swatch."""
        if len(self.patches) > 1:
            return PLANE, PLANE
        count = len(self.patches[0]) if self.patches else 0
        return (PATCH, PATCH) if (count, self.layer) == (1, "cells") else (BAR if count > 3 else SWATCH, 10)

    def boxes(self, left: float, y: float) -> Iterator[tuple[str, float, QRectF]]:
        """Each patch's colour, opacity and place. Opaque ones reach under the next, so that no seam shows."""
        width, height = self.size
        whole, reach = QRectF(left, y - height / 2, width, height), 1 if self.opacities else 2
        for down, row in enumerate(self.patches):
            wide, tall = width / len(row), height / len(self.patches)
            for across, name in enumerate(row):
                box = QRectF(left + across * wide, whole.top() + down * tall, reach * wide, reach * tall)
                yield name, self.opacities[across] if self.opacities else 1.0, box.intersected(whole)

    @property
    def swatch(self) -> tuple[float, float]:
        """Its offset from the entry's left, and its width."""
        offset = text_width(self.before, LEGEND_SIZE) + SPACE if self.before else 0
        return offset, self.size[0]

    @property
    def width(self) -> float:
        return sum(self.swatch) + SPACE + text_width(self.after, LEGEND_SIZE)


def legend_entries(scene: Scene, screen: Viewport | None = None) -> list[Entry]:
    """An entry says which lines are left out: of the screen's view if that is given, else of a figure."""
    theme, entries = scene.theme, []
    key = scene.colouring.key if scene.legend and "errors" not in scene.layers else ()
    for before, shades, after in key if scene.layers & {"cells", "points"} else ():
        fills = scene.palette.fills
        patches = tuple(tuple(fills[shade.place] for shade in row) for row in shades)
        entries.append(Entry("cells", before, after, patches))
    named = [(*text, layer) for layer in scene.layers if scene.legend and (text := LAYERS[layer].legend)]
    for _, usual, layer in sorted(named):
        name = worded(usual, scene.document) + (f": {scene.remarks[layer]}" if layer in scene.remarks else "")
        if layer == "errors":
            end = format_error(scene.error_scale)
            entries.append(Entry(layer, f"{name}  −{end}", f"+{end}", (error_shades(theme),)))
        elif LAYERS[layer].kind == "lines":
            stride = styles.figure_stride(scene, layer)
            if screen is not None:
                stride = styles.stride(layer, styles.spacing(scene, scene.overlays[layer], screen))
            entries.append(
                Entry(layer, "", name + {0: " (zoom in)", 1: ""}.get(stride, f" (1 in {stride:,})"))
            )
        elif layer == "cells":
            if not key and "errors" not in scene.layers:
                entries.append(Entry(layer, "", name, () if scene.inked else (theme.fills[:3],)))
        elif layer == "density" and scene.shading:
            texts = scene.shading.scale.texts(scene.document.source.unit)
            entries.append(Entry(layer, *texts, (_source_shades(scene),)))
        elif layer == "atoms":
            if not scene.document.view.whole:  # It stays while none is split, so that the legend holds still.
                entries.append(Entry(layer, "", name))
        elif layer == "density":
            entries.append(Entry(layer, "", name, ((theme.ink,) * 3,), (0.1, 0.35, 0.6)))
        elif LAYERS[layer].kind == "fill":
            ink = styles.sample_stroke(scene, layer).colour
            entries.append(Entry(layer, "", name, ((ink,),), (styles.OVERLAY_OPACITY,)))
        else:
            entries.append(Entry(layer, "", name))
    return entries


def _source_shades(scene: Scene) -> tuple[str, ...]:
    """As they look through the cells, whose colours a grey of their mean lightness stands for."""
    theme = scene.theme
    (paper, ink), veil = channels((theme.background, theme.ink)), channels(theme.fills).mean()
    shades = paper + (ink - paper) * styles.density_opacity(scene) * SHADES[1:, None]
    if scene.filled and not scene.inked and not scene.time:
        shades += (veil - shades) * styles.fill_opacity(scene)
    return tuple("#" + shade.tobytes().hex() for shade in np.rint(shades).astype(np.uint8))


def split_sample(ends: Floats) -> Floats:
    """The mark of a split atom, in a swatch that runs between `ends`."""
    return atoms.diamonds(ends.mean(axis=1), np.array([5.0]))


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


def caption_width(scene: Scene) -> float:
    """With its warning."""
    gap = GAP if scene.caption and scene.warning else 0
    return text_width(scene.caption or "", CAPTION_SIZE) + gap + text_width(scene.warning, LEGEND_SIZE)


def paint_caption(painter: QPainter, scene: Scene, width: float, backed: bool) -> None:
    caption, y = scene.caption or "", EDGE + CAPTION_HEIGHT / 2 - 2
    first = text_width(caption, CAPTION_SIZE) + (GAP if caption and scene.warning else 0)
    total = min(caption_width(scene), width - 2 * EDGE)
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
            _swatch(painter, scene, entry, x + offset, y)
            draw_text(painter, x + offset + swatch + SPACE, y, entry.after, LEGEND_SIZE, scene.theme.ink)
            x += entry.width + GAP


def _swatch(painter: QPainter, scene: Scene, entry: Entry, left: float, y: float) -> None:
    ends = np.array([[[left, y], [left + entry.size[0], y]]])
    if entry.patches:
        for box, fill in _patches(entry, left, y):
            painter.fillRect(box, fill)
    elif entry.layer == "atoms":
        draw_segments(painter, split_sample(ends), pen(scene.theme.ink, atoms.SPLIT_WIDTH))
    elif entry.layer in GLYPHS:
        draw_glyphs(painter, GLYPHS[entry.layer].sample(ends[:, 0], ends[:, 1]), scene.theme.ink)
    else:
        stroke = styles.sample_stroke(scene, entry.layer)
        draw_segments(painter, ends, pen(stroke.colour, stroke.width, stroke.dashes))


@lru_cache(8)  # A key has hundreds of patches, and is painted with every frame.
def _patches(entry: Entry, left: float, y: float) -> list[tuple[QRectF, QColor]]:
    return [(box, colour(name, opacity)) for name, opacity, box in entry.boxes(left, y)]


def _backing(painter: QPainter, scene: Scene, x: float, y: float, width: float) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(scene.theme.background, 0.88))
    painter.drawRoundedRect(QRectF(x - 8, y - LINE_HEIGHT / 2, width + 16, LINE_HEIGHT), 5, 5)
