"""Lighting up the borders that are born or die at a change of neighbours."""

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QPainter

from knothe.drawing.contours import clip_segments
from knothe.drawing.primitives import draw_segments, pen
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.transport.borders import Change, normals

RING = 21.0  # The radius of the ring round the place of a change.
STUB = 17.0  # A border with no length is shown this far to either side, in the direction that it would have.


def paint_change(painter: QPainter, scene: Scene, viewport: Viewport, change: Change | None) -> None:
    """What is born is in the accent's colour, and what dies in that of warnings. Dashes join their points."""
    cells, theme = getattr(scene.answer, "unfinished", scene.answer), scene.theme
    if change is None or cells is None or scene.time:
        return
    pairs, borders = np.array(change.born + change.dead), cells.borders
    across = normals(cells.problem, max(min(cells.eps, 1e60), 1e-60), pairs)
    along = across[:, ::-1] / np.hypot(*across.T)[:, None]  # The device's y runs downwards.
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for x, y in viewport.to_device(change.places).tolist():
        for ink, width in ((theme.background, 3.5), (theme.ink, 1.4)):
            painter.setPen(pen(ink, width))
            painter.drawEllipse(QPointF(x, y), RING, RING)
    inks = [theme.accent] * len(change.born) + [theme.warning] * len(change.dead)
    for ink, link in zip(inks, viewport.to_device(scene.points)[pairs], strict=True):
        link = clip_segments(link[None], (0, 0), (viewport.width, viewport.height))
        draw_segments(painter, link, pen(ink, 1.3, (3, 3)))
    for place, (ink, pair) in enumerate(zip(inks, pairs, strict=True)):
        middle, half = np.array(change.places[place]), 0.0
        for present in np.flatnonzero((borders.pairs == pair).all(axis=1)):
            middle, half = borders.middles[present], borders.lengths[present] * viewport.scale / 2
        if half or cells.eps == change.eps:
            ends = viewport.to_device(middle) + np.outer([-1, 1], (half or STUB) * along[place])
            segment = clip_segments(ends[None], (0, 0), (viewport.width, viewport.height))
            draw_segments(painter, segment, pen(theme.background, 5.5))
            draw_segments(painter, segment, pen(ink, 3.5))
