"""The export dialog's picture of what will be written."""

from collections.abc import Callable

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QBrush, QColor, QImage, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from knothe.export.figures import Report
from knothe.export.page import Page
from knothe.gui.core.jobs import Job, LatestJob, single_shot

PAUSE_MS = 60  # The wait after a change, so that a burst of changes is painted once.
PADDING = 12  # Pixels round the page.
CHECK = 8  # The side of a square of the chequerboard, in pixels.

Composer = Callable[[Report], tuple[Page, str]]
"""Makes the page, on another thread, and a line that describes the file."""


class FigurePreview(QWidget):
    """Runs one composer at a time, so that they may share a `Solutions`; the newest waiting one goes next."""

    described = pyqtSignal(str)
    refused = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.image: QImage | None = None
        self._composer: Composer | None = None
        self._job = LatestJob(self)
        self._waiting = False
        self._pause = single_shot(self, PAUSE_MS, self._start)
        self.setMinimumSize(360, 300)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setAccessibleName("Preview")

    @property
    def busy(self) -> bool:
        return self._waiting or self._job.running

    def show_page(self, composer: Composer | None) -> None:
        """None stops the work, and dims the picture."""
        self._composer, self._waiting = composer, composer is not None
        self._job.cancel()
        self._pause.start()
        self.update()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.show_page(self._composer)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(128, 128, 128, 50))
            if self.image is None:
                return
            size = self.image.deviceIndependentSize()
            if size.width() > self.width() or size.height() > self.height():
                size.scale(self.width(), self.height(), Qt.AspectRatioMode.KeepAspectRatio)
            box = QRectF(0, 0, size.width(), size.height())
            box.moveTo((self.width() - box.width()) // 2, (self.height() - box.height()) // 2)
            painter.setOpacity(1 if self._composer else 0.3)
            painter.fillRect(box, _chequers())
            painter.drawImage(box, self.image)

    def _start(self) -> None:
        composer, ratio = self._composer, self.devicePixelRatioF()
        if composer is None or self._job.running or not self._waiting:
            return
        room = ratio * (self.width() - 2 * PADDING), ratio * (self.height() - 2 * PADDING)

        def work(job: Job) -> tuple[QImage, str]:
            page, description = composer(job.report)
            width, height = page.extent
            scale = min(room[0] / width, room[1] / height)
            image = page.image((max(round(scale * width), 1), max(round(scale * height), 1)), job.report)
            image.setDevicePixelRatio(ratio)
            return image, description

        self._waiting = False
        self._job.start(
            work, progressed=self._tell, succeeded=self._take, failed=self.refused, finished=self._go_on
        )

    def _tell(self, fraction: float, text: str) -> None:
        if text != "Painting":
            self.described.emit(f"{text}…")

    def _take(self, result: tuple[QImage, str]) -> None:
        self.image = result[0]
        self.described.emit(result[1])
        self.update()

    def _go_on(self) -> None:
        if not self._pause.isActive():
            self._start()


def _chequers() -> QBrush:
    """What shows through a transparent background."""
    tile = QImage(2 * CHECK, 2 * CHECK, QImage.Format.Format_RGB32)
    tile.fill(QColor("white"))
    with QPainter(tile) as painter:
        for corner in (0, CHECK):
            painter.fillRect(corner, corner, CHECK, CHECK, QColor(222, 222, 222))
    return QBrush(tile)
