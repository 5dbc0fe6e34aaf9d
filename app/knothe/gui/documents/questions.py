"""What the user is asked before work could be lost."""

import os
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QWidget

from knothe.files.formats import Role, suffixes
from knothe.gui.documents.recent import last_folder
from knothe.model.document import SUFFIX

Button = QMessageBox.StandardButton
DOCUMENT_FILTER = f"Knothe documents (*{SUFFIX})"


def ask(parent: QWidget, title: str, text: str, buttons: dict[Button, str]) -> Button:
    """The button chosen. The first is the default, and Esc gives Cancel, which is always offered."""
    box = QMessageBox(QMessageBox.Icon.Warning, title, text, Button.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    for button, label in buttons.items():
        if added := box.button(button) or box.addButton(button):
            added.setText(label)
    box.setDefaultButton(next(iter(buttons)))
    box.setWindowModality(Qt.WindowModality.WindowModal)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def may_replace(parent: QWidget, text: str) -> bool:
    return ask(parent, "Replace file", text, {Button.Cancel: "Cancel", Button.Yes: "&Replace"}) == Button.Yes


def choose_save_path(parent: QWidget, suggestion: Path) -> Path | None:
    """A path that ends in the documents' suffix whatever is typed, so that no data file is overwritten."""
    name, _ = QFileDialog.getSaveFileName(parent, "Save as", str(suggestion), DOCUMENT_FILTER)
    if not name:
        return None
    if name.lower().endswith(SUFFIX):
        return Path(name)
    # The file dialog asked about the name as typed, not about this one.
    path = Path(name + SUFFIX)
    if os.path.lexists(path) and not may_replace(parent, f"“{path.name}” already exists. Replace it?"):
        return None
    return path


def choose_open_path(parent: QWidget, title: str, kind: str, *roles: Role) -> Path | None:
    """A file that can be read in one of the `roles`, or in any; `kind` is its name in the dialog."""
    patterns = " ".join(dict.fromkeys(f"*{suffix}" for role in roles or [None] for suffix in suffixes(role)))
    filters = [f"{kind} ({patterns})", *([] if roles else [DOCUMENT_FILTER]), "All files (*)"]
    name, _ = QFileDialog.getOpenFileName(parent, title, str(last_folder()), ";;".join(filters))
    return Path(name) if name else None
