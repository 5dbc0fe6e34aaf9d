"""The marks that belong to borders: the links of the paper's M, and arrows of speed. No Qt."""

import math

import numpy as np
import shapely

from knothe.drawing.contours import Floats, clip_segments
from knothe.drawing.scene import Scene
from knothe.drawing.styles import cell_size
from knothe.drawing.viewport import Viewport

WIDEST_LINK = 7.0
THINNEST_LINK = 0.4
LINK_WIDTHS = 16  # Links are drawn in so many widths.
HEAVY = 0.98  # This quantile of the weights gets the greatest width, or one close pair would hide the rest.
LEAST_CELL = 5.0  # On screen, cells narrower than this get no marks.
LONGEST_ARROW = 46.0
FADING_DECADES = 7.0  # Arrows shrink to nothing as the longest move falls this far below a cell's size.


def links(scene: Scene, viewport: Viewport, screen: bool) -> list[tuple[Floats, float]]:
    """Segments between the points of neighbouring cells, in groups, each with its width."""
    size, answer = cell_size(scene, viewport), getattr(scene.answer, "unfinished", scene.answer)
    if answer is None or (screen and size < LEAST_CELL):
        return []
    weights = answer.borders.weights
    usual = weights[np.isfinite(weights) & (weights > 0)]
    heavy = float(np.quantile(usual, HEAVY)) if len(usual) else 1.0
    classes = np.rint(LINK_WIDTHS * np.minimum(weights / heavy, 1.0))
    segments = viewport.to_device(scene.points)[answer.neighbours]
    unit, corner = min(WIDEST_LINK, size / 10) / LINK_WIDTHS, (viewport.width, viewport.height)
    return [
        (clip_segments(segments[classes == place], (0, 0), corner), max(place * unit, THINNEST_LINK))
        for place in np.unique(classes).tolist()
    ]


def speeds(scene: Scene, viewport: Viewport, screen: bool) -> tuple[Floats, Floats]:
    """The tails and tips of arrows across the borders, in proportion to how far each has just moved."""
    size, nothing = cell_size(scene, viewport), np.empty((0, 2))
    if scene.moves is None or (screen and size < 2 * LEAST_CELL):
        return nothing, nothing
    middles, moves = scene.moves
    # A border that the outline breaks in two may have these places outside.
    kept = slice(None) if scene.convex else shapely.intersects_xy(scene.domain, middles)
    middles, moves = viewport.to_device(middles[kept]), moves[kept] * (viewport.scale, -viewport.scale)
    lengths = np.hypot(*moves.T)
    if not (longest := float(np.quantile(lengths, HEAVY)) if len(lengths) else 0.0):
        return nothing, nothing
    fading = min(max(1 + math.log10(10 * longest / size) / FADING_DECADES, 0.0), 1.0)
    moves *= (fading * min(LONGEST_ARROW, 0.5 * size) / np.maximum(lengths, longest))[:, None]
    seen = viewport.shows(middles)
    return (middles - moves / 2)[seen], (middles + moves / 2)[seen]
