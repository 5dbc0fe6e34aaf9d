"""Splitting every feature of a file on its own, into another file. The document is left alone."""

from pathlib import Path

from knothe.files.atomic import check_writable
from knothe.files.domains import parse_features
from knothe.files.each.splitting import Recipe, extent_of, split_each
from knothe.files.each.writing import WRITERS, check_target, write_splits
from knothe.files.formats import WRITTEN
from knothe.files.gis.features import Features
from knothe.files.gis.shapefile_writer import files_of
from knothe.files.tables.table import Reading
from knothe.files.text import naming, read_bytes
from knothe.gui.core.jobs import Job
from knothe.gui.documents.questions import choose_open_path
from knothe.gui.exporting.destination import choose_destination
from knothe.gui.placing.split import SplitDialog
from knothe.gui.widgets.dialogs import run_with_progress, show_error
from knothe.gui.window import MainWindow
from knothe.model.document import Document
from knothe.transport.errors import InputError

TITLE = "Split each feature"
MOST_LISTED = 10  # Features that the warning names. The file's feature column shows which others are absent.


def split_file(window: MainWindow) -> None:
    if not (path := choose_open_path(window, TITLE, "Outlines", "outline")):
        return

    def read(_: Job) -> tuple[Features, Document]:
        with naming(path.name):
            features = parse_features(read_bytes(path), Reading(path=path))
            return features, extent_of(features, range(len(features)))

    run_with_progress(window, f"Reading {path.name}", read, lambda found: _offer(window, path, *found))


def _offer(window: MainWindow, path: Path, features: Features, extent: Document) -> None:
    dialog = SplitDialog(window, extent, None, offers_spread=False)
    dialog.setWindowTitle(TITLE)
    dialog.accept_button.setText("Split and save…")
    dialog.about.setText(
        f"Every feature of {path.name} is split on its own: {len(features):,} in all. "
        "The parts are written to a new file, with their features' attributes."
    )

    def accept() -> None:
        recipe = Recipe(
            dialog.count.value(),
            dialog.wanted_area,
            dialog.seed.value(),
            dialog.is_connected,
            dialog.is_projected,
            extent.crs,
        )
        kinds = {suffix: WRITTEN[suffix] for suffix in WRITERS}
        if target := choose_destination(window, extent, f"{path.stem}-parts", ".gpkg", kinds):
            _write(window, path, features, recipe, target)

    dialog.accepted.connect(accept)
    dialog.open()


def _write(window: MainWindow, path: Path, features: Features, recipe: Recipe, target: Path) -> None:
    def work(job: Job) -> tuple[str, list[str]]:
        if target.exists() and any(file.exists() and file.samefile(target) for file in files_of(path)):
            raise InputError(f"Cannot write {target.name}: it is the file that is being split.")
        check_target(recipe, target)
        check_writable(target)
        splits = split_each(features, range(len(features)), recipe, job.report)
        cut_short = write_splits(splits, target, lambda fraction: job.report(fraction, "Writing"))
        return f"Exported {target}. {splits.summary} {cut_short}".strip(), splits.complaints

    def done(found: tuple[str, list[str]]) -> None:
        said, complaints = found
        window.session.message.emit(said)
        if complaints:
            more = [f"And {len(complaints) - MOST_LISTED:,} more."] * (len(complaints) > MOST_LISTED)
            show_error(window, TITLE, "\n".join([said, "", *complaints[:MOST_LISTED], *more]))

    run_with_progress(window, f"Splitting {path.name}", work, done)
