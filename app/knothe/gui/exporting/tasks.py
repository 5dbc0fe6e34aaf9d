"""Exports that run off the window's thread, each from a snapshot of the session."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtGui import QGuiApplication, QImage

from knothe.export.figures import Report
from knothe.export.options import Size
from knothe.export.page import Page
from knothe.export.subjects import compose, watching
from knothe.files.assignment import write_assignment
from knothe.files.atomic import check_writable
from knothe.files.formats import WRITTEN, writer_for
from knothe.files.results import write_csv, write_path_csv
from knothe.gui.core.jobs import Job
from knothe.gui.core.session import Session
from knothe.gui.exporting.choices import recall
from knothe.gui.exporting.destination import choose_destination
from knothe.gui.exporting.voxels import ask_voxels
from knothe.gui.widgets.dialogs import run_with_progress
from knothe.gui.window import MainWindow
from knothe.model.finished import Finished
from knothe.model.finishing import finish_of
from knothe.model.results import Results
from knothe.model.solutions import Solutions
from knothe.transport.errors import ConvergenceError

CLIPBOARD_SIDE = 4000
"""A poster's size, remembered from the last export, would be of no use on the clipboard."""
_DATA_FILES = {
    "cells": ("cells", (".geojson", ".json", ".gpkg")),
    "package": ("cells", (".gpkg", ".geojson", ".json")),
    "shapefile": ("cells", (".shp",)),
    "kml": ("cells", (".kml",)),
    "drawing": ("cells", (".dxf",)),
    "grid": ("cells", (".vtu", ".obj")),
    "voxels": ("voxels", (".vti",)),
    "mesh": ("cells", (".obj", ".vtu")),
    "results": ("results", (".csv",)),
    "assignment": ("assignment", (".csv", ".geojson", ".gpkg")),
    "path": ("path", (".csv",)),
}
"""For each kind of data, the file's name and the suffixes that it may have, the usual one first."""


def known_results(session: Session) -> Results | None:
    """What the window has already solved, unless it is a frame of a drag behind."""
    results = session.results
    return results if results.document.poses_same_problem(session.document) else None


def start_export(window: MainWindow, path: Path, write: Callable[[Report], str | None]) -> None:
    """`write` may return something that the user should know about the file."""

    def done(remark: str | None) -> None:
        window.session.message.emit(f"Exported {path}. {remark or ''}".strip())

    run_with_progress(window, f"Exporting {path.name}", lambda job: write(job.report), done)


def copy_image(window: MainWindow) -> None:
    choices, view = replace(recall("image"), subject="canvas"), window.canvas.viewport.window
    document, known = window.session.document, known_results(window.session)

    def work(job: Job) -> QImage:
        style = choices.style()
        page = Page(
            compose(Solutions(document, known), choices.what(view), style, job.report), style, choices.size()
        )
        if max(page.inches) * page.size.dpi > CLIPBOARD_SIDE:
            page = replace(page, size=Size())
        return page.image(report=job.report)

    def done(image: QImage) -> None:
        if clipboard := QGuiApplication.clipboard():
            clipboard.setImage(image)
            window.session.message.emit(f"Copied the image, {image.width():,} × {image.height():,} pixels.")

    run_with_progress(window, "Copying the image", work, done)


def export_data(window: MainWindow, kind: str, **options: int) -> None:
    """The "cells", also as a "package", "grid" or "mesh"; the "results", "assignment" or "path"."""
    if kind == "voxels" and not options:
        ask_voxels(window, window.session.document, lambda count: export_data(window, kind, voxels=count))
        return
    document, known = window.session.document, known_results(window.session)
    name, suffixes = _DATA_FILES[kind]
    path = choose_destination(window, document, name, suffixes[0], {s: WRITTEN[s] for s in suffixes})
    if path is None:
        return

    def write_answer(report: Report) -> str:
        solutions, watch = Solutions(document, known), watching(report, 0, 1, "Solving")
        if stop := solutions.stop_before(document.view.eps, watch):
            raise ConvergenceError(f"{stop.reason} There are no cells past ε = {stop.eps:.3g}.")
        answer, writer = solutions.shown(document.view.eps, watch), writer_for(path) or write_csv
        remark = "" if answer.exact else "These cells are not exact, as the file records."
        remark = f"It has {answer.remark}." if isinstance(answer, Finished) and remark else remark

        def progress(fraction: float) -> None:
            report(fraction, "Writing")

        if kind == "assignment":
            whole = finish_of(document) == "whole"
            return f"{write_assignment(document, answer, path, whole=whole, progress=progress)} {remark}"
        note = writer(document, answer, path, progress=progress, **options)
        return f"{remark} {note or ''}".strip()

    def write_path(report: Report) -> str:
        run = Solutions(document).trace(watching(report, 0, 1, "Following the path"))
        write_path_csv(run.steps, path, progress=lambda fraction: report(fraction, "Writing"))
        return "" if run.stop is None else f"It ends where Euler stopped, at ε = {run.stop.eps:.3g}."

    def write(report: Report) -> str:
        check_writable(path)
        return write_path(report) if kind == "path" else write_answer(report)

    start_export(window, path, write)
