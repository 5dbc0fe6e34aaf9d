"""The controls for looking at three dimensions. Their bar is made when the first such document opens."""

from dataclasses import replace
from functools import partial

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu

from knothe.gui.window import MainWindow
from knothe.model.camera import PRESETS

TIPS = {
    "Corner": "Look from above one corner.",
    "Front": "Look along y, with x across and z up.",
    "Side": "Look along x, with y across and z up.",
    "Top": "Look down z, with x across and y up.",
}


def install(window: MainWindow) -> None:
    session, menu = window.session, QMenu("3-&D view", window)
    window.menu("View").addMenu(menu)

    def look(name: str) -> None:
        azimuth, elevation = PRESETS[name]
        session.set_camera(replace(session.document.view.camera, azimuth=azimuth, elevation=elevation))

    def isolate_selection(on: bool) -> None:
        rows = tuple(session.selection.tolist()) if on else ()
        session.set_camera(replace(session.document.view.camera, isolated=rows))
        isolate.setChecked(bool(rows))

    def follow_selection() -> None:
        isolate.setEnabled(bool(len(session.selection)))
        isolate_selection(bool(session.document.view.camera.isolated))

    add = partial(window.add_action, menu, needs="space")
    presets: list[QAction] = [
        add(f"&{name}", partial(look, name), shortcut=f"Alt+{key}", tip=TIPS[name])
        for key, name in enumerate(PRESETS, 1)
    ]
    menu.addSeparator()
    tip = "Show only the cells of the selected points. A click on a cell does the same."
    isolate: QAction = add(
        "&Isolate", lambda: isolate_selection(isolate.isChecked()), shortcut="Ctrl+I", tip=tip, checkable=True
    )
    session.selection_changed.connect(follow_selection)
    session.camera_changed.connect(lambda: isolate.setChecked(bool(session.document.view.camera.isolated)))

    def make_bar() -> None:
        if session.document.in_space:
            from knothe.gui.camera.bar import CameraBar

            session.loaded.disconnect(make_bar)
            window.central_area.add_controls(CameraBar(window.central_area, session, presets, isolate))

    session.loaded.connect(make_bar)
