"""Layers of small marks, as segments and triangles that the painter, the legend and TikZ all draw. No Qt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from knothe.drawing import border_glyphs
from knothe.drawing.contours import Floats, clip_segments
from knothe.drawing.hatching import full_hatching, hatching_ink
from knothe.drawing.scene import Scene
from knothe.drawing.styles import cell_size, point_radii
from knothe.drawing.viewport import Viewport

SCREEN_ARROWS = 3000  # On screen, more than this are thinned out.
CROSS_ARM = 3.5
ARROW_HEAD = 7.0


class Glyphs(NamedTuple):
    segments: Floats
    """Shape (K, 2, 2)."""
    width: float
    triangles: Floats = np.empty((0, 3, 2))
    opacity: float = 1.0
    others: tuple[tuple[Floats, float], ...] = ()
    """More segments, in groups that each have their own width."""
    ink: str = ""
    """Their colour, if it is not the theme's ink."""


class GlyphLayer(NamedTuple):
    in_view: Callable[[Scene, Viewport, bool], Glyphs]
    """The last argument says whether they are for the screen."""
    sample: Callable[[Floats, Floats], Glyphs]
    """For the legend, between two positions of shape (1, 2)."""


def _centroids(scene: Scene, viewport: Viewport, screen: bool) -> Glyphs:
    assert scene.centroids is not None
    centres, size = viewport.to_device(scene.centroids), cell_size(scene, viewport)
    rows = viewport.shows(centres)[: 0 if screen and size < 5 else None]
    return _crosses(centres[rows], min(CROSS_ARM, 0.12 * size))


def _crosses(centres: Floats, arm: float) -> Glyphs:
    arms = arm * np.array([[[-1.0, 0], [1, 0]], [[0, -1], [0, 1]]])
    return Glyphs(np.reshape(centres[:, None, None] + arms, (-1, 2, 2)), arm / 3.5)


def _arrows_to_points(scene: Scene, viewport: Viewport, screen: bool) -> Glyphs:
    assert scene.centroids is not None
    tails, tips = viewport.to_device(scene.centroids), viewport.to_device(scene.points)
    rows = np.flatnonzero(np.isfinite(tails[:, 0]))
    if screen and len(rows) > SCREEN_ARROWS:
        rows = viewport.shows(tails)
        rows = rows[:: len(rows) // SCREEN_ARROWS + 1]
    head = min(ARROW_HEAD, 0.25 * cell_size(scene, viewport) + 0.5)
    gaps = point_radii(scene, viewport)[rows] + head / 6 if "points" in scene.layers else np.zeros(len(rows))
    shafts, width, heads, opacity, *_ = arrows(tails[rows], tips[rows], gaps, head)
    shafts = clip_segments(shafts, (0, 0), (viewport.width, viewport.height))
    return Glyphs(shafts, width, heads[viewport.shows(heads[:, 0])], opacity)


def arrows(tails: Floats, tips: Floats, gaps: Floats, head: float) -> Glyphs:
    """They stop `gaps` short of the tips, and are left out where there is no room."""
    lengths = np.hypot(*(tips - tails).T)
    long = lengths > gaps + head / 2
    along = (tips - tails)[long] / lengths[long, None]
    tips = tips[long] - gaps[long, None] * along
    heads = np.minimum(head, (lengths - gaps)[long, None])
    necks, across = tips - heads * along, 0.33 * heads * along[:, ::-1] * (1, -1)
    triangles = np.stack([tips, necks + across, necks - across], axis=1)
    return Glyphs(np.stack([tails[long], necks], axis=1), head / 7.5, triangles, 0.8)


def _links(scene: Scene, viewport: Viewport, screen: bool) -> Glyphs:
    return Glyphs(
        np.empty((0, 2, 2)), 1.0, opacity=0.7, others=tuple(border_glyphs.links(scene, viewport, screen))
    )


def _speeds(scene: Scene, viewport: Viewport, screen: bool) -> Glyphs:
    tails, tips = border_glyphs.speeds(scene, viewport, screen)
    head = min(ARROW_HEAD + 1, 0.2 * cell_size(scene, viewport) + 0.5)
    return arrows(tails, tips, np.zeros(len(tails)), head)._replace(width=head / 5)


def _hatching(scene: Scene, viewport: Viewport, screen: bool) -> Glyphs:
    return Glyphs(full_hatching(scene, viewport), 0.8, opacity=0.5, ink=hatching_ink(scene))


def _hatching_sample(left: Floats, right: Floats) -> Glyphs:
    middles = np.linspace(left, right, 5)[1:-1]
    return Glyphs(middles + np.array([(-4.0, 4), (4, -4)]), 0.8, opacity=0.8)


GLYPHS = {
    "full": GlyphLayer(_hatching, _hatching_sample),
    "neighbours": GlyphLayer(
        _links, lambda left, right: Glyphs(np.stack([left, right], 1), 3.0, opacity=0.7)
    ),
    "speeds": GlyphLayer(_speeds, lambda left, right: arrows(left, right, np.zeros(1), ARROW_HEAD)),
    "arrows": GlyphLayer(_arrows_to_points, lambda left, right: arrows(left, right, np.zeros(1), ARROW_HEAD)),
    "centroids": GlyphLayer(_centroids, lambda left, right: _crosses(right - (4.5, 0), CROSS_ARM)),
}
