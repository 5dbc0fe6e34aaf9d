"""What the experiments' dialogs share."""

from collections.abc import Callable, Generator, Sequence

from PyQt6.QtCore import QObject, QRectF, QSize, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import (
    QDialog,
    QLabel,
    QPushButton,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from knothe.drawing.colour.theme import LIGHT, Theme
from knothe.drawing.paint import paint_scene
from knothe.drawing.scene import Scene, format_eps
from knothe.drawing.viewport import Bounds, Viewport
from knothe.gui.core.jobs import Job, LatestJob
from knothe.gui.widgets import icons
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.eps_slider import EpsSlider
from knothe.gui.widgets.layouts import Item, column, extend, row
from knothe.gui.window import MainWindow
from knothe.model.eps_scale import EpsScale

Work = Callable[[Job], Generator[object, None, None]]

SLIDER_STEPS = 400  # Notches of the slider; playing moves by one each frame.
FRAME_MS = 16  # About 60 frames a second.


class Experiment(QDialog):
    """A window beside the main one, headed by what to look at. It does no work while it is closed."""

    def __init__(self, window: MainWindow, title: str, note: str) -> None:
        super().__init__(window)
        self.session = window.session
        self.runner = Runner(self)
        self.setWindowTitle(title)
        self.resize(QSize(1000, 620).boundedTo(window.size() - QSize(40, 60)))
        self.note = plain_label(note, wrap=True)
        self._column = column(self.note, on=self)
        window.closing.connect(self.close)

    def lay_out(self, *items: Item, message: QLabel, buttons: Sequence[QPushButton] = ()) -> None:
        """Put `items` under the note, and below them a message, any `buttons` and Close."""
        extend(self._column, *items, row((message, 1), *buttons, button("Close", self.close)))

    def hideEvent(self, event: QHideEvent | None) -> None:
        if not self.isVisible():  # a minimised window still counts as visible, and works on
            self.runner.cancel()
        super().hideEvent(event)


class Runner(QObject):
    """Runs the newest request, one job at a time.

    A job that is overtaken may still deliver its first item, so that a moving slider gets its frames.
    """

    yielded = pyqtSignal(object)
    failed = pyqtSignal(str)
    progressed = pyqtSignal(float, str)
    idle = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._job = LatestJob(self)
        self._next: Work | None = None
        self._delivered = False

    @property
    def busy(self) -> bool:
        return self._next is not None or (self._job.running and self._job.wanted)

    def request(self, work: Work) -> None:
        self._next = work
        if not self._job.running:
            self._proceed()
        elif self._delivered:
            self._job.cancel()

    def cancel(self) -> None:
        self._next = None
        self._job.cancel()

    def _proceed(self) -> None:
        work, self._next, self._delivered = self._next, None, False
        if work is None:
            self.idle.emit()
            return
        self._job.start(
            work,
            yielded=self._deliver,
            failed=self.failed,
            progressed=self.progressed,
            finished=self._proceed,
        )

    def _deliver(self, item: object) -> None:
        self._delivered = True
        if self._next is not None:
            self._job.cancel()
        self.yielded.emit(item)


class EpsControl(QWidget):
    """ε from 0 through 1 to ∞, with a button that sweeps it to and fro."""

    changed = pyqtSignal()

    def __init__(self, eps: float, span: tuple[float, float] = EpsScale.span) -> None:
        super().__init__()
        self._scale = EpsScale(span)
        self._direction = 1
        self._clock = QTimer(self)
        self._clock.setInterval(FRAME_MS)
        self._clock.timeout.connect(self._advance)
        self.play = QToolButton()
        self.play.setCheckable(True)
        self.play.setAccessibleName("Play")
        self.play.setToolTip("Sweep ε to and fro")
        self.play.toggled.connect(self._set_playing)
        self.slider = EpsSlider(SLIDER_STEPS)
        self.slider.setTickInterval(SLIDER_STEPS // 2)
        self.slider.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.slider.set_position(self._scale.position(eps))
        self.slider.valueChanged.connect(self._announce)
        self.slider.sliderPressed.connect(lambda: self.play.setChecked(False))
        self._reading = plain_label()
        self._reading.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._reading.setFixedWidth(self.fontMetrics().horizontalAdvance("ε = 8.88×10⁻⁸ m"))
        row(self._reading, self.play, self.slider, on=self).setContentsMargins(0, 0, 0, 0)
        self._set_playing(False)
        self._announce()

    @property
    def eps(self) -> float:
        return float(f"{self._scale.eps(self.slider.position):.3g}")

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.play.setChecked(False)

    def _set_playing(self, playing: bool) -> None:
        self.play.setIcon(icons.icon("pause" if playing else "play"))
        if playing:
            self._clock.start()
        else:
            self._clock.stop()

    def _advance(self) -> None:
        if not 0 <= self.slider.value() + self._direction <= SLIDER_STEPS:
            self._direction = -self._direction
        self.slider.setValue(self.slider.value() + self._direction)

    def _announce(self) -> None:
        self._reading.setText(f"ε = {format_eps(self.eps)}")
        self.changed.emit()


class PlaneView(QWidget):
    """A captioned view of part of the plane, at equal aspect."""

    def __init__(self, caption: str, bounds: Bounds) -> None:
        super().__init__()
        self.caption, self.bounds, self.theme = caption, bounds, LIGHT
        self.setAccessibleName(caption)
        self.setMinimumSize(180, 180)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def viewport(self) -> Viewport:
        return Viewport.fit(self.bounds, self.width(), self.height(), 12, top=self._caption_height())

    def draw(self, painter: QPainter, viewport: Viewport) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        heading = QRectF(0, 0, self.width(), self._caption_height())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self.theme.background))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.draw(painter, self.viewport())
            painter.fillRect(heading, QColor(self.theme.background))
            painter.setPen(QColor(self.theme.ink))
            painter.drawText(heading, Qt.AlignmentFlag.AlignCenter, self.caption)

    def _caption_height(self) -> int:
        return self.fontMetrics().height() + 10


class ScenePicture(PlaneView):
    def __init__(self, caption: str, bounds: Bounds) -> None:
        super().__init__(caption, bounds)
        self.scenes: Sequence[Scene] = ()

    def show_scenes(self, scenes: Sequence[Scene], theme: Theme) -> None:
        self.scenes, self.theme = scenes, theme
        self.update()

    def draw(self, painter: QPainter, viewport: Viewport) -> None:
        for parts in (("density", "cells", "outline"), ("points",)):
            for scene in self.scenes:
                paint_scene(painter, scene, viewport, parts=parts, screen=True)


def button(text: str, slot: Callable[[], object]) -> QPushButton:
    """One that Enter in a field does not press."""
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: slot())
    return made


def label_for(text: str, field: QWidget) -> QLabel:
    label = QLabel(text)
    label.setBuddy(field)
    return label
