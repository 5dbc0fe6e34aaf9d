import pytest

from knothe.gui import documents, editing, importing
from knothe.gui.editing.panel import PointsPanel
from knothe.model.document import Document


@pytest.fixture
def window(bare_window, qapp):
    controller = documents.install(bare_window)
    importer = importing.Importer(bare_window, controller)
    editing.install(
        bare_window, controller, importer.choose_density, importer.choose_solid, importer.choose_source
    )
    importing.install(bare_window, importer)
    points = [(0.1, 1 / 3), (0.7, 0.6), (0.4, 0.9), (0.85, 0.2), (0.3, 0.55)]
    labels = ["=SUM(A1)", 'say "hé"', "<b>&", "東京", ""]
    bare_window.session.load(Document.from_points(points, [1, 2, 0.5, 1e-7, 3], labels))
    qapp.processEvents()
    return bare_window


@pytest.fixture
def session(window):
    return window.session


@pytest.fixture
def panel(window):
    return window.findChild(PointsPanel)
