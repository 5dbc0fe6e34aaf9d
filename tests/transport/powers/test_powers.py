"""Other powers against closed forms, the quadratic family, finite differences and quadrature."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely

import knothe
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import Hessian, tangent
from knothe.transport.families import family_of
from knothe.transport.methods.newton import exact
from transport.power_checks import (
    DISC,
    assert_optimal_cells,
    awkward_problem,
    masses_by_quadrature,
    priced_costs,
    unshared_length,
)

POWERS = [1.25, 1.5, 2.7, 4, 6]
TRIANGLE = [(0, 0), (1, 0.1), (0.3, 1)]


class Curved(knothe.Problem):
    """Solved by the family for other powers, whatever its own is."""

    family = "powers.family:PowerFamily"


def scattered(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


@pytest.mark.parametrize("power", POWERS)
@pytest.mark.parametrize("eps", [0, 1e-6, 1, 40, math.inf])
def test_a_grid_keeps_its_rectangles(power, eps):
    points = [((i + 0.5) / 4, (j + 0.5) / 3) for i in range(4) for j in range(3)]
    answer = knothe.solve(knothe.Problem(points, power=power), eps)
    across, up = 8**-power / (power + 1), 6**-power / (power + 1)
    assert answer.cost_parts == pytest.approx((across, up), rel=1e-9)
    assert answer.cost == pytest.approx(across if eps == math.inf else eps * across + up, rel=1e-9)
    np.testing.assert_allclose(answer.centroids, points, atol=1e-10)
    np.testing.assert_allclose(shapely.area(shapely.envelope(answer.cells)), 1 / 12, rtol=1e-9)


@pytest.mark.parametrize(("power", "cost"), [(2, 1 / 8), (3, 131 / 2560), (4, 47 / 1920)])
def test_two_points_on_a_diagonal(power, cost):
    assert knothe.solve(Curved([(0.25, 0.75), (0.75, 0.25)], power=power)).cost == pytest.approx(
        cost, rel=1e-12
    )


@pytest.mark.parametrize("eps", [0, 1e-5, 0.3, 1, 20, math.inf])
@pytest.mark.parametrize(("domain", "angle"), [(None, 0), (TRIANGLE, 0), (DISC, 25)])
def test_at_two_it_is_the_quadratic_family(eps, domain, angle):
    points = scattered(25).round(1 if angle == 0 else 9) * 1.2 - 0.1
    masses = np.random.default_rng(1).integers(4, size=25)
    ours, theirs = (
        knothe.solve(kind(points, masses, domain, angle=angle), eps) for kind in (Curved, knothe.Problem)
    )
    solid = masses > 0
    assert (ours.cost, *ours.correlation) == pytest.approx((theirs.cost, *theirs.correlation), rel=1e-9)
    prices = [answer.prices[solid] - answer.prices[solid][0] for answer in (ours, theirs)]
    np.testing.assert_allclose(*prices, atol=1e-9 * np.abs(prices).max())
    np.testing.assert_allclose(ours.centroids, theirs.centroids, atol=1e-9)
    assert shapely.area(shapely.symmetric_difference(ours.cells, theirs.cells)).max() < 1e-9
    assert (ours.locate(scattered(500, 2)) == theirs.locate(scattered(500, 2))).all()


@pytest.mark.parametrize("power", POWERS)
def test_masses_against_quadrature(power):
    problem = knothe.Problem(scattered(6) * 1.3, [1, 2, 0, 3, 1, 2], TRIANGLE, angle=20, power=power)
    for eps in (0.2, 3):
        found = masses_by_quadrature(knothe.solve(problem, eps))
        np.testing.assert_allclose(found, problem.masses, rtol=1e-9, atol=1e-13)


@pytest.mark.parametrize("power", POWERS)
def test_derivatives_against_finite_differences(power):
    points = scattered(12)
    points[3, 1] = points[4, 1]
    problem = knothe.Problem(points, domain=DISC, power=power)
    family, state = family_of(problem, False), knothe.solve(problem, 0.4).state

    def change(step, slope, eps_rate):
        lifts = [(0.4 + h * eps_rate, combine(1.0, state.lift, h, slope)) for h in (step, -step)]
        after, before = (family.evaluate_anyway(*lift, state.neighbours).masses for lift in lifts)
        return (after - before) / (2 * step)

    push = np.column_stack([np.random.default_rng(3).normal(size=12), np.zeros(12)])
    (i, j), weights, drift = state.couplings.ends.T, *state.couplings[1:]
    flows = weights * (push[j, 0] - push[i, 0])
    expected = np.bincount(i, flows, 12) - np.bincount(j, flows, 12)
    step = 1e-6 / np.abs(expected).max()
    np.testing.assert_allclose(change(step, push, 0), expected, atol=1e-5 * np.abs(expected).max())
    np.testing.assert_allclose(change(1e-6, state.lift / 0.4, 1), drift, atol=1e-5 * np.abs(drift).max())
    still = change(1e-6, tangent(state, Hessian(), 1e-12 * state.shares), 1)
    assert np.abs(still).max() < 1e-5 * np.abs(drift).max()


@pytest.mark.parametrize("power", POWERS)
def test_the_cost_grows_with_eps_by_its_first_part(power):
    path = knothe.trace(knothe.Problem(10 * scattered(8), domain=shapely.box(0, 0, 10, 7), power=power))
    for eps in (0.3, 5):
        slope = (path.at(eps * 1.001).cost - path.at(eps * 0.999).cost) / (0.002 * eps)
        assert path.at(eps).cost_parts[0] == pytest.approx(slope, rel=1e-4)
    across, up = np.array([step.cost_parts for step in path.steps]).T
    assert (np.diff(across) < 1e-8 * across[0]).all() and (np.diff(up) > -1e-8 * up[-1]).all()
    assert path.steps[3].cost_parts == pytest.approx(path.at(path.steps[3].eps).cost_parts, rel=1e-7)


@pytest.mark.parametrize("seed", [*range(24), 39, 53, 72, 120, 129, 139, 163, 164, 1031])
def test_awkward_problems(seed):
    problem, eps = awkward_problem(seed)
    answer = knothe.solve(problem, eps, method="newton" if seed % 3 else "adaptive")
    assert_optimal_cells(answer)
    assert unshared_length(answer) < 1e-9


def test_a_cell_in_pieces_is_drawn_as_several_rings():
    answer = knothe.solve(*awkward_problem(72))
    assert shapely.get_num_geometries(answer.cells).max() > 1
    vertices, starts = answer.polygons
    areas = [shapely.Polygon(ring).area for ring in np.split(vertices, starts[1:-1])]
    drawn = np.bincount(answer.polygon_rows, areas, len(answer.cells))
    np.testing.assert_allclose(drawn, shapely.area(answer.cells), rtol=0.02)


@pytest.mark.parametrize("power", [1.5, 6])
def test_locate_is_where_cost_less_price_is_least(power):
    answer = knothe.solve(knothe.Problem(scattered(40), domain=TRIANGLE, power=power), 2.0)
    positions = scattered(4000, 1) * 1.4 - 0.2
    assert (answer.locate(positions) == priced_costs(answer, positions).argmin(axis=1)).all()


@pytest.mark.parametrize("power", [1.5, 3])
def test_every_method_finds_the_same_prices(power):
    problem = knothe.Problem([(0.2, 0.1), (0.8, 0.35), (0.4, 0.7), (0.7, 0.95)], power=power)
    for eps in (0.5, 2):
        prices = knothe.solve(problem, eps).prices
        for method in ("adaptive", "gradient"):
            np.testing.assert_allclose(knothe.solve(problem, eps, method=method).prices, prices, atol=1e-8)
        coarse, fine = (np.abs(knothe.euler(problem, n).at(eps).prices - prices).max() for n in (100, 400))
        assert 3 < coarse / fine < 5


def test_a_drag_starts_from_the_last_answer():
    points, square = scattered(30), shapely.box(0, 0, 1, 1)
    near = knothe.solve(knothe.Problem(points, domain=square, power=3))
    points[7] += 0.01
    problem = knothe.Problem(points, domain=square, power=3)
    family = family_of(problem, False)
    start = family.evaluate_anyway(1.0, family.warm_start(1.0, near).lift)
    assert np.median(np.abs(start.ratios - 1)) < 1e-8
    np.testing.assert_allclose(exact(problem, 1.0, near=near).prices, knothe.solve(problem).prices, atol=1e-9)
    quadratic = knothe.solve(knothe.Problem(points, domain=square))
    assert exact(problem, 1.0, near=quadratic).exact


def run(script):
    app = str(Path(knothe.__file__).parents[1])
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {app!r})\n{script}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def test_the_quadratic_cost_loads_none_of_the_kernels():
    listing = "print([m for m in sys.modules if 'geometry.power_' in m])"
    script = f"from knothe.warm_up import warm_up; warm_up()\n{listing}"
    assert run(script) == "[]"


def test_the_warm_up_reaches_every_kernel():
    script = """
import knothe
from knothe.geometry.cache import KernelCache
from knothe.transport.powers import warm_up_powers
from knothe.warm_up import warm_up
warm_up(); warm_up_powers()
KernelCache.load_overload = lambda self, *_: print(self._name)
for points in ([(0.5, 0.5)], [(0.1, 0.2), (0.1, 0.2), (0.7, 0.2), (2, 3)]):
    problem = knothe.Problem(points, range(1, len(points) + 1), angle=30, power=1.7)
    for answer in (knothe.solve(problem, 3), knothe.trace(problem).at(0), knothe.euler(problem, 50).at(0)):
        answer.cells, answer.locate((0, 0))
"""
    assert run(script) == ""
