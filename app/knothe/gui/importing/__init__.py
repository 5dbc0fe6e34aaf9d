"""Bringing in what is not a document: tables of points, outlines, density images and counted sources."""

from knothe.gui.importing.importer import Importer
from knothe.gui.window import MainWindow

__all__ = ["Importer", "install"]


def install(window: MainWindow, importer: Importer) -> None:
    window.add_notice(importer.summary_bar)
    window.add_notice(importer.distortion_bar)
    tip = "Take the domain from a GIS file, WKT or a list of vertices."
    window.add_action(
        "File", "Import o&utline…", importer.choose_outline, icon="domain", tip=tip, needs="outline"
    )
    tip = "Take the source's density from an image or an array."
    window.add_action(
        "File", "Import &density image…", importer.choose_density, icon="import", tip=tip, needs="nonuniform"
    )
    tip = "Share out counts, such as people, from a map of regions, a GeoTIFF or a table of points."
    window.add_action("File", "Import sour&ce…", importer.choose_source, tip=tip, needs="nonuniform")
    window.menu("File").addSeparator()
