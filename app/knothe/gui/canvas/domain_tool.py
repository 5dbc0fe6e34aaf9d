"""Moving, adding and removing the vertices of the domain."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter

from knothe.drawing.contours import Contours, Floats
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import marks, picking
from knothe.gui.canvas.outline import EditableOutline, edge_at
from knothe.gui.canvas.tool import Gesture, until_dragged
from knothe.gui.canvas.view import View
from knothe.gui.core.jobs import single_shot
from knothe.model.document import Domain
from knothe.transport.errors import InputError

REFUSAL_MS = 2500


class DomainTool:
    """An outline that cannot be a domain is drawn in red with the reason, and is not kept."""

    def __init__(self, view: View, grid: picking.Grid) -> None:
        self._view, self._session, self._grid = view, view.session, grid
        self._chosen: int | None = None
        self._known: tuple[Domain, EditableOutline] | None = None
        self.refusal = ""
        self._refused: tuple[EditableOutline, Floats] | None = None
        self._fading = single_shot(view, REFUSAL_MS, self._forgive)

    @property
    def outline(self) -> EditableOutline:
        domain = self._session.document.outline
        if self._known is None or self._known[0] is not domain:
            self._known = domain, EditableOutline.of(domain)
        return self._known[1]

    @property
    def chosen(self) -> int | None:
        return (
            self._chosen if self._chosen is not None and self._chosen < len(self.outline.vertices) else None
        )

    def press(self, at: Floats, modifiers: Qt.KeyboardModifier) -> Gesture:
        self._forgive()
        outline, handles = self.outline, self._handles(self.outline)
        self._chosen = picking.nearest(handles.vertices, at)
        if self._chosen is not None:
            yield from self._drag("Move vertex", outline, self._chosen, at, (yield from until_dragged(at)))
        elif (edge := edge_at(handles, at)) is not None:
            xy = self._session.document.coordinates.inverse(self._view.viewport.to_world(at))
            yield from self._drag("Add vertex", outline.split(edge, xy), edge + 1, at, at)

    def hover(self, at: Floats) -> Qt.CursorShape:
        handles = self._handles(self.outline)
        if picking.nearest(handles.vertices, at) is not None:
            return Qt.CursorShape.SizeAllCursor
        return Qt.CursorShape.ArrowCursor if edge_at(handles, at) is None else Qt.CursorShape.CrossCursor

    def remove_at(self, at: Floats) -> None:
        self._chosen = picking.nearest(self._handles(self.outline).vertices, at)
        self.remove()

    def add(self) -> None:
        edge = self.chosen or 0
        self._apply("Add vertex", self.outline.split(edge, self.outline.midpoint(edge)), edge + 1)

    def remove(self) -> None:
        if (vertex := self.chosen) is None:
            return
        outline = self.outline
        try:
            outline = outline.without(vertex)
            self._session.edit("Remove vertex", outline.put_in(self._session.document))
            self.deselect()
        except InputError as error:
            self._refuse(outline, self.outline.vertices[vertex], error)
            self._fading.start()

    def pick(self, direction: int, extend: bool) -> None:
        last = self.chosen if self.chosen is not None else -1 if direction > 0 else 0
        self._chosen = (last + direction) % len(self.outline.vertices)
        self._view.reveal(self._session.document.coordinates.forward(self.outline.vertices[self._chosen]))

    def nudge(self, offset: Floats, merge: object) -> None:
        if (vertex := self.chosen) is None:
            self.pick(1, False)
            return
        xy = self._session.document.coordinates.forward(self.outline.vertices[vertex]) + offset
        self._apply("Nudge vertex", self._moved(self.outline, vertex, xy), vertex, merge)

    def deselect(self) -> bool:
        had, self._chosen = self.chosen is not None, None
        self._forgive()
        return had

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        theme, coordinates = self._session.theme, self._session.document.coordinates
        if self._refused is None:
            marks.paint_outline(painter, theme, viewport, self._handles(self.outline), self.chosen, False)
            return
        outline, place = self._refused
        marks.paint_outline(painter, theme, viewport, self._handles(outline), None, True)
        at = viewport.to_device(coordinates.forward(place))
        marks.paint_card(painter, theme, viewport, self.refusal, at, theme.mismatch)

    def _drag(
        self, name: str, outline: EditableOutline, vertex: int, press: Floats, at: Floats | None
    ) -> Gesture:
        session, start = self._session, self._session.document
        grip = start.coordinates.forward(outline.vertices[vertex]) - self._view.viewport.to_world(press)
        self._chosen = vertex
        try:
            while at is not None:
                outline = self._moved(outline, vertex, self._view.viewport.to_world(at) + grip)
                try:
                    session.preview(outline.put_in(start))
                    self._forgive()
                except InputError as error:
                    self._refuse(outline, outline.vertices[vertex], error)
                at = yield
        except GeneratorExit:
            self.deselect()
            raise
        if self.refusal:
            session.revert()
            self._chosen = None
            self._fading.start()
        else:
            session.commit(name)

    def _moved(self, outline: EditableOutline, vertex: int, xy: Floats) -> EditableOutline:
        coordinates = self._session.document.coordinates
        return outline.moved(vertex, coordinates.inverse(self._grid.snapped(xy, self._view.viewport)))

    def _apply(self, name: str, outline: EditableOutline, vertex: int, merge: object = None) -> None:
        try:
            self._session.edit(name, outline.put_in(self._session.document), merge=merge)
        except InputError as error:
            self._refuse(outline, outline.vertices[vertex], error)
            self._fading.start()
        else:
            self._chosen = vertex
            self._forgive()

    def _refuse(self, outline: EditableOutline, place: Floats, error: InputError) -> None:
        self._refused, self.refusal = (outline, place), str(error)
        self._view.update()

    def _forgive(self) -> None:
        self._refused, self.refusal = None, ""
        self._fading.stop()
        self._view.update()

    def _handles(self, outline: EditableOutline) -> Contours:
        return outline.on_device(self._session.document, self._view.viewport)
