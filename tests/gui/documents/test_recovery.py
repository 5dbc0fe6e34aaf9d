import os
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from PyQt6.QtWidgets import QMessageBox

import knothe
from gui.hands import activate, answering, choose, click, controller_of, save, showing, wait_for
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.gui import documents
from knothe.gui.core.jobs import jobs_running
from knothe.gui.documents import autosave, recovery
from knothe.gui.documents.recovery import Backup, Origin, recovery_folder
from knothe.gui.documents.recovery_offer import RecoveryDialog

# Another Knothe: it opens a file, is clicked once on its canvas, and runs until it is killed.
WINDOW = """
import sys
from pathlib import Path
from PyQt6.QtCore import QSettings, QStandardPaths, Qt, QTimer
from PyQt6.QtTest import QTest
from knothe.gui import app, documents

home, path = map(Path, sys.argv[1:])
QStandardPaths.writableLocation = lambda kind: str(home / kind.name)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home))
application = app.create_application()
window = app.build_window(features=False)
controller = documents.install(window)
window.show()
click = lambda: QTest.mouseClick(window.canvas, Qt.MouseButton.LeftButton)
window.session.loaded.connect(lambda: QTimer.singleShot(0, click))
controller.open(path)
application.exec()
"""


@pytest.fixture(autouse=True)
def prompt_autosave(monkeypatch):
    monkeypatch.setattr(autosave, "DELAY_MS", 10)


@pytest.fixture
def launch(private_home):
    processes = []

    def run(path):
        environment = {**os.environ, "PYTHONPATH": str(Path(knothe.__file__).parents[1])}
        processes.append(
            subprocess.Popen([sys.executable, "-c", WINDOW, private_home, path], env=environment)
        )
        return processes[-1]

    yield run
    for process in processes:
        kill(process)


def kill(process):
    process.kill()
    process.wait()


def copies():
    """Those that are complete, with their notes."""
    notes = recovery_folder().glob("[!.]*.json")
    return [note.with_suffix(".knothe") for note in notes]


def leave_behind(document, name):
    backup = Backup(recovery_folder())
    assert backup.claim()
    backup.write(document, Origin(name))
    backup.release()
    return backup.copy


def offered(dialog):
    return [dialog.list.item(row).text().split("  –")[0] for row in range(dialog.list.count())]


def test_two_killed_windows_each_get_their_work_back(window, make_window, launch, work, tmp_path, qtbot):
    paths = tmp_path / "first.knothe", tmp_path / "second.knothe"
    for path in paths:
        write_document(work, path)
    first, second = map(launch, paths)
    qtbot.waitUntil(lambda: len(copies()) == 2, timeout=120_000)
    documents.start(window, controller_of(window), None)
    assert not showing(RecoveryDialog), "work that is open in a running window is not up for recovery"

    kill(first)
    documents.start(window, controller_of(window), None)
    dialog = wait_for(qtbot, RecoveryDialog)
    assert offered(dialog) == ["first.knothe, 4 points"]
    click(dialog, "Restore")
    restored = window.session.document
    assert restored.points[:3].tolist() == work.points.tolist()
    assert restored.labels == (*work.labels, "")
    assert window.isWindowModified()
    assert read_document(paths[0]) == work

    kill(second)
    another = make_window(features=False)
    documents.install(another)
    documents.start(another, controller_of(another), None)
    dialog = wait_for(qtbot, RecoveryDialog)
    assert offered(dialog) == ["second.knothe, 4 points"]
    click(dialog, "Restore")
    assert controller_of(another).path == paths[1]

    activate(qtbot, window)
    save(window)
    assert read_document(paths[0]) == restored
    qtbot.waitUntil(lambda: len(copies()) == 1)


def test_the_copy_follows_the_work_and_goes_when_it_is_saved(modified, work, pick_file, tmp_path, qtbot):
    qtbot.waitUntil(lambda: [read_document(copy) for copy in copies()] == [work])
    later = replace(work, labels=("a", "b", "c"))
    modified.session.edit("Relabel", later)
    qtbot.waitUntil(lambda: [read_document(copy) for copy in copies()] == [later])
    pick_file(tmp_path / "mine.knothe")
    save(modified)
    qtbot.waitUntil(lambda: not copies())


def test_a_slow_copy_holds_nothing_up_and_does_not_outlive_a_save(
    window, work, pick_file, tmp_path, qtbot, monkeypatch
):
    began, may_end = threading.Event(), threading.Event()

    def slow(document, path):
        assert threading.current_thread() is not threading.main_thread()
        began.set()
        may_end.wait(30)
        write_document(document, path)

    monkeypatch.setattr(recovery, "write_document", slow)
    window.session.edit("Add points", work)
    qtbot.waitUntil(began.is_set)
    pick_file(tmp_path / "mine.knothe")
    save(window)
    assert not window.isWindowModified()
    may_end.set()
    qtbot.waitUntil(lambda: not jobs_running())
    assert not copies()


def test_declining_to_save_leaves_nothing_behind(modified, qtbot):
    qtbot.waitUntil(lambda: bool(copies()))
    with answering("Don't save"):
        modified.close()
    assert list(recovery_folder().iterdir()) == []


def test_a_window_shut_without_a_question_leaves_its_work(modified, work):
    modified.shut_down()
    assert [read_document(copy) for copy in copies()] == [work]


def test_later_keeps_copies_and_discard_deletes_only_the_chosen(window, work, qtbot):
    older = leave_behind(work, "<b>older")
    os.utime(older, (0, older.stat().st_mtime - 60))
    leave_behind(work, "newer")
    documents.start(window, controller_of(window), None)
    click(wait_for(qtbot, RecoveryDialog), "Later")
    choose(window, "File", "Recover unsaved work…")
    dialog = wait_for(qtbot, RecoveryDialog)
    assert offered(dialog) == ["newer, 3 points", "<b>older, 3 points"]
    click(dialog, "Discard")
    click(dialog, "Later")
    assert copies() == [older]
    assert len(window.session.document) == 0


def test_a_damaged_copy_is_reported_and_kept(window, work, qtbot):
    copy = leave_behind(work, "mine")
    copy.write_bytes(copy.read_bytes()[:60])
    documents.start(window, controller_of(window), None)
    click(wait_for(qtbot, RecoveryDialog), "Restore")
    assert "damaged" in wait_for(qtbot, QMessageBox).text()
    assert copies() == [copy]


def test_autosave_says_so_when_it_cannot_write(window, work, qtbot):
    recovery_folder().parent.mkdir(parents=True, exist_ok=True)
    recovery_folder().write_text("a file where the folder should be")
    with qtbot.waitSignal(window.session.message, check_params_cb=lambda text: "Autosave failed" in text):
        window.session.edit("Add points", work)


LOCKS = {"empty": "", "another machine's": "4242\nknothe\nelsewhere\n0123abcd\n4567-ef\n"}


@pytest.mark.parametrize("lock", LOCKS)
def test_a_copy_is_offered_whatever_its_dead_lock_says(lock, window, work, qtbot):
    leave_behind(work, "mine").with_suffix(".lock").write_text(LOCKS[lock])
    choose(window, "File", "Recover unsaved work…")
    dialog = wait_for(qtbot, RecoveryDialog)
    assert offered(dialog) == ["mine, 3 points"]
    click(dialog, "Restore")
    assert window.session.document == work


@pytest.mark.parametrize("lock", LOCKS)
def test_a_held_lock_is_respected_whatever_it_says(lock, work):
    running = Backup(recovery_folder())
    assert running.claim()
    running.write(work, Origin())
    running.copy.with_suffix(".lock").write_text(LOCKS[lock])
    assert recovery.abandoned(recovery_folder()) == []
    running.release()
