"""The Hessian and the paper's ODE against finite differences."""

import numpy as np
import pytest
import shapely

import knothe
from knothe.analysis.diagnostics import least_eigenvalue
from knothe.geometry.double_double import combine
from knothe.transport.continuation.newton import Hessian, tangent
from knothe.transport.plane.cells import evaluate_by_search

POINTS = np.random.default_rng(5).random((12, 2))
NOTCHED = [(0, 0), (1, 0), (1, 1), (0.5, 0.6), (0, 1)]
SOURCES = {
    "square": {},
    "uneven": {"masses": [1, 300, 200] * 4},
    "notched": {"domain": NOTCHED},
    "image": {"domain": NOTCHED, "density": np.random.default_rng(6).random((5, 9)) + 0.1},
    "regions": {
        "density": knothe.Regions(
            [NOTCHED, shapely.Point(0.4, 0.3).buffer(0.25), shapely.box(0, 0, 1, 1)], [3, 2, 1]
        )
    },
    "gaussian": {"density": knothe.Gaussian((0.4, 0.5), [[0.1, 0.03], [0.03, 0.2]])},
}


def state_of(answer):
    _, lift, eps = answer.diagram
    return evaluate_by_search(answer.sites, eps, lift)


def laplacian_by_differences(state, step=1e-8):
    columns = []
    for nudge in np.eye(len(state.sites)):
        pairs = np.column_stack([nudge, 0 * nudge])
        low, high = (
            evaluate_by_search(state.sites, state.eps, combine(1.0, state.lift, h, pairs))
            for h in (step, -step)
        )
        columns.append((high.excess - low.excess) / (2 * step))
    return np.array(columns)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("eps", [0.01, 0.7])
def test_hessian(source, eps):
    state = state_of(knothe.solve(knothe.Problem(POINTS, **SOURCES[source]), eps))
    ends, weights, _ = state.couplings
    adjacency = np.zeros((12, 12))
    np.add.at(adjacency, tuple(ends.T), weights)
    adjacency += adjacency.T
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    assert laplacian == pytest.approx(laplacian_by_differences(state), abs=1e-6 * weights.max())


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("points", [POINTS, POINTS.round(1)], ids=["distinct", "tied"])
@pytest.mark.parametrize("eps", [0.01, 0.7])
def test_tangent(source, points, eps):
    problem, step = knothe.Problem(points, **SOURCES[source]), 1e-4 * eps
    low, middle, high = (state_of(knothe.solve(problem, eps + h)) for h in (-step, 0, step))
    slope = tangent(middle, Hessian(), np.full(len(middle.sites), 1e-13))[:, 0]
    differences = (high.lift[:, 0] - low.lift[:, 0]) / (2 * step)
    assert slope - slope[0] == pytest.approx(differences - differences[0], abs=1e-4)


@pytest.mark.parametrize("size", [1, 30])
def test_least_eigenvalue(size):
    problem = knothe.Problem(size * POINTS, domain=size * np.array(NOTCHED))
    answer = knothe.solve(problem, 0.3)
    family = answer.sites
    others = family.site_of_row[1:]
    in_prices = laplacian_by_differences(state_of(answer)) / (2 * family.source.units.scale**2)
    expected = np.linalg.eigvalsh(in_prices[np.ix_(others, others)])[0]
    assert least_eigenvalue(answer) == pytest.approx(expected, rel=1e-5)


def test_least_eigenvalue_of_two_strips():
    """M is the single entry l/(2|A(y₂ − y₁)|), over the domain's area."""
    problem = knothe.Problem([(1, 1), (2, 3)], domain=[(0, 0), (3, 0), (3, 5), (0, 5)])
    assert least_eigenvalue(knothe.solve(problem, 0)) == pytest.approx(3 / (2 * 2) / 15)
