"""Qt's drawing calls, fed from arrays in device coordinates.

PyQt holds the GIL through each call, so long lists go in short runs that let the window's thread in.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from PyQt6 import QtGui, sip
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
)

from knothe.drawing.contours import Contours, Floats, Rows
from knothe.locations import resource

TYPEFACE = "DejaVu Sans"
RUN = 2000  # The most shapes in one call.
RUN_LENGTH = 100_000  # The most length of line in one call, in device units: a few milliseconds.


def colour(name: str, opacity: float = 1.0) -> QColor:
    value = QColor(name)
    value.setAlphaF(opacity)
    return value


def pen(name: str, width: float, dashes: tuple[float, ...] = (), opacity: float = 1.0) -> QPen:
    """`dashes` alternate ink and gap, in device units whatever the width."""
    value = QPen(colour(name, opacity), width)
    value.setCapStyle(Qt.PenCapStyle.FlatCap)
    value.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashes:
        value.setDashPattern([length / width for length in dashes])
    return value


@cache
def load_font() -> None:
    """Make the shipped font known: a machine with no display may have none, or none with ε and ∞."""
    if TYPEFACE not in QFontDatabase.families():
        QFontDatabase.addApplicationFont(str(resource("fonts/DejaVuSans.ttf")))


def font(size: int) -> QFont:
    """Unhinted, so that text takes the same room at every scale and in every format."""
    load_font()
    value = QFont(TYPEFACE)
    value.setPixelSize(size)
    value.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    value.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return value


@lru_cache(1024)
def text_width(text: str, size: int) -> float:
    return QFontMetricsF(font(size)).horizontalAdvance(text)


def draw_text(
    painter: QPainter,
    x: float,
    y: float,
    text: str,
    size: int,
    ink: str,
    anchor: float = 0,
    room: float = 1e9,
) -> None:
    """One line centred on the height y, shrunk if it is wider than `room`.

    `anchor` is the share of its width that lies left of x.
    """
    if not text:
        return
    width = max(text_width(text, size), 1e-9)
    shrink = min(1.0, max(room, 1) / width)
    with saved(painter):
        painter.setFont(font(size))
        painter.setPen(QColor(ink))
        painter.translate(x, y)
        painter.scale(shrink, shrink)
        painter.drawText(QPointF(-anchor * width, 0.35 * size), text)


@contextmanager
def saved(painter: QPainter) -> Iterator[None]:
    painter.save()
    try:
        yield
    finally:
        painter.restore()


def end_without_gil(painter: QPainter) -> None:
    """`QPainter.end`, which compresses a whole PDF. Unlike PyQt, ctypes lets other threads run meanwhile."""
    windows = sys.platform == "win32"
    try:
        library = ctypes.CDLL("Qt6Gui.dll" if windows else QtGui.__file__)
        end = library["?end@QPainter@@QEAA_NXZ" if windows else "_ZN8QPainter3endEv"]
    except (OSError, AttributeError):  # Another compiler built this Qt.
        painter.end()
    else:
        end.argtypes, end.restype = [ctypes.c_void_p], ctypes.c_bool
        end(sip.unwrapinstance(painter))  # type: ignore[func-returns-value]


def pixel_size(painter: QPainter) -> float:
    """The width of one of the device's pixels, in the painter's units."""
    return 1 / float(np.sqrt(abs(painter.deviceTransform().determinant())))


def polygon(vertices: Floats) -> QPolygonF:
    shape = QPolygonF()
    if len(vertices):
        shape.resize(len(vertices))
        memory: Any = shape.data()
        memory.setsize(vertices.size * 8)
        np.frombuffer(memory, np.float64)[:] = vertices.ravel()
    return shape


def path_of(rings: Contours) -> QPainterPath:
    """A ring inside another is a hole."""
    path = QPainterPath()
    for start, end in pairwise(rings.starts.tolist()):
        path.addPolygon(polygon(rings.vertices[start:end]))
        path.closeSubpath()
    return path


def fill_convex(painter: QPainter, rings: Contours, fill: QColor) -> None:
    """One call a ring, which is two to nine times faster than one path through them all."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    corners, draw = _array(QPointF, rings.vertices), painter.drawConvexPolygon
    for start, end in pairwise(rings.starts.tolist()):
        draw(corners[start:end])


def fill_each(painter: QPainter, rings: Contours, values: Rows) -> None:
    """Convex rings in the order given, with the painter's pen, each in its own colour 0xrrggbb."""
    corners, draw, set_brush = _array(QPointF, rings.vertices), painter.drawConvexPolygon, painter.setBrush
    for (start, end), value in zip(pairwise(rings.starts.tolist()), values.tolist(), strict=True):
        set_brush(_plain_brush(value))
        draw(corners[start:end])


@lru_cache(1 << 15)
def _plain_brush(value: int) -> QBrush:
    return QBrush(QColor(value))


@lru_cache(16)
def brushes(colours: tuple[str, ...], opacity: float) -> list[QBrush]:
    return [QBrush(colour(name, opacity)) for name in colours]


def runs(places: Rows) -> Iterator[tuple[int, int, int]]:
    """Each run of equal values: the value, where it starts and where it ends."""
    cuts = np.flatnonzero(np.diff(places, prepend=places[:1] - 1, append=places[-1:] - 1))
    return zip(places[cuts[:-1]].tolist(), cuts[:-1].tolist(), cuts[1:].tolist(), strict=True)


def fill_rings(painter: QPainter, rings: Contours, fills: list[QBrush], places: Rows) -> None:
    """Rings of any shape, by the even-odd rule. Each change of brush costs an SVG a group: sort by place."""
    painter.setPen(Qt.PenStyle.NoPen)
    corners, draw, starts = _array(QPointF, rings.vertices), painter.drawPolygon, rings.starts.tolist()
    for place, first, last in runs(places):
        painter.setBrush(fills[place])
        for ring in range(first, last):
            draw(corners[starts[ring] : starts[ring + 1]])


def draw_segments(painter: QPainter, segments: Floats, stroke: QPen) -> None:
    """Segments of shape (E, 2, 2). Qt draws these with no stroker, even when they are wide or dashed."""
    if len(segments) == 0:
        return
    painter.setPen(stroke)
    lines = _array(QLineF, segments)
    work = np.cumsum(np.hypot(*(segments[:, 1] - segments[:, 0]).T) + RUN_LENGTH / RUN)
    cuts = np.searchsorted(work, np.arange(RUN_LENGTH, work[-1], RUN_LENGTH))
    for start, end in pairwise(sorted({0, *cuts.tolist(), len(segments)})):
        painter.drawLines(lines[start:end])


def fill_rects(painter: QPainter, rects: Floats, fill: QColor | QBrush) -> None:
    """Rows of left, top, width and height."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    for start in range(0, len(rects), RUN):
        painter.drawRects(_array(QRectF, rects[start : start + RUN]))


def _array(kind: type, values: Floats) -> Any:
    array: Any = sip.array(kind, len(values))  # type: ignore[call-arg]
    if len(values):
        np.frombuffer(array, np.float64)[:] = values.ravel()
    return array
