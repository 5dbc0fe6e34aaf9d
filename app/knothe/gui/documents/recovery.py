"""Copies of unsaved work on disk, one for each running window.

A window owns three files that share a random name: `.lock`, held for as long as it runs; `.knothe`, the
copy; and `.json`, a note of what the work is called and where it is saved. A copy whose lock can be taken was
left by a window that died. Whoever takes the lock owns the copy, so two windows never offer the same one.
"""

import json
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PyQt6.QtCore import QLockFile

from knothe.files.atomic import atomic_path
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.gui.documents.folders import own_folder
from knothe.model.document import Document


def recovery_folder() -> Path:
    return own_folder("recovery")


@dataclass(frozen=True)
class Origin:
    """What the work is called, and where Save writes it."""

    name: str = "Untitled"
    path: Path | None = None


class Backup:
    """One window's files in the recovery folder."""

    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.copy = folder / f"{name or uuid.uuid4().hex}.knothe"
        self._note = self.copy.with_suffix(".json")
        self._lock = QLockFile(str(self.copy.with_suffix(".lock")))
        # Only the death of its holder makes the lock stale, never its age.
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        """Take the lock, unless a running window holds it."""
        with suppress(OSError):
            self.copy.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self._lock.isLocked() or self._lock.tryLock(0):
            return True
        # Qt cannot tell that the holder is dead from a lock that is empty or names another machine.
        # The system can: it refuses this removal for as long as a process holds the file.
        return self._lock.removeStaleLockFile() and self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, document: Document, origin: Origin) -> None:
        write_document(document, self.copy)
        note = {"name": origin.name, "path": str(origin.path or ""), "points": len(document)}
        with atomic_path(self._note) as partial:
            partial.write_text(json.dumps(note), "ascii")

    def read(self) -> Document:
        return read_document(self.copy)

    def describe(self) -> tuple[Origin, int | None]:
        """What the work was called, and how many points it has, without reading the copy."""
        try:
            note = json.loads(self._note.read_bytes())
            path = Path(note["path"]) if note["path"] else None
            return Origin(str(note["name"]), path), int(note["points"])
        except (OSError, ValueError, LookupError, TypeError):
            return Origin(), None

    @property
    def written(self) -> float:
        return self.copy.stat().st_mtime

    def clear(self) -> None:
        """Remove the copy, and whatever a write that was killed half-way left beside it."""
        for leftover in self.copy.parent.glob(f"*{self.copy.stem}*"):
            if leftover.suffix != ".lock":
                with suppress(OSError):
                    leftover.unlink()


def abandoned(folder: Path) -> list[Backup]:
    """Claim the copies left by windows that died, newest first."""
    names = {path.stem for pattern in ("*.knothe", "*.lock") for path in folder.glob(pattern)}
    found = []
    for name in names:
        backup = Backup(folder, name)
        if name.isalnum() and backup.claim():
            if backup.copy.is_file():
                found.append(backup)
            else:
                backup.clear()
                backup.release()
    return sorted(found, key=lambda backup: backup.written, reverse=True)
