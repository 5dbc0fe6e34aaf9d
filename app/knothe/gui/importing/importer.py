"""From a source to the document: read in the background, ask where there is doubt, say what was done."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6.QtCore import QObject

from knothe.drawing.theme import assign_colours, coloured
from knothe.files.formats import parse_density
from knothe.files.gis.outlines import count_outside
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.files.tables.points import Points
from knothe.gui.canvas.edits import typical_mass
from knothe.gui.core.jobs import LatestJob
from knothe.gui.documents.controller import DocumentController
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.importing import sources
from knothe.gui.importing.coordinates import CoordinatesMenu, Way, tip, verb
from knothe.gui.importing.sources import Attempt, Imported, ImportedOutline, Picture, Source
from knothe.gui.importing.summary_bar import Offer, SummaryBar
from knothe.gui.widgets.dialogs import run_with_progress, show_error
from knothe.gui.window import MainWindow
from knothe.model.coordinates import Coordinates, Floats
from knothe.model.document import Document, Domain
from knothe.transport.density import Grid
from knothe.transport.errors import InputError


class Importer(QObject):
    def __init__(self, window: MainWindow, controller: DocumentController) -> None:
        super().__init__(window)
        self._window, self._session, self._controller = window, window.session, controller
        self._coordinates = CoordinatesMenu(window)
        self._job = LatestJob(self)
        self._outline: ImportedOutline | None = None
        self._coordinate_offers: list[Offer] = []
        self.summary_bar = SummaryBar(self._session)
        controller.import_wanted.connect(self.read)
        self._session.loaded.connect(self._job.cancel)
        self._session.loaded.connect(self._coordinate_offers.clear)

    def read(self, origin: Path | str, reader: Callable[[Source], Imported] = sources.read_anything) -> None:
        """A file of points replaces the document; a text, an outline or an image is one edit of it."""
        source = Source(origin)
        self._start(source, lambda: reader(source), self._take)

    def choose_outline(self) -> None:
        if path := choose_open_path(self._window, "Import outline", "Outlines", "outline"):
            self.read(path, sources.read_as_outline)

    def choose_density(self) -> None:
        if path := choose_open_path(self._window, "Import density image", "Images and arrays", "density"):
            self.read(path, sources.read_as_picture)

    def _start(self, source: Source, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        # The newest file wins, but every paste counts.
        if isinstance(source.origin, Path):
            self._job.cancel()
        self._job.job = run_with_progress(self._window, f"Reading {source.name}", lambda _: work(), done)

    def _take(self, found: Imported) -> None:
        if isinstance(found, ImportedOutline):
            self._take_outline(found)
        elif isinstance(found, Picture):
            self._ask_about_picture(found)
        elif found.points is None or found.doubt:
            self._ask_about_table(found)
        else:
            self._take_table(found)

    def _ask_about_table(self, attempt: Attempt) -> None:
        from knothe.gui.importing.table_dialog import TableDialog

        dialog = TableDialog(self._window, attempt)
        dialog.accepted.connect(lambda: self._take_table(dialog.attempt))
        dialog.open()

    def _ask_about_picture(self, picture: Picture) -> None:
        from knothe.gui.importing.density_dialog import DensityDialog

        def read() -> None:
            invert = dialog.invert.isChecked()
            take = partial(self._take_density, picture.source, invert)
            self._start(picture.source, lambda: parse_density(picture.data, invert), take)

        dialog = DensityDialog(self._window, picture)
        dialog.accepted.connect(read)
        dialog.open()

    def _take_table(self, attempt: Attempt) -> None:
        points, origin = attempt.points, attempt.source.origin
        assert points is not None
        if isinstance(origin, Path):
            self._start(attempt.source, lambda: _document(points), partial(self._load, attempt, origin))
        else:
            self._append(points)

    def _load(self, attempt: Attempt, path: Path, document: Document) -> None:
        points, outline = attempt.points, self._outline
        assert points is not None
        had_outline = outline is not None and outline.domain is self._session.document.domain
        if not self._controller.replace(document, source=path):
            return
        offers = self._offer_coordinates(points)
        if outline is not None and had_outline and count_outside(points.xy, outline.domain) < len(document):
            keep = partial(self._take_outline, outline)
            offers.append(Offer("Keep the outline", "Use the outline that was open as the domain.", keep))
        choose = partial(self._ask_about_table, replace(attempt, doubt=""))
        offers.append(Offer("Columns…", "Read the file again with other columns.", choose))
        self.summary_bar.present([f"{attempt.source.name}: {points.summary}", *points.notes], offers)

    def _offer_coordinates(self, points: Points) -> list[Offer]:
        def is_as_given(document: Document) -> bool:
            return document.coordinates.is_identity

        way: Way = "projected" if points.in_degrees else "standardised"
        reason = "" if points.in_degrees else points.scale_warning
        use = partial(self._coordinates.use, way)
        self._coordinate_offers[:] = (
            [] if reason is None else [Offer(verb(way), tip(way), use, is_as_given, reason)]
        )
        return list(self._coordinate_offers)

    def _append(self, points: Points) -> None:
        before = self._session.document
        count = len(before) + len(points.xy)
        if count > MAX_WINDOW_POINTS:
            text = f"That would make {count:,} points; the limit in the window is {MAX_WINDOW_POINTS:,}."
            show_error(self._window, "Paste", text)
            return
        name = f"Paste {len(points.xy):,} point{'s' * (len(points.xy) > 1)}"
        self._session.edit(name, _joined(before, points), selection=np.arange(len(before), count))
        summary = f"Pasted {points.summary}"
        offers = self._offer_coordinates(points) if len(before) == 0 else []
        self._session.message.emit(summary)
        if points.notes or offers:
            self.summary_bar.present([summary, *points.notes], offers)

    def _take_outline(self, outline: ImportedOutline) -> None:
        self._outline = outline
        document = _on_domain(self._session.document, outline.domain)
        self._session.edit("Import outline", document)
        sentences = [f"{outline.source.name}: {outline.summary}"]
        if outside := count_outside(document.points, outline.domain):
            sentences.append(f"Outside it: {outside:,} of {len(document):,} points. Each still gets a cell.")
        self.summary_bar.present(sentences, self._coordinate_offers)

    def _take_density(self, source: Source, invert: bool, density: Floats) -> None:
        self._session.edit("Import density", replace(self._session.document, density=Grid(density)))
        self._session.set_layers(self._session.document.layers | {"density"})
        height, width = density.shape
        self._session.message.emit(
            f"{source.name}: a density of {width:,} × {height:,} pixels{', inverted' * invert}."
        )


def _document(points: Points) -> Document:
    return coloured(Document.from_points(points.xy, points.masses, points.labels))


def _joined(document: Document, points: Points) -> Document:
    """New points weigh as much as a typical old one, unless they bring their own masses."""
    new = Document.from_points(points.xy, points.masses, points.labels)
    xy = np.vstack([document.points, new.points])
    usual = typical_mass(document.masses) if points.masses is None else 1.0
    untouched = len(document) == 0 and document.domain.equals(Document.from_points().domain)
    return replace(
        document,
        points=xy,
        masses=np.concatenate([document.masses, usual * new.masses]),
        labels=document.labels + new.labels,
        colours=np.concatenate([document.colours, assign_colours(xy)[len(document) :]]),
        domain=new.domain if untouched else document.domain,
    )


def _on_domain(document: Document, domain: Domain) -> Document:
    try:
        return document.with_domain(domain)
    except InputError:  # It is not in degrees, so the projection must go.
        return replace(document, domain=domain, coordinates=Coordinates())
