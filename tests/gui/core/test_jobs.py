import threading

import pytest
from PyQt6 import sip
from PyQt6.QtCore import QObject
from PyQt6.QtWidgets import QMessageBox, QProgressDialog, QPushButton, QWidget

from knothe.gui.core.jobs import Job
from knothe.gui.widgets.dialogs import run_with_progress
from knothe.transport.errors import InputError


@pytest.fixture
def owner(qtbot):
    widget = QWidget()
    qtbot.addWidget(widget)
    return widget


def run(qtbot, job, meanwhile=lambda: None):
    heard = []
    for name in ("yielded", "succeeded", "failed"):
        getattr(job, name).connect(lambda value, name=name: heard.append((name, value)))
    with qtbot.waitSignal(job.finished):
        job.start()
        meanwhile()
    return heard


def endless(job):
    while True:
        job.report(0.5)
        threading.Event().wait(0.002)


def test_a_generator_runs_on_another_thread_and_is_heard_in_order(qtbot, owner):
    def work(job):
        yield from (1, 2)
        return threading.current_thread() is threading.main_thread()

    assert run(qtbot, Job(owner, work)) == [("yielded", 1), ("yielded", 2), ("succeeded", False)]


def test_nothing_is_heard_after_cancel_even_if_the_work_was_done(qtbot, owner):
    job = Job(owner, lambda job: 1)
    assert run(qtbot, job, lambda: (job.join(), job.cancel())) == []


def test_a_job_ends_with_its_owner(qtbot):
    owner = QObject()
    assert run(qtbot, Job(owner, endless), lambda: sip.delete(owner)) == []


def test_a_bug_in_the_work_is_raised_on_the_windows_thread(qtbot, owner):
    with qtbot.captureExceptions() as caught:
        assert run(qtbot, Job(owner, lambda job: 1 / 0)) == []
    assert [kind for kind, *_ in caught] == [ZeroDivisionError]


def test_bad_input_gets_a_plain_warning(qtbot, owner):
    def work(job):
        raise InputError("<b>no</b>")

    qtbot.waitSignal(run_with_progress(owner, "Export", work, pytest.fail).finished).wait()
    box = owner.findChild(QMessageBox)
    assert (box.text(), box.textFormat().name) == ("<b>no</b>", "PlainText")


def test_slow_work_shows_progress_and_can_be_cancelled(qtbot, owner):
    job = run_with_progress(owner, "Export", endless, pytest.fail)
    dialog = owner.findChild(QProgressDialog)
    qtbot.waitUntil(dialog.isVisible)
    assert dialog.value() == dialog.maximum() / 2
    with qtbot.waitSignal(job.finished):
        dialog.findChild(QPushButton).click()
