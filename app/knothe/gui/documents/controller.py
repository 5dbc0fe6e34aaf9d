"""Opening and saving the document: where it came from, where it is saved, and whether it has changed."""

import re
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QObject, pyqtSignal

from knothe.drawing.colour.theme import coloured
from knothe.files.formats import is_document, read_document
from knothe.files.limits import MAX_WINDOW_POINTS
from knothe.files.storage import write_document
from knothe.gui.core.jobs import LatestJob
from knothe.gui.documents import recent
from knothe.gui.documents.autosave import Autosave
from knothe.gui.documents.questions import Button, ask, choose_open_path, choose_save_path, may_replace
from knothe.gui.documents.recovery import Backup, Origin
from knothe.gui.widgets.dialogs import run_with_progress, show_error
from knothe.gui.window import MainWindow
from knothe.model.document import SUFFIX, Document


class DocumentController(QObject):
    """Nothing replaces or closes the document but through here, so unsaved work is always asked about."""

    import_wanted = pyqtSignal(object)
    """The path of a file that is not a document, or a text that was dropped or pasted."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._session = window, window.session
        self._path: Path | None = None
        self._source: Path | None = None
        self._known_mtime = 0.0
        self._discard_agreed = False
        self._reading = LatestJob(self)
        self._writing = LatestJob(self)
        self._edited_while_writing = False
        self._autosave = Autosave(self._session, self)
        self._session.undo_stack.cleanChanged.connect(self._show_modified)
        self._session.loaded.connect(self._unbind)
        self._session.document_changed.connect(self._follow_document)
        window.add_close_guard(self._may_close)
        window.closing.connect(self._close)
        self._unbind()

    @property
    def path(self) -> Path | None:
        """Where Save writes. An imported file is never it."""
        return self._path

    @property
    def name(self) -> str:
        file = self._path or self._source
        return file.name if file else self._session.document.title or "Untitled"

    @property
    def modified(self) -> bool:
        return not self._session.undo_stack.isClean()

    def new(self, dimension: int = 2) -> None:
        self.replace(Document.from_points(np.empty((0, dimension))))

    def replace(self, document: Document, source: Path | None = None) -> bool:
        """Ask about unsaved work, then show `document`; False if the user would rather not.

        Save will ask where to write it. `source`, the file it was imported from, only lends its name.
        """
        if not self._may_discard():
            return False
        self._session.load(coloured(document))
        if source is not None:
            self._source = source.absolute()
            recent.remember(source)
            self._show_name()
        return True

    def choose_and_open(self) -> None:
        if path := choose_open_path(self._window, "Open", "Documents and data"):
            self.open(path)

    def open(self, path: Path) -> None:
        """Open a document, or import any other file, in the background. Errors are shown to the user."""
        self._reading.cancel()
        if _modification_time(path) is None:
            recent.forget(path)
            show_error(self._window, "Open", f"Cannot find {path}.")
        elif is_document(path):
            # Read first and ask afterwards: a file that cannot be opened is no reason to give up anything.
            self._reading.job = run_with_progress(
                self._window,
                f"Opening {path.name}",
                lambda _: _read(path),
                lambda read: self._take(path, *read),
            )
        else:
            self.import_wanted.emit(path)

    def restore(self, backup: Backup, document: Document) -> bool:
        """Open the work that a claimed backup holds, as unsaved work."""
        if not self._may_discard():
            return False
        self._session.load(document)
        self._session.undo_stack.resetClean()
        self._bind(backup.describe()[0].path, backup.written)
        self._autosave.adopt(backup)
        return True

    def save(self) -> None:
        """The file is written in the background, and editing goes on meanwhile."""
        self.finish_writing()
        if self._path is None:
            self.save_as()
        elif (_modification_time(self._path) or 0) <= self._known_mtime or may_replace(
            self._window, f"“{self.name}” has been changed by another window or program. Replace it?"
        ):
            self._write(self._path)

    def save_as(self) -> None:
        self.finish_writing()
        if self._source is not None:
            suggestion = self._source.with_suffix(SUFFIX)
        else:
            suggestion = recent.last_folder() / (
                re.sub(r'[\\/:*?"<>|\x00-\x1f]', " ", self.name)[:80] + SUFFIX
            )
        if path := choose_save_path(self._window, self._path or suggestion):
            self._write(path)

    def finish_writing(self) -> None:
        self._writing.wait()

    def _write(self, path: Path) -> None:
        document = self._session.document
        self._edited_while_writing = self._session.dragging
        self._session.message.emit(f"Saving {path}…")
        self._writing.start(
            lambda _: write_document(document, path),
            awaited=True,
            succeeded=lambda _: self._note_saved(path),
            failed=self._note_unsaved,
        )

    def _note_saved(self, path: Path) -> None:
        if self._edited_while_writing:
            self._session.undo_stack.resetClean()
        else:
            self._session.undo_stack.setClean()
        self._bind(path, _modification_time(path) or 0)
        recent.remember(path)
        self._session.message.emit(f"Saved {path}")

    def _note_unsaved(self, cause: str) -> None:
        self._session.message.emit("Not saved.")
        show_error(self._window, "Not saved", f"{cause}\n\nYour work is still open.")

    def _take(self, path: Path, document: Document, read_at: float) -> None:
        saved_before = (self._path, self._known_mtime)
        if not self._may_discard():
            return
        # The answer may have been to save over the very file that was just read.
        if (self._path, self._known_mtime) == saved_before or self._path != path.absolute():
            self._session.load(document)
            self._bind(path, read_at)
        recent.remember(path)

    def _may_discard(self) -> bool:
        self.finish_writing()
        if not self.modified:
            return True
        buttons = {Button.Save: "&Save", Button.Discard: "&Don't save"}
        answer = ask(self._window, "Unsaved changes", self._saving_question(), buttons)
        if answer == Button.Save:
            self.save()
            self.finish_writing()
            return not self.modified
        return answer == Button.Discard

    def _saving_question(self) -> str:
        if self._source is None:
            return f"Save the changes to “{self.name}”?"
        return (
            "Save your work as a Knothe document?\n\n"
            f"Save asks where to write “{self._source.stem}{SUFFIX}”. “{self.name}” itself stays as it is."
        )

    def _may_close(self) -> bool:
        self._discard_agreed = self._may_discard()
        return self._discard_agreed

    def _follow_document(self) -> None:
        self._discard_agreed, self._edited_while_writing = False, True
        if self.name != self._autosave.origin.name:
            self._show_name()

    def _close(self) -> None:
        self._autosave.close(keep=self.modified and not self._discard_agreed)
        # The stack announces a clean state as it is destroyed, when the window is already gone.
        self._session.undo_stack.cleanChanged.disconnect(self._show_modified)

    def _bind(self, path: Path | None, known_mtime: float) -> None:
        self._path = path.absolute() if path else None
        self._source, self._known_mtime = None, known_mtime
        self._show_name()

    def _unbind(self) -> None:
        self._bind(None, 0.0)

    def _show_name(self) -> None:
        self._autosave.origin = Origin(self.name, self._path)
        # Qt puts the modified mark at [*], and reads it doubled as plain text.
        self._window.setWindowTitle(f"{self.name.replace('[*]', '[*][*]')}[*] – Knothe")
        self._window.setWindowFilePath(str(self._path or ""))
        self._show_modified()

    def _show_modified(self) -> None:
        self._window.setWindowModified(self.modified)


def _read(path: Path) -> tuple[Document, float]:
    read_at = _modification_time(path) or 0
    return read_document(path, MAX_WINDOW_POINTS), read_at


def _modification_time(path: Path) -> float | None:
    try:
        return path.stat().st_mtime
    except OSError:
        return None
