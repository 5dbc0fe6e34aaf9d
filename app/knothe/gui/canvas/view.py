"""A view of the session's cells that can be zoomed, panned and hovered over."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QEvent, QRectF, Qt
from PyQt6.QtGui import (
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPaintEvent,
    QSinglePointEvent,
    QWheelEvent,
)
from PyQt6.QtWidgets import QWidget

from knothe.drawing import atoms, legend
from knothe.drawing.build import build_scene
from knothe.drawing.colour.colour_by import colour_rows, follows_answer
from knothe.drawing.contours import Floats
from knothe.drawing.paint import paint_scene
from knothe.drawing.scene import Scene
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import cards, marks, picking
from knothe.gui.canvas.framing import Framing
from knothe.gui.canvas.kept_image import KeptImage
from knothe.gui.canvas.picture import CanvasImage
from knothe.gui.core.jobs import single_shot
from knothe.gui.core.session import Session
from knothe.model.document import Document
from knothe.model.layers import OVERLAYS, Overlay, answer_in
from knothe.model.wording import worded
from knothe.transport.tessellation import Tessellation

ZOOM_PER_NOTCH = 1.2
NOTCH = 120  # Qt's unit for one click of a wheel
# An edit is normally painted once, with its cells. If they take longer than this, the marks go ahead.
MARKS_LAG_MS = 25
REVEAL_MARGIN = 10


def position(event: QSinglePointEvent) -> Floats:
    return np.array([event.position().x(), event.position().y()])


class View(QWidget):
    """Shows the exact cells. The canvas is a view of the method's cells that can be edited as well."""

    def __init__(self, session: Session, framing: Framing) -> None:
        super().__init__()
        self.session, self.framing = session, framing
        self._title = ""
        self._beside: View | None = None
        self._brenier: tuple[Document, Overlay] | None = None
        self.picture = CanvasImage(self)
        self._caption, self._legend = KeptImage(), KeptImage()
        self._wanted = self._build_scene()
        self._scene: Scene | None = self._wanted
        self._shown: tuple[object, ...] = ()
        self._panning: Floats | None = None
        self._described: int | None = None
        self._atom: int | None = None
        """The one under the pointer."""
        self._lag = single_shot(self, MARKS_LAG_MS, self.update)
        self.setMinimumSize(160, 160)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)

        session.document_changed.connect(self._take_document)
        session.results_changed.connect(self._take_results)
        session.time_changed.connect(self._take_motion)
        session.camera_changed.connect(self._take_motion)
        session.loaded.connect(self._start_again)
        session.method_changed.connect(self.picture.abandon)
        session.selection_changed.connect(self._drop_card)
        for signal in (session.layers_changed, session.theme_changed):
            signal.connect(self.refresh)
        for signal in (session.hover_changed, session.selection_changed, framing.moved, self.picture.ready):
            signal.connect(self.update)

    @property
    def scene(self) -> Scene:
        """What hit tests and marks go by: always the session's document, with the cells there are."""
        self._scene = self._scene or self._build_scene()
        return self._scene

    @property
    def viewport(self) -> Viewport:
        return self.framing.viewport(self.width(), self.height())

    @property
    def cells(self) -> Tessellation | None:
        return self.session.results.exact

    def set_title(self, title: str) -> None:
        """Name the view in its caption."""
        if title != self._title:
            self._title = title
            self.refresh()

    def compare_with(self, other: "View | None") -> None:
        """Share a colour bar with another view, whose cells need no overlay here."""
        self._beside = other
        self.refresh()

    def refresh(self) -> None:
        self._scene = self._wanted = self._build_scene()
        self._shown = self._sources()
        if self.session.dragging and self.isVisible():
            self.picture.prepare(self._wanted, self.viewport, self.devicePixelRatioF())
            if self.picture.busy:  # Painting the old picture again would only slow down the new one.
                return
        self._lag.stop()
        self.update()

    def zoom(self, factor: float, about: Floats | None = None) -> None:
        x, y = (self.width() / 2, self.height() / 2) if about is None else about
        self.framing.zoom(self.viewport, factor, (x, y))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        viewport = self.viewport
        with QPainter(self) as painter:
            self.picture.paint(painter, self._wanted, viewport, self.devicePixelRatioF())
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.paint_marks(painter, viewport)
            # The caption belongs to the cells that are on screen, which may be a frame behind.
            self._paint_legend(painter, self.picture.scene or self._wanted, viewport)
            self.paint_cards(painter, viewport)

    def _paint_legend(self, painter: QPainter, scene: Scene, viewport: Viewport) -> None:
        cornered = self.framing.has_free_corner(viewport.width, viewport.height)

        def paint(painter: QPainter) -> None:
            paint_scene(painter, scene, viewport, parts=["legend"], screen=True, cornered=cornered)

        if not self.session.dragging or scene.document.in_space:
            paint(painter)
            return
        entries, (width, height) = legend.legend_entries(scene, viewport), (viewport.width, viewport.height)
        below = legend.legend_height(entries, width) + legend.LINE_HEIGHT
        key = entries, scene.caption, scene.warning, scene.theme, scene.layers, cornered
        self._caption.paint(painter, QRectF(0, 0, width, 2 * legend.CAPTION_HEIGHT), key, paint)
        self._legend.paint(painter, QRectF(0, height - below, width, below), key, paint)

    def paint_marks(self, painter: QPainter, viewport: Viewport) -> None:
        scene, hover = self.scene, self.session.hover
        if hover is not None and not self.session.dragging:
            marks.paint_cell(painter, scene, viewport, hover, scene.theme.accent)
            if self._atom is None:
                marks.paint_link(painter, scene, viewport, hover)
            marks.paint_points(painter, scene, viewport, np.array([hover]), scene.theme.accent, 1.2)
        if (atom := self._shown_atom) is not None:
            marks.paint_atom(painter, scene, viewport, atom)
        marks.paint_points(painter, scene, viewport, self.session.selection, scene.theme.accent, 2.4)

    def paint_cards(self, painter: QPainter, viewport: Viewport) -> None:
        if (row := self._described) is not None:
            at, centroids = viewport.to_device(self.scene.points[row]), self.scene.centroids
            # The card keeps off the link to the point's cell.
            above = centroids is not None and bool(centroids[row, 1] < self.scene.points[row, 1])
            marks.paint_card(painter, self.scene.theme, viewport, self.card, at, above=above)
        elif (atom := self._shown_atom) is not None:
            at = viewport.to_device(atoms.positions(self.scene, np.array([atom]))[0])
            marks.paint_card(painter, self.scene.theme, viewport, self.card, at)

    @property
    def _shown_atom(self) -> int | None:
        return self._atom if "atoms" in self.scene.layers else None

    @property
    def card(self) -> str:
        """The figures shown beside a point or an atom; "" if there are none."""
        if self._described is not None:
            return cards.point_card(self.session.document, self.scene, self.cells, self._described)
        return "" if self._shown_atom is None else cards.atom_card(self.scene, self._shown_atom)

    def hover_at(self, at: Floats) -> bool:
        """Whether a point is there. A cell alone only lights up: a card would hide what is looked at."""
        row = picking.point_at(self.scene, self.viewport, at)
        atom = picking.atom_at(self.scene, self.viewport, at) if row is None else None
        if atom is not None:
            self.session.set_hover(self.scene.owners[atom])
        else:
            self.session.set_hover(
                picking.cell_at(self.scene, self.viewport.to_world(at)) if row is None else row
            )
        self.describe(row, atom)
        return row is not None

    def describe(self, row: int | None, atom: int | None = None) -> None:
        """Show the figures of this point, or else of this atom, beside it."""
        if (row, atom) != (self._described, self._atom):
            self._described, self._atom = row, atom
            self.update()

    def reveal(self, xy: Floats) -> None:
        """Pan as little as brings `xy` into view."""
        at = self.viewport.to_device(xy)
        dx, dy = np.clip(at, REVEAL_MARGIN, np.array([self.width(), self.height()]) - REVEAL_MARGIN) - at
        if dx or dy:
            self.framing.pan(self.viewport, dx, dy)
        self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.button() is Qt.MouseButton.MiddleButton:
            self.start_panning(position(event))

    def start_panning(self, at: Floats) -> None:
        self._panning = at
        self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._panning is None:
            self.hover_at(position(event))
        else:
            dx, dy = position(event) - self._panning
            self._panning = position(event)
            self.framing.pan(self.viewport, dx, dy)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._panning = None
        self.unsetCursor()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        self.zoom(ZOOM_PER_NOTCH ** (event.angleDelta().y() / NOTCH), position(event))

    def leaveEvent(self, event: QEvent | None) -> None:
        self.describe(None)
        self.session.set_hover(None)
        self.session.pointer_moved.emit(None, 0.0)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QMouseEvent) and not self.session.document.in_space:
            self.session.pointer_moved.emit(self.viewport.to_world(position(event)), 1 / self.viewport.scale)
        if (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() is Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom(1 + event.value(), position(event))
            return True
        return super().event(event)

    def layers(self) -> frozenset[str]:
        return self.session.document.view.layers - {"exact", "mismatch", "errors"} | {"cells"}

    def _build_scene(self) -> Scene:
        document, beside = self.session.document, self._beside
        layers = self.layers() - ({"strips", "brenier"} if beside else set())
        scene = build_scene(document, self.cells, self._overlays(), theme=self.session.theme, layers=layers)
        if beside is not None and follows_answer(document):
            scene = replace(scene, least_limits=colour_rows(document, beside.cells).limits)
        title = worded(self._title, document) or ("Knothe" if beside and document.view.eps == 0 else "")
        return replace(scene, caption=f"{title},  {scene.caption}".rstrip(", ")) if title else scene

    def _overlays(self) -> Mapping[str, Overlay | None]:
        """Brenier's cells are the same at every angle, so the last ones stay while the axis turns."""
        results = self.session.results
        if (found := results.overlays.get("brenier")) is not None:
            self._brenier = results.document, found
        elif self._brenier is not None and results.document.power == 2:
            solved, found = self._brenier
            if replace(solved, angle=results.document.angle).poses_same_problem(results.document):
                return {**results.overlays, "brenier": found}
            self._brenier = None
        return results.overlays

    def _take_document(self) -> None:
        if len(self.session.document) != len((self._scene or self._wanted).points):
            self._described = None
        self._atom = self._scene = None  # In a drag the cells mostly come before anyone asks for the scene.
        if self.session.dragging:
            if not self._lag.isActive():
                self._lag.start()
        elif self.session.results.pending:
            self.picture.abandon()  # the session announces the next picture, with or without cells
        else:
            self.refresh()

    def _take_motion(self) -> None:
        """Painting the old picture again would only slow down the one that is on its way."""
        self._scene = self._wanted = self._build_scene()
        if not self.picture.busy:
            self.update()

    def _take_results(self) -> None:
        """Most reports only lengthen the path, and leave the picture as it is."""
        if self._scene is not self._wanted or list(map(id, self._sources())) != list(map(id, self._shown)):
            self.refresh()

    def _sources(self) -> tuple[object, ...]:
        found, layers = self.session.results, sorted(self.layers() & OVERLAYS)
        beside = self._beside.cells if self._beside else None
        return found.pending, found.document, self.cells, beside, *map(found.overlays.get, layers)

    def _drop_card(self) -> None:
        if self._described != self.session.hover:
            self.describe(None)

    def _start_again(self) -> None:
        self.picture.clear()
        self._described = None
        self.refresh()


class BrenierView(View):
    """Shows the exact cells at ε = 1, whatever the slider says."""

    @property
    def cells(self) -> Tessellation | None:
        found = self._overlays().get("brenier")
        return answer_in(found)
