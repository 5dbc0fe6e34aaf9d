"""Answers do not depend on the number of threads, and a sample is the path's own answers."""

import math
import threading
import time

import numpy as np
import pytest
import shapely

import knothe
from knothe.geometry import cores
from knothe.transport.continuation.threads import side_by_side
from knothe.transport.progress import unwatched
from transport.checks import assert_optimal

POINTS = np.random.default_rng(0).random((3200, 2))
DISC = shapely.Point(0.5, 0.5).buffer(0.5)
PROBLEMS = {
    "square": lambda: knothe.Problem(POINTS),
    "image on a disc": lambda: knothe.Problem(POINTS, None, DISC, np.arange(1.0, 13).reshape(3, 4)),
    "Gaussian": lambda: knothe.Problem(POINTS[:600], density=knothe.Gaussian((0.5, 0.5), 0.1 * np.eye(2))),
    "space": lambda: knothe.Problem3D(np.random.default_rng(1).random((3100, 3))),
    "power": lambda: knothe.Problem(POINTS[:12], power=3),
}


@pytest.fixture
def seven_cores(monkeypatch):
    monkeypatch.setattr(cores, "_usable", lambda: 7)
    monkeypatch.setattr(cores, "_has_window", False)
    monkeypatch.setattr("knothe.transport.continuation.threads.WORTH_A_THREAD", 0)


@pytest.mark.parametrize("name", PROBLEMS)
def test_answers_are_the_same_to_the_bit_on_1_2_and_7_threads(name, seven_cores, monkeypatch):
    found = []
    for count in (1, 2, 7):
        monkeypatch.setenv("KNOTHE_THREADS", str(count))
        assert cores.cores() == count
        problem = PROBLEMS[name]()
        answers = [knothe.solve(problem, 0.3)]
        if name in ("square", "power"):
            answers += knothe.trace(problem).sample(np.geomspace(0.2, 1.5, 7))
        found.append([(t.prices.tobytes(), t.drawn.vertices.tobytes(), t.cost) for t in answers])
    assert found[0] == found[1] == found[2]


def test_cells_that_are_built_in_blocks_are_optimal(seven_cores):
    assert_optimal(knothe.solve(knothe.Problem(POINTS, domain=DISC), 0.3))


@pytest.mark.parametrize("more", [{}, {"bounds": [(0, 0.03)] * 40}, {"density": knothe.Atoms(POINTS)}])
def test_a_sample_is_the_answers_in_the_order_asked(more):
    path, values = knothe.trace(knothe.Problem(POINTS[:40], **more)), [3, 0, 0.5, 0.4, math.inf, 0.5, 1, 2]
    for answer, eps in zip(path.sample(values), values, strict=True):
        assert answer.exact and answer.eps == eps
        assert answer.cost == pytest.approx(path.at(eps).cost, rel=1e-8)
    assert path.sample([]) == []
    for bad in (0.5, [1, -1]):
        with pytest.raises(knothe.InputError):
            path.sample(bad)


def test_an_error_in_a_block_is_raised_and_leaves_no_work_going_on(seven_cores):
    begun, ended, all_seven = [], [], threading.Barrier(7)

    def work(first, end):
        begun.append(first)
        all_seven.wait(60)
        if threading.get_ident() != caller:
            np.sort(POINTS.repeat(100, axis=0), axis=0)
        ended.append(first)
        raise KeyboardInterrupt

    caller = threading.get_ident()
    with pytest.raises(KeyboardInterrupt):
        cores.in_blocks(work, 100_000)
    assert len(ended) == len(begun) == 7
    with cores.borrowing(99) as granted:
        assert granted == 6


def test_the_window_keeps_a_core(seven_cores):
    cores.leave_room_for_window()
    assert cores.cores() == 6


def test_the_first_branch_to_end_leaves_its_core_to_the_other(seven_cores, monkeypatch):
    monkeypatch.setenv("KNOTHE_THREADS", "2")
    may_end = threading.Event()

    def free():
        with cores.borrowing(1) as granted:
            return granted

    def longer(watch):
        before = free()
        may_end.set()
        deadline = time.monotonic() + 60
        while not free() and time.monotonic() < deadline:
            time.sleep(0.001)
        return before, free()

    assert side_by_side([longer, lambda watch: may_end.wait(60)], unwatched, 1000) == [(0, 1), True]
