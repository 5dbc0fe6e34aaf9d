"""Following, cancelling, warm starts and honest failure."""

import gc
import math
import pathlib
import subprocess
import sys
import threading
import time
import weakref

import numpy as np
import pytest

import knothe
from knothe.geometry.arrays import Neighbours
from knothe.transport.continuation import newton
from knothe.transport.continuation.threads import in_order
from knothe.transport.errors import Cancelled
from knothe.transport.families import path_of
from knothe.transport.methods.gradient import ascend
from knothe.transport.methods.newton import exact
from knothe.transport.plane.cells import evaluate
from transport.checks import assert_optimal


def cloud(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


def test_steps_run_from_one_knothe_map_to_the_other_and_are_few():
    problem = knothe.Problem(cloud(200))
    path = path_of(problem)
    yielded = sorted(step.eps for step in path.advance())
    assert yielded == [step.eps for step in path.steps] == sorted(set(yielded))
    assert {0, 1, math.inf} <= set(yielded)
    assert len(yielded) < 40
    for step in path.steps[::4]:
        assert step.error <= 1e-9
        assert step.cost == pytest.approx(knothe.solve(problem, step.eps).cost, rel=1e-8)
    assert max(step.predicted_error for step in path.steps) > 0.01


@pytest.mark.parametrize("count", [50, 2000])
def test_a_cancelled_path_can_be_taken_up_again(count):
    path, threads, calls = path_of(knothe.Problem(cloud(count))), threading.active_count(), []

    def impatient(progress):
        calls.append(threading.current_thread())
        assert 0 <= progress.fraction <= 1
        if len(calls) == 8:
            raise Cancelled

    with pytest.raises(Cancelled):
        list(path.advance(impatient))
    assert not path.complete
    assert threading.active_count() == threads
    assert set(calls) == {threading.current_thread()}
    list(path.advance())
    assert path.complete
    assert_optimal(path.at(1))


def iterations(problem, eps, near):
    seen = []
    assert_optimal(exact(problem, eps, near=near, watch=seen.append))
    return len(seen)


@pytest.mark.parametrize("eps", [0, 1e-5, 0.3, 1, 80, math.inf])
def test_a_start_from_a_similar_problem_changes_no_answer(eps):
    points = cloud(300).round(2)
    square = knothe.Problem(points).domain
    near = exact(knothe.Problem(points, domain=square), eps)
    edits = [
        np.vstack([points[:-1], (0.9, 0.1)]),
        np.vstack([points, (0.5, 0.5), (0.501, 0.5), (0.502, 0.5), (3, 3)]),
        points[40:],
        points + 0.001 * cloud(300, 1),
        points[:1],
    ]
    for edited in edits:
        assert_optimal(exact(knothe.Problem(edited, domain=square), eps, near=near))
    assert_optimal(exact(knothe.Problem(points, cloud(300)[:, 0], square), 1.5 * eps, near=near))


def test_a_nudged_point_takes_fewer_iterations_from_the_last_answer():
    points = cloud(300) ** 3
    near = exact(knothe.Problem(points), 1)
    points[7] += 1e-4
    nudged = knothe.Problem(points, domain=near.problem.domain)
    assert iterations(nudged, 1, near) < iterations(nudged, 1, None)


def test_cells_are_found_from_no_neighbours_at_all():
    solution = exact(knothe.Problem(cloud(30)), 1)
    nobody = Neighbours(np.zeros(31, np.int64), np.empty(0, np.int32))
    assert evaluate(solution.sites, 1.0, solution.diagram.lift, nobody).moments == pytest.approx(
        solution.moments
    )


def test_unfinished_gradient_ascent_is_not_called_exact():
    answer = ascend(knothe.Problem(cloud(40)), 1, iterations=5)
    assert not answer.exact
    assert answer.max_relative_error == pytest.approx(max(abs(40 * cell.area - 1) for cell in answer.cells))


@pytest.mark.parametrize("method", ["newton", "adaptive"])
def test_a_solver_that_gets_nowhere_raises(monkeypatch, method):
    monkeypatch.setattr(newton, "_improves", lambda *arguments: False)
    monkeypatch.setattr(newton, "SHORTEST_STEP", 0.4)
    with pytest.raises(knothe.ConvergenceError, match="ε"):
        knothe.solve(knothe.Problem(cloud(8)), 1, method=method)


def test_nothing_outlives_its_problem():
    answer = knothe.trace(knothe.Problem(cloud(20), density=np.ones((3, 3)))).at(2)
    family, source = weakref.ref(answer.sites), weakref.ref(answer.sites.source)
    del answer
    gc.collect()
    assert family() is None
    assert source() is None


INTERRUPTED = """
import signal, numpy, knothe
problem = knothe.Problem(numpy.random.default_rng(0).random((1000, 2)), density=[[1, 2]])
knothe.solve(problem)  # loads every kernel that the loop runs
signal.signal(signal.SIGALRM, signal.default_int_handler)
for delay in numpy.linspace(0.002, 0.03, 30):
    try:
        signal.setitimer(signal.ITIMER_REAL, delay, 0.5)
        while True:
            knothe.solve(problem)
    except KeyboardInterrupt:
        print("stopped")
signal.setitimer(signal.ITIMER_REAL, 0)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer signal")
def test_ctrl_c_inside_a_kernel_is_a_keyboard_interrupt_and_not_a_crash():
    source = pathlib.Path(knothe.__file__).parents[1]
    assert (
        subprocess.check_output([sys.executable, "-c", INTERRUPTED], cwd=source).split() == [b"stopped"] * 30
    )


def test_results_come_in_order_and_no_thread_outlives_them():
    jobs = [lambda watch, k=k: (time.sleep(0.01 * (k % 2)), k)[1] for k in range(7)]
    assert list(in_order(jobs, lambda progress: None, 10_000)) == list(range(7))
    results = in_order(jobs, lambda progress: None, 10_000)
    assert next(results) == 0
    results.close()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("knothe-solver")]
