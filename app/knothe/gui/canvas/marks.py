"""What a view paints over the picture and no figure ever shows: hover, selection, handles and hints."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QPainter

from knothe.drawing import atoms
from knothe.drawing.colour.theme import Theme
from knothe.drawing.contours import Contours, Floats, Rows, clip_segments
from knothe.drawing.glyphs import arrows
from knothe.drawing.primitives import colour, draw_segments, fill_rects, path_of, pen, polygon, saved
from knothe.drawing.scene import Scene
from knothe.drawing.styles import point_radii
from knothe.drawing.viewport import Viewport
from knothe.transport.history import Stop
from knothe.transport.problem import direction

MOST_RINGS = 400  # a larger selection is shown as dots
MOST_DOTS = 20_000
HANDLE = 8.0
LINK_HEAD = 9.0


def paint_cell(painter: QPainter, scene: Scene, viewport: Viewport, row: int, ink: str) -> None:
    if not scene.pieces_at_hand:
        return
    rings = scene.rings_of(row)
    with saved(painter):
        if not scene.convex and scene.time == 0:
            painter.setClipPath(
                path_of(Contours(viewport.to_device(scene.outline.vertices), scene.outline.starts))
            )
        painter.setPen(pen(ink, 2))
        painter.setBrush(colour("#ffffff", 0.14 if scene.theme.dark else 0.3))
        painter.drawPath(path_of(Contours(viewport.to_device(rings.vertices), rings.starts)))


def paint_link(painter: QPainter, scene: Scene, viewport: Viewport, row: int) -> None:
    """An arrow from a cell's centroid to its point, with a halo that shows it on any colour."""
    if scene.centroids is None or not np.isfinite(scene.centroids[row]).all():
        return
    tail, tip = viewport.to_device([scene.centroids[row], scene.points[row]])
    gap = max(point_radii(scene, viewport)[row], 2) + 5
    shaft, _, heads, *_ = arrows(tail[None], tip[None], np.array([gap]), LINK_HEAD)
    shaft = clip_segments(shaft, (-20, -20), (viewport.width + 20, viewport.height + 20))
    for ink, halo in ((scene.theme.background, 2.6), (scene.theme.ink, 0.0)):
        draw_segments(painter, shaft, pen(ink, 1.6 + halo))
        painter.setPen(pen(ink, 0.4 + halo))
        painter.setBrush(colour(ink))
        painter.drawEllipse(QPointF(*tail), 2.4, 2.4)
        for head in heads:
            painter.drawConvexPolygon(polygon(head))


def paint_atom(painter: QPainter, scene: Scene, viewport: Viewport, atom: int) -> None:
    """A ring round an atom, and a line to the point that gets most of it."""
    at = viewport.to_device(atoms.positions(scene, np.array([atom]))[0])
    if (row := scene.owners[atom]) >= 0:
        line = np.array([[at, viewport.to_device(scene.points[row])]])
        line = clip_segments(line, (0, 0), (viewport.width, viewport.height))
        draw_segments(painter, line, pen(scene.theme.ink, 1.2))
    painter.setPen(pen(scene.theme.accent, 2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawEllipse(QPointF(*at), 7, 7)


def paint_bearing(painter: QPainter, scene: Scene, viewport: Viewport) -> None:
    """A line through the middle of the view along Knothe's strips, while they are being turned."""
    turn, size = direction(scene.document.angle), np.array([viewport.width, viewport.height])
    reach = size.sum() * np.array([turn.real, -turn.imag])
    line = clip_segments(size / 2 + np.array([[-reach, reach]]), (0, 0), (viewport.width, viewport.height))
    draw_segments(painter, line, pen(scene.theme.background, 4, opacity=0.7))
    draw_segments(painter, line, pen(scene.theme.accent, 1.6))


def paint_points(
    painter: QPainter, scene: Scene, viewport: Viewport, rows: Rows, ink: str, width: float
) -> None:
    """Ring the points, and paint them again: during a slow drag the picture's own are a frame behind."""
    if len(rows) == 0:
        return
    centres = viewport.to_device(scene.points[rows])
    seen = viewport.shows(centres)
    rows, centres = rows[seen], centres[seen]
    if len(rows) > MOST_RINGS:
        with saved(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            fill_rects(painter, _squares(centres[:: 1 + len(rows) // MOST_DOTS], 3), colour(ink))
        return
    radii = np.maximum(point_radii(scene, viewport)[rows], 2)
    for (x, y), radius, row in zip(centres.tolist(), radii.tolist(), rows.tolist(), strict=True):
        painter.setPen(pen(ink, width))
        painter.setBrush(colour(scene.theme.background, 0.9))
        painter.drawEllipse(QPointF(x, y), radius + 3.5, radius + 3.5)
        painter.setPen(pen(scene.theme.ink, 0.8))
        painter.setBrush(colour(scene.mark(row)))
        painter.drawEllipse(QPointF(x, y), radius, radius)


def paint_stop(painter: QPainter, scene: Scene, viewport: Viewport, stop: Stop) -> None:
    """The cell whose mass made Euler stop."""
    ink = scene.theme.warning
    paint_cell(painter, scene, viewport, stop.row, ink)
    paint_points(painter, scene, viewport, np.array([stop.row]), ink, 2.4)
    text = f"Euler stopped at step {stop.step:,}\nmass {stop.ratio:.3g} × its target"
    point, cells = scene.points[stop.row], scene.cells
    cell_is_below = cells is not None and (cells.take(np.array([stop.row])).vertices[:, 1] < point[1]).any()
    paint_card(
        painter, scene.theme, viewport, text, viewport.to_device(point), ink, above=bool(cell_is_below)
    )


def paint_grid(painter: QPainter, theme: Theme, viewport: Viewport, step: float) -> None:
    width, height = viewport.width, viewport.height
    low, high = viewport.to_world([(0, height), (width, 0)]) / step
    counts = np.ceil(high - low).astype(int) + 1
    xs, ys = viewport.to_device((np.floor(low) + np.arange(counts.max() + 1)[:, None]) * step).T
    lines = [((x, 0), (x, height)) for x in np.floor(xs) + 0.5 if 0 <= x <= width]
    lines += [((0, y), (width, y)) for y in np.floor(ys) + 0.5 if 0 <= y <= height]
    draw_segments(painter, np.array(lines, float), pen(theme.ink, 0.999, opacity=0.1))


def paint_band(painter: QPainter, theme: Theme, corners: Floats) -> None:
    painter.setPen(pen(theme.ink, 1.2))
    painter.setBrush(colour(theme.accent, 0.25))
    painter.drawRect(QRectF(QPointF(*corners[0]), QPointF(*corners[1])).normalized())


def paint_crosshair(painter: QPainter, theme: Theme, at: Floats) -> None:
    directions = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    arms = at + directions[:, None] * np.array([3, 12])[:, None]
    draw_segments(painter, arms, pen(theme.background, 4))
    draw_segments(painter, arms, pen(theme.accent, 2))


def paint_outline(
    painter: QPainter, theme: Theme, viewport: Viewport, rings: Contours, chosen: int | None, refused: bool
) -> None:
    """The domain's outline with a handle on each vertex; a `refused` one in the colour of warnings."""
    ink = theme.mismatch if refused else theme.accent
    draw_segments(painter, np.stack(rings.edges(), axis=1), pen(ink, 2.5 if refused else 2))
    corners = rings.vertices[viewport.shows(rings.vertices)]
    if len(corners) > MOST_RINGS:
        fill_rects(painter, _squares(corners[:: 1 + len(corners) // MOST_DOTS], 3), colour(ink))
    else:
        fill_rects(painter, _squares(corners, HANDLE + 2), colour(ink))
        fill_rects(painter, _squares(corners, HANDLE - 2), colour(theme.background))
    if chosen is not None:
        fill_rects(painter, _squares(rings.vertices[[chosen]], HANDLE + 4), colour(ink))


def paint_card(
    painter: QPainter,
    theme: Theme,
    viewport: Viewport,
    text: str,
    at: Floats | None = None,
    ink: str = "",
    *,
    above: bool = False,
) -> None:
    """Plain text in a box beside `at`, or in the middle of the view."""
    align = Qt.AlignmentFlag.AlignHCenter if at is None else Qt.AlignmentFlag.AlignLeft
    flags = align.value | Qt.TextFlag.TextWordWrap.value
    room = QRectF(0, 0, min(viewport.width - 40, 380 if at is None else 300), viewport.height)
    painter.setPen(colour(theme.ink))  # with no pen, Qt measures text as empty
    box = painter.boundingRect(room, flags, text).adjusted(-9, -6, 10, 6)
    if at is None:
        box.moveCenter(QPointF(viewport.width / 2, viewport.height / 2))
    else:
        size, limit = np.array([box.width(), box.height()]), np.array([viewport.width, viewport.height]) - 4
        corner = np.where((at + 16 + size <= limit) & (True, not above), at + 16, at - 16 - size)
        box.moveTopLeft(QPointF(*np.round(np.maximum(np.minimum(corner, limit - size), 4)) + 0.5))
    painter.setPen(pen(ink or theme.muted, 1, opacity=1 if ink else 0.55))
    painter.setBrush(colour(theme.background, 0.95))
    painter.drawRoundedRect(box, 5, 5)
    painter.setPen(colour(ink or theme.ink))
    painter.drawText(box.adjusted(9, 6, -9, -6), flags, text)


def _squares(centres: Floats, side: float) -> Floats:
    return np.hstack([np.round(centres - side / 2), np.full(centres.shape, side)])
