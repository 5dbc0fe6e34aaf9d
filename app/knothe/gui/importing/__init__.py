"""Bringing in what is not a document: tables of points, outlines and density images."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog

from knothe.gui.documents import recent
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.importing.coordinates import CoordinatesMenu
from knothe.gui.importing.importer import Importer
from knothe.gui.importing.sources import Source, read_anything, read_as_outline, read_as_picture
from knothe.gui.window import MainWindow


def install(window: MainWindow) -> None:
    Importer(window, CoordinatesMenu(window))
    window.add_action(
        "File",
        "Import o&utline…",
        lambda: import_outline(window),
        icon="domain",
        tip="Take the domain from GeoJSON, WKT or a list of vertices.",
    )
    window.add_action(
        "File",
        "Import &density image…",
        lambda: import_density(window),
        icon="import",
        tip="Take the source's density from an image or an array.",
    )
    window.menu("File").addSeparator()


def import_file(window: MainWindow, path: Path) -> None:
    """Points replace the open document; an outline or an image is one edit of it."""
    _importer(window).read(Source(path), read_anything)


def import_text(window: MainWindow, text: str) -> None:
    """Add the points of a pasted table, or take a pasted outline, as one edit."""
    _importer(window).read(Source(text), read_anything)


def import_outline(window: MainWindow) -> None:
    if path := choose_open_path(window, "Import outline", "Outlines", "outline"):
        _importer(window).read(Source(path), read_as_outline)


def import_density(window: MainWindow) -> None:
    if path := choose_open_path(window, "Import density image", "Images and arrays", "density"):
        _importer(window).read(Source(path), read_as_picture)


def _importer(window: MainWindow) -> Importer:
    importer = window.findChild(Importer)
    assert importer is not None
    return importer
