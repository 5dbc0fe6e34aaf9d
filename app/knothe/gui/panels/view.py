"""A `Plot` on screen, with a cursor and a highlight that move without redrawing the rest."""

import html
import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QObject, QPointF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QMouseEvent, QPen
from PyQt6.QtWidgets import QGraphicsItem, QVBoxLayout, QWidget

from knothe.charts.catalogue import Cursor
from knothe.charts.curves import EPS_LABEL
from knothe.charts.plots import WHOLE_NUMBER_AXES, Colour, Dash, Plot, Rule, Series, ink_of
from knothe.drawing.colour.theme import LIGHT, Theme
from knothe.gui.panels.axes import Axis
from knothe.gui.panels.key import Entry, Key

DASHES = {"solid": Qt.PenStyle.SolidLine, "dashed": Qt.PenStyle.DashLine, "dotted": Qt.PenStyle.DotLine}
CACHED = QGraphicsItem.CacheMode.DeviceCoordinateCache
REACH = 8  # How near, in pixels, the mouse must be to a curve to point at it.


class PlotView(QWidget):
    """The wheel zooms, the middle button pans and a double click shows everything again."""

    pointed = pyqtSignal(object)
    """The row whose curve or bar is under the mouse, or None."""
    picked = pyqtSignal(float)
    """The value of x under the mouse, while the left button is down."""

    def __init__(self, about: str = "") -> None:
        super().__init__()
        self.plot = Plot("", "", "")
        self.cursor_shown = Cursor()
        self.highlight: Series | None = None
        self._theme: Theme | None = None
        self._status = ""
        self._pointed: int | None = None
        self._zoomed = False
        self._items: list[Any] = []
        self._lit: list[Any] = []

        font = QFont(self.font())
        font.setPointSizeF(max(7.5, 0.88 * font.pointSizeF()))
        self.key = Key(font)
        self.key.setToolTip(f"<p>{html.escape(about)}</p>" if about else "")
        self.setAccessibleDescription(about)
        self._x, self._y = Axis("bottom"), Axis("left")
        self.graph = pg.PlotWidget(axisItems={"bottom": self._x, "left": self._y}, enableMenu=False)
        self.graph.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.graph.setAcceptDrops(False)
        self.graph.hideButtons()
        self.graph.getPlotItem().layout.setContentsMargins(4, 5, 10, 5)
        self.graph.viewport().installEventFilter(self)
        self._box = self.graph.getViewBox()
        self._box.disableAutoRange()
        self._box.sigRangeChangedManually.connect(self._note_zoom)
        for axis in (self._x, self._y):
            axis.setTickFont(font)
            axis.label.setFont(font)
            axis.unit.setFont(font)
            axis.setStyle(hideOverlappingLabels=False)
            axis.setCacheMode(CACHED)
            axis.label.setCacheMode(CACHED)
        self._x.setHeight(2 * self.key.fontMetrics().height() + 1)
        self._line, self._dot = pg.InfiniteLine(), pg.ScatterPlotItem([0], [0], size=8)
        for item in (self._line, self._dot):
            item.setZValue(20)
            item.hide()
            self._box.addItem(item, ignoreBounds=True)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.key)
        layout.addWidget(self.graph)

    def show_plot(self, plot: Plot, theme: Theme, status: str = "") -> None:
        relabel = (plot.x_label, plot.y_label, theme) != (self.plot.x_label, self.plot.y_label, self._theme)
        alike = not relabel and _look(plot) == _look(self.plot)
        self.plot, self._theme, self._status = plot, theme, status
        eps_range = plot.x_range if plot.x_label == EPS_LABEL else None
        self._x.configure(log=plot.log_x, whole=plot.x_label in WHOLE_NUMBER_AXES, eps_range=eps_range)
        self._y.configure(log=plot.log_y)
        if relabel:
            self._zoomed = False
            self._dress(theme)
        if not (alike and self._move_items(plot)):
            items = [self._rule_item(rule) for rule in plot.rules]
            items += [item for series in plot.series for item in self._series_items(series)]
            self._swap(self._items, items)
        if not self._zoomed:
            self.reset_zoom()
        self._show_key()
        self._place_cursor()

    def show_cursor(self, cursor: Cursor) -> None:
        if cursor != self.cursor_shown:
            self.cursor_shown = cursor
            self._place_cursor()
            self._show_key()

    def show_highlight(self, series: Series | None) -> None:
        if series is not None or self.highlight is not None:
            self.highlight = series
            self._swap(self._lit, [] if series is None else self._highlight_items(series))
            self._show_key()

    def set_faded(self, stale: bool) -> None:
        self._box.childGroup.setOpacity(0.35 if stale else 1.0)

    def reset_zoom(self) -> None:
        self._zoomed = False
        plot = self.plot
        levels = [rule.y for rule in plot.rules if rule.x is None and rule.y is not None]
        xs = plot.x_range or np.concatenate([[], *(series.x for series in plot.series)])
        ys = plot.y_range or np.concatenate([levels, *(series.y for series in plot.series)])
        across = _padded(self._x.ends or self._x.place(xs), 0.02 if plot.x_range else 0.08)
        self._box.setRange(xRange=across, yRange=_padded(self._y.place(ys), 0.06), padding=0)

    def position(self, x: float, y: float) -> QPointF:
        """Where a pair of values lies in the graph's viewport."""
        scene = self._box.mapViewToScene(QPointF(float(self._x.place(x)), float(self._y.place(y))))
        return QPointF(self.graph.viewportTransform().map(scene))

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event is not None and event.type() == QEvent.Type.Leave:
            self._point_at(None)
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() == QEvent.Type.MouseButtonDblClick:
            self.reset_zoom()
            return True
        scene = self.graph.mapToScene(event.position().toPoint())
        place, inside = self._box.mapSceneToView(scene), self._box.sceneBoundingRect().contains(scene)
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.picked.emit(self._x.value(place.x()))
            return True
        if event.buttons() == Qt.MouseButton.NoButton:
            self._point_at(self._row_at(place) if inside else None)
        return False

    def _row_at(self, place: QPointF) -> int | None:
        """The row of the nearest curve within reach, or of the bar in this column."""
        pixel = np.array(self._box.viewPixelSize())
        nearest, row = float(REACH), None
        for series in self.plot.series:
            xy = np.column_stack([self._x.place(series.x), self._y.place(series.y)])
            offsets = (xy[np.isfinite(xy).all(axis=1)] - (place.x(), place.y())) / pixel
            if series.kind == "bars" and len(series.x):
                return int(series.x[np.abs(series.x - place.x()).argmin()]) - 1
            if series.row is not None and (distance := _distance_to_line(offsets)) < nearest:
                nearest, row = distance, series.row
        return row

    def _point_at(self, row: int | None) -> None:
        if row != self._pointed:
            self._pointed = row
            self.pointed.emit(row)

    def _note_zoom(self) -> None:
        self._zoomed = True

    def _dress(self, theme: Theme) -> None:
        self.graph.setBackground(theme.background)
        self.setAccessibleName(self.plot.title)
        for axis, text in ((self._x, self.plot.x_label), (self._y, self.plot.y_label)):
            axis.setPen(theme.muted)
            axis.setTextPen(theme.muted)
            axis.unit.setBrush(QColor(theme.muted))
            axis.setLabel(html.escape(text), color=theme.ink)
        self._line.setPen(self._pen("muted", 1.2))
        self._dot.setPen(pg.mkPen(theme.background))
        self._dot.setBrush(pg.mkBrush(theme.ink))

    def _place_cursor(self) -> None:
        rule, dot = self.cursor_shown.rule, self.cursor_shown.dot
        self._line.setVisible(rule is not None and self._lay(self._line, rule))
        self._dot.setVisible(dot is not None)
        if dot is not None:
            self._dot.setPos(float(self._x.place(dot[0])), float(self._y.place(dot[1])))

    def _lay(self, line: Any, rule: Rule) -> bool:
        """Put a line where the rule says, unless the axes have no such place."""
        x = 0.0 if rule.x is None else float(self._x.place(rule.x))
        y = 0.0 if rule.y is None else float(self._y.place(rule.y))
        if math.isnan(x + y):
            return False
        angle = 90 if rule.y is None else math.degrees(math.atan(rule.slope or 0))
        if angle != line.angle:
            line.setAngle(angle)
        line.setPos((x, y))
        return True

    def _move_items(self, plot: Plot) -> bool:
        """Give the items their new values, if each has one. That is far cheaper than making them again."""
        drawn = [series for series in plot.series for _ in series.kind.split("+")]
        places = [(self._x.place(series.x), self._y.place(series.y)) for series in drawn]
        whole = all(len(x) and np.isfinite(x + y).all() for x, y in places)
        if (
            not whole
            or len(self._items) != len(plot.rules) + len(drawn)
            or any(s.kind == "bars" for s in drawn)
        ):
            return False
        for line, rule in zip(self._items, plot.rules, strict=False):
            line.setVisible(self._lay(line, rule))
        for item, (x, y) in zip(self._items[len(plot.rules) :], places, strict=True):
            item.setData(x, y)
        return True

    def _rule_item(self, rule: Rule) -> Any:
        line = pg.InfiniteLine(pen=self._pen(rule.colour, 1, rule.dash))
        line.setVisible(self._lay(line, rule))
        return line

    def _series_items(self, series: Series) -> list[Any]:
        x, y = self._x.place(series.x), self._y.place(series.y)
        known = np.isfinite(x + y)
        x, y, items = x[known], y[known], []
        if not known.any():
            return []
        if series.kind == "bars":
            colours = np.array([*map(self._colour, series.shades or [series.colour] * len(known))])[known]
            for colour in np.unique(colours).tolist():
                same = colours == colour
                items.append(pg.BarGraphItem(x=x[same], height=y[same], width=0.7, pen=colour, brush=colour))
        if "line" in series.kind:
            pen = self._pen(series.colour, series.width, series.dash)
            items.append(pg.PlotCurveItem(x, y, pen=pen, antialias=True, skipFiniteCheck=True))
        if "dots" in series.kind:
            items.append(pg.ScatterPlotItem(x, y, size=5, pen=None, brush=self._colour(series.colour)))
        for item in items:
            item.setCacheMode(CACHED)
        return items

    def _highlight_items(self, series: Series) -> list[Any]:
        x, y = self._x.place(series.x), self._y.place(series.y)
        if series.kind == "bars":
            column = QColor(self._colour(series.colour))
            column.setAlpha(90)
            band = pg.LinearRegionItem((x[0] - 0.5, x[0] + 0.5), brush=column, pen=column, movable=False)
            pen = self._pen("ink", 1.5)
            return [
                band,
                pg.BarGraphItem(x=x, height=y, width=0.7, pen=pen, brush=self._colour(series.colour)),
            ]
        pens = (self._pen("background", 7), self._pen(series.colour, 3.2))
        return [pg.PlotCurveItem(x, y, pen=pen, antialias=True, connect="finite") for pen in pens]

    def _swap(self, held: list[Any], items: list[Any]) -> None:
        for item in held:
            self._box.removeItem(item)
        held[:] = items
        for item in items:
            self._box.addItem(item, ignoreBounds=True)
            item.setZValue(10 if held is self._lit else 1)

    def _show_key(self) -> None:
        plot, cursor = self.plot, self.cursor_shown
        entries = [
            Entry(series.label, self._pen(series.colour, 2, series.dash), series.kind in ("dots", "bars"))
            for series in (*plot.series, self.highlight)
            if series is not None and series.label
        ]
        entries += [
            Entry(rule.label, self._pen(rule.colour, 1, rule.dash))
            for rule in (*plot.rules, cursor.rule)
            if rule is not None and rule.label
        ]
        if (remark := self._status or plot.note) and self.highlight is None:
            entries.append(Entry(remark))
        self.key.show_entries(entries, self._theme or LIGHT)

    def _colour(self, colour: Colour) -> str:
        return ink_of(colour, self._theme or LIGHT)

    def _pen(self, colour: Colour, width: float, dash: Dash = "solid") -> QPen:
        pen = QPen(QColor(self._colour(colour)), width, DASHES[dash])
        pen.setCosmetic(True)
        return pen


def _look(plot: Plot) -> object:
    """All that its items depend on, but for their values."""
    return plot.rules, [(series.kind, series.colour, series.dash, series.width) for series in plot.series]


def _padded(places: Any, share: float) -> tuple[float, float]:
    known = np.asarray(places)[np.isfinite(places)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    margin = share * (high - low) if high - low > 1e-12 * abs(high) else max(0.5, 0.1 * abs(high))
    return low - margin, high + margin


def _distance_to_line(vertices: Any) -> float:
    """From the origin to the line through the vertices."""
    if len(vertices) < 2:
        return math.inf
    tails, along = vertices[:-1], np.diff(vertices, axis=0)
    reach = np.clip(-(tails * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12), 0, 1)
    return float(np.hypot(*(tails + reach[:, None] * along).T).min())
