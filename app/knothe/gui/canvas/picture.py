"""A scene painted into an image: at once when that is quick, otherwise on another thread."""

import time
from collections.abc import Callable, Iterable

from PyQt6.QtCore import QObject, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QImage, QPainter

from knothe.drawing.colour.colour_by import follows_answer
from knothe.drawing.paint import PARTS, paint_scene
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.gui.core.jobs import LatestJob, single_shot
from knothe.model.layers import LAYERS, SOURCE_LAYERS

QUICK_POINTS = 3000
QUICK_SECONDS = 0.04
REST_MS = 150  # A rough image is painted again in full once it has stood this long.
BODY = PARTS[:-1]  # the legend does not move with the view, so it is painted on top
UNDER, OVER = BODY[: BODY.index("strips")], BODY[BODY.index("strips") :]
MOVES_WITH_EPS = frozenset(
    name for name, layer in LAYERS.items() if name in OVER and layer.eps is None and layer.needs != "points"
)


def render(
    scene: Scene,
    viewport: Viewport,
    ratio: float,
    parts: Iterable[str] = BODY,
    *,
    opaque: bool = True,
    check: Callable[[], None] = lambda: None,
) -> QImage:
    """The `parts` of a scene at `ratio` pixels a unit. `check` is called between parts and may raise."""
    kind = QImage.Format.Format_RGB32 if opaque else QImage.Format.Format_ARGB32_Premultiplied
    image = QImage(round(viewport.width * ratio), round(viewport.height * ratio), kind)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor(scene.theme.background) if opaque else QColor(Qt.GlobalColor.transparent))
    with QPainter(image) as painter:
        for part in parts:
            check()
            paint_scene(painter, scene, viewport, parts=[part], screen=True)
    return image


class CanvasImage(QObject):
    """Until a slow image is ready, the last one stands in for it, moved and scaled to the view."""

    ready = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.scene: Scene | None = None
        """The scene of the image that `paint` draws."""
        self._image: QImage | None = None
        self._view: tuple[Viewport, float] | None = None
        self._over: QImage | None = None
        self._seconds = 0.0
        self._job, self._refining = LatestJob(self), LatestJob(self)
        self._rest = single_shot(self, REST_MS, self._refine)

    @property
    def busy(self) -> bool:
        """Whether `ready` is yet to come."""
        return self._job.running

    def abandon(self) -> None:
        """Never show the image that is being painted."""
        self._job.cancel()

    @property
    def is_rough(self) -> bool:
        return self._rest.isActive() or self._refining.wanted

    def clear(self) -> None:
        self.abandon()
        self._stop_refining()
        self.scene = self._image = self._view = self._over = None

    def prepare(self, scene: Scene, viewport: Viewport, ratio: float) -> None:
        if scene is not self.scene or (viewport, ratio) != self._view:
            self._refresh(scene, viewport, ratio)

    def paint(self, painter: QPainter, scene: Scene, viewport: Viewport, ratio: float) -> None:
        self.prepare(scene, viewport, ratio)
        if self._image is not None and self._view == (viewport, ratio):
            painter.drawImage(0, 0, self._image)
            return
        painter.fillRect(QRectF(0, 0, viewport.width, viewport.height), QColor(scene.theme.background))
        if self._image is not None and self._view is not None:
            old = self._view[0]
            first, last = viewport.to_device(old.to_world([(0, 0), (old.width, old.height)]))
            painter.drawImage(QRectF(QPointF(*first), QPointF(*last)), self._image)

    def _refresh(self, scene: Scene, viewport: Viewport, ratio: float) -> None:
        if self._job.running:
            return  # `ready` brings us back
        # While only ε or the time moves, the overlays and the points are painted once and then reused.
        still = self._view == (viewport, ratio) and self.scene is not None and _same_over(self.scene, scene)
        kept, rough = self._over if still else None, scene.rough
        self._stop_refining()

        def work(check: Callable[[], None]) -> tuple[QImage, QImage | None, float]:
            began = time.thread_time()
            over = kept or (
                render(scene, viewport, ratio, OVER, opaque=False, check=check) if still else None
            )
            image = render(rough, viewport, ratio, UNDER if still else BODY, check=check)
            if over is not None:
                with QPainter(image) as painter:
                    painter.drawImage(0, 0, over)
            return image, over, time.thread_time() - began

        def keep(painted: tuple[QImage, QImage | None, float]) -> None:
            self._image, self._over, self._seconds = painted
            self.scene, self._view = scene, (viewport, ratio)
            if rough is not scene:
                self._rest.start()

        # The links between neighbours need a kernel, which may still have to be compiled.
        uncut = scene.answer is not None and (not scene.pieces_at_hand or "neighbours" in scene.layers)
        if (
            not uncut
            and not self._is_costly(scene, (viewport, ratio))
            and len(scene.points) <= QUICK_POINTS
            and self._seconds < QUICK_SECONDS
        ):
            keep(work(lambda: None))
            return
        self._job.start(lambda job: work(job.check), succeeded=keep, finished=self.ready)

    def _is_costly(self, scene: Scene, view: tuple[Viewport, float]) -> bool:
        """Whether a counted source has yet to be painted for this view, which may take seconds."""
        if scene.density.total is None or not (shown := scene.layers & SOURCE_LAYERS):
            return False
        old = self.scene
        same = old is not None and old.density is scene.density and old.theme is scene.theme
        return not (old and same and shown <= old.layers and view == self._view)

    def _refine(self) -> None:
        assert self.scene is not None and self._view is not None
        scene, (viewport, ratio) = self.scene, self._view

        def keep(image: QImage) -> None:
            self._image = image
            self.ready.emit()

        self._refining.start(lambda job: render(scene, viewport, ratio, check=job.check), succeeded=keep)

    def _stop_refining(self) -> None:
        self._rest.stop()
        self._refining.cancel()


def _same_over(a: Scene, b: Scene) -> bool:
    def sources(scene: Scene) -> list[object]:
        lines = [scene.overlays[name].vertices for name in OVER if name in scene.overlays]
        colours = scene.answer if follows_answer(scene.document) else scene.colouring
        given = scene.domain, scene.points, scene.masses, scene.labels, scene.document.axis_names
        return [scene.theme, colours, *given, *lines]

    still = a.layers == b.layers and not a.layers & MOVES_WITH_EPS
    still &= a.document.view.dot_size == b.document.view.dot_size
    still &= (a.document.view.colouring, a.least_limits) == (b.document.view.colouring, b.least_limits)
    return still and all(x is y for x, y in zip(sources(a), sources(b), strict=True))
