import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtWidgets import QApplication

from knothe.gui.canvas.edits import with_point_added, with_points_moved
from knothe.gui.core import worker
from knothe.gui.core.schedule import Request, Schedule
from knothe.gui.core.worker import Activity
from knothe.gui.timeline import Timeline
from knothe.model.document import Document
from knothe.model.eps_scale import EpsScale
from knothe.transport.errors import ConvergenceError
from knothe.transport.methods import newton
from knothe.transport.progress import Progress, unwatched


@pytest.fixture
def slow(five, monkeypatch):
    """Makes each exact solve take `slow.seconds` longer, watched all the while; `slow.begun` lists them."""
    exact = newton.exact

    def slow(problem, eps, *, near=None, watch):
        slow.begun.append(eps)
        end = time.monotonic() + slow.seconds
        while time.monotonic() < end:
            watch(Progress(eps, 1.0, 0.25))
            time.sleep(0.002)
        return exact(problem, eps, near=near, watch=watch)

    slow.seconds, slow.begun = 0.03, []
    monkeypatch.setattr(newton, "exact", slow)
    return slow


def record(session):
    seen = []
    session.results_changed.connect(lambda: seen.append((session.document, session.results)))
    return seen


@pytest.mark.plots
def test_the_eps_on_screen_comes_first_and_then_the_whole_family(five, slow, solved):
    seen = record(five.session)
    five.session.load(Document.from_points(np.random.default_rng(0).random((400, 2)), eps=0.02))
    last = solved(five)
    first = next(results for _, results in seen if results.current)
    assert first.current.eps == 0.02 and len(first.steps) < len(last.steps)
    assert (
        last.steps[0].eps,
        last.steps[-1].eps,
        last.overlays["strips"].eps,
        last.overlays["brenier"].eps,
    ) == (0, np.inf, 0, 1)


def test_the_newest_edit_wins_and_no_answer_to_an_older_one_is_shown(five, slow, solved, qtbot):
    session, seen = five.session, record(five.session)
    for x in np.linspace(0.1, 0.9, 12):
        session.edit("Add", with_point_added(session.document, np.array([x, x * x])))
        assert session.results.current is None
        qtbot.wait(15)
    assert len(solved(five).current.prices) == 17
    for document, results in seen:
        assert results.current is None or np.array_equal(results.current.problem.points, document.points)


def test_a_drag_faster_than_the_solver_still_gets_frames_in_order(five, slow, solved, qtbot):
    session, seen, moves = five.session, record(five.session), 0
    while len(seen) < 4:
        moves += 1
        assert moves < 2000
        session.preview(with_points_moved(session.document, [2], np.array([0.5 + 1e-4 * moves, 0.5])))
        qtbot.wait(3)
    session.commit("Move")
    solved(five)
    positions = [results.current.problem.points[2, 0] for _, results in seen]
    assert positions == sorted(positions)
    assert positions[-1] == session.document.points[2, 0]
    assert len(set(positions)) < moves


def test_a_long_solve_is_abandoned_for_a_new_eps(five, slow, solved, qtbot):
    slow.seconds = 600
    five.session.set_method("newton")
    qtbot.waitUntil(lambda: slow.begun == [0.1])
    slow.seconds = 0
    five.session.set_eps(7)
    assert solved(five).current.eps == 7


def test_progress_cancel_and_resume(five, hands, slow, solved, qtbot):
    slow.seconds, bar = 600, five.statusBar()
    hands.click((0.4, 0.3))
    qtbot.waitUntil(lambda: bar.progress.isVisible() and bar.progress.value() == 250)
    assert hands.colour_at((0.1, 0.05)) == five.session.theme.background
    hands.click(hands.on(bar.button))
    assert (five.session.activity, bar.activity.text()) == (Activity.CANCELLED, "Cancelled")
    slow.seconds = 0
    qtbot.waitUntil(lambda: five.session._worker.idle)
    QApplication.processEvents()  # Its last report is delivered.
    assert five.session.results.current is None
    hands.click(hands.on(bar.button))
    assert solved(five).current.exact
    assert not bar.button.isVisible()


def test_cancel_after_a_drag_leaves_no_cells_of_an_earlier_position(five, hands, slow):
    slow.seconds = 600
    hands.keys("Space")
    hands.drag((0.5, 0.5), (0.6, 0.6))
    hands.keys("Ctrl+.")
    assert five.session.results.current is None
    assert not five.findChild(Timeline).player.playing


def test_closing_in_the_middle_of_a_solve_leaves_no_thread(five, slow, qtbot):
    slow.seconds = 600
    five.session.set_method("newton")
    qtbot.waitUntil(lambda: bool(slow.begun))
    assert five.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("knothe-")]


def test_the_first_solve_says_that_it_is_preparing(bare_window, solved, qtbot, monkeypatch):
    window, compiled = bare_window, threading.Event()
    monkeypatch.setattr(worker, "prepare", lambda kind: compiled.wait(30))
    window.session.load(Document.from_points([(0.1, 0.5)]))
    window.session.load(Document.from_points([(0.5, 0.5)]))
    qtbot.waitUntil(lambda: "Preparing" in window.canvas.announcement)
    assert "Preparing" in window.statusBar().activity.text()
    compiled.set()
    solved(window)
    assert not window.canvas.announcement


def test_a_new_label_is_not_solved_again(five, solved):
    before = five.session.results.current
    five.session.edit("Rename", replace(five.session.document, labels=tuple("abcde")))
    assert solved(five).current is before
    assert five.canvas.scene.labels == tuple("abcde")


def test_input_that_cannot_be_solved_is_explained_until_it_is_undone(five, hands, solved):
    five.session.edit("Empty", replace(five.session.document, masses=np.zeros(5)))
    assert solved(five).current is None
    assert five.central_area.banner.isVisible() and "mass" in five.central_area.banner.label.text()
    hands.keys("Ctrl+Z")
    assert solved(five).current.exact
    assert not five.central_area.banner.isVisible()


@pytest.mark.parametrize("error", [ConvergenceError("It stalled."), ZeroDivisionError()])
def test_the_worker_outlives_a_failure(five, solved, qtbot, monkeypatch, error):
    def fallible(problem, eps, exact=newton.exact, **options):
        if failing:
            raise error
        return exact(problem, eps, **options)

    failing = True
    with qtbot.captureExceptions() as caught:
        monkeypatch.setattr(newton, "exact", fallible)
        five.session.set_method("newton")
        assert solved(five).current is None
    assert five.central_area.banner.isVisible()
    assert len(caught) == isinstance(error, ZeroDivisionError)
    failing = False
    five.session.set_eps(2)
    assert solved(five).current.exact
    assert not five.central_area.banner.isVisible()


@pytest.mark.plots
def test_thumbnails_come_as_the_path_reaches_them():
    document = Document.from_points(np.random.default_rng(0).random((40, 2)))
    request, schedule = Request(document, frozenset({"thumbnails"}), 0, False), Schedule(document)
    schedule.solve_frame(request, unwatched)
    seen = [schedule.results_for(request) for _ in schedule.solve_rest(request.wants, unwatched)]
    half_way = next(results for results in seen if len(results.thumbnails) == 5)
    assert len(half_way.steps) < len(seen[-1].steps) and {0, 8} <= half_way.thumbnails.keys()
    assert [seen[-1].thumbnails[index].eps for index in range(9)] == EpsScale(seen[-1].span).thumbnails


def test_a_drag_keeps_the_span_until_the_mouse_rests(seven):
    moved = with_points_moved(seven, np.array([0]), seven.points[1:2] + np.array([0.3, 1e-4]))
    schedule = Schedule.following(Schedule(seven), moved, dragging=True)
    request = Request(moved, frozenset(), 0, dragging=True)
    schedule.solve_frame(request, unwatched)
    assert schedule.results_for(request).span == seven.problem().span != moved.problem().span
    list(schedule.solve_rest(request.wants, unwatched))
    assert schedule.results_for(request).span == moved.problem().span


def test_quick_frames_of_a_drag_put_the_progress_bar_away(five, slow, qtbot, monkeypatch):
    session, bar = five.session, five.statusBar()
    monkeypatch.setattr(worker, "RESTING_AFTER", 600)
    monkeypatch.setattr(worker, "SETTLED_AFTER", 0)
    slow.seconds = 600
    session.preview(with_points_moved(session.document, np.array([0]), np.array([(0.3, 0.2)])))
    qtbot.waitUntil(bar.progress.isVisible)
    slow.seconds = 0
    monkeypatch.setattr("knothe.gui.status.PATIENCE_MS", 600_000)
    session.preview(with_points_moved(session.document, np.array([0]), np.array([(0.31, 0.2)])))
    qtbot.waitUntil(lambda: not bar.progress.isVisible())
    assert session.busy
    session.revert()
