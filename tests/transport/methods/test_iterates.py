from itertools import pairwise

import numpy as np
import pytest

import knothe
from knothe.transport import iterates as recording
from knothe.transport import patterns
from knothe.transport.iterates import iterates_of
from knothe.transport.methods import METHODS

TEN = knothe.Problem(patterns.uniform(10, seed=2))


def recorded(method, eps, problem=TEN, steps=400):
    return iterates_of(METHODS[method].start(problem, steps), eps, len(problem))


@pytest.mark.parametrize("eps", [0, 0.3, 1, 6, np.inf])
@pytest.mark.parametrize("method", ["adaptive", "newton", "gradient"])
def test_the_last_iterate_is_the_answer_of_solve(method, eps):
    last = recorded(method, eps)[-1]
    assert last.eps == eps and last.cells.exact
    np.testing.assert_array_equal(last.cells.prices, knothe.solve(TEN, eps, method=method).prices)
    assert last.errors[-1] == pytest.approx(last.cells.max_relative_error, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_every_iterate_shows_the_cells_of_its_prices_and_the_error_that_the_solver_saw(method):
    for iterate in recorded(method, 0.3, steps=200)[:80]:
        again = knothe.diagram(TEN, iterate.cells.prices, iterate.eps)
        assert again.masses == pytest.approx(iterate.cells.masses, abs=1e-11)
        if iterate.stage != "rejected":
            assert again.max_relative_error == pytest.approx(iterate.errors[-1], abs=1e-10)


def test_the_adaptive_method_predicts_from_exact_cells_and_corrects_at_one_eps():
    iterates = recorded("adaptive", 1)
    assert (iterates[0].stage, iterates[1].stage) == ("strips", "prediction")
    for before, iterate in pairwise(iterates):
        if iterate.stage == "correction":
            assert iterate.eps == before.eps
            np.testing.assert_array_equal(iterate.origin.prices, before.cells.prices)
        else:
            assert iterate.origin.exact and iterate.origin.eps < iterate.eps


@pytest.mark.parametrize("seed", range(4))
def test_the_dual_rises_along_a_newton_run(seed):
    iterates = recorded("newton", 1, knothe.Problem(patterns.uniform(40, seed=seed)))
    duals = [iterate.cells.dual for iterate in iterates]
    assert len(duals) > 3 and duals[0] < duals[1] and (np.diff(duals) > -1e-15).all()
    assert duals[-1] == pytest.approx(iterates[-1].cells.cost, rel=1e-9)


@pytest.mark.parametrize(("eps", "count"), [(0.25, 101), (0.251, 102), (2, 601)])
def test_eulers_iterates_are_its_steps_up_to_eps(eps, count):
    iterates, path = recorded("euler", eps), knothe.euler(TEN, 400)
    assert len(iterates) == count and not any(iterate.cells.exact for iterate in iterates[::50])
    for iterate in (iterates[7], iterates[-1]):
        np.testing.assert_array_equal(iterate.cells.prices, path.at(iterate.eps).prices)


def test_eulers_iterates_end_where_it_leaves_the_set_o():
    last = recorded("euler", 1, steps=2)[-1]
    assert last.cells.max_relative_error >= 0.5


def test_the_moves_of_a_border_lead_back_to_where_it_was():
    iterate = recorded("newton", 1)[2]
    places, moves = iterate.moves
    costs = np.square((places - moves)[:, None] - TEN.points).sum(axis=2) - iterate.origin.prices
    now = np.square(places[:, None] - TEN.points).sum(axis=2) - iterate.cells.prices
    before = np.take_along_axis(costs, now.argsort(axis=1)[:, :2], axis=1)
    assert np.abs(moves).max() > 1e-4 and before[:, 0] == pytest.approx(before[:, 1], abs=1e-12)


def test_a_long_run_is_thinned_and_keeps_its_numbers(monkeypatch):
    monkeypatch.setattr(recording, "MOST_ITERATES", 30)
    assert [iterate.number for iterate in recorded("euler", 0.2525)] == [*range(0, 101, 4), 101]
