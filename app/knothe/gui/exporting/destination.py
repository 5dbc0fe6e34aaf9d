"""Asking where an export goes."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from knothe.gui.core.settings import settings
from knothe.gui.documents.questions import may_replace
from knothe.gui.documents.recent import last_folder
from knothe.model.document import Document


def choose_destination(
    parent: QWidget, document: Document, name: str, suffix: str, kinds: Mapping[str, str]
) -> Path | None:
    """A path that ends in `suffix` or another of `kinds`; given no suffix, the name of a new folder."""
    remembered = settings().value("export/folder")
    folder = Path(remembered) if isinstance(remembered, str) and Path(remembered).is_dir() else last_folder()
    stem = "-".join([*re.findall(r"\w+", document.title.lower()[:40]), name])
    title, shown = (
        ("Export", f"{kinds[suffix]} (*{suffix})") if suffix else ("Name a new folder for the frames", "")
    )
    typed, _ = QFileDialog.getSaveFileName(parent, title, str(folder / (stem + suffix)), shown)
    if not typed:
        return None
    path = Path(typed)
    if suffix and path.suffix.lower() not in kinds:
        # The file dialog asked about the name as typed, not about this one.
        path = Path(typed + suffix)
        if os.path.lexists(path) and not may_replace(parent, f"“{path.name}” already exists. Replace it?"):
            return None
    settings().setValue("export/folder", str(path.parent))
    return path
