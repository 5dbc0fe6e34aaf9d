"""From the forms for a split and a stipple to the document, by way of a job with progress and Cancel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing.colour.theme import coloured
from knothe.files.formats import parse_density
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.gui.core.jobs import Job, LatestJob
from knothe.gui.core.undo import FinishChange
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.importing.sources import DensityImage, Incoming, read_as_picture
from knothe.gui.placing.split import SplitDialog
from knothe.gui.placing.stipple import StippleBar, StippleDialog, Tones, tones_of
from knothe.gui.widgets.dialogs import run_with_progress, show_error
from knothe.gui.widgets.notices import Notice
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.model.layers import OVERLAYS
from knothe.model.measures import area_note, parts_of_area, scaling_note
from knothe.model.placing import Parts, pieces_note, placed
from knothe.model.stipple import STIPPLE_LAYERS, on_picture, with_contrast, with_white_point
from knothe.transport.errors import InputError


@dataclass(frozen=True)
class _Stippled:
    """What the last stipple was made from, so that it can be made again with other settings."""

    picture: DensityImage
    tones: dict[bool, Tones]
    white_point: float
    contrast: float
    invert: bool
    within: bool
    document: Document


class Placer(QObject):
    placed = pyqtSignal()
    """A split or a stipple has come into the document."""
    stippled = pyqtSignal()

    def __init__(self, window: MainWindow, export: Callable[[], None]) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._job = LatestJob(self)
        self._stippled: _Stippled | None = None
        self.notice = Notice(self._session, "accent", dismissable=True)
        self.stipple_bar = StippleBar(self._session, export)
        self._session.document_changed.connect(self._give_way)

    def split(self, table: tuple[str, Parts] | None = None) -> None:
        dialog = SplitDialog(self._window, self._session.document, table)
        dialog.accepted.connect(lambda: self._split(dialog))
        dialog.open()

    def stipple(self, picture: DensityImage | None = None) -> None:
        """By default, the picture of the stipple that is open, or else one that the user chooses."""
        document, last = self._session.document, self._stippled
        last = last if last and last.document.density is document.density else None
        picture = picture or (last.picture if last else None)
        if picture is None:
            self._choose_picture()
        elif last and picture is last.picture:
            self._offer_stipple(picture, last.tones, last)
        else:
            title, offer = f"Reading {picture.source.name}", partial(self._offer_stipple, picture, last=last)
            run_with_progress(self._window, title, lambda _: tones_of(picture), offer)

    def _offer_stipple(self, picture: DensityImage, tones: dict[bool, Tones], last: _Stippled | None) -> None:
        document = self._session.document
        has_outline = last.within if last else not document.has_default_domain
        dialog = StippleDialog(self._window, picture, tones, has_outline)
        dialog.dot_size.show_value(document.view.dot_size)
        if last and picture is last.picture:
            dialog.contrast.show_value(last.contrast)
            dialog.invert.setChecked(last.invert)
            dialog.white_point.show_value(last.white_point)
            dialog.within.setChecked(last.within)
            dialog.refresh()
        dialog.other.clicked.connect(dialog.reject)
        dialog.other.clicked.connect(self._choose_picture)
        dialog.accepted.connect(lambda: self._stipple(dialog))
        dialog.open()

    def _choose_picture(self) -> None:
        if path := choose_open_path(self._window, "Stipple", "Images and arrays", "density"):
            title = f"Reading {path.name}"
            run_with_progress(self._window, title, lambda _: read_as_picture(Incoming(path)), self.stipple)

    def _split(self, dialog: SplitDialog) -> None:
        try:
            before, parts, seed = dialog.measured(self._session.document), dialog.parts, dialog.seed.value()
            if (area := dialog.wanted_area) is not None:
                parts = parts_of_area(before, area, MAX_WINDOW_POINTS)
        except InputError as error:
            show_error(self._window, "Split the domain", str(error))
            return

        connected, has_masses = dialog.is_connected, dialog.has_masses

        def work(job: Job) -> tuple[Document, str]:
            document, last = placed(before, parts, seed, job.report)
            notes = (
                "" if area is None else area_note(before, parts),
                scaling_note(before, parts.masses) if has_masses else "",
                ""
                if connected or before.in_space
                else pieces_note(document, 1.0, job.watch),  # Those have their own strip.
                last.verdict,
            )
            return coloured(document), " ".join(filter(None, notes))

        def take(found: tuple[Document, str]) -> None:
            layers = before.view.layers - OVERLAYS - STIPPLE_LAYERS | {"cells", "points"}
            layers |= {"labels"} if any(parts.labels or ()) else set()
            self._take(f"Split into {len(parts.masses):,}", found[0], layers, connected=connected)
            self.notice.say(found[1])

        self._start("Splitting the domain", work, take)

    def _stipple(self, dialog: StippleDialog) -> None:
        picture, count, seed = dialog.picture, dialog.count.value(), dialog.seed.value()
        contrast, invert, dot_size = dialog.contrast.value, dialog.invert.isChecked(), dialog.dot_size.value
        tones, white_point = dialog.tones, dialog.white_point.value
        within = self._session.document if dialog.within.isChecked() else None

        def work(job: Job) -> tuple[Document, str]:
            ink = with_contrast(with_white_point(parse_density(picture.data, invert), white_point), contrast)
            document, last = placed(on_picture(ink, within), Parts.equal(count), seed, job.report)
            return coloured(document), last.verdict

        def take(found: tuple[Document, str]) -> None:
            self._stippled = _Stippled(
                picture, tones, white_point, contrast, invert, within is not None, found[0]
            )
            self._take("Stipple", found[0], STIPPLE_LAYERS)
            self._session.set_dot_size(dot_size)
            self._session.message.emit(found[1])
            self._window.canvas.fit()
            self.stippled.emit()

        self._start("Stippling", work, take)

    def _start(
        self, title: str, work: Callable[[Job], object], take: Callable[[tuple[Document, str]], None]
    ) -> None:
        self._job.cancel()
        self._job.job = run_with_progress(self._window, title, work, take)

    def _take(
        self, step: str, document: Document, layers: frozenset[str], *, connected: bool = False
    ) -> None:
        self._job.job = None
        self.placed.emit()
        self._window.central_area.note.hide()  # It speaks of the points that go.
        self._session.set_eps(1.0)
        self._session.set_time(0.0)
        steps = self._session.undo_stack
        steps.beginMacro(step)
        if connected != self._session.document.view.connected:
            steps.push(FinishChange(connected, partial(self._session.set_finish, "connected")))
        self._session.edit_with_layers(step, document, layers)
        steps.endMacro()

    def _give_way(self) -> None:
        """What is being placed would undo the change."""
        self.notice.hide()
        if self._job.running and self._job.wanted:
            self._job.cancel()
            self._session.message.emit("Placing the points was stopped, since the document changed.")
