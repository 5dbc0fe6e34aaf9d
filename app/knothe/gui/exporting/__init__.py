"""File > Export: figures, films, the clipboard and data. What does the work loads on first use."""

from functools import partial
from typing import Any

from PyQt6.QtWidgets import QMenu

from knothe.gui.window import MainWindow

DATA = {
    "cells": ("Cells as &GeoJSON…", "Write the cells at this ε for a GIS.", "gis"),
    "package": ("Cells as GeoPac&kage…", "Write the cells at this ε for a GIS, in one database file.", "gis"),
    "shapefile": ("Cells as &Shapefile…", "Write the cells at this ε for a GIS, in five files.", "gis"),
    "kml": ("Cells as K&ML…", "Write the cells at this ε for a viewer of the globe.", "globe"),
    "drawing": ("Cells as &DXF…", "Write the cells at this ε for a CAD program.", "gis"),
    "grid": ("Cells as &VTK…", "Write the polyhedra at this ε, with their figures, for ParaView.", "space"),
    "voxels": (
        "Cells as vo&xels…",
        "Write a grid that holds each voxel's cell, for DAMASK or ParaView.",
        "space",
    ),
    "mesh": ("Cells as &OBJ…", "Write the polyhedra at this ε for a modelling program.", "space"),
    "results": ("&Results as CSV…", "Write each point's mass, price and error.", ""),
    "assignment": (
        "&Assignment…",
        "Write the source's own rows, each with the point that it goes to.",
        "assign",
    ),
    "path": ("&Path as CSV…", "Write ε, cost, correlations and prices at each step.", ""),
}
"""Each with its menu entry, its tip, and the feature that it needs."""


def open_dialog(window: MainWindow, mode: str, **preset: Any) -> None:
    """`preset` are members of `Choices`, in place of the remembered ones."""
    from knothe.gui.exporting.dialog import open_export_dialog

    open_export_dialog(window, mode, **preset)


def install(window: MainWindow) -> None:
    menu = QMenu("&Export", window)
    window.menu("File").addMenu(menu)

    def copy() -> None:
        from knothe.gui.exporting.tasks import copy_image

        copy_image(window)

    def write(kind: str) -> None:
        from knothe.gui.exporting.tasks import export_data

        export_data(window, kind)

    add = partial(window.add_action, menu)
    tip = "Write the canvas, a panel or a sheet as PNG, SVG, PDF or TikZ."
    image = partial(open_dialog, window, "image")
    actions = [add("Export &image…", image, icon="image", shortcut="Ctrl+E", tip=tip, toolbar="export")]
    tip, film = "Write the sweep of ε as GIF, MP4 or PNG frames.", partial(open_dialog, window, "film")
    actions += [add("Export &film…", film, icon="film", shortcut="Ctrl+Shift+E", tip=tip, toolbar="export")]
    tip = "Copy the canvas to the clipboard, in the style of the last image exported."
    actions += [add("&Copy image", copy, icon="copy", shortcut="Ctrl+Shift+C", tip=tip)]
    menu.addSeparator()
    actions += [
        add(text, partial(write, kind), tip=tip, needs=needs) for kind, (text, tip, needs) in DATA.items()
    ]

    def enable() -> None:
        for action in actions:
            action.setEnabled(len(window.session.document) > 0)

    window.session.setting_changed.connect(enable)
    enable()
