"""The diagonal lines that mark full cells. No Qt."""

import numpy as np

from knothe.drawing.contours import Contours, Floats, clip_segments
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.model.loads import loads_of

SPACING = 11.0  # Between the lines, along an edge of the picture, in device units.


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


def _crossings(rings: Contours, viewport: Viewport) -> Floats:
    """Rows of k and x, where an edge meets a line x + y = k·SPACING that is in view."""
    ends = np.stack([viewport.to_device(end) for end in rings.edges()])
    levels, last = ends.sum(axis=2) / SPACING, int((viewport.width + viewport.height) / SPACING) + 1
    first, stop = np.sort(np.ceil(levels.clip(0, last)).astype(np.int64), axis=0)
    edges = np.repeat(np.arange(len(first)), stop - first)
    level = np.arange(len(edges)) + (stop - np.cumsum(stop - first))[edges]
    (start, end), (tail, head) = levels[:, edges], ends[:, edges, 0]
    return np.column_stack([level, tail + (level - start) / (end - start) * (head - tail)])
