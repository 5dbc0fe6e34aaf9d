"""Adding, selecting, moving, weighing and removing points."""

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPainter

from knothe.drawing.contours import Floats, Rows
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import edits, marks, picking
from knothe.gui.canvas.tool import Gesture, until_dragged
from knothe.gui.canvas.view import View
from knothe.transport.errors import InputError

PIXELS_TO_DOUBLE_MASS = 60.0


class PointTool:
    invitation = "Click anywhere to add the first point,\nor drop a file of points here."

    def __init__(self, view: View, grid: picking.Grid) -> None:
        self._view, self._session, self._grid = view, view.session, grid
        self.crosshair: Floats | None = None
        """Where the keyboard adds a point, in the scene's coordinates."""
        self._band: Floats | None = None
        self._picked = -1

    def press(self, at: Floats, modifiers: Qt.KeyboardModifier) -> Gesture:
        self.crosshair = None
        extend = Qt.KeyboardModifier.ShiftModifier in modifiers
        row = self._point_at(at)
        if row is None:
            yield from self._add_or_band(at, extend, adding=not modifiers)
        elif extend:
            self._session.set_selection(np.setxor1d(self._session.selection, [row]))
        else:
            self._session.set_selection(self._rows_with(row))
            weigh = Qt.KeyboardModifier.ControlModifier in modifiers
            yield from self._weigh(at, row) if weigh else self._move(at, row)

    def hover(self, at: Floats) -> Qt.CursorShape:
        return Qt.CursorShape.OpenHandCursor if self._view.hover_at(at) else Qt.CursorShape.CrossCursor

    def remove_at(self, at: Floats) -> None:
        if (row := self._point_at(at)) is not None:
            self._remove(self._rows_with(row))

    def weigh_at(self, at: Floats, factor: float, merge: object) -> None:
        """Scale the mass of the point under the pointer, or else the selection's."""
        row = self._point_at(at)
        rows = self._session.selection if row is None else self._rows_with(row)
        self.weigh(rows, factor, merge)

    def weigh(self, rows: Rows, factor: float, merge: object) -> None:
        document = edits.with_masses_scaled(self._session.document, rows, factor)
        if document != self._session.document:
            name = edits.name_of("Change", rows, "mass", "masses")
            self._session.edit(name, document, merge=(merge, rows.tobytes()))
            self._view.describe(int(rows[0]) if len(rows) == 1 else None)

    def add(self) -> None:
        """The first call only shows the crosshair, so that a stray Enter changes nobody's data."""
        if self.crosshair is None:
            self._session.set_selection([])
            self.nudge(np.zeros(2), None)
        else:
            self._add(
                self.crosshair, select=False
            )  # with no selection, the arrows go on moving the crosshair

    def remove(self) -> None:
        self._remove(self._session.selection)

    def pick(self, direction: int, extend: bool) -> None:
        selection, count = self._session.selection, len(self._session.document)
        if count == 0:
            return
        if self._picked not in selection:
            self._picked = int(selection[-1]) if len(selection) else -1 if direction > 0 else 0
        row = self._picked = (self._picked + direction) % count
        self.crosshair = None
        self._session.set_selection(np.append(selection, row) if extend else [row])
        self._view.reveal(self._view.scene.points[row])
        self._view.describe(row)

    def nudge(self, offset: Floats, merge: object) -> None:
        document, rows = self._session.document, self._session.selection
        if len(rows) == 0:
            self.crosshair = self._grid.snapped(self._crosshair() + offset, self._view.viewport)
            self._view.reveal(self.crosshair)
            self._session.message.emit(
                "Arrows move the crosshair, Enter adds a point there, N picks a point."
            )
            return
        self.crosshair = None
        start = document.working_points[rows]
        target = self._grid.snapped(self._shifted(start[0], offset), self._view.viewport)
        moved = edits.with_points_moved(document, rows, start - start[0] + target)
        self._session.edit(edits.name_of("Nudge", rows), moved, merge=merge)

    def deselect(self) -> bool:
        had = self.crosshair is not None or len(self._session.selection) > 0
        self.crosshair = None
        self._session.set_selection([])
        self._view.describe(None)
        return had

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        if self._band is not None:
            marks.paint_band(painter, self._session.theme, viewport.to_device(self._band))
        if self.crosshair is not None:
            marks.paint_crosshair(painter, self._session.theme, viewport.to_device(self.crosshair))

    def _move(self, press: Floats, row: int) -> Gesture:
        session, start, rows = self._session, self._session.document, self._session.selection
        origin = start.working_points[row]
        grip = self._view.viewport.to_world(press)
        at = yield from until_dragged(press)
        if at is None:
            session.set_selection([row])
            return
        self._view.describe(None)
        self._view.setCursor(Qt.CursorShape.ClosedHandCursor)
        while at is not None:
            viewport = self._view.viewport
            target = self._grid.snapped(self._shifted(origin, viewport.to_world(at) - grip), viewport)
            session.preview(
                edits.with_points_moved(start, rows, start.working_points[rows] - origin + target)
            )
            at = yield
        session.commit(edits.name_of("Move", rows))

    def _weigh(self, press: Floats, row: int) -> Gesture:
        """Dragging up or right adds mass; down or left takes it away."""
        session, start, rows = self._session, self._session.document, self._session.selection
        self._view.describe(row)
        self._view.setCursor(Qt.CursorShape.SizeBDiagCursor)
        at = yield from until_dragged(press)
        while at is not None:
            right, down = at - press
            session.preview(
                edits.with_masses_scaled(start, rows, 2 ** ((right - down) / PIXELS_TO_DOUBLE_MASS))
            )
            at = yield
        session.commit(edits.name_of("Change", rows, "mass", "masses"))

    def _add_or_band(self, press: Floats, extend: bool, adding: bool) -> Gesture:
        session, corner = self._session, self._view.viewport.to_world(press)
        at = yield from until_dragged(press)
        if at is None:
            if adding:
                self._add(corner, select=True)
            return
        before = session.selection
        session.set_hover(None)
        try:
            while at is not None:
                self._band = np.array([corner, self._view.viewport.to_world(at)])
                caught = picking.rows_between(self._view.scene.points, *self._band)
                session.set_selection(np.union1d(before, caught) if extend else caught)
                self._view.update()
                at = yield
        except GeneratorExit:
            session.set_selection(before[before < len(session.document)])
            raise
        finally:
            self._band = None

    def _add(self, xy: Floats, *, select: bool) -> None:
        session = self._session
        try:
            place = self._grid.snapped(self._place_at(xy), self._view.viewport)
            document = edits.with_point_added(session.document, place)
        except InputError as error:
            session.message.emit(str(error))
            return
        session.edit("Add point", document, selection=[len(document) - 1] if select else [])
        session.set_layers(document.view.layers | {"points"})

    def _place_at(self, xy: Floats) -> Floats:
        """The working coordinates of what the scene shows at `xy`."""
        return xy

    def _shifted(self, place: Floats, offset: Floats) -> Floats:
        """Working coordinates, moved by an offset in the scene's."""
        return place + offset

    def _remove(self, rows: Rows) -> None:
        if len(rows):
            document = edits.with_points_removed(self._session.document, rows)
            self._session.edit(edits.name_of("Remove", rows), document)

    def _point_at(self, at: Floats) -> int | None:
        return picking.point_at(self._view.scene, self._view.viewport, at)

    def _rows_with(self, row: int) -> Rows:
        """A gesture on a selected point acts on the whole selection."""
        return self._session.selection if row in self._session.selection else np.array([row])

    def _crosshair(self) -> Floats:
        return np.array(self._view.viewport.centre) if self.crosshair is None else self.crosshair
