"""The parts of a picture that have depth: the cells, the overlays and the domain."""

import math
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np
from PyQt6.QtGui import QPainter, QPen

from knothe.drawing import raster, styles
from knothe.drawing.colour.theme import channels
from knothe.drawing.contours import Contours, Floats, clip_segments
from knothe.drawing.primitives import colour, draw_segments, fill_convex, fill_each, pen, pixel_size
from knothe.drawing.space.axes import paint_axes, paint_triad
from knothe.drawing.space.scene import SpaceScene
from knothe.drawing.space.solids import Faces, shown_faces
from knothe.drawing.viewport import Viewport
from knothe.model.layers import LAYERS
from knothe.transport.tessellation import Tessellation

LIGHT = np.array([-0.38, 0.72, 0.58])  # Towards the lamp: to the right, upwards and towards the eye.
AMBIENT = 0.70  # The brightness of a face that is edge-on to the lamp,
DIFFUSE = 0.36  # and what one that faces it squarely has more.
EDGE_WIDTH = 0.8
EDGE_OPACITY = 0.42
FULL_EDGE = 45.0  # The edges of cells that are smaller than this on the device fade,
FAINTEST_EDGE = 0.3  # down to this share of their opacity and width.
WALL_OPACITY = 0.05
GHOST_OPACITY = 0.22  # Of the other cells' traces on the walls, round an isolated one.
MANY_WALLS = 30  # A domain with more faces stands for a smooth one, and its edges are drawn faintly.


def paint_cells(painter: QPainter, scene: SpaceScene, viewport: Viewport, screen: bool) -> None:
    _paint_far_walls(painter, scene, viewport)
    if scene.time == 1:
        return
    if scene.isolated and not scene.time:
        whole = shown_faces(cast(Tessellation, scene.answer), 0.0, 0.0, scene.plane, ())
        traces = whole.take(whole.facing(scene.projection.eye)).single_edges
        _draw(painter, scene, viewport, traces, pen(scene.theme.muted, 0.7, opacity=GHOST_OPACITY))
    rings, faces = scene.tiles[0], scene.faces
    colours, places = scene.fills
    brightness = AMBIENT + DIFFUSE * (faces.normals @ (LIGHT @ scene.projection.basis))
    shades = channels(colours)[places[faces.cell]] * (1 if scene.inked else brightness[:, None])
    values = shades.clip(0, 255).astype(np.int64) @ (1 << 16, 1 << 8, 1)
    edge = _edge_pen(scene, viewport, 0.999 * pixel_size(painter) if screen else math.inf)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not scene.is_rough)
    on_device = Contours(viewport.to_device(rings.vertices), rings.starts)
    apart = scene.time or scene.document.view.camera.shrink
    if not scene.is_rough or scene.isolated or (apart and scene.inked):
        painter.setPen(edge)
        fill_each(painter, on_device, values)
        return
    raster.paint_rings(painter, viewport, on_device, (values | raster.OPAQUE).astype(np.uint32))
    # Cells that stand apart are told apart by their shading. Otherwise no face hides another's edges.
    if not apart:
        _draw(painter, scene, viewport, faces.single_edges, edge)


def _edge_pen(scene: SpaceScene, viewport: Viewport, widest: float) -> QPen:
    """Qt draws a line of one pixel many times faster than a wider one."""
    size = viewport.scale * math.sqrt(scene.domain.area) / math.cbrt(len(scene.isolated) or len(scene.points))
    strength = min(max(size / FULL_EDGE, FAINTEST_EDGE), 1)
    width = min(EDGE_WIDTH * strength, widest)
    if scene.inked:
        return pen(scene.theme.ink, width)
    ink = scene.theme.background if scene.theme.dark else scene.theme.ink
    return pen(ink, width, opacity=EDGE_OPACITY * strength)


def paint_overlay(name: str, painter: QPainter, scene: SpaceScene, viewport: Viewport, screen: bool) -> None:
    """Its traces on the near walls and on the cut; of isolated rows, the whole cells as wire frames."""
    room, edges = (
        styles.spacing(scene, scene.overlays[name], viewport),
        scene.overlay_faces[name].single_edges,
    )
    stride = styles.stride(name, room) if screen else styles.figure_stride(scene, name)
    if scene.isolated:
        stride, room = 1, math.inf
    if stride > 1:
        edges = _thinned_slabs(edges, stride, scene.solid.high[2] - scene.solid.low[2])
    if stride:
        line = styles.stroke(scene, name, room * stride)
        width = min(line.width, 0.999 * pixel_size(painter)) if scene.is_rough else line.width
        _draw(painter, scene, viewport, edges, pen(line.colour, width, line.dashes, line.opacity))


def _thinned_slabs(edges: Floats, stride: int, height: float) -> Floats:
    """The level edges at one in `stride` of the heights that have any."""
    level = edges[np.abs(edges[:, 1, 2] - edges[:, 0, 2]) < 1e-9 * height]
    level = level[np.argsort(level[:, 0, 2])]
    return np.asarray(
        level[np.cumsum(np.diff(level[:, 0, 2], prepend=-np.inf) > 1e-9 * height) % stride == 0]
    )


def paint_outline(painter: QPainter, scene: SpaceScene, viewport: Viewport, screen: bool) -> None:
    if not scene.filled:
        _paint_far_walls(painter, scene, viewport)
    theme, near = scene.theme, scene.walls.take(scene.walls.facing(scene.projection.eye))
    faint = len(scene.walls.cell) > MANY_WALLS
    _draw(painter, scene, viewport, near.single_edges, pen(theme.ink, 0.9, opacity=0.1 if faint else 0.55))
    silhouette = viewport.to_device(np.stack(scene.outline.edges(), axis=1))
    draw_segments(painter, _in_view(silhouette, viewport), pen(theme.ink, 1.0))
    if (section := scene.section) is not None:
        _draw(painter, scene, viewport, section.edges, pen(theme.ink if scene.inked else theme.accent, 1.2))


def _paint_far_walls(painter: QPainter, scene: SpaceScene, viewport: Viewport) -> None:
    far: Faces = scene.walls.take(scene.walls.facing(-scene.projection.eye))
    if not scene.inked:
        silhouette = Contours(viewport.to_device(scene.outline.vertices), scene.outline.starts)
        fill_convex(painter, silhouette, colour(scene.theme.muted, WALL_OPACITY))
    opacity = 0.15 if len(scene.walls.cell) > MANY_WALLS else 0.5
    _draw(painter, scene, viewport, far.single_edges, pen(scene.theme.muted, 0.8, opacity=opacity))


def _draw(painter: QPainter, scene: SpaceScene, viewport: Viewport, edges: Floats, stroke: QPen) -> None:
    draw_segments(painter, _in_view(viewport.to_device(scene.projection.flat(edges)), viewport), stroke)


def _in_view(segments: Floats, viewport: Viewport) -> Floats:
    return clip_segments(segments, (-2, -2), (viewport.width + 2, viewport.height + 2))


PAINTERS: dict[str, Callable[[QPainter, SpaceScene, Viewport, bool], None]] = {
    "cells": paint_cells,
    "outline": paint_outline,
    "axes": paint_axes,
    "triad": paint_triad,
    **{name: partial(paint_overlay, name) for name, layer in LAYERS.items() if layer.kind == "lines"},
}
"""The other parts are flat, and painted as in the plane."""
