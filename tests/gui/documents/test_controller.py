import os
import threading
from dataclasses import replace

import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent
from PyQt6.QtWidgets import QApplication, QMessageBox

from gui.hands import activate, answering, choose, controller_of, press, save, wait_for
from knothe.files.formats import read_document
from knothe.files.storage import write_document
from knothe.gui.documents import controller
from knothe.gui.documents.recent import recent_files, remember
from knothe.model.document import Document

OTHER = Document.from_points([(0.5, 0.5)], eps=0.25, method="newton")


@pytest.fixture
def other_file(tmp_path):
    write_document(OTHER, tmp_path / "other.knothe")
    return tmp_path / "other.knothe"


def wait_until_open(qtbot, window, path):
    qtbot.waitUntil(lambda: controller_of(window).name == path.name)


def test_the_modified_mark_follows_edits_saves_and_undo(modified, work, pick_file, tmp_path):
    assert modified.windowHandle().title().startswith("Untitled*")
    pick_file(tmp_path / "mine")
    save(modified)
    assert read_document(tmp_path / "mine.knothe") == work
    assert modified.windowHandle().title() == "mine.knothe – Knothe"
    press("Ctrl+Z")
    assert modified.isWindowModified()
    press("Ctrl+Shift+Z")
    modified.session.set_eps(0.5)
    assert not modified.isWindowModified()

    asked = pick_file(tmp_path / "unused")
    save(modified)
    assert not asked
    assert read_document(tmp_path / "mine.knothe").view.eps == 0.5


def test_save_as_moves_later_saves_to_the_new_file(window, other_file, work, pick_file, tmp_path, qtbot):
    pick_file(other_file)
    press("Ctrl+O")
    wait_until_open(qtbot, window, other_file)
    assert window.session.document == OTHER
    pick_file(tmp_path / "copy.knothe")
    save(window, "Ctrl+Shift+S")
    window.session.edit("Change", work)
    save(window)
    assert read_document(other_file) == OTHER
    assert read_document(tmp_path / "copy.knothe").labels == work.labels


@pytest.mark.parametrize(
    ("answer", "name", "kept", "saved"),
    [
        ("Cancel", "", True, False),
        ("Don't save", "", False, False),
        ("Save", "", True, False),
        ("Save", "mine.knothe", False, True),
    ],
)
@pytest.mark.parametrize("keys", ["Ctrl+N", "Ctrl+Q"])
def test_work_is_given_up_only_when_saved_or_waived(
    modified, work, pick_file, tmp_path, keys, answer, name, kept, saved
):
    pick_file(name and tmp_path / name)
    with answering(answer):
        press(keys)
    assert (modified.isVisible() and modified.session.document == work) == kept
    assert [read_document(path) for path in tmp_path.iterdir()] == [work] * saved


@pytest.fixture
def slow_disk(monkeypatch):
    """An event that every save waits for."""
    ready = threading.Event()
    monkeypatch.setattr(controller, "write_document", lambda *job: ready.wait(30) and write_document(*job))
    return ready


def test_an_edit_made_during_a_save_is_still_unsaved(modified, work, pick_file, tmp_path, slow_disk):
    pick_file(tmp_path / "mine.knothe")
    press("Ctrl+S")
    assert modified.isWindowModified()
    press("Ctrl+Z")
    slow_disk.set()
    controller_of(modified).finish_writing()
    assert read_document(tmp_path / "mine.knothe") == work
    assert len(modified.session.document) == 0 and modified.isWindowModified()


def test_closing_waits_for_a_save_and_asks_nothing(modified, work, pick_file, tmp_path, slow_disk):
    pick_file(tmp_path / "mine.knothe")
    press("Ctrl+S")
    QTimer.singleShot(50, slow_disk.set)
    with answering():
        assert modified.close()
    assert read_document(tmp_path / "mine.knothe") == work


def test_a_failed_save_keeps_the_window_open(modified, work, pick_file, tmp_path, qtbot):
    pick_file(tmp_path / "no such folder" / "mine.knothe")
    with answering("Save", "OK") as asked:
        assert not modified.close()
        qtbot.waitUntil(lambda: len(asked) == 2)
    assert "does not exist" in asked[1]
    assert modified.isWindowModified()
    assert controller_of(modified).path is None


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ('{"format": "knothe", "version": 99}', "newer"),
        ('{"format": "knothe", "version": 1, "points": [[0.', "damaged"),
        (None, "Cannot find"),
    ],
)
def test_an_unreadable_document_leaves_the_work_alone(modified, work, tmp_path, qtbot, contents, cause):
    path = tmp_path / "bad.knothe"
    if contents:
        path.write_text(contents)
    controller_of(modified).open(path)
    assert cause in wait_for(qtbot, QMessageBox).text()
    assert modified.session.document == work
    assert modified.isWindowModified()
    assert modified.session.undo_stack.canUndo()
    assert recent_files() == []


def test_save_never_overwrites_an_imported_table(window, pick_file, tmp_path, qtbot):
    table = tmp_path / "wells.csv"
    table.write_text("x,y\n0.2,0.3\n0.6,0.7\n")
    controller_of(window).open(table)
    wait_until_open(qtbot, window, table)
    suggestions = pick_file(table)
    save(window)
    assert suggestions == [str(tmp_path / "wells.knothe")]
    assert table.read_text() == "x,y\n0.2,0.3\n0.6,0.7\n"
    assert len(read_document(tmp_path / "wells.csv.knothe")) == 2


def test_a_replaced_document_forgets_the_old_file(window, other_file, work, pick_file, qtbot):
    controller_of(window).open(other_file)
    wait_until_open(qtbot, window, other_file)
    assert controller_of(window).replace(replace(work, title="a/b [*]"))
    assert window.windowHandle().title() == "a/b [*] – Knothe"
    suggestions = pick_file("")
    save(window)
    assert [name.count(os.sep) for name in suggestions] == [str(other_file).count(os.sep)]
    assert read_document(other_file) == OTHER


def test_an_added_suffix_does_not_replace_a_file_unasked(modified, other_file, pick_file):
    pick_file(other_file.with_suffix(""))
    with answering("Cancel"):
        save(modified)
    assert read_document(other_file) == OTHER


def test_saving_over_another_windows_save_is_asked_about(window, other_file, work, qtbot):
    controller_of(window).open(other_file)
    wait_until_open(qtbot, window, other_file)
    write_document(work, other_file)
    os.utime(other_file, (0, other_file.stat().st_mtime + 5))
    with answering("Cancel"):
        save(window)
    assert read_document(other_file) == work
    activate(qtbot, window)
    with answering("Replace"):
        save(window)
    assert read_document(other_file) == OTHER


@pytest.mark.parametrize(("answer", "count"), [("Save", 3), ("Don't save", 1)])
def test_reopening_the_open_file_shows_what_is_on_disk(window, other_file, work, qtbot, answer, count):
    controller_of(window).open(other_file)
    wait_until_open(qtbot, window, other_file)
    window.session.edit("Change", work)
    with answering(answer) as asked:
        controller_of(window).open(other_file)
        qtbot.waitUntil(lambda: bool(asked) and not window.isWindowModified())
    assert window.session.document == read_document(other_file)
    assert len(window.session.document) == count


def test_recent_files_reopen_and_drop_the_missing(window, tmp_path, qtbot):
    path = tmp_path / "R&D, 2.knothe"
    write_document(OTHER, path)
    remember(path)
    assert recent_files() == [path]
    remember(tmp_path / "gone.knothe")
    choose(window, "File", "Open recent", "1  gone.knothe")
    wait_for(qtbot, QMessageBox).close()
    choose(window, "File", "Open recent", "1  RD, 2.knothe")
    wait_until_open(qtbot, window, path)
    assert recent_files() == [path]
    choose(window, "File", "Open recent", "Clear list")
    assert recent_files() == []


def drop(window, data):
    """Drop on the middle of the canvas, as a file manager does that would rather move than copy."""
    place = window.canvas.mapTo(window, window.canvas.rect().center())
    rest = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction, data
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier
    events = QDragEnterEvent(place, *rest, *keys), QDropEvent(QPointF(place), *rest, *keys)
    for event in events:
        QApplication.sendEvent(window.windowHandle(), event)
    return events[0].isAccepted() and events[1].dropAction()


def test_a_dropped_file_opens_and_dropped_text_adds_points(window, other_file, qtbot):
    file, text, link = QMimeData(), QMimeData(), QMimeData()
    file.setUrls([QUrl.fromLocalFile(str(other_file))])
    text.setText("x\ty\n0.25\t0.75\n")
    link.setUrls([QUrl("about:blank")])
    assert not drop(window, link)
    assert drop(window, file) == Qt.DropAction.CopyAction
    wait_until_open(qtbot, window, other_file)
    assert drop(window, text) == Qt.DropAction.CopyAction
    qtbot.waitUntil(lambda: window.session.document.points.tolist() == [[0.5, 0.5], [0.25, 0.75]])
