"""A `Plot` painted with plain `QPainter` calls, so that it is vector wherever the cells are."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from knothe.charts.axes import Axis, Ticks
from knothe.charts.plots import WHOLE_NUMBER_AXES, Plot, Rule, Series, ink_of
from knothe.drawing.colour.theme import Theme
from knothe.drawing.contours import Floats, clip_segments
from knothe.drawing.primitives import draw_segments, draw_text, pen, polygon, saved, text_width

TITLE_SIZE = 14
LABEL_SIZE = 11
TICK_SIZE = 10
LINE = 18.0  # The height of a line of text.
SAMPLE = 20.0  # The length of a line in the key.
DASHES: dict[str, tuple[float, ...]] = {"solid": (), "dashed": (5, 4), "dotted": (1.5, 2.5)}


@dataclass(frozen=True)
class _PlotArea:
    """The axes, and the box between them."""

    x: Axis
    y: Axis
    box: QRectF

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Device positions, not finite for values that have no place."""
        across = self.box.left() + self.box.width() * self.x.share(x)
        return np.stack(
            np.broadcast_arrays(across, self.box.bottom() - self.box.height() * self.y.share(y)), -1
        )


def paint_plot(painter: QPainter, plot: Plot, rect: QRectF, theme: Theme, *, legend: bool = True) -> None:
    with saved(painter):
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        top, room = rect.top() + 8, rect.width() - 16
        for text, size, ink in ((plot.title, TITLE_SIZE, theme.ink), (plot.note, LABEL_SIZE, theme.muted)):
            if text:
                draw_text(painter, rect.center().x(), top + LINE / 2, text, size, ink, 0.5, room)
                top += LINE
        bottom = rect.bottom() - 4
        if legend:
            bottom = _paint_key(painter, plot, rect, theme)
        area = _paint_axes(painter, plot, QRectF(rect.left(), top + 4, rect.width(), bottom - top - 4), theme)

        painter.setClipRect(area.box.adjusted(-3.5, -3.5, 3.5, 3.5), Qt.ClipOperation.IntersectClip)
        for rule in plot.rules:
            draw_segments(painter, _rule_segment(rule, area), _pen(rule, theme))
        for series in plot.series:
            if series.kind == "bars":
                _paint_bars(painter, series, area, theme)
            else:
                _paint_curve(painter, series, area.place(series.x, series.y), theme)


def _paint_axes(painter: QPainter, plot: Plot, rect: QRectF, theme: Theme) -> _PlotArea:
    levels = [rule.y for rule in plot.rules if rule.y is not None and rule.x is None]
    levels += [0.0 for series in plot.series if series.kind == "bars"]
    x = Axis.covering(np.concatenate([[], *(series.x for series in plot.series)]), plot.x_range, plot.log_x)
    y = Axis.covering(
        np.concatenate([levels, *(series.y for series in plot.series)]), plot.y_range, plot.log_y
    )

    height = max(rect.height() - 2 * LINE - 2, 10)
    up = y.ticks(int(height / 32))
    left = rect.left() + LINE + 14 + _widest(up)
    box = QRectF(left, rect.top(), max(rect.right() - 20 - left, 10), height)
    most = int(box.width() / max(_widest(x.ticks(6)) + 12, 40))
    across = x.ticks(min(most, int(x.high - x.low)) if plot.x_label in WHOLE_NUMBER_AXES else most)
    area = _PlotArea(x, y, box)

    for share, label in zip(x.share(across.values), across.labels, strict=True):
        at = box.left() + share * box.width()
        painter.setPen(pen(theme.grid, 0.7))
        painter.drawLine(QLineF(at, box.top(), at, box.bottom()))
        draw_text(painter, at, box.bottom() + 11, label, TICK_SIZE, theme.muted, 0.5)
    for share, label in zip(y.share(up.values), up.labels, strict=True):
        at = box.bottom() - share * box.height()
        painter.setPen(pen(theme.grid, 0.7))
        painter.drawLine(QLineF(box.left(), at, box.right(), at))
        draw_text(painter, box.left() - 6, at, label, TICK_SIZE, theme.muted, 1)
    painter.setPen(pen(theme.muted, 0.8))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)

    title = _titled(plot.x_label, across)
    draw_text(
        painter, box.center().x(), box.bottom() + 29, title, LABEL_SIZE, theme.ink, 0.5, box.width() + 30
    )
    with saved(painter):
        painter.translate(rect.left() + 4 + LINE / 2, box.center().y())
        painter.rotate(-90)
        draw_text(painter, 0, 0, _titled(plot.y_label, up), LABEL_SIZE, theme.ink, 0.5, box.height() + 16)
    return area


def _paint_key(painter: QPainter, plot: Plot, rect: QRectF, theme: Theme) -> float:
    """Names the series and rules in lines along the bottom, where they hide no data. Returns their top."""
    lines: list[list[tuple[Series | Rule, float]]] = []
    marks: list[Series | Rule] = [*plot.series, *plot.rules]
    for mark in (mark for mark in marks if mark.label):
        width = SAMPLE + 6 + text_width(mark.label, LABEL_SIZE) + 14
        if not lines or sum(taken for _, taken in lines[-1]) + width > rect.width():
            lines.append([])
        lines[-1].append((mark, width))
    top = rect.bottom() - 4 - LINE * len(lines)
    for index, line in enumerate(lines):
        x, y = rect.center().x() - sum(width for _, width in line) / 2 + 7, top + LINE * (index + 0.5)
        for mark, width in line:
            if isinstance(mark, Rule) or mark.kind != "dots":
                draw_segments(painter, np.array([[[x, y], [x + SAMPLE, y]]]), _pen(mark, theme))
            if isinstance(mark, Series):
                _paint_curve(painter, mark, np.array([[x + SAMPLE / 2, y]]), theme)
            draw_text(painter, x + SAMPLE + 6, y, mark.label, LABEL_SIZE, theme.ink)
            x += width
    return top


def _paint_curve(painter: QPainter, series: Series, places: Floats, theme: Theme) -> None:
    known = np.isfinite(places[:, 0]) & np.isfinite(places[:, 1])
    if "line" in series.kind:
        painter.setPen(_pen(series, theme))
        for run in np.split(np.arange(len(places)), np.flatnonzero(~known)):
            if known[run].sum() > 1:
                painter.drawPolyline(polygon(places[run[known[run]]]))
    if "dots" in series.kind:
        painter.setPen(pen(theme.background, 0.7))
        painter.setBrush(QColor(ink_of(series.colour, theme)))
        radius = 3.3 if series.kind == "dots" else 2.7
        for x, y in places[known].tolist():
            painter.drawEllipse(QPointF(x, y), radius, radius)


def _paint_bars(painter: QPainter, series: Series, area: _PlotArea, theme: Theme) -> None:
    tops, box = area.place(series.x, series.y), area.box
    base = box.bottom() - box.height() * float(np.clip(area.y.share(0.0), 0, 1))
    width = max(0.75 * box.width() / max(area.x.high - area.x.low, 1), 1.5)
    colours = series.shades or [series.colour] * len(tops)
    for (x, y), name in zip(tops.tolist(), colours, strict=True):
        if np.isfinite(x + y):
            end = min(max(y, box.top()), box.bottom())
            painter.fillRect(
                QRectF(x - width / 2, min(base, end), width, abs(end - base)), QColor(ink_of(name, theme))
            )
    painter.setPen(pen(theme.muted, 0.8))
    painter.drawLine(QLineF(box.left(), base, box.right(), base))


def _rule_segment(rule: Rule, area: _PlotArea) -> Floats:
    box = area.box
    if rule.x is not None and rule.y is not None and rule.slope is not None:
        through = area.place(rule.x, rule.y)
        along = np.array([box.width(), -rule.slope * box.height()])
        along /= (area.x.high - area.x.low, area.y.high - area.y.low)
        reach = box.width() + box.height() + np.hypot(*(through - (box.left(), box.top())))
        ends = through + np.outer([-reach, reach], along / np.hypot(*along))
    elif rule.x is not None:
        # ε = 0 and ε = ∞ lie at the edges of a logarithmic axis.
        x = box.left() + box.width() * np.clip(area.x.share(rule.x), 0, 1)
        ends = np.array([[x, box.top()], [x, box.bottom()]])
    else:
        y = box.bottom() - box.height() * area.y.share(np.nan if rule.y is None else rule.y)
        ends = np.array([[box.left(), y], [box.right(), y]])
    if not np.isfinite(ends).all():
        return np.empty((0, 2, 2))
    return clip_segments(
        ends[None], (box.left() - 0.1, box.top() - 0.1), (box.right() + 0.1, box.bottom() + 0.1)
    )


def _pen(mark: Series | Rule, theme: Theme) -> QPen:
    return pen(ink_of(mark.colour, theme), mark.width if isinstance(mark, Series) else 0.9, DASHES[mark.dash])


def _widest(ticks: Ticks) -> float:
    return max((text_width(label, TICK_SIZE) for label in ticks.labels), default=0)


def _titled(label: str, ticks: Ticks) -> str:
    return f"{label}  ({ticks.unit})" if ticks.unit else label
