"""Slow motion: the solver's own iterates on the canvas, one at a time."""

from collections.abc import Callable

from knothe.gui.slow_motion.bar import SlowMotionBar
from knothe.gui.slow_motion.playback import SlowMotion
from knothe.gui.timeline import Timeline
from knothe.gui.widgets.shortcuts import keep_keys_to
from knothe.gui.window import MainWindow


def install(window: MainWindow, export: Callable[..., None]) -> None:
    """`export(mode, **choices)` opens the dialog for an "image" or a "film"."""
    timeline = window.findChild(Timeline)
    slow = SlowMotion(window.session, window, lambda: timeline.player.speed)
    window.central_area.add_controls(SlowMotionBar(window.session, slow, export))
    action = window.add_action(
        "Solve", "&Slow motion", lambda: slow.set_open(not slow.is_open), icon="steps", shortcut="S",
        tip="Step through the solver on its way to this ε.", toolbar="method", checkable=True, needs="solver",
    )  # fmt: skip
    keep_keys_to(window, action, (window.canvas, timeline.slider))

    def follow() -> None:
        action.setChecked(slow.is_open)
        timeline.hand_to(slow if slow.is_open else None)

    slow.opened.connect(follow)
    slow.playing_changed.connect(timeline.show_playing)
    window.closing.connect(lambda: slow.set_open(False))
