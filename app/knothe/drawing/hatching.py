"""The diagonal lines that mark full cells. No Qt."""

import numpy as np

from knothe.drawing.colour.theme import DARK, LIGHT, channels
from knothe.drawing.contours import Contours, Floats, clip_segments
from knothe.drawing.scene import Scene
from knothe.drawing.styles import fill_opacity
from knothe.drawing.viewport import Viewport
from knothe.model.loads import loads_of

SPACING = 11.0  # Between the lines, along an edge of the picture, in device units.
LIGHTNESS = np.array([0.3, 0.59, 0.11]) / 255  # What red, green and blue add to it.


def full_hatching(scene: Scene, viewport: Viewport) -> Floats:
    """Segments in device units, over what the domain holds of the full cells."""
    assert scene.answer is not None
    full = loads_of(scene.document, scene.answer).full
    if not full.any() or scene.cells is None:
        return np.empty((0, 2, 2))
    rings = np.flatnonzero(full[getattr(scene.answer, "polygon_rows", slice(None))])
    found = _crossings(scene.cells.take(rings), viewport), _crossings(scene.outline, viewport)
    crossings = np.vstack(found)
    order = np.lexsort(crossings.T[::-1])
    (level, x), of_cells = crossings[order].T, order < len(found[0])
    # Along a line, each crossing enters or leaves a full cell, or else the domain.
    starts = np.flatnonzero(np.cumsum(of_cells) % 2 & np.cumsum(~of_cells) % 2)
    ends = np.column_stack([x, SPACING * level - x])
    segments = np.stack([ends[starts], ends[starts + 1]], axis=1)
    return clip_segments(segments, (0, 0), (viewport.width, viewport.height))


def hatching_ink(scene: Scene) -> str:
    """Dark or light, whichever shows on the full cells. Coloured by load, they have the end of the scale."""
    assert scene.answer is not None
    full = loads_of(scene.document, scene.answer).full
    if scene.inked or not scene.filled or not full.any():
        return scene.theme.ink
    (colours, places), opacity = scene.fills, fill_opacity(scene)
    seen = opacity * channels(colours)[places[full]] + (1 - opacity) * channels((scene.theme.background,))
    return LIGHT.ink if (seen @ LIGHTNESS).mean() > 0.45 else DARK.ink


def _crossings(rings: Contours, viewport: Viewport) -> Floats:
    """Rows of k and x, where an edge meets a line x + y = k·SPACING that is in view."""
    ends = np.stack([viewport.to_device(end) for end in rings.edges()])
    levels, last = ends.sum(axis=2) / SPACING, int((viewport.width + viewport.height) / SPACING) + 1
    first, stop = np.sort(np.ceil(levels.clip(0, last)).astype(np.int64), axis=0)
    edges = np.repeat(np.arange(len(first)), stop - first)
    level = np.arange(len(edges)) + (stop - np.cumsum(stop - first))[edges]
    (start, end), (tail, head) = levels[:, edges], ends[:, edges, 0]
    return np.column_stack([level, tail + (level - start) / (end - start) * (head - tail)])
