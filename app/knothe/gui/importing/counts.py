"""From a map, a raster or a table of counts to the document's source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtWidgets import QMessageBox

from knothe.files import assembly
from knothe.files.domains import Outline
from knothe.files.sources import Counted, atoms_of, raster_of, regions_of
from knothe.files.tables.points import BadRows
from knothe.gui.canvas.edits import with_points_removed
from knothe.gui.importing.sources import Attempt, Incoming, Map, PlacedRaster
from knothe.gui.importing.summary_bar import Offer
from knothe.gui.widgets.dialogs import show_error
from knothe.gui.window import MainWindow
from knothe.model.availability import why_not
from knothe.model.coordinates import Coordinates
from knothe.model.document import Document
from knothe.model.layers import OVERLAYS, SOURCE_LAYERS
from knothe.transport.errors import InputError

if TYPE_CHECKING:
    from knothe.gui.importing.share_options import ShareOptions

TITLE = "Import source"
OWN_DOMAIN = "Take its own domain"

Start = Callable[[Incoming, Callable[[], Any], Callable[[Any], object]], None]
"""Runs the work on a file as a job with Cancel, and hands on its result."""
Read = Callable[[bool, bool], Counted]
"""Given whether to leave out bad counts, and whether the source is to bring its own domain."""


@dataclass(frozen=True)
class _Taken:
    before: Document
    counted: Counted
    placed: assembly.Placed


class SourceImporter(QObject):
    taken = pyqtSignal(object, object, bool)
    """The sentences that say what was done, the offers that follow, and whether it looks like degrees."""
    split_wanted = pyqtSignal()

    def __init__(self, window: MainWindow, start: Start) -> None:
        super().__init__(window)
        self._window, self._session, self._start = window, window.session, start

    def take_regions(self, found: Map, rows: list[int], options: "ShareOptions", again: Offer) -> None:
        amount, per_area = options.amount, options.per_area.isChecked()
        assert amount is not None

        def read(skip: bool, _: bool) -> Counted:
            return regions_of(found.features, amount, per_area=per_area, skip_bad_rows=skip, rows=rows)

        self.take(found.source, read, options.as_domain.isChecked(), [again])

    def take_atoms(self, tried: Attempt, again: Offer) -> None:
        choice = tried.choice

        def read(skip: bool, _: bool) -> Counted:
            skip |= choice.skip_bad_rows
            return atoms_of(tried.table, choice.columns, decimal=choice.decimal, skip_bad_rows=skip)

        self.take(tried.source, read, not has_own_outline(self._session.document), [again])

    def take_raster(self, found: PlacedRaster, as_picture: Offer, per_area: bool = False) -> None:
        """Within the outline, if the document has one of its own."""
        document = self._session.document

        def read(skip: bool, as_domain: bool) -> Counted:
            within, crs = (None, "") if as_domain else (document.outline, document.crs)
            return raster_of(found.path, per_area=per_area, within=within, crs=crs, skip_bad_rows=skip)

        text, tip = ("Values are counts", "Read it again, with each value as all that its pixel holds.")
        if not per_area:
            text, tip = "Values are per area", "Read it again, with each value as so much to the km²."
        reason = "" if per_area else "Its values are taken as counts."
        other = Offer(text, tip, partial(self.take_raster, found, as_picture, not per_area), reason=reason)
        self.take(found.source, read, not has_own_outline(document), [other, as_picture])

    def offer_to_keep(self, points: Incoming, earlier: Document) -> Offer:
        """For new points, the source and the domain of the document that they replaced."""
        said = "Its points share out the source that was open."
        counted = Counted(earlier.density, earlier.source, earlier.crs, said, footprint=earlier.outline)
        keep = partial(self.take, points, lambda *_: counted, True)
        return Offer("Keep the source", "Share out the source that was open, on its domain.", keep)

    def take(
        self, source: Incoming, read: Read, as_domain: bool, offers: Sequence[Offer] = (), skip: bool = False
    ) -> None:
        before = self._session.document
        untouched = bool(before.title) and self._session.undo_stack.count() == 0

        on_its_own = partial(self.take, source, read, True, offers, skip)

        def work() -> _Taken | InputError:
            try:
                counted = read(skip, as_domain)
                return _Taken(before, counted, _placed(before, counted, as_domain, untouched))
            except InputError as error:
                return error

        def done(found: _Taken | InputError) -> None:
            if isinstance(found, InputError):
                box = show_error(self._window, TITLE, f"{source.name}: {found}")
                if isinstance(found, BadRows):
                    _offer(
                        box,
                        "&Leave out the bad counts",
                        partial(self.take, source, read, as_domain, offers, True),
                    )
                elif not as_domain and "domain" in str(found):
                    _offer(box, OWN_DOMAIN, on_its_own)
            elif _is_edited(before, self._session.document):  # It would undo what was done meanwhile.
                self.take(source, lambda *_: found.counted, as_domain, offers)
            else:
                own = Offer(OWN_DOMAIN, "Make the domain fit the whole source.", on_its_own)
                self._adopt(source, found, [*offers, *[own] * (not as_domain)])

        self._start(source, work, done)

    def _adopt(self, source: Incoming, found: _Taken, offers: Sequence[Offer]) -> None:
        session, placed, counted = self._session, found.placed, found.counted
        document = placed.document
        sentences = [placed.warning, f"{source.name}: {counted.summary}", *counted.notes, *placed.notes[:-1]]
        if len(document) < len(found.before):
            sentences.append(f"The points of “{found.before.title}” lay elsewhere, and were removed.")
            self._window.central_area.note.hide()
            session.set_eps(1.0)
        if reason := why_not(document, session.document.view.method):
            sentences.append(f"{reason} The method is now Adaptive.")
            session.set_method("adaptive")
        layers = session.document.view.layers
        # The lines of the overlays would be lost among those of the source.
        hidden = OVERLAYS if found.before.density.total is None else frozenset()
        session.edit_with_layers(TITLE, document, layers - hidden | SOURCE_LAYERS)
        tip = "Place points whose cells hold equal parts of the source."
        split = Offer("Split…", tip, self.split_wanted.emit, lambda now: not len(now))
        sentences += assembly.points_outside(document)
        self.taken.emit(list(filter(None, sentences)), [split, *offers], placed.in_degrees)


def _offer(box: QMessageBox, text: str, take: Callable[[], None]) -> None:
    """A way on from an error."""
    box.setStandardButtons(QMessageBox.StandardButton.Cancel)
    button = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
    assert button is not None
    button.clicked.connect(lambda: take())


def has_own_outline(document: Document) -> bool:
    """Whether the domain was chosen, rather than made to fit the points or an earlier source."""
    if document.has_default_domain:
        return False
    if document.density.total is None:
        return True
    # An outline that has not been worked out yet is not the domain, and could take seconds.
    return vars(document.density).get("own_domain") != document.domain


def _placed(document: Document, counted: Counted, as_domain: bool, untouched: bool) -> assembly.Placed:
    """The points of an `untouched` example go, if they have nothing to do with the source."""
    if untouched and as_domain and len(document):
        bare = with_points_removed(document, np.arange(len(document)))
        alone = _placed(replace(bare, title="", note="", axis_names=("", "")), counted, True, False)
        if not document.crs and assembly.count_outside(document.points, alone.document.outline) == len(
            document
        ):
            return alone
    try:
        placed = assembly.with_source(document, counted, as_domain=as_domain)
    except InputError:
        if not (as_domain and document.coordinates.is_projection):
            raise
        # If it is not in degrees, the projection must go.
        placed = assembly.with_source(replace(document, coordinates=Coordinates()), counted, as_domain=True)
    if counted.footprint is None or counted.density.kind != "atoms":
        return placed
    # Atoms that are kept from another document keep its domain too.
    outlined = assembly.with_outline(placed.document, Outline(counted.footprint, "", crs=counted.crs))
    return replace(placed, document=outlined.document)


def _is_edited(before: Document, now: Document) -> bool:
    return replace(now, view=before.view) != before
