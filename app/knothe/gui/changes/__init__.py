"""Showing the values of ε at which the cells change neighbours, and going from one to the next."""

from functools import partial

from knothe.gui.changes.bar import ChangeBar
from knothe.gui.changes.finder import ChangeFinder
from knothe.gui.changes.marks import paint_change
from knothe.gui.timeline import Timeline
from knothe.gui.widgets.shortcuts import keep_keys_to
from knothe.gui.window import MainWindow


def install(window: MainWindow) -> None:
    canvas, timeline = window.canvas, window.findChild(Timeline)
    finder = ChangeFinder(window.session, window)
    window.central_area.add_controls(ChangeBar(window.session, finder))
    canvas.mark_painters.append(
        lambda painter, viewport: paint_change(painter, canvas.scene, viewport, finder.lit)
    )
    add = partial(window.add_action, "Solve", needs="changes")
    switch = add(
        "Changes of neighbo&urs", lambda: finder.set_shown(not finder.shown), shortcut="C", checkable=True,
        tip="Find each ε at which a border is born or dies, and mark it on the slider.",
    )  # fmt: skip
    back = add("Previous change", partial(finder.step, -1), shortcut="[")
    forward = add("Next change", partial(finder.step, 1), shortcut="]")
    for action in (switch, back, forward):
        keep_keys_to(window, action, (canvas, timeline.slider))
    finder.changed.connect(lambda: switch.setChecked(finder.shown))
    finder.changed.connect(canvas.update)
    finder.stepping.connect(timeline.player.pause)
    window.closing.connect(lambda: finder.set_shown(False))
