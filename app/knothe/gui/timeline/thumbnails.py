"""Small pictures of the path under the slider; a click goes to one."""

from collections.abc import Iterator

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QHideEvent, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent
from PyQt6.QtWidgets import QWidget

from knothe.drawing.build import build_scene
from knothe.drawing.scene import format_eps
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas.picture import render
from knothe.gui.core.jobs import Job, LatestJob, single_shot
from knothe.gui.core.session import Session
from knothe.gui.timeline.player import Player
from knothe.gui.timeline.slider import INSET, x_of
from knothe.model.camera import Camera
from knothe.model.eps_scale import THUMBNAILS
from knothe.transport.tessellation import Tessellation

SIDE = 32  # Of a thumbnail, in pixels.
# The pictures of a small problem are replaced sooner than this after an edit, so the strip does not blink.
CLEAR_AFTER_MS = 300
TIME_REST_MS = 150  # They are painted again once the time and the camera have held still this long.


class Thumbnails(QWidget):
    def __init__(self, session: Session, player: Player) -> None:
        super().__init__()
        self._session, self._player = session, player
        self.images: dict[int, QImage] = {}
        self._drawn: dict[int, Tessellation] = {}
        """The cells in each image that is up to date."""
        self._painted: tuple[object, ...] = ()
        self._job = LatestJob(self)
        self._hover: int | None = None
        self._clearing = single_shot(self, CLEAR_AFTER_MS, self._drop_stale)
        self._look: tuple[str, float, Camera] | None = None
        self._time_rest = single_shot(self, TIME_REST_MS, self._refresh)
        self.setFixedHeight(SIDE + 4)
        self.setMouseTracking(True)
        session.results_changed.connect(self._refresh)
        session.theme_changed.connect(self._refresh)
        session.layers_changed.connect(self._refresh)
        session.setting_changed.connect(self._follow_columns)
        session.time_changed.connect(self._time_rest.start)
        session.camera_changed.connect(self._time_rest.start)
        session.loaded.connect(self._clear)

    def box(self, index: int) -> QRectF:
        side = min(SIDE, (self.width() - 2 * INSET) / (THUMBNAILS - 1) - 3)
        return QRectF(round(x_of(index / (THUMBNAILS - 1), self.width()) - side / 2), 2, side, side)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._session.want("thumbnails", True)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._session.want("thumbnails", False)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        self._set_hover(self._index_at(event))

    def leaveEvent(self, event: object) -> None:
        self._set_hover(None)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if (index := self._index_at(event)) is not None:
            self._player.pause()
            self._session.set_eps(self._player.scale.thumbnails[index])

    def paintEvent(self, event: QPaintEvent | None) -> None:
        theme = self._session.theme
        with QPainter(self) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            for index in range(THUMBNAILS):
                box = self.box(index)
                if index in self.images:
                    painter.drawImage(box, self.images[index])
                if index == self._hover or index not in self.images:
                    hovered = index == self._hover
                    painter.setPen(QPen(QColor(theme.accent), 2) if hovered else QPen(QColor(theme.grid)))
                    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 2, 2)

    def _index_at(self, event: QMouseEvent | None) -> int | None:
        hits = (index for index in range(THUMBNAILS) if event and self.box(index).contains(event.position()))
        return next(hits, None)

    def _set_hover(self, index: int | None) -> None:
        if index != self._hover:
            self._hover = index
            self.setToolTip(
                "" if index is None else f"ε = {format_eps(self._player.scale.thumbnails[index])}"
            )
            self.setCursor(Qt.CursorShape.ArrowCursor if index is None else Qt.CursorShape.PointingHandCursor)
            self.update()

    def _clear(self) -> None:
        self._job.cancel()
        self.images, self._painted = {}, ()
        self.update()

    def _follow_columns(self) -> None:
        """An edit that needs no solve can still change the colours."""
        if self._session.results.thumbnails:
            self._refresh()

    def _refresh(self) -> None:
        document, theme = self._session.document, self._session.theme
        answers, ratio = self._session.results.thumbnails, self.devicePixelRatioF()
        subject = (answers, theme, document.attributes) if answers else ()
        now = document.view.colouring, document.view.time, document.view.camera
        moving = self._look[1:] if self._look and self._time_rest.isActive() else now[1:]
        look = (document.view.colouring, *moving) if subject else None
        if look == self._look and list(map(id, subject)) == list(map(id, self._painted)):
            return
        # As the path goes on, only the new pictures are painted.
        same = look == self._look and list(map(id, subject[1:])) == list(map(id, self._painted[1:]))
        self._drawn = {
            index: cells for index, cells in self._drawn.items() if same and answers.get(index) is cells
        }
        due = {index: cells for index, cells in answers.items() if index not in self._drawn}
        self._painted, self._look = subject, now if subject else None
        self._job.cancel()
        if not subject:
            self._clearing.start()
            return

        def paint(job: Job) -> Iterator[tuple[int, Tessellation, QImage]]:
            for index, cells in due.items():
                scene = build_scene(
                    document, cells, theme=theme, layers={"cells"}, legend=False, caption=False
                )
                # Painted large and shrunk, so that lines are in proportion.
                side = 3 * SIDE
                image = render(
                    scene,
                    Viewport.fit(scene.bounds if scene.time else scene.domain.bounds, side, side, margin=2),
                    ratio,
                )
                smooth = Qt.TransformationMode.SmoothTransformation
                yield index, cells, image.scaledToWidth(round(SIDE * ratio), smooth)

        # Pictures of an earlier problem go if their successors are slow to come.
        if not self._clearing.isActive():
            self._clearing.start()
        self._job.start(paint, yielded=self._show)

    def _show(self, painted: tuple[int, Tessellation, QImage]) -> None:
        index, self._drawn[painted[0]], self.images[painted[0]] = painted
        self.update(self.box(index).toAlignedRect())

    def _drop_stale(self) -> None:
        known = self._session.results.thumbnails
        self.images = {index: image for index, image in self.images.items() if index in known}
        self.update()
