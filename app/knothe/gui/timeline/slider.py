"""The ε slider, with its three named stops and a tick for each step of the solver."""

from PyQt6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen

from knothe.drawing import primitives
from knothe.gui.core.session import Session
from knothe.gui.timeline.player import Player
from knothe.gui.widgets.eps_slider import EpsSlider
from knothe.gui.widgets.tints import blend
from knothe.model.wording import worded

INSET = 26  # Pixels from each side to the end of the groove: room for half a thumbnail.
NOTCHES = 2000  # The resolution for the keyboard and the wheel.
SNAP_PIXELS = 5  # pixels within which the handle jumps to a stop
STOPS = {0.0: "Knothe  ε = 0", 0.5: "{brenier}  ε = 1", 1.0: "Knothe (%s)  ε = ∞"}


def x_of(position: float, width: int) -> float:
    return INSET + position * (width - 2 * INSET)


class TimelineSlider(EpsSlider):
    """The keyboard, the wheel and screen readers are left to Qt; the mouse and the painting are not."""

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(NOTCHES)
        self._session, self._player = session, player
        self._ticks: list[float] = []
        self._changes: list[float] = []
        self._marked: tuple[object, ...] = ()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.actionTriggered.connect(lambda: self.go_to(self.position))
        session.eps_changed.connect(self._follow)
        session.results_changed.connect(self._take_steps)
        session.theme_changed.connect(self.update)
        session.setting_changed.connect(self._follow_names)
        self._worded: object = None
        player.scale_changed.connect(self._place_ticks)
        self._follow()

    @property
    def ticks(self) -> list[float]:
        """The positions of the solver's steps."""
        return self._ticks

    @property
    def changes(self) -> list[float]:
        """The positions of the changes of neighbours, while they are shown."""
        return self._changes

    def sizeHint(self) -> QSize:
        return QSize(480, self.fontMetrics().height() + 22)

    def minimumSizeHint(self) -> QSize:
        return QSize(240, self.sizeHint().height())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.buttons() & Qt.MouseButton.LeftButton:
            x = event.position().x()
            stops = (stop for stop in STOPS if abs(x_of(stop, self.width()) - x) <= SNAP_PIXELS)
            self.go_to(next(stops, (x - INSET) / (self.width() - 2 * INSET)))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme, width, text = self._session.theme, self.width(), self.fontMetrics().height()
        y, handle = text + 10, x_of(self._player.position, width)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_names(painter)

            def stroke(colour: QColor, pixels: float, lines: list[QLineF]) -> None:
                painter.setPen(QPen(colour, pixels, cap=Qt.PenCapStyle.RoundCap))
                for line in lines:
                    painter.drawLine(line)

            def across(positions: list[float], top: float, bottom: float) -> list[QLineF]:
                columns = {int(x_of(position, width)) + 0.5 for position in positions}
                return [QLineF(x, y + top, x, y + bottom) for x in columns]

            stroke(blend(theme.background, theme.ink, 0.22), 4, [QLineF(INSET, y, width - INSET, y)])
            stroke(QColor(theme.accent), 4, [QLineF(INSET, y, handle, y)])
            if (stop := self._session.results.stop) is not None:
                unreached = x_of(self._player.scale.position(stop.eps), width)
                stroke(QColor(theme.warning), 4, [QLineF(unreached, y, width - INSET, y)])
            stroke(QColor(theme.muted), 1, across(self._ticks, 5.5, 9))
            stroke(QColor(theme.warning), 1, across(self._changes, -8.5, -4))
            stroke(QColor(theme.muted), 1.5, across(list(STOPS), -6, 6))
            if self.hasFocus():
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(primitives.colour(theme.accent, 0.25))
                painter.drawEllipse(QPointF(handle, y), 11, 11)
            painter.setPen(QPen(QColor(theme.accent), 2.5))
            painter.setBrush(QColor(theme.background))
            painter.drawEllipse(QPointF(handle, y), 6, 6)
            if (iterate := self._session.results.iterate) is not None:  # It is on its way to the handle.
                painter.setPen(QPen(QColor(theme.background), 1.2))
                painter.setBrush(QColor(theme.warning))
                painter.drawEllipse(QPointF(x_of(self._player.scale.position(iterate.eps), width), y), 5, 5)

    def _follow_names(self) -> None:
        document = self._session.document
        if (terms := (document.angle % 180 == 0, document.power, document.in_space)) != self._worded:
            self._worded = terms
            self.update()

    def _paint_names(self, painter: QPainter) -> None:
        across = "across" if self._session.document.angle % 180 else "vertical"
        names = [worded(name, self._session.document) for name in STOPS.values()]
        names[-1] %= across
        if self.fontMetrics().horizontalAdvance(names[2] * 2 + names[1]) + 32 > self.width():
            names = [name[-5:] for name in names]
        row = QRectF(4, 0, self.width() - 8, self.fontMetrics().height())
        sides = (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight)
        painter.setPen(QColor(self._session.theme.muted))
        for name, side in zip(names, sides, strict=True):
            painter.drawText(row, side, name)

    def go_to(self, position: float) -> None:
        self._player.pause()
        self._player.seek(position)

    def _follow(self) -> None:
        self.set_position(self._player.position)
        self.update()

    def _take_steps(self) -> None:
        if list(map(id, self._sources())) != list(map(id, self._marked)):
            self._place_ticks()

    def _sources(self) -> tuple[object, ...]:
        results = self._session.results
        return results.steps, results.stop, results.changes, results.iterate

    def _place_ticks(self) -> None:
        results = self._session.results
        self._marked = self._sources()
        self._changes = [self._player.scale.position(change.eps) for change in results.changes or ()]
        self._ticks = [self._player.scale.position(step.eps) for step in results.steps]
        self._follow()
