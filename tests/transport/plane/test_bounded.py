"""Cells under bounds, checked with shapely and brute force alone."""

import math

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis.placement import placing
from knothe.analysis.sampling import DIAGNOSTICS, sample_path
from knothe.transport.iterates import iterates_of
from knothe.transport.methods import METHODS
from knothe.transport.methods.newton import exact
from transport.checks import largest_regret, pixel_masses

PAIR = [(0.25, 0.5), (0.75, 0.5)]
SQUARE = shapely.box(0, 0, 1, 1)
ISLANDS = shapely.box(0, 0, 0.4, 1) | (
    shapely.Point(0.75, 0.4).buffer(0.25) - shapely.box(0.7, 0.3, 0.8, 0.5)
)
INK = np.array([[1.0, 0, 0, 3], [2, 0, 1, 0], [0, 0, 5, 1]])
TOWNS = knothe.Regions([shapely.box(0, 0, 0.5, 0.4), shapely.box(0.3, 0.3, 1, 0.6), ISLANDS], [5, 30, 10])
KINDS = {"capacities": (0, 1.4), "floors": (0.6, math.inf), "both": (0.3, 2), "tolerance": (0.95, 1.05)}
EVERY_EPS = (0, 1e-30, 1e-9, 0.01, 1, 40, math.inf)


def points_of(layout, count, seed=0):
    rng = np.random.default_rng(seed)
    if layout == "clusters":
        return rng.random((3, 2))[rng.integers(3, size=count)] + 0.03 * rng.normal(size=(count, 2))
    return (rng.random((count, 2)) ** 2).round(1) if layout == "tied" else 2 * rng.random((count, 2)) - 0.5


def bounds_of(kind, count):
    shares = np.random.default_rng(1).uniform(1, 5, count)
    return np.outer(shares / shares.sum(), KINDS[kind]).clip(max=1)


def held_by(answer):
    problem, cells = answer.problem, np.array(answer.cells, object)
    if problem.density is None:
        return shapely.area(cells) / problem.domain.area
    if isinstance(regions := problem.density, knothe.Regions):
        polygons = np.array(regions.polygons, object)
        held = shapely.area(shapely.intersection(cells[:, None], polygons)) @ (
            regions.counts / shapely.area(polygons)
        )
        return held / held.sum()
    if isinstance(problem.density, knothe.Gaussian):
        return answer.masses
    return pixel_masses(cells, problem.domain, problem.density)


def assert_optimal(answer):
    """The cells are those of the prices and keep to the bounds, and only a cell at a bound has a price."""
    problem, held, prices = answer.problem, held_by(answer), answer.prices
    least, most = problem.bounds.T
    allowed = 1e-9 * held + 2e-14
    assert answer.exact
    assert (np.abs(held - answer.masses) <= allowed).all()
    assert (held >= np.where(prices < 0, most, least) - allowed).all()
    assert (held <= np.where(prices > 0, least, most) + allowed).all()
    assert shapely.area(answer.cells).sum() == pytest.approx(problem.domain.area, rel=1e-11)
    corners, owners = shapely.get_coordinates(answer.cells, return_index=True)
    assert largest_regret(corners, owners, problem.points, prices, answer.eps, problem.angle) <= 1e-12


def test_a_capacity_moves_the_border_and_charges_a_toll():
    answer = knothe.solve(knothe.Problem(PAIR, bounds=[(0, 0.3), (0, 1)]))
    assert answer.cells[0].bounds == pytest.approx((0, 0, 0.3, 1))
    assert answer.prices.tolist() == [pytest.approx(-0.2), 0]
    assert answer.full.tolist() == [True, False]
    assert not answer.at_minimum.any()
    assert answer.relative_errors == pytest.approx([0, 0], abs=1e-9)


def test_a_minimum_is_paid_for():
    answer = knothe.solve(knothe.Problem(PAIR, bounds=[(0, 1), (0.7, 1)]))
    assert answer.prices.tolist() == [0, pytest.approx(0.2)]
    assert answer.at_minimum.tolist() == [False, True]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", ["clusters", "tied", "outside"])
@pytest.mark.parametrize(
    ("domain", "density", "angle"),
    [
        (SQUARE, None, 0),
        (ISLANDS, None, 30),
        (SQUARE, INK, 0),
        (None, TOWNS, 90),
        (SQUARE, knothe.Gaussian((0.4, 0.5), 0.04 * np.eye(2)), 0),
    ],
    ids=["square", "islands", "ink", "towns", "gaussian"],
)
def test_answers_are_optimal_at_every_eps(kind, layout, domain, density, angle):
    problem = knothe.Problem(
        points_of(layout, 40), None, domain, density, angle=angle, bounds=bounds_of(kind, 40)
    )
    for eps in EVERY_EPS:
        assert_optimal(knothe.solve(problem, eps))


@pytest.mark.parametrize("eps", [0, 1e-4, 0.01])
def test_many_clustered_points_keep_their_floors(eps):
    problem = knothe.Problem(points_of("clusters", 600), None, SQUARE, bounds=bounds_of("both", 600))
    assert_optimal(knothe.solve(problem, eps))


@pytest.mark.parametrize("layout", ["clusters", "tied"])
def test_the_order_within_strips_is_that_of_a_small_eps(layout):
    problem = knothe.Problem(points_of(layout, 40), None, SQUARE, bounds=bounds_of("both", 40))
    assert knothe.solve(problem, 0).masses == pytest.approx(knothe.solve(problem, 1e-13).masses, abs=1e-7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("gap", [2e-16, 1e-11])
def test_points_that_are_all_but_tied(kind, gap):
    points = points_of("tied", 40) + gap * np.random.default_rng(2).integers(3, size=(40, 2))
    assert_optimal(knothe.solve(knothe.Problem(points, None, SQUARE, bounds=bounds_of(kind, 40)), 0))


def test_bounds_that_do_not_bind_give_voronoi_cells():
    points = points_of("outside", 80)
    answer = knothe.solve(knothe.Problem(points, None, ISLANDS, bounds=[(0, 1)] * 80))
    voronoi = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=SQUARE, ordered=True)
    expected = shapely.intersection(shapely.get_parts(voronoi), ISLANDS)
    assert shapely.area(shapely.symmetric_difference(answer.cells, expected)).max() < 1e-12
    assert not answer.prices.any()
    assert np.isnan(answer.centroids[:, 0]).tolist() == shapely.is_empty(expected).tolist()


@pytest.mark.parametrize("sides", [(1, 1), (0, 1), (1, 2)])
def test_bounds_that_fix_the_masses_give_the_usual_cells(sides):
    points, shares = points_of("clusters", 20), knothe.Problem(np.zeros((20, 2)), np.arange(20)).masses
    bounds = np.outer(shares, sides)
    bounds[0, 1] = sides[1] - 1
    answer = knothe.solve(knothe.Problem(points, None, SQUARE, bounds=bounds))
    usual = knothe.solve(knothe.Problem(points, shares, SQUARE))
    assert shapely.area(shapely.symmetric_difference(answer.cells, usual.cells)).max() < 1e-9
    assert_optimal(answer)


def test_coincident_and_closed_points():
    points = [PAIR[0], PAIR[0], PAIR[0], PAIR[1], PAIR[1], (0.5, 0.5), (9, 9), (9, 9)]
    bounds = [(0.6, 0.8), (0, 0.5), (0.1, 0.1), (0, 0.2), (0, 0.4), (0, 0), (0, 1), (0, 1)]
    answer = knothe.solve(knothe.Problem(points, None, SQUARE, bounds=bounds))
    assert answer.masses == pytest.approx([0.6, 0, 0.1, 0.1, 0.2, 0, 0, 0])
    assert answer.locate([(0.5, 0.5), (0.65, 0.5), (0.75, 0.5), (0.9, 0.5)]).tolist() == [0, 2, 3, 4]
    assert_optimal(answer)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("layout", ["clusters", "tied"])
def test_the_path_agrees_with_single_solves(kind, layout):
    problem = knothe.Problem(points_of(layout, 30), None, ISLANDS, bounds=bounds_of(kind, 30))
    path = knothe.trace(problem)
    values = [step.eps for step in path.steps]
    assert values == sorted(set(values))
    assert (values[0], values[-1]) == (0, math.inf)
    for eps in EVERY_EPS:
        assert_optimal(answer := path.at(eps))
        assert answer.cost == pytest.approx(knothe.solve(problem, eps).cost, rel=1e-7)


def test_the_path_can_be_sampled_with_diagnostics():
    problem = knothe.Problem(points_of("outside", 8), None, SQUARE, bounds=[(0, 0.3)] * 8)
    samples = list(sample_path(problem, DIAGNOSTICS))
    assert samples[0].to_knothe == pytest.approx(0, abs=1e-6)
    assert samples[0].to_brenier > 0.01
    assert all(sample.eigenvalue >= 0 for sample in samples)


@pytest.mark.parametrize("method", ["newton", "adaptive"])
def test_the_iterates_lead_to_the_answer(method):
    problem = knothe.Problem(points_of("tied", 30), None, SQUARE, bounds=bounds_of("both", 30))
    iterates = iterates_of(METHODS[method].start(problem), 0.5, len(problem))
    assert [iterate.cells.masses.sum() for iterate in iterates] == pytest.approx([1] * len(iterates))
    assert not iterates[0].cells.exact
    assert_optimal(iterates[-1].cells)


def test_an_empty_cell_has_no_neighbours():
    points = [PAIR[0], (9, 9), PAIR[1], PAIR[1], PAIR[1]]
    bounds = [(0, 1), (0, 1), (0.3, 1), (0, 1), (0.4, 1)]
    answer = knothe.solve(knothe.Problem(points, None, SQUARE, bounds=bounds))
    assert answer.neighbours.tolist() == [[0, 2], [2, 4]]


def test_a_tolerance_and_a_drag_start_from_the_last_answer():
    points, count, near = points_of("clusters", 200), 200, None
    for frame, tolerance in enumerate([None, 0.01, 0.02, 0.03, 0.03, 0.03, 0.02, None]):
        points[7] += 0.002 * (frame in (4, 5))
        bounds = tolerance and np.tile([1 - tolerance, 1 + tolerance], (count, 1)) / count
        problem, reports = knothe.Problem(points, None, SQUARE, bounds=bounds), []
        near = exact(problem, 1.0, near=near, watch=reports.append)
        assert not frame or len(reports) <= 9
        assert near.cost == pytest.approx(knothe.solve(problem).cost, rel=1e-8)


def test_relaxing_and_placing_keep_the_bounds():
    problem = knothe.Problem(points_of("clusters", 12), None, SQUARE, bounds=bounds_of("both", 12))
    for moved in (knothe.relax(problem), list(placing(problem))[-1].problem):
        assert (moved.bounds == problem.bounds).all()
        assert_optimal(answer := knothe.solve(moved))
        assert (np.hypot(*(answer.centroids - moved.points).T) < 0.0101 * np.sqrt(answer.masses)).all()


def test_methods_that_cannot_keep_to_bounds_say_so():
    problem = knothe.Problem(PAIR, bounds=[(0, 0.3), (0, 1)])
    with pytest.raises(knothe.InputError, match="Euler's scheme cannot keep to bounds"):
        knothe.euler(problem)
    with pytest.raises(knothe.InputError, match="Gradient ascent cannot keep to bounds"):
        knothe.solve(problem, method="gradient")
