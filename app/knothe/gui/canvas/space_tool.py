"""The point tool in three dimensions, where a drag on the background orbits and a click isolates a cell."""

from dataclasses import replace
from typing import cast

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QPainter

from knothe.drawing.contours import Floats
from knothe.drawing.primitives import colour, draw_segments, draw_text, pen
from knothe.drawing.space.axes import axis_colours, axis_directions
from knothe.drawing.space.scene import SpaceScene
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import edits, picking
from knothe.gui.canvas.point_tool import PointTool
from knothe.gui.canvas.tool import Gesture, until_dragged

Modifier = Qt.KeyboardModifier

DEGREES_A_PIXEL = 0.4
DEGREES_A_NUDGED_PIXEL = 1.5
HANDLE_ARM = 46.0  # From a point to the knob of each axis, in pixels.
KNOB = 7.0
GUIDE_LENGTH = 4000.0  # Of the line along which a point is being dragged.


class SpaceTool(PointTool):
    invitation = "Click to add the first point, and Ctrl+click for more.\nDrag to look round."
    _guide: int | None = None
    """The axis along which a drag is going."""

    @property
    def _scene(self) -> SpaceScene:
        return cast(SpaceScene, self._view.scene)

    def press(self, at: Floats, modifiers: Qt.KeyboardModifier) -> Gesture:
        self.crosshair = None
        if not modifiers and (axis := self._knob_at(at)) is not None:
            yield from self._slide(at, axis)
        elif Modifier.ShiftModifier in modifiers or self._point_at(at) is not None:
            yield from super().press(at, modifiers)
        elif (moved := (yield from until_dragged(at))) is not None:
            yield from self._orbit(at, moved)
        elif Modifier.ControlModifier in modifiers or not len(self._session.document):
            self._add(self._view.viewport.to_world(at), select=True)
        else:
            self._isolate(picking.cell_at(self._scene, self._view.viewport.to_world(at)))

    def hover(self, at: Floats) -> Qt.CursorShape:
        if self._knob_at(at) is not None:
            self._view.describe(None)
            return Qt.CursorShape.SizeAllCursor
        return Qt.CursorShape.OpenHandCursor if self._view.hover_at(at) else Qt.CursorShape.ArrowCursor

    def nudge(self, offset: Floats, merge: object) -> None:
        """With nothing to move, the arrows orbit."""
        if len(self._session.selection) or self.crosshair is not None or not offset.any():
            super().nudge(offset, merge)
        else:
            across, up = (-DEGREES_A_NUDGED_PIXEL * self._view.viewport.scale * offset).tolist()
            self._session.set_camera(self._session.document.view.camera.orbited(across, up))

    def paint(self, painter: QPainter, viewport: Viewport) -> None:
        theme, knobs = self._session.theme, self._knobs()
        for axis, knob in knobs.items():
            at, ink = (
                viewport.to_device(self._scene.points[self._session.selection[0]]),
                axis_colours(theme)[axis],
            )
            along = (knob - at) / np.hypot(*(knob - at))
            if axis == self._guide:
                line = at + GUIDE_LENGTH * np.array([[-along, along]])
                draw_segments(painter, line, pen(ink, 1.2, (5, 4)))
            for stroke in (pen(theme.background, 4, opacity=0.8), pen(ink, 2)):
                draw_segments(painter, np.array([[at + 10 * along, knob]]), stroke)
            painter.setPen(pen(theme.background, 1.2))
            painter.setBrush(colour(ink))
            painter.drawEllipse(QPointF(*knob), KNOB, KNOB)
            draw_text(painter, knob[0], knob[1] - 1, "xyz"[axis], 10, theme.background, 0.5)
        super().paint(painter, viewport)

    def _shifted(self, place: Floats, offset: Floats) -> Floats:
        return np.asarray(place + offset @ self._scene.projection.basis[:2])

    def _place_at(self, xy: Floats) -> Floats:
        """On the cut if that is in view there, or halfway through the domain, or else beside its middle."""
        scene = self._scene
        start, eye = scene.projection.raised(xy), scene.projection.eye
        reach = scene.steady_bounds[2]
        here, further = scene.solid.clearances(np.array([start, start + reach * eye]))
        closing = (here - further) / reach
        ahead, behind = closing > 0, closing < 0
        near, far = (here[ahead] / closing[ahead]).min(), (here[behind] / closing[behind]).max()
        if far >= near or (here[closing == 0] < 0).any():
            return start
        if scene.plane is not None and (facing := eye @ scene.plane[0]) > 0:
            depth = (scene.plane[1] - start @ scene.plane[0]) / facing
            if far < depth < near:
                return np.asarray(start + depth * eye)
        return np.asarray(start + (near + far) / 2 * eye)

    def _orbit(self, last: Floats, at: Floats | None) -> Gesture:
        session = self._session
        session.set_hover(None)
        self._view.setCursor(Qt.CursorShape.ClosedHandCursor)
        while at is not None:
            right, down = (DEGREES_A_PIXEL * (at - last)).tolist()
            session.set_camera(session.document.view.camera.orbited(-right, down))
            last, at = at, (yield)

    def _isolate(self, row: int | None) -> None:
        """A second click, anywhere, brings the other cells back."""
        session = self._session
        rows = () if row is None or session.document.view.camera.isolated else (row,)
        session.set_selection(rows)
        session.set_camera(replace(session.document.view.camera, isolated=rows))
        session.message.emit("Click again, or press Esc, to see every cell." if rows else "")

    def _slide(self, press: Floats, axis: int) -> Gesture:
        """The other two coordinates keep every digit."""
        session, start, rows = self._session, self._session.document, self._session.selection
        along, places = axis_directions(self._scene)[axis], start.working_points[rows]
        at = yield from until_dragged(press)
        try:
            self._guide = axis
            while at is not None:
                viewport, moved, points = self._view.viewport, places.copy(), start.points.copy()
                moved[:, axis] += (at - press) @ along / (along @ along * viewport.scale)
                moved += self._grid.snapped(moved[0], viewport) - moved[0]
                points[rows, axis] = start.coordinates.inverse(moved)[:, axis]
                session.preview(replace(start, points=points))
                at = yield
        finally:
            self._guide = None
        session.commit(f"{edits.name_of('Move', rows)} along {'xyz'[axis]}")

    def _knobs(self) -> dict[int, Floats]:
        """By axis, where the handles of the first selected point end."""
        scene, rows = self._scene, self._session.selection
        if not len(rows) or "points" not in scene.layers:
            return {}
        at = self._view.viewport.to_device(scene.points[rows[0]])
        return {
            axis: at + HANDLE_ARM * along / np.hypot(*along) for axis, along in axis_directions(scene).items()
        }

    def _knob_at(self, at: Floats) -> int | None:
        knobs = self._knobs()
        found = picking.nearest(np.reshape(list(knobs.values()), (-1, 2)), at, KNOB + 2)
        return None if found is None else list(knobs)[found]
