import math

import numpy as np
import pytest

import knothe

FIVE = [(0.262, 0.298), (0.814, 0.092), (0.6, 0.729), (0.188, 0.055), (0.275, 0.657)]


def test_five_points_as_an_independent_implementation_has_them():
    answer = knothe.euler(knothe.Problem(FIVE), 100).at(1)
    areas = np.array([cell.area for cell in answer.cells])
    assert 5 * areas - 1 == pytest.approx(
        [-0.0095158, 0.0355941, 0.0028445, -0.0266193, -0.0023035], abs=1e-6
    )
    assert not answer.exact
    assert answer.prices[0] == 0


@pytest.mark.parametrize("name", ["five", "ten", "fifteen"])
def test_reference_errors(reference, name):
    case = reference[name]
    for steps, errors in case["euler_relative_errors"].items():
        answer = knothe.euler(knothe.Problem(case["points"]), int(steps)).at(1)
        assert answer.masses * len(errors) - 1 == pytest.approx(errors, abs=1e-6)


@pytest.mark.parametrize("eps", [1, 4])
def test_convergence_is_of_first_order(eps):
    problem, counts = knothe.Problem(FIVE), [400, 800, 1600, 3200]
    exact = knothe.solve(problem, eps).prices
    errors = [np.abs(knothe.euler(problem, count).at(eps).prices - exact).max() for count in counts]
    assert np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(-1, abs=0.05)


def test_it_carries_on_to_the_vertical_strips():
    path = knothe.euler(knothe.Problem(FIVE), 2000)
    yielded = list(path.advance())
    assert path.stop is None
    assert [step.eps for step in yielded] == sorted({step.eps for step in path.steps})
    assert (yielded[0].eps, yielded[-1].eps) == (0, math.inf)
    lefts, bottoms, _, tops = np.array([cell.bounds for cell in path.at(math.inf).cells]).T
    assert lefts == pytest.approx([0.2, 0.8, 0.6, 0, 0.4], abs=0.02)
    assert (tops - bottoms == 1).all()
    assert path.at(1 + 1e-9).masses == pytest.approx(path.at(1).masses, abs=1e-8)


def test_asking_in_any_order_gives_the_same_cells():
    problem = knothe.Problem(FIVE)
    finished = knothe.euler(problem, 500)
    finished.at(5)
    assert finished.at(0.4711).prices == pytest.approx(
        knothe.euler(problem, 500).at(0.4711).prices, abs=1e-14
    )


def test_leaving_o_stops_it_and_keeps_the_path_so_far():
    path = knothe.euler(knothe.Problem(np.random.default_rng(0).random((30, 2))), 40)
    with pytest.raises(knothe.ConvergenceError, match="left the set O"):
        path.at(1)
    stop = path.stop
    assert path.complete
    assert stop.eps == stop.step / 40 == path.steps[-1].eps
    assert 30 * path.at(stop.eps).cells[stop.row].area == pytest.approx(stop.ratio, abs=1e-12)
    assert not 0.5 < stop.ratio < 2
    before = 30 * path.at(stop.eps - 1 / 40).masses
    assert before.min() > 0.5
    assert before.max() < 2
    assert "tied" not in stop.reason


def test_a_stop_tells_of_ties():
    path = knothe.euler(knothe.Problem(np.random.default_rng(0).random((40, 2)).round(1)), 3)
    with pytest.raises(knothe.ConvergenceError, match="tied in y, while the paper assumes"):
        path.at(1)


@pytest.mark.parametrize("steps", [0, -3, 2.5, "many", 10**12])
def test_bad_step_counts(steps):
    with pytest.raises(knothe.InputError, match="number of steps"):
        knothe.euler(knothe.Problem(FIVE), steps)
