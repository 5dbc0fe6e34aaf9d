"""Atoms through the library's calls: real data, the domain, the family of answers, and what is refused."""

import math
import subprocess
import sys

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis.diagnostics import map_distance
from knothe.analysis.sampling import DIAGNOSTICS, sample_path
from knothe.model.document import Document
from knothe.model.solutions import Solutions
from knothe.transport.errors import Cancelled
from knothe.transport.methods.newton import exact


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    atoms = knothe.Atoms(random.normal(500, 40, (400, 2)), random.integers(0, 9, 400))
    return knothe.Problem(random.normal(500, 60, (7, 2)), density=atoms)


def test_soho(shared):
    from pyogrio.raw import read

    _, _, houses, (deaths,) = read(shared / "data" / "soho_people.shp", columns=["Count"])
    pumps = read(shared / "data" / "soho_pumps.shp")[2]
    houses, pumps = (shapely.get_coordinates(shapely.from_wkb(shapes)) for shapes in (houses, pumps))

    def solve(eps=1.0, most=None):
        bounds = most and [(0, most / 392)] * len(pumps)
        return knothe.solve(knothe.Problem(pumps, density=knothe.Atoms(houses, deaths), bounds=bounds), eps)

    assert solve().cost == pytest.approx(123362.6986, rel=1e-9)
    assert solve(0.01).cost == pytest.approx(90134.88006, rel=1e-9)
    assert solve(most=100).cost == pytest.approx(43778.67803, rel=1e-9)
    nearest = solve(most=392)
    assert (nearest.cost, nearest.amounts[8]) == pytest.approx((26224.67118, 266), rel=1e-9)
    assert not nearest.prices.any()


def test_san_francisco(shared):
    tracts, stores = (
        np.loadtxt(shared / "data" / name, delimiter=",", quotechar='"', skiprows=1, usecols=columns)
        for name, columns in (("sf_tracts.csv", (10, 11, 6)), ("sf_stores.csv", (3, 4)))
    )
    problem = knothe.Problem(stores, density=knothe.Atoms(tracts[:, :2], tracts[:, 2]))
    assert knothe.solve(problem).cost == pytest.approx(0.0003311621338, rel=1e-9)


def test_centroids_and_correlation_are_those_of_the_plan(problem):
    answer = knothe.solve(problem, 3)
    unit, row, amount = answer.assign()
    xy = problem.density.positions[unit]
    sums = np.column_stack([np.bincount(row, amount * values) for values in xy.T])
    assert answer.centroids == pytest.approx(sums / answer.amounts[:, None], rel=1e-12)
    assert answer.correlation == pytest.approx(amount @ (xy * problem.points[row]) / amount.sum(), rel=1e-12)
    assert shapely.area(answer.cells_at(0.5)) == pytest.approx(shapely.area(answer.cells) / 4)


def test_the_default_domain_holds_atoms_and_points():
    problem = knothe.Problem([(0, 5), (10, 5)], density=knothe.Atoms([(5, 0), (5, 20)]))
    assert problem.domain.bounds == (-0.5, -1, 10.5, 21)


def test_atoms_outside_the_domain_are_left_out():
    atoms = knothe.Atoms([(0.2, 0.2), (0.9, 0.9), (0.5, 0), (0.1, 0.7), (3, 3)], [1, 50, 3, 0, 0])
    answer = knothe.solve(knothe.Problem([(0, 0.5), (1, 0)], None, [(0, 0), (1, 0), (0, 1)], atoms))
    assert answer.amounts.tolist() == [2, 2] and answer.owners.tolist() == [0, -1, 1, 0, -1]
    assert np.column_stack(answer.assign()).tolist() == [[0, 0, 1], [2, 0, 1], [2, 1, 2]]
    assert np.column_stack(answer.assign(whole=True)).tolist() == [[0, 0, 1], [2, 1, 3], [3, 0, 0]]
    with pytest.raises(knothe.InputError, match="No atom with any weight"):
        knothe.solve(knothe.Problem([(2, 2)], None, shapely.box(2, 2, 4, 4), atoms))


def test_a_trace_has_steps_from_one_limit_to_the_other(problem):
    path = knothe.trace(problem)
    values = [step.eps for step in path.steps]
    assert path.complete and values == sorted(set(values)) and {0, 1, math.inf} <= set(values)
    assert path.at(0.37).cost == knothe.solve(problem, 0.37).cost
    along_x = [step.correlation[0] for step in path.steps]
    assert (np.diff(along_x) > -1e-8).all() and along_x[-1] > along_x[0]


def test_the_distance_between_maps():
    atoms = knothe.Atoms([(0, 0), (1, 1), (0.5, 0.5)])
    problem = knothe.Problem([(0, 1), (1, 0)], density=atoms)
    first, last = knothe.solve(problem, 0), knothe.solve(problem, math.inf)
    # The two outer atoms swap points that are √2 apart, and the middle one is halved in both.
    assert map_distance(first, last) == pytest.approx(math.sqrt(2 * 2 / 3))
    assert map_distance(first, first) == 0


def test_samples_have_distances_and_no_eigenvalue(problem):
    sample = next(sample_path(problem, DIAGNOSTICS))
    assert sample.to_knothe == 0 < sample.to_brenier and math.isnan(sample.eigenvalue)


def test_placed_and_relaxed_points_sit_at_their_centroids(problem):
    for moved in (knothe.place(7, density=problem.density), knothe.relax(problem)):
        answer = knothe.solve(moved)
        assert answer.cost < knothe.solve(problem).cost
        assert np.abs(answer.centroids - moved.points).max() < 1


def test_more_parts_than_atoms_can_be_placed():
    assert knothe.solve(knothe.place(4, density=knothe.Atoms([(3, 3), (8, 4)]))).cost < 1e-6


def test_a_cancelled_solve_spoils_nothing(problem):
    calls = []
    fresh = knothe.Atoms(problem.density.positions, problem.density.weights)
    cost = exact(knothe.Problem(problem.points, density=fresh), 1, watch=calls.append).cost
    for allowed in range(len(calls) // 2):

        def watch(progress, left=iter(range(allowed))):  # noqa: B008
            if next(left, None) is None:
                raise Cancelled

        with pytest.raises(Cancelled):
            exact(problem, 1, watch=watch)
    assert knothe.solve(problem).cost == cost


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (knothe.euler, "Euler's scheme needs a source with no atoms"),
        (lambda p: knothe.solve(p, method="gradient"), "Gradient ascent needs a source with no atoms"),
        (lambda p: knothe.Problem(p.points, density=p.density, power=3), "needs a uniform source"),
        (
            lambda p: knothe.solve(knothe.Problem(np.ones((2001, 2)), density=p.density)),
            "at most 2,000 points",
        ),
        (lambda p: knothe.Atoms(np.zeros((5_000_001, 2))), "at most 5,000,000 atoms"),
        (lambda p: knothe.Atoms([]), "no atoms"),
        (lambda p: knothe.Atoms([(0, 0, 0)]), "rows of x and y"),
        (lambda p: knothe.Atoms([(0, 0), (math.nan, 0)]), "Row 2 .* finite"),
        (lambda p: knothe.Atoms([(0, 0)], [-1]), "negative weight"),
        (lambda p: knothe.Atoms([(0, 0)], [0]), "add up to zero"),
    ],
)
def test_refusals(problem, call, message):
    with pytest.raises(knothe.InputError, match=message):
        call(problem)


def test_only_a_solve_of_atoms_loads_their_kernels():
    script = """
import sys, knothe
knothe.Problem([(0, 0)], density=knothe.Atoms([(1, 1)])).amount
assert not {"numba", "scipy"} & set(sys.modules)
knothe.solve(knothe.Problem([(0, 0), (1, 1)]))
assert not [name for name in sys.modules if "geometry.atom_" in name]
"""
    subprocess.run([sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}{script}"], check=True)


def test_a_document_of_atoms_has_the_results_that_panels_need(problem):
    document = Document.from_points(problem.points, density=problem.density)
    results = Solutions(document).results({"current", "steps", "exact"})
    assert results.current.exact and results.steps[-1].eps == math.inf and results.stop is None
    assert results.current.cost == pytest.approx(knothe.solve(results.problem, document.view.eps).cost)
