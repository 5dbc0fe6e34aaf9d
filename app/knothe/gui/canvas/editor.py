"""The canvas: the view of the method's cells, which hands the mouse and the keys to a tool."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from knothe.drawing import axes, legend
from knothe.drawing.contours import Floats
from knothe.drawing.scene import Scene
from knothe.drawing.steps import step_layers, with_step
from knothe.drawing.viewport import Viewport
from knothe.gui.canvas import marks
from knothe.gui.canvas.dial import Dial
from knothe.gui.canvas.domain_tool import DomainTool
from knothe.gui.canvas.framing import Framing
from knothe.gui.canvas.picking import Grid
from knothe.gui.canvas.point_tool import PointTool
from knothe.gui.canvas.tool import Gesture, Tool, until_dragged
from knothe.gui.canvas.view import NOTCH, View, position
from knothe.gui.core.session import Session
from knothe.gui.core.worker import Activity
from knothe.model.document import Document
from knothe.model.finishing import is_plain_exact
from knothe.model.layers import SOURCE_LAYERS, shows_source
from knothe.transport.tessellation import Tessellation

Modifier, Button, Key = Qt.KeyboardModifier, Qt.MouseButton, Qt.Key

GESTURES = (
    ("Click", "Add a point, or select the one under the pointer"),
    ("Drag a point", "Move it, with the rest of the selection"),
    ("Right-click a point", "Remove it"),
    ("Shift+click a point", "Add it to the selection, or take it out"),
    ("Drag the background", "Select with a rubber band; Shift keeps the selection"),
    ("Ctrl+drag or Shift+wheel", "Change a point's mass"),
    ("Drag the dial", "Turn Knothe's strips; Shift goes by 15°, and a double click levels them"),
    ("Wheel", "Zoom"),
    ("Middle-drag, right-drag, Ctrl+arrows", "Pan"),
    ("Arrows", "Nudge the selection, or else move the crosshair; Shift goes further"),
    ("Esc", "Cancel a drag, clear the selection, or stop editing the outline"),
    ("While editing the outline", "Drag a vertex, click an edge to add one, right-click to remove one"),
)
SPACE_GESTURES = (
    ("Drag the background or a cell", "Orbit; so do the arrows, while nothing is selected"),
    ("Click a cell", "Show it alone, until the next click or Esc"),
    ("Ctrl+click", "Add a point: on the cut, or else halfway through the domain"),
    ("Drag a point", "Move it in the plane of the view"),
    ("Drag x, y or z", "Move the selection along that axis"),
    ("Shift+drag", "Select with a rubber band"),
)
PREPARING = "Preparing the solver…\nThis takes longest on the first launch."

ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, 1), Key.Key_Down: (0, -1)}
NUDGE_PIXELS = 2  # How far an arrow key moves a point.
FAR_NUDGES = 10  # How many times as far with Shift.
PAN_PIXELS = 60  # How far it moves the view.
MASS_PER_NOTCH = 2**0.25
SAME_GESTURE_SECONDS = 0.8  # key presses or wheel clicks this close together are one undo step


class Canvas(View):
    tool_changed = pyqtSignal()

    def __init__(self, session: Session, framing: Framing) -> None:
        super().__init__(session, framing)
        self.grid = Grid()
        self.mark_painters: list[Callable[[QPainter, Viewport], None]] = []
        """What features paint over the cells."""
        self.dial = Dial(session, self)
        self.point_tool, self.domain_tool = PointTool(self, self.grid), DomainTool(self, self.grid)
        self.tool: Tool = self.point_tool
        self._gesture: Gesture | None = None
        self._gesture_button = Button.NoButton
        self._acting = False
        self._burst = ("", 0.0, 0.0)
        self._settled = session.document
        self.setAccessibleName("Canvas")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        session.document_changed.connect(self._follow_document)
        session.loaded.connect(self._follow_load)
        session.results_changed.connect(self._place_dial)
        session.layers_changed.connect(self._make_room_for_legend)
        session.method_changed.connect(self._make_room_for_legend)
        session.activity_changed.connect(self._follow_activity)
        self._preparing = False

    @property
    def cells(self) -> Tessellation | None:
        return self.session.results.shown

    @property
    def announcement(self) -> str:
        """What the canvas says while it has no cells to show."""
        if self._preparing and self.cells is None:
            return PREPARING
        inviting = len(self.session.document) == 0 and self.tool is self.point_tool
        return self.point_tool.invitation if inviting else ""

    def layers(self) -> frozenset[str]:
        layers = self.session.document.view.layers
        return layers if self.session.results.iterate is None else step_layers(layers)

    def use_point_tool(self, kind: type[PointTool] | None) -> None:
        """By default, the one that suits the document."""
        old, self.point_tool = (
            self.point_tool,
            (kind or _point_tool_for(self.session.document))(self, self.grid),
        )
        self.tool = self.point_tool if self.tool is old else self.tool
        self.update()

    def fit(self) -> None:
        self.framing.fit(self.scene.steady_bounds)

    def set_snapping(self, snapping: bool) -> None:
        self.grid.snapping = snapping
        self.update()

    def edit_outline(self, on: bool) -> None:
        tool: Tool = self.domain_tool if on else self.point_tool
        if tool is not self.tool:
            self._cancel_gesture()
            self.tool.deselect()
            self.session.set_hover(None)
            self.tool = tool
            self.tool_changed.emit()
            self.update()

    def act(self, command: Callable[[Tool], object]) -> None:
        """Run a command of the present tool, from a key or a menu. The view holds still through its edits."""
        self._cancel_gesture()
        self._acting = True
        try:
            command(self.tool)
        finally:
            self._acting = False
        if not self.session.busy:
            self.update()

    def weigh_selection(self, notches: float) -> None:
        rows, merge = self.session.selection, self._burst_of("weigh")
        self.act(lambda _: self.point_tool.weigh(rows, MASS_PER_NOTCH**notches, merge))

    def paint_marks(self, painter: QPainter, viewport: Viewport) -> None:
        theme, stop = self.scene.theme, self.session.results.stop
        if self.grid.snapping and not self.session.document.in_space:
            marks.paint_grid(painter, theme, viewport, self.grid.step(viewport))
        if stop is not None and self.cells is not None and self.cells.eps == stop.eps:
            marks.paint_stop(painter, self.scene, viewport, stop)
        if self.dial.turning:
            marks.paint_bearing(painter, self.scene, viewport)
        for paint in self.mark_painters:
            paint(painter, viewport)
        super().paint_marks(painter, viewport)

    def paint_cards(self, painter: QPainter, viewport: Viewport) -> None:
        self.tool.paint(painter, viewport)
        super().paint_cards(painter, viewport)
        if self.announcement:
            marks.paint_card(painter, self.scene.theme, viewport, self.announcement)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._gesture is not None:
            return
        if event.button() is Button.LeftButton:
            self._gesture = self.tool.press(position(event), event.modifiers())
        elif event.button() is Button.RightButton:
            self._gesture = self._remove_or_pan(position(event))
        else:
            super().mousePressEvent(event)
            return
        self._gesture_button = event.button()
        self._advance(None)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._gesture is not None:
            # A dialog that opens in the middle of a drag takes the release with it.
            self._advance(position(event) if self._gesture_button in event.buttons() else None)
        elif Button.MiddleButton in event.buttons():
            super().mouseMoveEvent(event)
        else:
            self.setCursor(self.tool.hover(position(event)))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        if self._gesture is not None and event.button() is not self._gesture_button:
            return
        self._advance(None)
        super().mouseReleaseEvent(event)
        self.setCursor(self.tool.hover(position(event)))
        self.update()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        assert event is not None
        if Modifier.ShiftModifier not in event.modifiers() or self.tool is not self.point_tool:
            super().wheelEvent(event)
            return
        # Some systems turn a shifted wheel sideways.
        factor = MASS_PER_NOTCH ** ((event.angleDelta().y() or event.angleDelta().x()) / NOTCH)
        self.act(lambda _: self.point_tool.weigh_at(position(event), factor, self._burst_of("weigh")))

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        assert event is not None
        if event.key() == Key.Key_Escape:
            if self._gesture is not None:
                self._cancel_gesture()
            elif not self.tool.deselect():
                self.edit_outline(False)
            self.update()
        elif event.key() in ARROWS:
            self._arrow(np.array(ARROWS[Key(event.key())], float), event.modifiers())
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._place_dial()
        self._make_room_for_legend()

    def _build_scene(self) -> Scene:
        scene, iterate = super()._build_scene(), self.session.results.iterate
        return scene if iterate is None else with_step(scene, iterate)

    def _place_dial(self) -> None:
        """In the corner, or under the caption if it would hide a warning there."""
        left = self.width() - self.dial.width() - 2
        hides = self.scene.warning and (self.width() + legend.caption_width(self.scene)) / 2 > left
        if not self.dial.turning:
            self.dial.move(left, round(legend.CAPTION_HEIGHT) if hides else 2)

    def _arrow(self, direction: Floats, modifiers: Qt.KeyboardModifier) -> None:
        viewport = self.viewport
        if Modifier.ControlModifier in modifiers:
            self.framing.pan(viewport, -PAN_PIXELS * direction[0], PAN_PIXELS * direction[1])
            return
        stride = self.grid.step(viewport) if self.grid.snapping else NUDGE_PIXELS / viewport.scale
        if Modifier.ShiftModifier in modifiers:
            stride *= FAR_NUDGES / 2 if self.grid.snapping else FAR_NUDGES
        self.act(lambda tool: tool.nudge(stride * direction, self._burst_of("nudge")))

    def _burst_of(self, kind: str) -> object:
        """A key that stays the same through a quick run of key presses or wheel clicks of one kind."""
        previous, began, latest = self._burst
        now = time.monotonic()
        self._burst = (kind, began if kind == previous and now - latest < SAME_GESTURE_SECONDS else now, now)
        return self._burst[:2]

    def _remove_or_pan(self, press: Floats) -> Gesture:
        at = yield from until_dragged(press)
        if at is None:
            self.tool.remove_at(press)
            return
        self.setCursor(Qt.CursorShape.ClosedHandCursor)
        while at is not None:
            self.framing.pan(self.viewport, *(at - press))
            press, at = at, (yield)

    def _advance(self, at: Floats | None) -> None:
        # Taken out while it runs, so that its own edits do not look like an interruption.
        gesture, self._gesture = self._gesture, None
        if gesture is None:
            return
        self._acting = True
        try:
            gesture.send(at)
            self._gesture = gesture
        except StopIteration:
            pass
        finally:
            self._acting = False

    def _cancel_gesture(self) -> None:
        gesture, self._gesture = self._gesture, None
        if gesture is not None:
            gesture.close()
            self._acting = True
            self.session.revert()
            self._acting = False
            self.unsetCursor()

    def _follow_document(self) -> None:
        if self.session.dragging:
            return
        before, self._settled = self._settled, self.session.document
        if not self._acting:
            self._cancel_gesture()  # an undo, or another widget's edit, took the ground from under it
            if before.density is not self._settled.density:
                self._make_room_for_legend()
            if before.coordinates != self._settled.coordinates or self._out_of_sight():
                self.fit()

    def _out_of_sight(self) -> bool:
        """Whether an edit made elsewhere has left the view badly placed."""
        viewport, bounds = self.viewport, self.scene.steady_bounds
        corners = viewport.to_world([(0, viewport.height), (viewport.width, 0)])
        seen, whole = shapely.box(*corners.ravel()), shapely.box(*bounds)
        if not self.framing.fitted:
            return not seen.intersects(whole)
        return not seen.covers(whole) or whole.area < 0.6 * shapely.box(*self.framing.bounds).area

    def _follow_load(self) -> None:
        self.edit_outline(False)
        self.use_point_tool(None)
        self.fit()
        self.setFocus()

    def _follow_activity(self) -> None:
        if self._preparing != (self.session.activity is Activity.PREPARING):
            self._preparing = not self._preparing
            self.update()

    def _make_room_for_legend(self) -> None:
        # By the switches, not by what has been solved: the view must not jump as the layers arrive.
        layers = self.layers() - {
            name for name in SOURCE_LAYERS if not shows_source(name, self.scene.document)
        }
        entries = legend.legend_entries(replace(self.scene, layers=layers, errors=None))
        left, below = axes.room_for_axes(layers)
        below += max(legend.legend_height(entries, self.width()), legend.LINE_HEIGHT)
        self.framing.leave_room(below, left, "errors" not in layers and is_plain_exact(self.session.document))


def _point_tool_for(document: Document) -> type[PointTool]:
    if not document.in_space:
        return PointTool
    from knothe.gui.canvas.space_tool import SpaceTool

    return SpaceTool
