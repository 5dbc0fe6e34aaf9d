"""The controls of slow motion, and the sentence that says what has just happened."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QMenu, QPushButton, QSlider

from knothe.drawing.steps import account, seconds_a_step
from knothe.gui.core.session import Session
from knothe.gui.slow_motion.playback import SlowMotion
from knothe.gui.widgets import icons
from knothe.gui.widgets.dialogs import plain_label
from knothe.gui.widgets.mode_bar import ModeBar

HINT = "Press Space to play, or the full stop for one step."
AT_ONCE = "That is already the answer: move the slider to another ε to give the solver some work."


class SlowMotionBar(ModeBar):
    def __init__(self, session: Session, slow: SlowMotion, export: Callable[..., None]) -> None:
        super().__init__(session, "Slow motion", partial(slow.set_open, False))
        self._slow, self._export = slow, export
        self.back = self.add_icon("previous", "The step before (,)", partial(slow.step, -1))
        self.play = self.add_icon("play", "Play or pause (Space)", slow.toggle)
        self.forward = self.add_icon("next", "The next step (.)", partial(slow.step, 1))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Step of the solver")
        self.slider.valueChanged.connect(slow.go_to)
        self.add(self.slider, 1)
        self.count = plain_label()
        self.count.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.count.setMinimumWidth(self.fontMetrics().horizontalAdvance("888 of 888 "))
        self.add(self.count)
        menu = QMenu(self)
        menu.addAction("As a &sheet…", self._export_sheet)
        menu.addAction("As a &film…", self._export_film)
        self.export = QPushButton("Export")
        self.export.setMenu(menu)
        self.add(self.export)
        slow.opened.connect(lambda: self.setVisible(slow.is_open))
        slow.changed.connect(self._follow)
        slow.playing_changed.connect(
            lambda: self.play.setIcon(icons.icon("pause" if slow.playing else "play"))
        )

    def _follow(self) -> None:
        slow, iterate = self._slow, self._session.results.iterate
        last = len(slow.iterates) - 1
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, max(last, 0))
            self.slider.setValue(slow.place)
        for control in (self.play, self.slider, self.export):
            control.setEnabled(last >= 0)
        self.back.setEnabled(slow.place > 0)
        self.forward.setEnabled(slow.place < last)
        if slow.error or iterate is None or last < 0:
            self.count.clear()
            waiting = "Running the solver…" if len(self._session.document) else "Add a point to begin."
            self.label.setText(slow.error or waiting)
            return
        self.count.setText(f"{iterate.number + 1:,} of {slow.iterates[-1].number + 1:,}")
        hint = AT_ONCE if last == 0 else HINT if iterate.number == 0 else ""
        self.label.setText(f"{account(iterate, self._session.document).sentence} {hint}".strip())

    def _export_sheet(self) -> None:
        self._export("image", subject="evolution", sweep="solver")

    def _export_film(self) -> None:
        count = len(self._slow.iterates)
        duration = round(count * seconds_a_step(count), 1)
        self._export("film", subject="canvas", sweep="solver", start="0", end="1", duration=duration)
