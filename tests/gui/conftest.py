"""Windows for tests: kept away from the user's settings, and checked for threads left running."""

import math
import threading
from functools import partial

import pytest
from PyQt6.QtCore import QCoreApplication, QEvent, QSettings, QStandardPaths

from gui.gestures import Hands
from gui.hands import give_keyboard_back
from knothe.gui.app import build_window
from knothe.gui.core.jobs import jobs_running, stop_jobs
from knothe.gui.panels.panel import Panel
from knothe.gui.timeline.thumbnails import Thumbnails
from knothe.model.document import Document

FIRST_COMPILE_MS = 180_000
PATIENCE_MS = 60_000


@pytest.fixture
def qtbot(qtbot):
    """pytest-qt's own five seconds are too few for a condition on a busy machine."""
    for name in ("waitUntil", "waitSignal", "waitActive", "waitExposed"):
        setattr(qtbot, name, partial(getattr(qtbot, name), timeout=PATIENCE_MS))
    return qtbot


@pytest.fixture(autouse=True)
def private_home(qapp, tmp_path_factory, monkeypatch):
    """A folder that takes the settings, autosaves and logs."""
    home = tmp_path_factory.mktemp("home")
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(home / name.lower()))
    monkeypatch.setattr(QStandardPaths, "writableLocation", lambda kind: str(home / kind.name))
    qapp.setOrganizationName("knothe")
    qapp.setApplicationName("knothe")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
    return home


@pytest.fixture(autouse=True)
def spared_plots(request, monkeypatch):
    """Plots and thumbnails follow each edit with over a hundred solves, which is most of a test's time.

    Unless the long tests run too, they sleep in a test that is not marked `plots`.
    """
    if "not long" not in request.config.option.markexpr:
        return
    if not (mark := request.node.get_closest_marker("plots")):
        monkeypatch.setattr(Panel, "set_shown", lambda panel, shown: None)
        monkeypatch.setattr(Thumbnails, "showEvent", lambda strip, event: strip._session.want("path", True))
    elif not mark.kwargs.get("every_sample"):
        monkeypatch.setattr("knothe.analysis.sampling.SAMPLES_A_SIDE", ((math.inf, 3),))


@pytest.fixture(autouse=True)
def no_leaked_threads(qapp):
    yield
    leaked = [thread.name for thread in threading.enumerate() if thread.name.startswith("knothe-")]
    stop_jobs()
    qapp.processEvents()
    assert not leaked


@pytest.fixture
def make_window(qtbot, private_home, no_leaked_threads):
    """Opens a 1280×720 window on an empty document; it is shut down, with no questions, after the test."""
    windows = []

    def make(features=True):
        window = build_window(features=features)
        windows.append(window)
        window.resize(1280, 720)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return window

    yield make
    for window in windows:
        window.shut_down()
        window.deleteLater()
    QCoreApplication.processEvents()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def window(make_window):
    """The whole application's window."""
    return make_window()


@pytest.fixture
def bare_window(make_window):
    """The canvas and its controls alone, to `install` one feature into."""
    return make_window(features=False)


@pytest.fixture
def solved(qtbot):
    """`solved(window)` waits until the worker and every job have finished, and returns the results."""

    def wait(window):
        qtbot.waitUntil(lambda: not window.session.busy and not jobs_running(), timeout=FIRST_COMPILE_MS)
        give_keyboard_back()
        return window.session.results

    return wait


@pytest.fixture
def five(bare_window, solved):
    """A bare window on five solved points in the unit square, at ε = 0.1."""
    points = [(0.2, 0.15), (0.8, 0.3), (0.5, 0.5), (0.25, 0.7), (0.75, 0.85)]
    bare_window.session.load(Document.from_points(points, eps=0.1))
    solved(bare_window)
    return bare_window


@pytest.fixture
def hands(five):
    return Hands(five)
