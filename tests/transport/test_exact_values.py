"""Against closed forms, and against values computed by pysdot."""

import math

import numpy as np
import pytest
import shapely

import knothe
from transport.checks import assert_optimal

EVERY_EPS = [0, 1e-12, 1e-3, 0.3, 1, 7, 1e12]
FIVE = [(0.262, 0.298), (0.814, 0.092), (0.6, 0.729), (0.188, 0.055), (0.275, 0.657)]

METHODS = {
    "newton": knothe.solve,
    "adaptive": lambda problem, eps: knothe.trace(problem).at(eps),
    "gradient": lambda problem, eps: knothe.solve(problem, eps, method="gradient"),
}


@pytest.mark.parametrize("method", METHODS)
def test_five_points_as_pysdot_has_them(method):
    answer = METHODS[method](knothe.Problem(FIVE), 10)
    assert answer.cost == pytest.approx(0.30561074702, abs=1e-9)
    assert answer.correlation == pytest.approx((0.27568269064, 0.23224835343), abs=1e-9)
    assert answer.prices == pytest.approx(
        [0, -1.334569634, -1.050554224, 0.1431875791, -0.1165805521], abs=2e-9
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["five", "ten", "fifteen", "snow_pumps"])
def test_reference_values(reference, name, method, request):
    case = reference[name]
    points = case.get("points") or np.loadtxt(
        request.getfixturevalue("shared") / "data" / case["file"],
        delimiter=",",
        skiprows=1,
        usecols=(3, 4),
        comments=None,
    )
    problem = knothe.Problem(points, domain=shapely.box(*case["box"]))
    for exact in case["exact"]:
        answer = METHODS[method](problem, exact["eps"])
        assert answer.cost == pytest.approx(exact["cost"], rel=2e-9)
        assert answer.correlation == pytest.approx(exact["correlation"], rel=1e-9)
        assert answer.prices == pytest.approx(exact["prices"], abs=5e-9 * np.ptp(exact["prices"]))


@pytest.mark.parametrize("eps", EVERY_EPS)
@pytest.mark.parametrize(("a", "b"), [(0.2, 0.1), (-0.05, 0.3), (0.3, -1e-4), (0, 0.2)])
def test_two_points(a, b, eps):
    p, q = max(abs(eps * a), abs(b)), min(abs(eps * a), abs(b))
    cost = (1 + eps) / 12 + eps * a * a + b * b - p / 2 - q * q / (6 * p)
    answer = knothe.solve(knothe.Problem([(0.5 + a, 0.5 + b), (0.5 - a, 0.5 - b)]), eps)
    assert answer.cost == pytest.approx(cost, rel=1e-12)


@pytest.mark.parametrize("eps", [*EVERY_EPS, 1e-300, math.inf])
@pytest.mark.parametrize("method", ["newton", "adaptive"])
def test_a_lattice_keeps_its_squares(method, eps):
    side = 7
    points = (np.mgrid[:side, :side].reshape(2, -1).T + 0.5) / side
    answer = METHODS[method](knothe.Problem(points), eps)
    assert answer.cost == pytest.approx((1 if eps == math.inf else 1 + eps) / (12 * side**2), rel=1e-9)
    assert answer.centroids == pytest.approx(points, abs=1e-9)
    assert shapely.bounds(answer.cells) == pytest.approx(
        np.hstack([points, points]) + np.array([-1, -1, 1, 1]) / 14
    )


def test_the_ends_are_strips_in_sorted_order():
    problem = knothe.Problem([(0.9, 0.5), (0.1, 0.9), (0.5, 0.1)], [1, 2, 5])
    assert shapely.bounds(knothe.solve(problem, 0).cells)[:, [1, 3]] * 8 == pytest.approx(
        np.array([(5, 6), (6, 8), (0, 5)])
    )
    assert shapely.bounds(knothe.solve(problem, math.inf).cells)[:, [0, 2]] * 8 == pytest.approx(
        np.array([(7, 8), (0, 2), (2, 7)])
    )


def test_ties_in_y_share_a_strip_cut_in_order_of_x():
    answer = knothe.solve(knothe.Problem([(0.8, 0.2), (0.5, 0.7), (0.1, 0.2)], [1, 4, 3]), 0)
    assert shapely.bounds(answer.cells) == pytest.approx(
        np.array([(0.75, 0, 1, 0.5), (0, 0.5, 1, 1), (0, 0, 0.75, 0.5)])
    )
    assert answer.prices[2] == pytest.approx(0, abs=1e-15)


def test_the_cost_grows_with_eps_by_the_mean_square_in_x():
    """The envelope theorem ties the cost to the correlation."""
    problem = knothe.Problem(FIVE)
    for eps in (0.05, 3):
        step = 1e-4 * eps
        slope = (knothe.solve(problem, eps + step).cost - knothe.solve(problem, eps - step).cost) / (2 * step)
        mean_square = (
            1 / 3 - 2 * knothe.solve(problem, eps).correlation[0] + np.mean(problem.points[:, 0] ** 2)
        )
        assert slope == pytest.approx(mean_square, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_moving_scaling_swapping_and_reordering_change_nothing_else(seed):
    rng = np.random.default_rng(seed)
    points, masses, eps = rng.random((25, 2)), rng.random(25) + 0.1, 10 ** rng.uniform(-4, 4)
    answer = knothe.solve(knothe.Problem(points, masses), eps)
    assert_optimal(answer)

    scale, shift, order = 10 ** rng.uniform(-3, 3), rng.normal(size=2), rng.permutation(25)
    moved = knothe.solve(
        knothe.Problem(
            (points[order] + shift) * scale, masses[order], shapely.box(*shift * scale, *(shift + 1) * scale)
        ),
        eps,
    )
    assert moved.cost == pytest.approx(answer.cost * scale**2, rel=1e-8)
    assert moved.centroids / scale - shift == pytest.approx(answer.centroids[order], abs=1e-8)

    swapped = knothe.solve(knothe.Problem(points[:, ::-1], masses), 1 / eps)
    assert swapped.cost * eps == pytest.approx(answer.cost, rel=1e-8)
    assert swapped.prices * eps == pytest.approx(answer.prices, abs=1e-8 * np.ptp(answer.prices))
    assert swapped.correlation[::-1] == pytest.approx(answer.correlation, rel=1e-8)
