import sys
import threading

import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication, QMessageBox

from gui.hands import activate, click, save, showing, wait_for
from knothe.gui.core.jobs import Job
from knothe.gui.documents import catch_errors, error_reports
from knothe.gui.documents.folders import own_folder

pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture(autouse=True)
def reporter(monkeypatch):
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    reporter = catch_errors()
    yield
    for box in showing(QMessageBox):
        box.reject()
    reporter.deleteLater()


def fail(*_):
    raise LookupError("<b>no such thing")


def in_a_slot(window):
    QTimer.singleShot(0, fail)


def in_a_thread(window):
    thread = threading.Thread(target=fail)
    thread.start()
    thread.join()


def in_a_job(window):
    Job(window, fail).start()


@pytest.mark.parametrize("provoke", [in_a_slot, in_a_thread, in_a_job])
def test_an_exception_gives_a_dialog_and_a_log_and_work_goes_on(
    modified, pick_file, tmp_path, qtbot, provoke
):
    provoke(modified)
    box, log = wait_for(qtbot, QMessageBox), own_folder("logs") / "errors.log"
    assert "LookupError: <b>no such thing" in box.text()
    assert str(log) in box.text()
    assert "in fail" in log.read_text()
    click(box, "Continue")
    activate(qtbot, modified)
    pick_file(tmp_path / "mine.knothe")
    save(modified)
    assert (tmp_path / "mine.knothe").exists()


def test_faults_that_recur_are_reported_once(window, qtbot, monkeypatch):
    def provoke(times):
        for _ in range(times):
            in_a_thread(window)
            in_a_slot(window)
        ended = []
        QTimer.singleShot(0, lambda: ended.append(True))  # It runs after the slots that fail.
        qtbot.waitUntil(lambda: bool(ended))
        QApplication.processEvents()  # Their reports are delivered.

    monkeypatch.setattr(error_reports, "QUIET_SECONDS", 3600)  # A slow machine must not outlast it.
    provoke(20)
    click(wait_for(qtbot, QMessageBox), "Continue")
    provoke(1)
    assert not showing(QMessageBox)
    assert (own_folder("logs") / "errors.log").read_text().count("Traceback") == 2


def test_the_log_goes_elsewhere_when_its_folder_cannot_be_made(window, tmp_path, qtbot, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    own_folder("").mkdir(parents=True, exist_ok=True)
    own_folder("logs").write_text("a file where the folder should be")
    in_a_slot(window)
    box = wait_for(qtbot, QMessageBox)
    (log,) = tmp_path.glob("*.log")
    assert str(log) in box.text()
    assert "LookupError" in log.read_text()
