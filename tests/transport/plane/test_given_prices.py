import numpy as np
import pytest
import shapely

import knothe
from knothe.transport import patterns
from knothe.transport.plane.given_prices import gradient_step, newton_step

POINTS = patterns.uniform(12, seed=3)
NOTCHED = [(0, 0), (1, 0), (1, 1), (0.55, 0.35), (0, 1)]
REPEATED = knothe.Problem(np.vstack([POINTS, POINTS[:2]]), [1, 0, 2, 0, *[1] * 10])
PROBLEMS = [
    knothe.Problem(POINTS),
    knothe.Problem(800 * POINTS + 5e5, np.arange(1, 13), angle=30),
    knothe.Problem(POINTS, domain=NOTCHED, density=[[1, 2], [4, 3]]),
    knothe.Problem(
        POINTS, density=knothe.Regions([shapely.box(0, 0, 0.4, 1), shapely.box(0.6, 0, 1, 1)], [1, 2])
    ),
    REPEATED,
]


def test_equal_prices_give_voronois_cells():
    cells = knothe.diagram(knothe.Problem(POINTS), np.full(12, 7.0))
    square = shapely.box(0, 0, 1, 1)
    voronoi = shapely.voronoi_polygons(shapely.MultiPoint(POINTS), extend_to=square, ordered=True)
    for cell, expected in zip(cells.cells, voronoi.geoms, strict=True):
        assert cell.symmetric_difference(expected.intersection(square)).area < 1e-12
    assert not cells.exact and cells.prices.tolist() == [7.0] * 12


@pytest.mark.parametrize("eps", [0, 0.05, 1, 9, np.inf])
def test_each_position_goes_to_its_cheapest_row_whatever_its_mass(eps):
    random = np.random.default_rng(1)
    prices, xy = random.normal(0, 0.05, 14), random.random((4000, 2))
    prices[[1, 3, 5]] = 0.1, 0.1, -1e300
    weights = (1, 0) if eps == np.inf else (eps, 1)
    costs = np.square(xy[:, None] - REPEATED.points) @ weights - prices
    cells = knothe.diagram(REPEATED, prices, eps)
    np.testing.assert_array_equal(cells.locate(xy), costs.argmin(axis=1))
    assert cells.masses == pytest.approx([cell.area for cell in cells.cells], abs=1e-12)
    assert cells.masses[1] > 0 == cells.masses[5]
    assert cells.dual == pytest.approx(costs.min(axis=1).mean() + prices @ REPEATED.masses, rel=1e-9)


def test_the_dual_of_two_points_is_a_parabola():
    # The border is x = ½ + p, so Φ = Φ(0) − p²/2, and Φ(0) = 1/48 + 1/12.
    cells = knothe.diagram(knothe.Problem([(0.25, 0.5), (0.75, 0.5)]), [0.2, 0])
    assert cells.masses == pytest.approx([0.7, 0.3])
    assert cells.dual == pytest.approx(5 / 48 - 0.02)


@pytest.mark.parametrize("eps", [0.01, 1, 30])
@pytest.mark.parametrize("problem", PROBLEMS)
def test_only_the_answers_prices_are_exact(problem, eps):
    answer = knothe.solve(problem, eps)
    again = knothe.diagram(problem, answer.prices, eps)
    assert again.exact and again.cost == pytest.approx(answer.cost, rel=1e-9)
    assert not knothe.diagram(problem, answer.prices * (1 + 1e-6), eps).exact


@pytest.mark.parametrize("eps", [0.1, 1, 4])
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(("step", "count"), [(gradient_step, 8), (newton_step, 25)])
def test_the_dual_rises_with_every_step(problem, eps, step, count):
    least = knothe.solve(problem, eps).cost
    prices = np.zeros(len(problem))
    prices[2] = -30 * least
    cells = [knothe.diagram(problem, prices, eps)]
    while len(cells) < count and not cells[-1].exact:
        cells.append(knothe.diagram(problem, step(problem, cells[-1].prices, eps), eps))
    duals = np.array([one.dual for one in cells]) / least
    assert (np.diff(duals) > -1e-12).all() and duals[0] < duals[1] and duals[-1] < 1 + 1e-9
    assert cells[-1].exact == (step is newton_step)


@pytest.mark.parametrize(
    ("problem", "prices", "reason"),
    [
        (PROBLEMS[0], [0, 1], "12 points, but the prices have shape"),
        (PROBLEMS[0], [0] * 11 + [np.nan], "Row 12"),
        (PROBLEMS[0], ["cheap"] * 12, "real numbers"),
        (knothe.Problem(POINTS, power=3), [0] * 12, "the power 2"),
        (knothe.Problem(POINTS, density=knothe.Atoms(POINTS)), [0] * 12, "no atoms"),
        (knothe.Problem(POINTS, bounds=[(0, 0.5)] * 12), [0] * 12, "not bounds"),
        (knothe.Problem3D([(0.1, 0.2, 0.3)]), [0], "in the plane"),
    ],
)
def test_what_cannot_be_drawn_is_refused_by_name(problem, prices, reason):
    with pytest.raises(knothe.InputError, match=reason):
        knothe.diagram(problem, prices)
