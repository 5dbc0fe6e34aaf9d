"""The one routine that paints a scene, for the screen and for every format."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from functools import partial

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QBrush, QPainter

from knothe.drawing import axes, legend, markers, raster, source, styles
from knothe.drawing.contours import Contours, Floats, Rows, clip_segments
from knothe.drawing.offscreen import offscreen
from knothe.drawing.primitives import (
    brushes,
    colour,
    draw_segments,
    fill_rings,
    path_of,
    pen,
    pixel_size,
    polygon,
    saved,
)
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.model.layers import LAYERS, OUTLINE_DEPTH

DEPTHS = {name: layer.depth for name, layer in LAYERS.items() if name != "errors"} | {
    "outline": OUTLINE_DEPTH
}
PARTS = (*sorted(DEPTHS, key=DEPTHS.__getitem__), "legend")
"""From the bottom up. "cells" paints the errors layer too, and "legend" the caption."""

SOURCE_PARTS = ("density", "borders")
"""Unlike cells, they reach beyond even a convex domain."""

MARGIN = 14.0
SMOOTH_CELLS = 70.0
"""On screen, fills narrower than this are not antialiased: it is slow, and the seams hide the steps."""
FAINTEST_SEAM = 0.05  # On screen, borders are left out if their width times their opacity is below this.
SMOOTH_MOVING = 2000  # Up to this many moving cells are always antialiased, or thin ones would flicker.
HAIRLINE_LENGTH = 20_000.0
"""On screen, a layer with more line than this keeps to one pixel's width, which is five times faster."""
LONG_OUTLINE = 300  # Qt takes up to a second, with the GIL held, to stroke 10,000 vertices as one path.
ROWS_A_PIXEL = 0.25  # Turning one pixel of an image takes as long as starting this many rows of a fill.
DENSITY_SIDE = 1536


def fit_scene(scene: Scene, width: float, height: float, margin: float = MARGIN) -> Viewport:
    """The view of the domain and the points that leaves room for the caption, axes and legend."""
    left, below = axes.room_for_axes(scene.layers)
    below += legend.legend_height(legend.legend_entries(scene), width)
    return Viewport.fit(scene.bounds, width, height, margin, legend.caption_height(scene), below, left)


def paint_scene(
    painter: QPainter,
    scene: Scene,
    viewport: Viewport,
    *,
    parts: Iterable[str] = PARTS,
    screen: bool = False,
    cornered: bool = False,
) -> None:
    """Paint `parts` of the scene over whatever is there; the background is the caller's.

    `screen` trades detail of a few pixels for speed. Any thread may paint on a `QImage` of its own.
    `cornered` puts the caption at the left rather than in the middle.
    """
    in_depth = _space_painters() if scene.document.in_space else {}
    for part in sorted(parts, key=PARTS.index):
        if not (part in scene.layers or part in ("outline", "legend") or (part == "cells" and scene.filled)):
            continue
        with saved(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if part == "legend":
                entries = legend.legend_entries(scene, viewport if screen else None)
                backed = screen or overflows(scene, viewport)
                room = legend.caption_width(scene) + 4 * legend.EDGE if cornered else viewport.width
                legend.paint_caption(painter, scene, min(room, viewport.width), backed)
                legend.paint_legend(painter, scene, entries, viewport.width, viewport.height, backed)
                if in_depth and scene.legend:
                    in_depth["triad"](painter, scene, viewport, screen)
            elif part in in_depth:
                in_depth[part](painter, scene, viewport, screen)
            elif part == "outline":
                _paint_outline(painter, scene, viewport, screen)
            elif part == "axes":
                axes.paint_axes(painter, scene, viewport)
            elif part == "atoms":
                source.paint_atoms(painter, scene, viewport, screen)
            elif part == "cells" and scene.time > 0:
                _paint_moved_cells(painter, scene, viewport, screen)
            elif LAYERS[part].kind == "marks":
                markers.paint_marks(painter, scene, part, viewport, screen)
            else:
                _paint_in_domain(painter, scene, viewport, part, screen)


def _space_painters() -> Mapping[str, Callable[..., None]]:
    from knothe.drawing.space.paint import PAINTERS

    return PAINTERS


def _paint_in_domain(painter: QPainter, scene: Scene, viewport: Viewport, part: str, screen: bool) -> None:
    masked = screen and not scene.convex
    painted = screen and part == "cells" and len(scene.points) <= raster.MANY
    turned = painted and _are_slivers(scene.cells, viewport, pixel_size(painter))
    indirect = offscreen(painter, scene.domain, viewport, masked=masked, turned=turned)
    with indirect if masked or turned else nullcontext(painter) as painter:
        if not masked and (part in SOURCE_PARTS or not scene.convex):
            painter.setClipPath(path_of(_on_device(scene.outline, viewport)), Qt.ClipOperation.IntersectClip)
        _paint_unclipped(painter, scene, viewport, part, screen)


def _are_slivers(cells: Contours | None, viewport: Viewport, pixel: float) -> bool:
    """Whether the cells are so much taller than wide that turning their image saves more than it costs."""
    assert cells is not None
    _, low, high = cells.boxes
    if len(low) == 0:
        return False
    left, bottom, right, top = viewport.window
    low, high = (np.clip(corners, (left, bottom), (right, top)) for corners in (low, high))
    sides = (high - low) * (viewport.scale / pixel)
    across, down = sides[sides.min(axis=1) > 0].sum(axis=0)
    area = np.prod(high.max(axis=0) - low.min(axis=0)) * (viewport.scale / pixel) ** 2
    return bool(down - across > area * ROWS_A_PIXEL)


def _paint_unclipped(painter: QPainter, scene: Scene, viewport: Viewport, part: str, screen: bool) -> None:
    if part in SOURCE_PARTS:
        shade = source.paint_shades if scene.shading else _paint_density
        (shade if part == "density" else source.paint_borders)(painter, scene, viewport)
        return
    rings = scene.contours(part)
    if part != "cells" and LAYERS[part].kind == "fill":
        rows = _visible(rings, viewport, pixel_size(painter) if screen and len(rings) > 3000 else 0)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not screen or len(rows) < 1000)
        fill = colour(styles.sample_stroke(scene, part).colour, styles.OVERLAY_OPACITY)
        fill_rings(painter, _on_device(rings.take(rows), viewport), [QBrush(fill)], np.zeros_like(rows))
        return
    room = styles.spacing(scene, rings, viewport)
    if part == "cells":
        _paint_cells(painter, scene, rings, viewport, room, screen)
    elif stride := styles.stride(part, room) if screen else styles.figure_stride(scene, part):
        segments = styles.overlay_lines(
            scene, _near_view(scene, rings, viewport) if stride == 1 else rings, stride
        )
        _draw_lines(painter, segments, styles.stroke(scene, part, room * stride), viewport, screen)


def _paint_cells(
    painter: QPainter, scene: Scene, cells: Contours, viewport: Viewport, room: float, screen: bool
) -> None:
    pixel = pixel_size(painter)
    if not scene.inked:
        # Antialiased cells of under a few pixels would let the background through at every border.
        smooth = room > (SMOOTH_CELLS / 2 if screen else 8 * pixel)
        _fill_cells(painter, scene, viewport, smooth, screen)
    seam = styles.stroke(scene, "cells", room)
    if scene.inked or not screen or seam.width * seam.opacity > FAINTEST_SEAM:
        for segments, stroke in styles.cell_borders(scene, _near_view(scene, cells, viewport), viewport):
            _draw_lines(painter, segments, stroke, viewport, screen)


def _paint_moved_cells(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    """They no longer tile the domain, nor keep to it. The gaps between them are their borders."""
    if scene.time == 1:
        return
    room, pixel = partial(styles.spacing, scene, scene.contours("cells"), viewport), pixel_size(painter)
    if scene.inked:
        segments = np.stack(scene.pieces.rings.edges(), axis=1)
        _draw_lines(painter, segments, styles.stroke(scene, "cells", room()), viewport, screen)
        return
    smooth = len(scene.points) <= SMOOTH_MOVING or (not screen and room() > 2 * pixel)
    _fill_cells(painter, scene, viewport, smooth, screen)


def _fill_cells(painter: QPainter, scene: Scene, viewport: Viewport, smooth: bool, screen: bool) -> None:
    pieces, cells, (colours, places) = scene.pieces, scene.pieces.joined, scene.fills
    if screen and not smooth and len(cells) > raster.MANY:
        values = raster.pixel_values(colours, styles.fill_opacity(scene))
        raster.paint_rings(painter, viewport, _on_device(cells, viewport), values[places])
        return
    rows = _visible(cells, viewport, pixel_size(painter) if screen and not smooth else 0)
    # A reader of PDF would draw a hairline where one ring of a cell is joined to the next.
    apart = np.flatnonzero(np.bincount(pieces.owners) > 1)[: 0 if screen else None]
    rows = rows[~np.isin(rows, apart)]
    rows = rows[np.argsort(places[rows].astype(np.int16), kind="stable")]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)
    fills = brushes(colours, styles.fill_opacity(scene))
    fill_rings(painter, _on_device(cells.take(rows), viewport), fills, places[rows])
    for row in apart.tolist():
        painter.fillPath(path_of(_on_device(pieces.of_row(row), viewport)), fills[places[row]])
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def _near_view(scene: Scene, rings: Contours, viewport: Viewport) -> Contours:
    return rings.take(_visible(rings, viewport, 0)) if overflows(scene, viewport) else rings


def _draw_lines(
    painter: QPainter, segments: Floats, stroke: styles.Stroke, viewport: Viewport, screen: bool
) -> None:
    segments = clip_segments(
        viewport.to_device(segments), (-2, -2), (viewport.width + 2, viewport.height + 2)
    )
    if screen and len(segments) > raster.MANY and raster.paint_segments(painter, segments, stroke):
        return
    width = stroke.width
    if screen and np.abs(segments[:, 1] - segments[:, 0]).sum() > HAIRLINE_LENGTH:
        width = min(width, 0.999 * pixel_size(painter))
    draw_segments(painter, segments, pen(stroke.colour, width, stroke.dashes, stroke.opacity))


def _paint_outline(painter: QPainter, scene: Scene, viewport: Viewport, screen: bool) -> None:
    outline, stroke = _on_device(scene.outline, viewport), pen(scene.theme.ink, styles.OUTLINE_WIDTH)
    if screen and len(outline.vertices) > LONG_OUTLINE:
        outline = outline.coarsened(pixel_size(painter))
    if len(outline.vertices) <= LONG_OUTLINE:
        painter.strokePath(path_of(outline), stroke)
    elif screen:
        stroke.setWidthF(0.999 * pixel_size(painter))
        low, high = (-2, -2), (viewport.width + 2, viewport.height + 2)
        draw_segments(painter, clip_segments(np.stack(outline.edges(), axis=1), low, high), stroke)
    else:
        stroke.setCapStyle(Qt.PenCapStyle.RoundCap)
        painter.setPen(stroke)
        for ring in np.split(outline.vertices, outline.starts[1:-1]):
            closed = np.vstack([ring, ring[:1]])
            for first in range(0, len(ring), LONG_OUTLINE):
                painter.drawPolyline(polygon(closed[first : first + LONG_OUTLINE + 1]))


def _paint_density(painter: QPainter, scene: Scene, viewport: Viewport) -> None:
    found = scene.shades(viewport.window, DENSITY_SIDE)
    if found is None:
        return
    grid, (x0, y0, x1, y1) = found
    opacity = (grid * (255 * styles.density_opacity(scene)) + 0.5).astype(np.uint8)
    # Viewers blur an enlarged image, but the solver takes each pixel as an even square.
    opacity = opacity.repeat(512 // grid.shape[0] or 1, axis=0).repeat(512 // grid.shape[1] or 1, axis=1)
    (left, top), (right, bottom) = viewport.to_device([(x0, y1), (x1, y0)])
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    target = QRectF(left, top, right - left, bottom - top)
    painter.drawImage(target, source.inked(opacity, scene.theme.ink))


def _visible(rings: Contours, viewport: Viewport, pixel: float) -> Rows:
    """The rings that reach into the view; given the size of a `pixel`, only those that may hold a centre."""
    rows, low, high = rings.boxes
    (left, bottom), (right, top) = viewport.to_device(low).T, viewport.to_device(high).T
    seen = (right >= 0) & (left <= viewport.width) & (bottom >= 0) & (top <= viewport.height)
    if pixel:
        for start, end in ((left, right), (top, bottom)):
            # Qt rounds corners to 1/64 of a pixel first.
            seen &= np.ceil(start / pixel - 0.52) <= np.floor(end / pixel - 0.48)
    return np.asarray(rows[seen])


def overflows(scene: Scene, viewport: Viewport) -> bool:
    corners = viewport.to_device(np.reshape(scene.domain.bounds, (2, 2)))
    return bool(((corners < 0) | (corners > (viewport.width, viewport.height))).any())


def _on_device(rings: Contours, viewport: Viewport) -> Contours:
    return Contours(viewport.to_device(rings.vertices), rings.starts)
