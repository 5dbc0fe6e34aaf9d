"""From a source to the document: read in the background, ask where there is doubt, say what was done."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing.colour.theme import assign_colours, coloured
from knothe.files import assembly
from knothe.files.formats import parse_density
from knothe.files.images import image_notes
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.files.tables.columns import named_bounds, third_axis
from knothe.files.tables.points import Points
from knothe.files.text import naming
from knothe.geometry.arrays import Bounds
from knothe.gui.canvas.edits import typical_mass
from knothe.gui.core.jobs import LatestJob
from knothe.gui.documents.controller import DocumentController
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.editing.columns import own_names
from knothe.gui.editing.forms import checked
from knothe.gui.importing import sources
from knothe.gui.importing.coordinates import CoordinatesMenu, Way, tip, verb
from knothe.gui.importing.counts import TITLE, SourceImporter, has_own_outline
from knothe.gui.importing.distortion_bar import DistortionBar
from knothe.gui.importing.sources import (
    Attempt,
    DensityImage,
    Imported,
    ImportedOutline,
    Incoming,
    Map,
    PlacedRaster,
    Unplaced,
)
from knothe.gui.importing.summary_bar import Offer, SummaryBar
from knothe.gui.widgets.dialogs import run_with_progress, show_error
from knothe.gui.window import MainWindow
from knothe.model.attributes import stacked
from knothe.model.availability import why_not
from knothe.model.bounds import stacked_bounds
from knothe.model.coordinates import Coordinates, Floats
from knothe.model.document import Document, Domain
from knothe.model.solid import Solid
from knothe.transport.errors import InputError

MOST_OVERLAID = 20  # On more imported points than this, the strips and Brenier's outlines start switched off.
_FEATURES: dict[type, str] = {
    ImportedOutline: "outline",
    Map: "outline",
    DensityImage: "nonuniform",
    PlacedRaster: "nonuniform",
    Unplaced: "placing",
}
"""What the open document must have to take each kind of import."""


class Importer(QObject):
    stipple_wanted = pyqtSignal(object)
    """Of a `DensityImage`."""
    split_wanted = pyqtSignal(object)
    """By the name and the `Parts` of a table."""

    def __init__(self, window: MainWindow, controller: DocumentController) -> None:
        super().__init__(window)
        self._window, self._session, self._controller = window, window.session, controller
        self._coordinates = CoordinatesMenu(window)
        self._job = LatestJob(self)
        self._outline: ImportedOutline | None = None
        self._outline_as_placed: Domain | None = None
        self._coordinate_offers: list[Offer] = []
        self.summary_bar = SummaryBar(self._session)
        self.distortion_bar = DistortionBar(self._session, partial(self._coordinates.use, "projected"))
        self.sources = SourceImporter(window, self._start)
        self.sources.taken.connect(self._present_source)
        controller.import_wanted.connect(self.read)
        self._session.loaded.connect(self._job.cancel)
        self._session.loaded.connect(self._coordinate_offers.clear)

    def read(
        self, origin: Path | str, reader: Callable[[Incoming], Imported] = sources.read_anything
    ) -> None:
        """A file of points replaces the document; a text, an outline or an image is one edit of it."""
        document, joins = self._session.document, isinstance(origin, str)
        source = Incoming(
            origin, in_space=joins and document.in_space, bounded=joins and document.bounds is not None
        )
        self._start(source, lambda: reader(source), self._take)

    def choose_outline(self) -> None:
        if path := choose_open_path(self._window, "Import outline", "Outlines", "outline"):
            self.read(path, sources.read_as_outline)

    def choose_density(self) -> None:
        if path := choose_open_path(self._window, "Import density image", "Images and arrays", "density"):
            self.read(path, sources.read_as_picture)

    def choose_source(self) -> None:
        if path := choose_open_path(self._window, TITLE, "Maps, rasters and tables", "outline", "density"):
            self.read(path, sources.read_as_source)

    def choose_solid(self) -> None:
        from knothe.files.solids import parse_solid

        if not (path := choose_open_path(self._window, "Import a polyhedron", "Tables of vertices", "table")):
            return
        source, names = Incoming(path), self._session.document.axis_names

        def read() -> Floats:
            with naming(source.name):
                return parse_solid(source.contents(), source.reading, names)

        def take(solid: Floats) -> None:
            document = replace(self._session.document, domain=Solid(solid))
            self._session.edit("Import polyhedron", document)
            said = f"{source.name}: A convex polyhedron of {len(solid):,} vertices."
            self.summary_bar.present([said, *assembly.points_outside(document)], self._standing_offers())

        self._start(source, read, take)

    def _start(self, source: Incoming, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        # The newest file wins, but every paste counts.
        if isinstance(source.origin, Path):
            self._job.cancel()
        self._job.job = run_with_progress(self._window, f"Reading {source.name}", lambda _: work(), done)

    def _take(self, found: Imported) -> None:
        if reason := why_not(self._session.document, _FEATURES.get(type(found), "")):
            show_error(self._window, "Import", reason)
        elif isinstance(found, ImportedOutline):
            self._take_outline(found)
        elif isinstance(found, Map):
            self._ask_about_map(found)
        elif isinstance(found, DensityImage):
            self._ask_about_picture(found)
        elif isinstance(found, PlacedRaster):
            picture = partial(self.read, found.path, sources.read_as_picture)
            self.sources.take_raster(
                found, Offer("As a picture…", "Take its ink as a density instead.", picture)
            )
        elif isinstance(found, Unplaced):
            self.split_wanted.emit((found.source.name, found.parts))
        elif found.points is None or found.doubt or found.source.as_source:
            self._ask_about_table(found)
        else:
            self._take_table(found)

    def _ask_about_table(self, attempt: Attempt) -> None:
        from knothe.gui.importing.table_dialog import TableDialog

        dialog = TableDialog(self._window, attempt, None if attempt.source.as_source else self._take)
        dialog.accepted.connect(lambda: self._take_table(dialog.attempt))
        dialog.open()

    def _ask_about_map(self, found: Map, amount: str | None = None) -> None:
        from knothe.gui.importing.feature_dialog import FeatureDialog

        def read() -> None:
            if dialog.share.amount is None:
                take = partial(sources.take_features, dialog.found, dialog.rows)
                self._start(found.source, take, self._take_outline)
            else:
                ask = partial(self._ask_about_map, dialog.found, dialog.share.amount)
                again = Offer("Features…", "Take other features of the file, or another column.", ask)
                self.sources.take_regions(dialog.found, dialog.rows, dialog.share, again)

        dialog = FeatureDialog(
            self._window, found, self._session.theme, has_own_outline(self._session.document)
        )
        if amount is not None:
            dialog.share.what.setCurrentIndex(dialog.share.what.findData(amount))
        dialog.accepted.connect(read)
        dialog.open()

    def _ask_about_picture(self, picture: DensityImage) -> None:
        from knothe.gui.importing.density_dialog import DensityDialog

        def read() -> None:
            invert = dialog.invert.isChecked()
            take = partial(self._take_density, picture, invert, dialog.box, dialog.as_domain.isChecked())
            self._start(picture.source, lambda: parse_density(picture.data, invert), take)

        document = self._session.document
        dialog = DensityDialog(
            self._window, picture, document.outline.bounds, not document.has_default_domain
        )
        dialog.accepted.connect(read)
        dialog.stipple.clicked.connect(dialog.reject)
        dialog.stipple.clicked.connect(lambda: self.stipple_wanted.emit(picture))
        dialog.open()

    def _present_source(self, sentences: list[str], offers: list[Offer], in_degrees: bool) -> None:
        self.distortion_bar.take_as_degrees(in_degrees or self._offers_projection())
        self.summary_bar.present(sentences, [*self._standing_offers(), *offers])

    def _take_table(self, attempt: Attempt) -> None:
        points, origin = attempt.points, attempt.source.origin
        assert points is not None
        if attempt.source.as_source:
            choose = partial(self._ask_about_table, replace(attempt, doubt=""))
            self.sources.take_atoms(
                attempt, Offer("Columns…", "Read the file again with other columns.", choose)
            )
        elif isinstance(origin, Path):
            self._start(
                attempt.source,
                lambda: _as_first_shown(assembly.document_of(points)),
                partial(self._load, attempt, origin),
            )
        else:
            self._append(points)

    def _load(self, attempt: Attempt, path: Path, document: Document) -> None:
        points, outline = attempt.points, self._outline
        assert points is not None
        before = self._session.document
        had_outline = self._outline_as_placed is before.domain
        if not self._controller.replace(document, source=path):
            return
        offers = self._offer_coordinates(points)
        if before.density.total is not None and not document.in_space:
            offers.append(self.sources.offer_to_keep(attempt.source, before))
        elif outline is not None and had_outline and _suits(outline, document):
            keep = partial(self._take_outline, outline)
            offers.append(Offer("Keep the outline", "Use the outline that was open as the domain.", keep))
        columns, height = attempt.choice.columns, third_axis(attempt.table)

        def again(**roles: Any) -> Callable[[], None]:
            choice = replace(attempt.choice, columns=replace(columns, **roles))
            read = partial(sources.attempt, attempt.source, attempt.table, choice)
            return partial(self._start, attempt.source, read, self._take)

        is_plain = columns.z is None and not columns.has_bounds
        if is_plain and height is not None and height not in vars(columns).values():
            offers.append(Offer("Read in 3-D", f"Take {attempt.table.title(height)} as z.", again(z=height)))
        if is_plain and (bounds := named_bounds(attempt.table)):
            about = f"Keep each cell to its {' and '.join(bounds)}, in place of an exact share."
            offers.append(Offer("Use the bounds", about, again(**bounds)))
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
        return self._standing_offers()

    def _offers_projection(self) -> bool:
        return any(offer.text == verb("projected") for offer in self._coordinate_offers)

    def _standing_offers(self) -> list[Offer]:
        """Those made for the points, unless the data need joining up across the 180th meridian."""
        if not assembly.is_split_by_meridian(self._session.document, self._offers_projection()):
            return list(self._coordinate_offers)
        use, reason = (
            partial(self._coordinates.use, "projected"),
            f"{assembly.ACROSS_MERIDIAN} Projecting joins them up.",
        )
        return [
            Offer(verb("projected"), tip("projected"), use, lambda now: not now.coordinates.is_joined, reason)
        ]

    def _append(self, points: Points) -> None:
        before = self._session.document
        count = len(before) + len(points.xy)
        if count > MAX_WINDOW_POINTS:
            text = f"That would make {count:,} points; the limit in the window is {MAX_WINDOW_POINTS:,}."
            show_error(self._window, "Paste", text)
            return
        if points.positions.shape[1] != before.dimension:
            needed = "x, y and z" if before.in_space else "only x and y"
            show_error(self._window, "Paste", f"Points that are pasted into this document need {needed}.")
            return
        if points.bounds is not None and (reason := why_not(before, "bounds")):
            show_error(self._window, "Paste", reason)
            return
        name = f"Paste {len(points.xy):,} point{'s' * (len(points.xy) > 1)}"
        self._session.edit(name, _joined(before, points), selection=np.arange(len(before), count))
        summary = f"Pasted {points.summary}"
        offers = self._offer_coordinates(points) if len(before) == 0 else []
        self._session.message.emit(summary)
        if points.notes or offers:
            self.summary_bar.present([summary, *points.notes], offers)

    def _take_outline(self, imported: ImportedOutline) -> None:
        found, outline = imported.map, imported.outline
        try:
            placed = _placed(self._session.document, imported)
        except InputError as error:
            show_error(self._window, "Import outline", f"{found.source.name}: {error}")
            return
        self._outline, self._outline_as_placed = imported, placed.document.outline
        self._session.edit("Import outline", placed.document)
        self.distortion_bar.take_as_degrees(placed.in_degrees or self._offers_projection())
        offers = self._standing_offers()
        if len(found.features) > 1:
            offers.append(
                Offer("Features…", "Take other features of the file.", partial(self._ask_about_map, found))
            )
        sentences = [placed.warning, f"{found.source.name}: {outline.summary}", *outline.notes, *placed.notes]
        self.summary_bar.present(
            [*filter(None, sentences), *assembly.points_outside(placed.document)], offers
        )

    def _take_density(
        self, picture: DensityImage, invert: bool, box: Bounds | None, as_domain: bool, values: Floats
    ) -> None:
        source = picture.source
        try:
            document = assembly.with_image(self._session.document, values, box, as_domain=as_domain)
            checked(document)
        except InputError as error:
            show_error(self._window, "Import density", f"{source.name}: {error}")
            return
        self._session.edit("Import density", document)
        self._session.set_layers(document.view.layers | {"density"})
        said = f"{source.name}{', inverted' * invert}: {assembly.where_image_lies(document)}"
        self.summary_bar.present([said, *image_notes(picture.data)], self._standing_offers())


def _as_first_shown(document: Document) -> Document:
    hidden = {"strips", "brenier"} if len(document) > MOST_OVERLAID else set()
    shown = {"axes", "full"} if document.has_bounds else {"axes"}
    return coloured(document.viewed(layers=document.view.layers - hidden | shown))


def _joined(document: Document, points: Points) -> Document:
    """New points weigh as much as a typical old one, unless they bring their own masses."""
    new = assembly.document_of(points)
    xy = np.vstack([document.points, new.points])
    usual = typical_mass(document.masses) if points.masses is None else 1.0
    # Copied points that have no labels bring an empty column of that name.
    others = [column for column in new.attributes if column.name != "label" or any(column.texts)]
    untouched = len(document) == 0 and document.has_default_domain
    return replace(
        document,
        points=xy,
        masses=np.concatenate([document.masses, usual * new.masses]),
        labels=document.labels + new.labels,
        bounds=stacked_bounds(document.bounds, len(document), new.bounds, len(new)),
        attributes=stacked(document.attributes, len(document), others, len(new), own_names(document)),
        colours=np.concatenate([document.colours, assign_colours(xy)[len(document) :]]),
        domain=new.domain if untouched else document.domain,
        axis_names=new.axis_names if untouched else document.axis_names,
        crs=new.crs if untouched else document.crs,
    )


def _placed(document: Document, imported: ImportedOutline) -> assembly.Placed:
    try:
        return assembly.with_outline(document, imported.outline)
    except InputError:  # If it is not in degrees, the projection must go.
        return assembly.with_outline(replace(document, coordinates=Coordinates()), imported.outline)


def _suits(imported: ImportedOutline, document: Document) -> bool:
    """Whether an outline holds any of a document's points."""
    try:
        domain = _placed(document, imported).document.outline
    except InputError:
        return False
    return assembly.count_outside(document.points, domain) < len(document)
