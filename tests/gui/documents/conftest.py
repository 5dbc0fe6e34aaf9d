import pytest
from PyQt6.QtWidgets import QFileDialog

from knothe.gui import documents, importing
from knothe.model.document import Document


@pytest.fixture
def window(bare_window):
    importing.install(bare_window, importing.Importer(bare_window, documents.install(bare_window)))
    return bare_window


@pytest.fixture
def work():
    return Document.from_points([(0.1, 1 / 3), (0.7, 0.6), (0.4, 0.9)], [1, 2, 0.5], ["<b>&", "été", ""])


@pytest.fixture
def modified(window, work):
    """A window with work that has never been saved."""
    window.session.edit("Add points", work)
    return window


@pytest.fixture
def pick_file(monkeypatch):
    """`pick_file(path)` answers the system's file dialogs, and returns the suggestions they are given."""

    def pick(path):
        suggestions = []

        def dialog(parent, title, suggestion, filters):
            suggestions.append(suggestion)
            return str(path), ""

        monkeypatch.setattr(QFileDialog, "getSaveFileName", dialog)
        monkeypatch.setattr(QFileDialog, "getOpenFileName", dialog)
        return suggestions

    return pick
